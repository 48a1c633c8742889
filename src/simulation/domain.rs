//! Hard particles as a domain of an engine.

use std::ops::ControlFlow;

use carom_boundary::Face;
use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::{
    BoundaryId, Collider, Domain, Dot, DotProperty, Frame, Moment, Particle, ParticleId, Progress, Result,
    Saved, SpeciesId, Time, Touched, Until, Vector,
};
use carom_measure::Coordination;
use hecs::World;

use super::Simulation;

impl<const D: usize> Domain for Simulation<D> {
    fn name(&self) -> &'static str {
        "particles"
    }

    fn world(&mut self) -> &mut World {
        &mut self.scene.world
    }

    fn advance_to(&mut self, time: f64, go_on: &mut dyn FnMut(f64) -> bool) -> Result<f64> {
        let start = self.time();
        let report = |progress: &Progress| {
            if go_on(start + progress.duration) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        self.advance_with(Until::time(time), report).map(|_| self.time())
    }

    fn publish(&mut self) {
        let scene = &mut self.scene;
        let moment = Moment { space: scene.space, local: scene.clock.local() };
        scene.set_only(moment);
        for (id, entity) in
            scene.boundary_index.ids().filter_map(|id| Some((id, scene.boundary_index.entity(id).ok()?)))
        {
            match carom_boundary::read::<D>(&scene.world, entity, moment.local).collider() {
                Some(collider) => _ = scene.world.insert_one(entity, (id, collider)),
                None => _ = scene.world.remove_one::<(BoundaryId, Collider<D>)>(entity),
            }
        }
    }

    fn draw(&self, frame: &mut Frame) {
        let state = self.state();
        let totals = self.totals();
        let rows = state.rows();
        let space = state.space();
        frame.dimensions = D;
        frame.slide = space.slide_at(0.0);
        frame.is_sheared = space.is_sheared();
        frame.corners = state.corners().map(|corners| corners.map(|corner| *corner.resized()));
        frame.periodic = std::array::from_fn(|k| k < D && space.is_periodic(k));
        let has_unnamed = (0..rows.count()).any(|row| rows.species(row) == SpeciesId::UNNAMED);
        let names = self.scene.species.all().enumerate();
        let species =
            Vec::from_iter(names.map(|(n, name)| if n > 0 || has_unnamed { frame.species(name) } else { 0 }));
        let first_dot = frame.dots.len();
        frame.dots.extend(self.scene.directory.rows().map(|row| {
            let mut dot = dot_of(rows.id(row), &rows.particle(row), species[rows.species(row).index()]);
            dot.image[..D].copy_from_slice(&rows.images(row));
            dot
        }));
        self.draw_rotation(frame);
        self.draw_columns(frame);
        let place = |id: ParticleId| {
            (first_dot + frame.dots[first_dot..].partition_point(|dot| dot.id < id.0)) as u32
        };
        let bonds = Vec::from_iter(state.bonds().map(|bond| bond.ids.map(place)));
        let forces = self.forces_to_draw(&place);
        frame.bonds.extend(bonds);
        frame.forces.extend(forces);
        for (name, members) in self.fixed_by_species() {
            let species = frame.species(&name);
            frame.dots.extend(members.iter().map(|(id, particle)| dot_of(*id, particle, species)));
        }
        let [low, high] = frame.bounds().map(|corner| Vector::from(corner).resized::<D>());
        let margin = Vector::from([(high - low).max_abs() + 4.0 * self.epoch.size; D]);
        let corners =
            state.corners().map_or([low - margin, high + margin], |corners| self.out_to_faces(corners));
        state
            .boundaries()
            .filter_map(|id| self.boundary(id).ok())
            .for_each(|boundary| boundary.draw(corners, frame));
        frame.read("energy", Some(totals.energy));
        if self.has_openings() || self.has_updaters() {
            frame.read("count", Some(totals.count as f64));
        }
        if state.pairs().is_some() || self.scene.contact_rules.is_some() {
            frame.read("potential_energy", Some(totals.potential_energy));
        }
        frame.read("temperature", totals.temperature);
        frame.read("rotational_temperature", totals.rotational_temperature);
        frame.read("volume", state.volume());
        frame.read("collisions", Some(self.solvers.counts().collisions as f64));
        frame.read("boundary_hits", Some(self.solvers.counts().boundary_hits as f64));
    }

    fn summary(&self) -> serde_json::Value {
        let totals = self.totals();
        serde_json::json!({ "count": totals.count, "energy": totals.energy, "momentum": totals.momentum, "temperature": totals.temperature })
    }

    fn save(&self) -> Result<Saved> {
        self.save()
    }

    fn is_rooted(&self) -> bool {
        true
    }

    fn reached(&self) -> Option<Time> {
        Some(self.scene.clock.now())
    }

    fn lead(
        &mut self,
        until: Until,
        _start: Time,
        report: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<(Time, Progress)> {
        self.advance_with(until, report).map(|progress| (self.scene.clock.now(), progress))
    }
}

fn dot_of<const D: usize>(id: ParticleId, particle: &Particle<D>, species: u32) -> Dot {
    let mut dot = Dot::default();
    dot.id = id.0;
    dot.species = species;
    dot.position = *particle.position.resized();
    dot.velocity = *particle.velocity.resized();
    dot.radius = particle.radius;
    dot.mass = particle.mass;
    dot.spin = if D == 2 { particle.spin[2] } else { particle.spin.length() };
    dot
}

impl<const D: usize> Simulation<D> {
    /// Widens corners to the faces of the box, which a partition across an axis leaves out of the gas's volume.
    fn out_to_faces(&self, mut corners: [Vector<D>; 2]) -> [Vector<D>; 2] {
        for face in &Face::ALL[..2 * D] {
            if let Some(point) =
                self.boundary(face.id()).ok().filter(|wall| wall.active).and_then(|wall| wall.point())
            {
                corners[usize::from(face.is_high())][face.axis()] = point[face.axis()];
            }
        }
        corners
    }

    /// The contacts between particles, if they are measured, with their normal forces over the mean.
    fn forces_to_draw(&self, place: &dyn Fn(ParticleId) -> u32) -> Vec<([u32; 2], f32)> {
        let state = self.state();
        let between =
            state.contacts().filter(|_| self.observers.has::<Coordination>()).filter_map(|contact| {
                let Touched::Particle(other) = contact.partner else { return None };
                Some((
                    [contact.particle, other].map(place),
                    contact.force.dot(contact.offset) / contact.offset.length(),
                ))
            });
        let forces = Vec::from_iter(between.filter(|&(_, force)| force > 0.0));
        let mean = forces.iter().map(|&(_, force)| force).sum::<f64>() / forces.len() as f64;
        forces.into_iter().map(|(ends, force)| (ends, (force / mean) as f32)).collect()
    }

    /// Adds the spins where particles can have them, and the moments of inertia where some are not solid.
    fn draw_rotation(&self, frame: &mut Frame) {
        let state = self.state();
        let particles = state.particles().map(|(_, particle)| particle);
        if self.scene.directory.has_grains() {
            frame.add_property(DotProperty::SPIN, 3, particles.clone().flat_map(|particle| **particle.spin));
            if particles.clone().any(|particle| particle.inertia.is_some()) {
                frame.add_property(
                    DotProperty::INERTIA,
                    1,
                    particles.map(|particle| particle.moment_of_inertia()),
                );
            }
        }
    }
}
