//! Changing interactions, bonds and species between advances.

use carom_core::internal::*;
use carom_core::{
    Bond, Columns, Error, InstalledInteraction, Interaction, PairTable, Pairs, ParticleId, Result, Scene,
    SpeciesId, SpeciesNames, check_bond_limits, warn,
};

use super::Simulation;
use super::probe::Candidate;
use super::proposal::{Link, Proposal, refusal, table_for};

/// An interaction that is yet to be installed, with the names of the species that it acts between.
pub(crate) struct NewInteraction<const D: usize> {
    pub system: Box<dyn Interaction<D>>,
    pub between: Option<[String; 2]>,
}

impl<const D: usize> NewInteraction<D> {
    /// Whether it is for the pairs of some species in particular.
    pub fn names(&self, species: &str) -> bool {
        self.between.iter().flatten().any(|name| name == species)
    }

    /// Makes it the scene's last.
    pub fn install(self, scene: &mut Scene<D>) -> Result<()> {
        let key = format!("interaction.{}.between", scene.interactions.len());
        let find = |[a, b]: [String; 2]| Ok([scene.species.named(&key, &a)?, scene.species.named(&key, &b)?]);
        let between = self.between.map(find).transpose()?;
        scene.interactions.push(InstalledInteraction { system: self.system, between });
        Ok(())
    }
}

impl<const D: usize> Simulation<D> {
    /// Adds an interaction between all pairs, in place of those that they had.
    ///
    /// Each pair is put on the step that its distance gives, so the energy jumps.
    pub fn add_interaction(&mut self, interaction: impl Interaction<D>) -> Result<()> {
        self.install_interaction(NewInteraction { system: Box::new(interaction), between: None })
    }

    /// The same between two species, which may be one and the same.
    pub fn add_interaction_between(
        &mut self,
        species: [&str; 2],
        interaction: impl Interaction<D>,
    ) -> Result<()> {
        self.install_interaction(NewInteraction {
            system: Box::new(interaction),
            between: Some(species.map(String::from)),
        })
    }

    pub(crate) fn install_interaction(&mut self, interaction: NewInteraction<D>) -> Result<()> {
        self.check_none_is_fixed(interaction.between.as_ref())?;
        interaction.install(&mut self.scene)?;
        let mut proposal = Proposal::of(&self.state());
        proposal.is_changed.fill(true);
        let pairs = self
            .pairs_for(&proposal, &self.scene.species)
            .inspect_err(|_| _ = self.scene.interactions.pop())?;
        self.begin_edit();
        self.scene.set_pairs(pairs);
        self.warn_of_hidden_steps(self.scene.interactions.len() - 1);
        Ok(())
    }

    /// Ties two particles together. They must be between its two distances.
    pub fn add_bond(&mut self, bond: Bond) -> Result<()> {
        let bond = Bond::new(bond.ids, bond.min, bond.max);
        let Link { ends: rows @ [a, b], min, max } =
            link(&self.scene, bond, |id| self.scene.directory.row(id).ok())?;
        if self.scene.bonds.contains_key(&bond.ids) {
            return Err(Error::invalid("ids", "names two particles that have a bond already"));
        }
        let mut trial = Pairs::new(PairTable::default(), 0);
        let step = trial.table.bond(min, max);
        self.locate(&trial, rows, Some(step))?;
        let first = (!self.scene.has_pairs())
            .then(|| self.pairs_for(&Proposal::of(&self.state()), &self.scene.species))
            .transpose()?;
        self.begin_edit();
        first.into_iter().for_each(|pairs| self.scene.set_pairs(pairs));
        self.change_pairs(|pairs| {
            let step = pairs.table.bond(min, max);
            pairs.release(a, b);
            pairs.capture(a, b, step);
        });
        self.scene.spawn_bond(bond);
        Ok(())
    }

    /// Removes the bond between two particles, and returns it. Their cores must not overlap.
    pub fn remove_bond(&mut self, [first, second]: [ParticleId; 2]) -> Result<Bond> {
        let ids = [first.min(second), first.max(second)];
        let rows @ [a, b] = [self.scene.directory.row(first)?, self.scene.directory.row(second)?];
        let missing = || Error::invalid("ids", format!("names {first} and {second}, which have no bond"));
        let step = self.locate(
            self.state().pairs().filter(|pairs| pairs.bond(a, b).is_some()).ok_or_else(missing)?,
            rows,
            None,
        )?;
        self.begin_edit();
        self.change_pairs(|pairs| {
            pairs.release(a, b);
            step.into_iter().for_each(|step| pairs.capture(a, b, step));
        });
        self.scene.despawn_bond(ids).ok_or_else(missing)
    }

    /// Makes some particles of a species, which may be a new one.
    pub fn set_species(&mut self, ids: &[ParticleId], name: &str) -> Result<()> {
        let mut rows = ids.iter().map(|&id| self.scene.directory.row(id)).collect::<Result<Vec<_>>>()?;
        if let Some(species) = self.scene.species.find(name) {
            rows.retain(|&row| self.state().rows().species(row) != species);
            match rows[..] {
                [] => return Ok(()),
                [row] => return self.set_species_of(row, species),
                _ => {}
            }
        }
        let mut names = self.scene.species.clone();
        let species = names.add(name);
        let pairs = self.scene.has_pairs().then(|| {
            let mut proposal = Proposal::of(&self.state());
            rows.iter().for_each(|&row| {
                proposal.species[row] = species;
                proposal.is_changed[row] = true;
            });
            self.pairs_for(&proposal, &names)
        });
        let pairs = pairs.transpose()?;
        self.begin_edit();
        self.scene.species = names;
        pairs.into_iter().for_each(|pairs| self.scene.set_pairs(pairs));
        Columns::<D>::borrow(&self.scene.world, |columns| {
            rows.iter().for_each(|&row| columns.species[row] = species)
        });
        Ok(())
    }

    fn set_species_of(&mut self, row: usize, species: SpeciesId) -> Result<()> {
        let id = self.state().rows().id(row);
        let candidate = Candidate { id, particle: self.particle(id)?, species };
        if self.scene.has_pairs() {
            return self.admit(&candidate);
        }
        self.put_particle(&candidate, None, None);
        Ok(())
    }

    /// The state of the pairs after an edit, which may add to the species.
    pub(super) fn pairs_for(&self, proposal: &Proposal<D>, names: &SpeciesNames) -> Result<Pairs> {
        proposal.pairs(&self.state(), table_for(&self.scene, names.all().len())?)
    }

    pub(super) fn change_pairs(&mut self, change: impl FnOnce(&mut Pairs)) {
        self.scene.world.query_mut::<&mut Pairs>().into_iter().next().map(change);
    }

    fn locate(&self, pairs: &Pairs, pair: [usize; 2], bond: Option<u32>) -> Result<Option<u32>> {
        let state = self.state();
        let rows = state.rows();
        let [a, b] = pair.map(|row| (rows.particle(row), rows.species(row)));
        let found = pairs.locate(state.space(), [(&a.0, a.1), (&b.0, b.1)], bond);
        found.map_err(|conflict| refusal(pair.map(|row| rows.id(row)), conflict))
    }

    /// Warns of interactions, from some number on, that act on no pair or have steps that no pair can reach.
    pub(crate) fn warn_of_hidden_steps(&self, first: usize) {
        let state = self.state();
        let Some(Pairs { table, .. }) = state.pairs() else { return };
        let rows = state.rows();
        let radii = table.radii((0..rows.count()).map(|row| (rows.particle(row).radius, rows.species(row))));
        let mut least_contacts = vec![f64::INFINITY; self.scene.interactions.len() + 1];
        for ([a, b], [contact, _]) in PairTable::pairs_among(&radii) {
            let least = &mut least_contacts[table.place_between(a, b) as usize];
            *least = least.min(contact);
        }
        for (n, (potential, contact)) in
            table.potentials().zip(least_contacts).skip(1).enumerate().skip(first)
        {
            let core = potential.core_distance().at(contact);
            let hidden = potential.edges().iter().filter(|step| step.0.at(contact) < core * (1.0 - 1e-9));
            let installed = &self.scene.interactions[n];
            let has_particles = |species: SpeciesId| radii[species.index()].is_some();
            if contact == f64::INFINITY {
                if installed.between.map_or(rows.count() > 0, |pair| pair.into_iter().all(has_particles)) {
                    warn(format!("`interaction.{n}` has no effect: later ones name all of its pairs"));
                }
            } else if let Some(energy) = hidden.map(|step| step.1).reduce(f64::min) {
                // Steps far up a repulsive flank are never reached anyway.
                let depth = potential.edges().iter().map(|step| -step.1).fold(0.0, f64::max);
                if energy < 15.0 * depth || depth == 0.0 {
                    warn(format!(
                        "the core at {core} hides the inner steps of `interaction.{n}`: make the radii smaller, or give it a `distance`"
                    ));
                }
            }
        }
    }
}

/// Checks a bond, and gives it with the places that `find` gives for its ids.
pub(crate) fn link<const D: usize>(
    scene: &Scene<D>,
    Bond { ids: [a, b], min, max, .. }: Bond,
    find: impl Fn(ParticleId) -> Option<usize>,
) -> Result<Link> {
    let place =
        |id| find(id).ok_or_else(|| Error::invalid("ids", format!("has {id}, which is no particle's id")));
    if a == b {
        return Err(Error::invalid("ids", format!("names particle {a} twice")));
    }
    let ends = [place(a)?, place(b)?];
    check_bond_limits(min, max, scene.space.shortest_period()).map(|()| Link { ends, min, max })
}

/// Sets the periodic images of the particles from some row on, so that each molecule is whole when it is unwrapped.
pub(crate) fn join_images<const D: usize>(scene: &Scene<D>, first_row: usize) {
    Columns::<D>::borrow(&scene.world, |Columns { bodies, images, pairs, .. }| {
        let Some(pairs) = pairs.as_deref() else { return };
        let mut is_seen = vec![false; bodies.len()];
        let mut open = Vec::new();
        for root in first_row..bodies.len() {
            if !std::mem::replace(&mut is_seen[root], true) {
                open.push(root);
            }
            while let Some(row) = open.pop() {
                for other in pairs.bonded_to(row) {
                    if other >= first_row && !std::mem::replace(&mut is_seen[other], true) {
                        let periods = scene.space.periods_in(bodies[row].position - bodies[other].position);
                        images[other].0 = std::array::from_fn(|k| images[row].0[k] + periods[k] as i32);
                        open.push(other);
                    }
                }
            }
        }
    });
}
