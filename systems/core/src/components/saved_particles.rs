//! The particles' columns as bytes.

use hecs::World;
use serde::{Deserialize, Serialize};

use crate::internal::*;
use crate::{
    Body, Columns, ContactHistory, Grain, Particle, ParticleId, ParticleIndex, Result, Saved, SpeciesId,
    Spin, Vector,
};

/// Every particle, exactly and in the order of the rows.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct SavedParticles {
    issued: usize,
    has_grains: bool,
    /// For each: id, mass, radius, time, position, velocity and periodic image, and then any spin, inertia and last contact.
    numbers: Saved,
    /// For each grain, the rest of its contact history. Version 1 checkpoints lack it.
    #[serde(default)]
    histories: Option<Saved>,
}

impl SavedParticles {
    /// Copies them out of a world.
    pub fn of<const D: usize>(world: &World, directory: &ParticleIndex) -> Self {
        let numbers = Columns::<D>::borrow(world, |columns| {
            Saved::of_floats((0..columns.bodies.len()).flat_map(|row| {
                let Body { position, time, velocity, radius } = columns.bodies[row];
                let grain = columns.grains.get(row).map(|grain| {
                    [grain.spin[0], grain.spin[1], grain.spin[2], grain.inertia, grain.history.touched]
                });
                let scalars =
                    [f64::from(columns.event_counts[row].id.0), columns.masses[row].0, radius, time];
                scalars
                    .into_iter()
                    .chain(*position)
                    .chain(*velocity)
                    .chain(columns.images[row].0.map(f64::from))
                    .chain(grain.into_iter().flatten())
            }))
        });
        let histories = Columns::<D>::borrow(world, |columns| {
            Saved::of_floats(columns.grains.iter().flat_map(|grain| grain.history.to_numbers()))
        });
        Self {
            issued: directory.issued(),
            has_grains: directory.has_grains(),
            numbers,
            histories: Some(histories),
        }
    }

    /// Spawns them in an empty world, whose local time is `now`.
    pub fn restore<const D: usize>(
        &self,
        world: &mut World,
        now: f64,
        species: &dyn Fn(ParticleId) -> SpeciesId,
    ) -> Result<ParticleIndex> {
        let numbers: Vec<f64> = self.numbers.floats().collect();
        let records = numbers.chunks_exact(4 + 3 * D + if self.has_grains { 5 } else { 0 });
        let vector = |record: &[f64], at: usize| Vector::<D>::from_fn(|k| record[4 + at * D + k]);
        let particle = |record: &[f64]| {
            Particle::at(vector(record, 0)).velocity(vector(record, 1)).mass(record[1]).radius(record[2])
        };
        let particles: Vec<_> = records.clone().map(particle).collect();
        particles.iter().try_for_each(Particle::validate).map_err(Saved::damaged)?;
        let mut directory = ParticleIndex::default();
        if self.has_grains {
            directory.add_grains::<D>(world);
        }
        let ids = records.clone().map(|record| ParticleId(record[0] as u32));
        if !records.remainder().is_empty()
            || self.issued > ParticleId::LIMIT
            || records.clone().any(|record| !(0.0..=now).contains(&record[3]))
            || ids.clone().any(|id| id.index() >= self.issued)
        {
            return Err(Saved::damaged("its particles do not add up"));
        }
        directory.spawn_as(
            world,
            ids.zip(&particles).map(|(id, particle)| (id, particle, species(id))),
            self.issued,
        );
        Columns::<D>::borrow(world, |columns| {
            for (row, record) in records.enumerate() {
                columns.bodies[row].time = record[3];
                columns.images[row].0 = vector(record, 2).map(|images| images as i32);
                if let [x, y, z, inertia, touched] = record[4 + 3 * D..] {
                    let history = ContactHistory { touched, ..ContactHistory::EMPTY };
                    columns.grains[row] = Grain { spin: Spin([x, y, z].into()), inertia, history };
                }
            }
            let histories = Vec::from_iter(self.histories.iter().flat_map(Saved::floats));
            for (grain, &numbers) in columns.grains.iter_mut().zip(histories.as_chunks().0) {
                grain.history = grain.history.with_numbers(numbers);
            }
        });
        Ok(directory)
    }
}
