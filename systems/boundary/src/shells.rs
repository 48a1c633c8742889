//! Cylinders, cones, meshes and users' shapes, and any obstacle that moves.

use carom_core::internal::*;
use carom_core::{
    BoundaryId, BoundarySystem, Edit, Encounter, Flight, Hit, ParticleId, PatchLoad, SolidShape, Space,
    State, Turning, Vector,
};
use hecs::Entity;

use crate::components::{Placed, Shell};
use crate::entities::{last_state, part, read};
use crate::placed_form::{Image, PlacedForm};
use crate::surface::{SurfacePoint, along_surface};
use crate::travel::Travel;

/// The system that runs every obstacle which is met through its [`PlacedForm`].
#[derive(Default)]
pub(crate) struct Shells<const D: usize> {
    /// By id.
    shells: Vec<ActiveShell>,
    space: Option<Space<D>>,
}

struct ActiveShell {
    id: BoundaryId,
    form: PlacedForm,
    travel: Travel,
    /// The velocity that events follow, which is steady through an epoch,
    velocity: Vector<3>,
    /// and that of its surface on top of that.
    belt: Vector<3>,
    /// It stays this near to its pivot. It is infinite if turning does not displace it, or has the particles inside.
    sweep_radius: f64,
    /// See [`Placed`].
    placed: f64,
}

/// A patch that a particle touches.
#[derive(Clone, Copy)]
struct Meeting {
    /// The particle's velocity along the normal.
    rise: f64,
    image: Image,
    normal: Vector<3>,
}

impl ActiveShell {
    /// That of an entity, if it is one.
    fn of<const D: usize>(entity: Entity, id: BoundaryId, state: &State<'_, D>) -> Option<Self> {
        part::<Shell>(state.world(), entity)?;
        let boundary = Some(read::<D>(state.world(), entity, 0.0)).filter(|boundary| boundary.active)?;
        let travel = Travel::of(&boundary, last_state::<D>(state.world(), entity));
        let form = boundary.placed_form(state.space())?;
        let (centre, radius) = form.bounding_ball();
        let is_bounded = travel.is_displaced_by_turning && !form.is_container();
        Some(Self {
            id,
            form,
            sweep_radius: if is_bounded {
                (centre - travel.turning.pivot).length() + radius
            } else {
                f64::INFINITY
            },
            velocity: travel.at(0.0).velocity,
            belt: boundary.surface_velocity.resized(),
            travel,
            placed: part(state.world(), entity).map_or(0.0, |Placed(time)| time),
        })
    }

    /// See [`BoundarySystem::clearance`].
    fn clearance<const D: usize>(
        &self,
        point: Vector<D>,
        within: f64,
        time: f64,
        space: &Space<D>,
    ) -> Option<f64> {
        let Travel { turning, is_displaced_by_turning, .. } = &self.travel;
        let is_beyond =
            |point| turning.lever(point, space).length_squared() > (self.sweep_radius + within).powi(2);
        // To turn a point back takes a sine, which is costly among hundreds of blades.
        if self.travel.only_turns() && is_beyond(point) {
            return None;
        }
        let state = self.travel.at(time);
        let own = if *is_displaced_by_turning {
            turning.undo(&state, point, space)
        } else {
            point.resized() - state.shift
        };
        self.form.clearance(own, within)
    }
}

impl<const D: usize> BoundarySystem<D> for Shells<D> {
    fn prepare(&mut self, state: &State<'_, D>) {
        let mut found = state.world().query::<(Entity, &BoundaryId)>().with::<&Shell>();
        self.shells = found.iter().filter_map(|(entity, &id)| ActiveShell::of(entity, id, state)).collect();
        self.shells.sort_by_key(|shell| shell.id);
        self.space = Some(*state.space());
    }

    fn follow_edit(&mut self, edit: Edit, state: &State<'_, D>) -> Option<Vec<ParticleId>> {
        if let Edit::Obstacle(id) = edit {
            let start = self.shells.partition_point(|shell| shell.id < id);
            let end = self.shells.partition_point(|shell| shell.id <= id);
            let entity = state.scene().boundary_index.entity(id).ok();
            self.shells.splice(start..end, entity.and_then(|entity| ActiveShell::of(entity, id, state)));
        }
        Some(Vec::new())
    }

    fn predict(&mut self, flight: &Flight<'_, D>) -> Option<Encounter> {
        let earlier = |first: Encounter, shell: &ActiveShell| {
            let until = first.time().min(flight.until());
            let found = flight.since(shell.placed, |flight| {
                flight.seen_from(shell.velocity.resized(), |flight| {
                    shell.form.first_contact(flight, until, false)
                })
            });
            first.earlier(found.with(shell.id))
        };
        Some(self.shells.iter().fold(Encounter::none_before(f64::INFINITY), earlier))
            .filter(|first| first.time().is_finite())
    }

    fn resolve(&mut self, hit: &mut Hit<'_, D>) {
        let Some(shell) = self.shells.iter().find(|shell| shell.id == hit.boundary()) else { return };
        let ActiveShell { form, travel, .. } = shell;
        let particle = hit.particle();
        let mut met: Option<Meeting> = None;
        let shift = shell.velocity * hit.local_time();
        let position = particle.position.resized() - shift;
        let velocity = particle.velocity.resized() - shell.velocity;
        // In a corner it touches several patches, and meets the one that it runs into fastest.
        form.visit_touches(position, particle.radius + form.slack(position), |image, touch| {
            let found = Meeting { rise: velocity.dot(touch.normal), image, normal: touch.normal };
            met = met.filter(|met| (met.rise, met.image) <= (found.rise, found.image)).or(Some(found));
        });
        if let Some(Meeting { image, normal, .. }) = met.filter(|met| met.normal != Vector::ZERO) {
            let acceleration = form.bend(image, position, velocity);
            let surface = SurfacePoint {
                normal: normal.resized(),
                velocity: (shell.velocity + along_surface(shell.belt, normal)).resized(),
                inverse_mass: 0.0,
                acceleration,
                turning: Turning { pivot: travel.turning.pivot + shift, ..travel.turning },
                is_bare: false,
            };
            surface.meet(hit);
            if hit.is_heard::<PatchLoad>() {
                surface.load_on_patch(image.0, hit).into_iter().for_each(|load| hit.publish(load));
            }
        }
    }

    fn clearance(
        &self,
        point: Vector<D>,
        within: f64,
        time: f64,
        only: Option<BoundaryId>,
    ) -> Option<(BoundaryId, f64)> {
        let space = self.space.as_ref()?;
        let shells = self.shells.iter().filter(|shell| only.is_none_or(|id| id == shell.id));
        let distances =
            shells.filter_map(|shell| Some((shell.id, shell.clearance(point, within, time, space)?)));
        distances.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn speed(&self) -> f64 {
        let speed = |ActiveShell { form, travel, velocity, belt, .. }: &ActiveShell| {
            travel.turning.angular_velocity.length() * form.half_width() + velocity.length() + belt.length()
        };
        self.shells.iter().map(speed).fold(0.0, f64::max)
    }
}
