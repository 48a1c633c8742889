//! Finding the step of each pair, for particles as an edit would leave them.

use carom_core::internal::*;
use carom_core::{
    Bond, Conflict, Error, PairTable, Pairs, Particle, ParticleId, Result, Scene, Space, SpeciesId, State,
    memory,
};
use carom_measure::Balls;

/// A bond between two places in a list of particles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub ends: [usize; 2],
    pub min: f64,
    pub max: f64,
}

/// All particles by row, as they are to be. It changes nothing, so an edit that it refuses loses nothing.
#[derive(Default)]
pub(crate) struct Proposal<const D: usize> {
    pub ids: Vec<ParticleId>,
    pub particles: Vec<Particle<D>>,
    pub species: Vec<SpeciesId>,
    /// The pairs of these are located afresh. The others keep their steps.
    pub is_changed: Vec<bool>,
    /// The bonds to add.
    pub links: Vec<Link>,
}

impl<const D: usize> Proposal<D> {
    /// The particles as they are. Where there are no pairs yet, all count as changed.
    pub fn of(state: &State<'_, D>) -> Self {
        let rows = state.rows();
        let all = 0..state.count();
        Self {
            ids: all.clone().map(|row| rows.id(row)).collect(),
            particles: all.clone().map(|row| rows.particle(row)).collect(),
            species: all.map(|row| rows.species(row)).collect(),
            is_changed: vec![state.pairs().is_none(); state.count()],
            links: Vec::new(),
        }
    }

    /// Adds particles that are to be spawned under the ids from `first` on, in some order, with bonds among them.
    pub fn extend(
        &mut self,
        first: usize,
        particles: &[Particle<D>],
        species: &dyn Fn(usize) -> SpeciesId,
        order: &[u32],
        links: &[Link],
    ) {
        let mut rows = vec![0; particles.len()];
        for &n in order {
            rows[n as usize] = self.ids.len();
            self.ids.push(ParticleId(first as u32 + n));
            self.particles.push(particles[n as usize]);
            self.species.push(species(n as usize));
            self.is_changed.push(true);
        }
        self.links.extend(links.iter().map(|link| Link { ends: link.ends.map(|n| rows[n]), ..*link }));
    }

    /// The bonds to add, by ids.
    pub fn bonds(&self) -> impl Iterator<Item = Bond> {
        self.links.iter().map(|link| Bond::new(link.ends.map(|row| self.ids[row]), link.min, link.max))
    }

    /// The state of the pairs under a table, which is that of the present `state` or has grown from it.
    pub fn pairs(&self, state: &State<'_, D>, table: PairTable) -> Result<Pairs> {
        let space = state.space();
        let radii = table
            .radii(self.particles.iter().map(|particle| particle.radius).zip(self.species.iter().copied()));
        table.check_ranges(&radii, space.shortest_period())?;
        let reaches = table.reaches(&radii);
        let mut pairs = Pairs::new(table, self.ids.len());
        for (a, capture) in state.pairs().into_iter().flat_map(Pairs::all) {
            let b = capture.partner as usize;
            if !self.is_changed[a] && !self.is_changed[b] {
                pairs.capture(a, b, capture.step);
            } else if pairs.is_bond(capture.step) {
                self.locate(&mut pairs, space, [a, b], Some(capture.step))?;
            }
        }
        for (n, &Link { ends: ends @ [a, b], min, max }) in self.links.iter().enumerate() {
            if pairs.bond(a, b).is_some() {
                return Err(Error::invalid(
                    format!("bond.{n}.ids"),
                    "names two particles that have a bond already",
                ));
            }
            let step = pairs.table.bond(min, max);
            pairs.release(a, b);
            self.locate(&mut pairs, space, ends, Some(step)).map_err(|error| numbered(error, n))?;
        }
        let slack = 1e-11
            * self.particles.iter().map(|particle| particle.position.max_abs()).fold(space.scale(), f64::max);
        let ball = |(particle, species): (&Particle<D>, &SpeciesId)| {
            let reach = reaches[species.index()].at(particle.radius);
            (particle.position, if reach > 0.0 { reach + slack } else { 0.0 })
        };
        self.locate_changed(
            pairs,
            space,
            &Balls::new(space, self.particles.iter().zip(&self.species).map(ball).collect()),
        )
    }

    /// Locates each changed particle with those whose `reaches` touch its own.
    fn locate_changed(&self, mut pairs: Pairs, space: &Space<D>, reaches: &Balls<D>) -> Result<Pairs> {
        let mut scratch = Vec::new();
        let mut bonded = Vec::new();
        for row in (0..self.ids.len()).filter(|&row| self.is_changed[row]) {
            if row == 1000 || (row > 1000 && row.is_power_of_two()) {
                // A captured pair is in two lists, and in two of the search's, which all have room to grow.
                let count = pairs.count() as f64 * (self.ids.len() - row) as f64 / row as f64;
                memory::check(24.0 * count)
                    .map_err(|shortage| shortage.blame("interaction", "reaches too many pairs: they"))?;
            }
            bonded.clear();
            bonded.extend(pairs.bonded_to(row));
            let (centre, reach) = reaches.get(row);
            for (other, _) in reaches.overlapping(centre, reach, &mut scratch) {
                if (other > row || !self.is_changed[other]) && !bonded.contains(&other) {
                    self.locate(&mut pairs, space, [row, other], None)?;
                }
            }
        }
        Ok(pairs)
    }

    fn locate(&self, pairs: &mut Pairs, space: &Space<D>, rows: [usize; 2], bond: Option<u32>) -> Result<()> {
        let step = pairs.locate(space, rows.map(|row| (&self.particles[row], self.species[row])), bond);
        let step = step.map_err(|conflict| refusal(rows.map(|row| self.ids[row]), conflict))?;
        step.into_iter().for_each(|step| pairs.capture(rows[0], rows[1], step));
        Ok(())
    }
}

/// A table with the scene's interactions, for this many species.
pub(crate) fn table_for<const D: usize>(scene: &Scene<D>, species: usize) -> Result<PairTable> {
    let mut table = scene.state().pairs().map(|pairs| pairs.table.clone()).unwrap_or_default();
    table.update(&scene.interactions, species).map(|()| table)
}

/// The error for two particles that cannot be where they are.
pub(super) fn refusal([a, b]: [ParticleId; 2], conflict: Conflict) -> Error {
    match conflict {
        Conflict::Overlap(depth) => Error::overlap(a, b, depth),
        Conflict::BrokenBond(distance) => Error::invalid(
            "bond",
            format!("would be broken: particles {} and {} are {distance} apart", a.min(b), a.max(b)),
        )
        .with_help("their centres must be between its `min` and its `max` apart"),
    }
}

/// Makes an error about a bond one about the `n`th of a list.
fn numbered(mut error: Error, n: usize) -> Error {
    if let Error::Invalid { key, .. } = &mut error {
        *key = format!("{key}.{n}");
    }
    error
}
