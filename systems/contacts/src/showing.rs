//! Writing the present into the scene, and publishing the books.

use carom_core::internal::*;
use carom_core::{
    Balance, Body, BoundaryId, Bus, Columns, NetworkSample, RigidState, RoomChange, Scene, Spin, Vector,
};

use crate::ContactEpoch;
use crate::grains::Moving;
use crate::part::Part;
use crate::survey::Energies;

impl ContactEpoch {
    /// The accelerations of a particle's centre and of its spin at the last step, without gravity.
    #[inline(always)]
    pub(crate) fn accelerations(&self, row: usize) -> [Vector<3>; 2] {
        let part = &self.parts[row / Part::usual_length(&self.parts)];
        let sums = &part.sums[row - part.rows.start];
        let inverse = &self.grains.inverse_inertias[row];
        [sums.force(&self.units) * inverse.mass, sums.torque(&self.units) * inverse.moment]
    }

    /// A particle some time after the last step.
    pub(crate) fn particle_after(&self, row: usize, wait: f64) -> Moving {
        let lag = self.lag();
        let Moving { position, velocity, spin } = self.grains.view().moving(row as u32);
        let [linear, angular] = self.accelerations(row);
        let linear = linear + self.space.gravity();
        Moving {
            position: position + (velocity + linear * (lag + 0.5 * wait)) * wait,
            velocity: velocity + linear * (lag + wait),
            spin: spin + angular * (lag + wait),
        }
    }

    /// All of them.
    pub(crate) fn particles_after(&self, wait: f64) -> Vec<Moving> {
        (0..self.grains.rows.len()).map(|row| self.particle_after(row, wait)).collect()
    }

    /// Writes the particles and the network into the scene, as they are at its time. With a bus, it also closes the books.
    ///
    /// It returns the state of each solid that is free.
    pub fn show<const D: usize>(
        &mut self,
        scene: &mut Scene<D>,
        bus: Option<&mut Bus<D>>,
    ) -> Vec<(BoundaryId, RigidState)> {
        let wait = scene.clock.local() - self.time();
        if self.is_loaded() {
            scene.space = self.space.stretched_for(wait).resized();
        }
        let energies = self.write_network(scene, &|row| self.particle_after(row, wait), wait);
        self.write_particles(scene, wait);
        self.write_loads(scene, wait);
        if let Some(bus) = bus {
            self.close_books(scene, wait, energies, bus);
        }
        let free = self.solids.iter().filter(|moving| moving.is_free());
        free.map(|moving| (moving.solid.id, moving.pose_between_steps(scene.clock.local(), wait, self.lag())))
            .collect()
    }

    fn write_particles<const D: usize>(&self, scene: &Scene<D>, wait: f64) {
        let time = scene.clock.local();
        let gravity = scene.space.gravity();
        Columns::<D>::borrow(&scene.world, |columns| {
            for (own_row, (&id, radius)) in self.grains.ids.iter().zip(self.grains.radii()).enumerate() {
                let Ok(row) = scene.directory.row(id) else { continue };
                let particle = self.particle_after(own_row, wait);
                // Rows are kept in the frame that falls.
                let position = particle.position.resized() - gravity * (0.5 * time * time);
                let velocity = particle.velocity.resized() - gravity * time;
                columns.bodies[row] = Body { position, time, velocity, radius };
                columns.grains[row].spin = Spin(particle.spin);
            }
        });
    }

    /// How far a moment some time after the last step is ahead of what the books cover.
    pub(crate) fn ahead_of_books(&self, wait: f64) -> f64 {
        wait - 0.5 * self.next_step()
    }

    /// Brings the boundaries' loads up to some time after the last step.
    pub(crate) fn write_loads<const D: usize>(&self, scene: &Scene<D>, wait: f64) {
        self.books.write_loads(scene, self.ahead_of_books(wait), &self.solids);
    }

    /// Publishes what the boundaries have given and the contacts have taken, up to some time after the last step.
    pub(crate) fn close_books<const D: usize>(
        &mut self,
        scene: &Scene<D>,
        wait: f64,
        energies: Energies,
        bus: &mut Bus<D>,
    ) {
        let time = scene.clock.now().reading();
        let ahead = self.ahead_of_books(wait);
        let statement = self.books.close(scene.clock.local(), ahead, energies, &self.solids);
        for mut load in statement.loads.iter().copied() {
            load.time = time;
            bus.publish(|| load);
        }
        for load in std::mem::take(&mut self.books.patches).into_values() {
            bus.publish(|| load);
        }
        let mut balance =
            Balance::<D>::at(time).with_work(statement.work).with_dissipated(statement.dissipated);
        balance.error = statement.error;
        bus.publish(|| balance);
        bus.publish(|| NetworkSample);
        // The entropy of a gas does not describe grains in contact.
        bus.publish(|| RoomChange::Uncounted);
    }
}
