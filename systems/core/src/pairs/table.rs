//! All potentials and bonds of a scene, as one table of steps.

use std::collections::HashMap;

use crate::internal::*;
use crate::{Distance, Error, InstalledInteraction, Potential, Result, SpeciesId, check_within_half, memory};

/// Where a step ends: its inner edge, fixed and relative, and its outer one likewise. It is one row for the lanes.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub struct Edges(pub [f64; 4]);

impl Edges {
    fn new(inner: Distance, outer: Distance) -> Self {
        Self([inner.fixed, inner.relative, outer.fixed, outer.relative])
    }

    /// The inner and the outer edge, for two particles whose radii add up to `contact`.
    #[inline(always)]
    pub fn at(&self, contact: f64) -> [f64; 2] {
        [0, 2].map(|n| Distance { fixed: self.0[n], relative: self.0[n + 1] }.at(contact))
    }
}

/// A range of distances in which a pair's energy is constant. The next step inwards has the next number.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The pair's energy.
    pub energy: f64,
    /// Its potential's place in the table, or `None` for a bond.
    pub potential: Option<u32>,
    /// How many steps of that potential lie further out.
    pub level: u32,
    /// Where the next step begins, unless the core comes first.
    pub next_edge: Distance,
}

/// Steps keep their numbers as the table grows.
#[derive(Clone, Debug)]
pub struct PairTable {
    edges: Vec<Edges>,
    steps: Vec<Step>,
    /// That of hard pairs, and then that of each interaction. Each has the number of its outermost step.
    potentials: Vec<(Potential, u32)>,
    species: usize,
    /// For each pair of species, the number of the step that it is on when it is far apart.
    outermost: Vec<u32>,
    /// By the bits of their distances.
    bonds: HashMap<[u64; 2], u32>,
    has_reactions: bool,
}

impl Default for PairTable {
    fn default() -> Self {
        let (edges, steps, potentials, bonds) = Default::default();
        let mut table =
            Self { edges, steps, potentials, species: 1, outermost: vec![0], bonds, has_reactions: false };
        table.add_potential(Potential::hard());
        table
    }
}

impl PairTable {
    /// Takes on the interactions that are new to it, and says which acts on each pair of this many species.
    pub fn update<const D: usize>(
        &mut self,
        interactions: &[InstalledInteraction<D>],
        species: usize,
    ) -> Result<()> {
        memory::check(4.0 * (species as f64).powi(2)).map_err(|shortage| {
            shortage.blame("species", format_args!("are too many: a table of their pairs"))
        })?;
        for (n, InstalledInteraction { system, .. }) in
            interactions.iter().enumerate().skip(self.potentials.len() - 1)
        {
            let potential = system.potential().and_then(|potential| potential.validate().map(|()| potential));
            self.add_potential(potential.map_err(|error| error.within(format_args!("interaction.{n}")))?);
            self.has_reactions |= system.changes_species();
        }
        self.species = species;
        self.outermost = vec![0; species * species];
        for (interaction, &(_, first)) in interactions.iter().zip(&self.potentials[1..]) {
            match interaction.between.map(|pair| pair.map(SpeciesId::index)) {
                Some([a, b]) => {
                    [self.outermost[a * species + b], self.outermost[b * species + a]] = [first; 2]
                }
                None => self.outermost.fill(first),
            }
        }
        Ok(())
    }

    fn add_potential(&mut self, potential: Potential) {
        let number = self.potentials.len() as u32;
        let core = potential.core_distance();
        let beyond = (Distance { fixed: f64::INFINITY, relative: 0.0 }, 0.0);
        let first = self.steps.len() as u32;
        for (level, (outer, energy)) in [beyond].iter().chain(potential.edges()).copied().enumerate() {
            let next_edge = potential.edges().get(level).map_or(Distance::default(), |next| next.0);
            self.edges.push(Edges::new(next_edge.max(core), outer));
            self.steps.push(Step { energy, potential: Some(number), level: level as u32, next_edge });
        }
        self.potentials.push((potential, first));
    }

    /// The number of the step that stands for bonds with these distances.
    pub fn bond(&mut self, min: f64, max: f64) -> u32 {
        *self.bonds.entry([min, max].map(f64::to_bits)).or_insert_with(|| {
            let [inner, outer] = [min, max].map(|fixed| Distance { fixed, relative: 0.0 });
            self.edges.push(Edges::new(inner, outer));
            self.steps.push(Step { energy: 0.0, potential: None, level: 1, next_edge: Distance::default() });
            self.steps.len() as u32 - 1
        })
    }

    /// Every step, by its number.
    #[inline(always)]
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Their edges, likewise.
    #[inline(always)]
    pub fn edges(&self) -> &[Edges] {
        &self.edges
    }

    /// The potential at some place: 0 is that of hard pairs, and those of the interactions follow.
    #[inline(always)]
    pub fn potential(&self, place: u32) -> &Potential {
        &self.potentials[place as usize].0
    }

    /// All the potentials, in that order.
    pub fn potentials(&self) -> impl Iterator<Item = &Potential> {
        self.potentials.iter().map(|(potential, ..)| potential)
    }

    /// For each other species, the step that one of this species is on with it when they are far apart.
    #[inline(always)]
    pub fn outermost(&self, species: SpeciesId) -> &[u32] {
        &self.outermost[species.index() * self.species..][..self.species]
    }

    /// The place of the potential between two species.
    pub fn place_between(&self, a: SpeciesId, b: SpeciesId) -> u32 {
        self.steps[self.outermost(a)[b.index()] as usize].potential.unwrap_or_default()
    }

    /// That potential.
    pub fn between(&self, a: SpeciesId, b: SpeciesId) -> &Potential {
        self.potential(self.place_between(a, b))
    }

    /// Whether a particle's species can change during a run.
    pub fn has_reactions(&self) -> bool {
        self.has_reactions
    }

    /// For each species, the least and the largest radius of those particles that are of it, or could come to be.
    pub fn radii(&self, particles: impl Iterator<Item = (f64, SpeciesId)>) -> Vec<Option<[f64; 2]>> {
        let widen = |old: Option<[f64; 2]>, [least, most]: [f64; 2]| {
            Some(old.map_or([least, most], |old| [least.min(old[0]), most.max(old[1])]))
        };
        let mut radii = vec![None; self.species];
        particles.for_each(|(radius, species)| {
            radii[species.index()] = widen(radii[species.index()], [radius; 2])
        });
        if self.has_reactions {
            vec![radii.iter().flatten().copied().fold(None, widen); self.species]
        } else {
            radii
        }
    }

    /// Each pair of the species that have [`Self::radii`], with the least and the largest sum of those.
    pub fn pairs_among(radii: &[Option<[f64; 2]>]) -> impl Iterator<Item = ([SpeciesId; 2], [f64; 2])> {
        let present =
            move || (0..).map(SpeciesId).zip(radii).filter_map(|(species, radii)| Some((species, (*radii)?)));
        present().flat_map(move |(a, own)| {
            present()
                .filter(move |&(b, _)| b >= a)
                .map(move |(b, other)| ([a, b], [own[0] + other[0], own[1] + other[1]]))
        })
    }

    /// Refuses a potential that reaches two images of a particle in a periodic box.
    pub fn check_ranges(&self, radii: &[Option<[f64; 2]>], shortest_period: f64) -> Result<()> {
        Self::pairs_among(radii).try_for_each(|([a, b], [_, contact])| {
            let range = self.between(a, b).range().at(contact);
            match self.place_between(a, b).checked_sub(1) {
                Some(n) => check_within_half(&format!("interaction.{n}"), range, shortest_period),
                None => check_within_half("box", range, shortest_period).map_err(|_| {
                    Error::invalid(
                        "box",
                        "must be over two diameters wide where there are interactions or bonds",
                    )
                }),
            }
        })
    }

    /// For each species, a radius within which its particles act: two feel nothing while those radii do not touch.
    ///
    /// Each is a [`Distance`] of a particle's own radius.
    pub fn reaches(&self, radii: &[Option<[f64; 2]>]) -> Vec<Distance> {
        let mut reaches = vec![Distance::default(); self.species];
        for ([a, b], _) in Self::pairs_among(radii) {
            let Distance { fixed, relative } = self.between(a, b).range();
            let own = Distance { fixed: if a == b { fixed / 2.0 } else { 0.0 }, relative };
            [a, b].iter().for_each(|species| reaches[species.index()] = reaches[species.index()].max(own));
        }
        for (pair, _) in Self::pairs_among(radii) {
            let least = pair.map(|species| {
                reaches[species.index()].at(radii[species.index()].map_or(0.0, |radii| radii[0]))
            });
            let lack = self.between(pair[0], pair[1]).range().fixed - least[0] - least[1];
            for (species, least) in pair.into_iter().zip(least).filter(|_| lack > 0.0) {
                reaches[species.index()].fixed = least + lack / 2.0;
            }
        }
        if self.has_reactions {
            vec![reaches.iter().copied().fold(Distance::default(), Distance::max); self.species]
        } else {
            reaches
        }
    }
}
