//! Cylinders, cones, meshes and users' shapes, and any obstacle that turns.

use carom_core::internal::*;
use carom_core::{
    BoundaryId, BoundarySystem, Edit, Encounter, Flight, Hit, ParticleId, SolidShape, Space, State, Turning,
    Vector,
};
use hecs::Entity;

use crate::components::{Placed, Shell};
use crate::entities::{part, read};
use crate::placed_form::{Image, PlacedForm};
use crate::surface::SurfacePoint;
use crate::turning::BoundaryTurning;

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
    turning: Turning,
    /// The turning that displaces it, which only lasting contacts can follow.
    displacement: Turning,
    /// It stays this near to the pivot of that. It is infinite if it is not displaced, or has the particles inside.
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
        let turning = boundary.turning();
        let form = boundary.placed_form(state.space())?;
        let (centre, radius) = form.bounding_ball();
        let is_bounded = boundary.is_displaced_by_turning() && !form.is_container();
        Some(Self {
            id,
            form,
            sweep_radius: if is_bounded { (centre - turning.pivot).length() + radius } else { f64::INFINITY },
            turning,
            displacement: if boundary.is_displaced_by_turning() { turning } else { Turning::default() },
            placed: part(state.world(), entity).map_or(0.0, |Placed(time)| time),
        })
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
            let found = flight.since(shell.placed, |flight| shell.form.first_contact(flight, until, false));
            first.earlier(found.with(shell.id))
        };
        Some(self.shells.iter().fold(Encounter::none_before(f64::INFINITY), earlier))
            .filter(|first| first.time().is_finite())
    }

    fn resolve(&mut self, hit: &mut Hit<'_, D>) {
        let Some(ActiveShell { form, turning, .. }) =
            self.shells.iter().find(|shell| shell.id == hit.boundary())
        else {
            return;
        };
        let particle = hit.particle();
        let mut met: Option<Meeting> = None;
        let position = particle.position.resized();
        let velocity = particle.velocity.resized();
        // In a corner it touches several patches, and meets the one that it runs into fastest.
        form.visit_touches(position, particle.radius + form.slack(position), |image, touch| {
            let found = Meeting { rise: velocity.dot(touch.normal), image, normal: touch.normal };
            met = met.filter(|met| (met.rise, met.image) <= (found.rise, found.image)).or(Some(found));
        });
        if let Some(Meeting { image, normal, .. }) = met.filter(|met| met.normal != Vector::ZERO) {
            let acceleration = form.bend(image, position, velocity);
            SurfacePoint {
                normal: normal.resized(),
                velocity: Vector::ZERO,
                inverse_mass: 0.0,
                acceleration,
                turning: *turning,
                is_bare: false,
            }
            .meet(hit);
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
        // To turn a point back takes a sine, which is costly among hundreds of blades.
        let may_be_near = |shell: &&ActiveShell| {
            shell.displacement.lever(point, space).length_squared() <= (shell.sweep_radius + within).powi(2)
        };
        let distances =
            shells.filter(may_be_near).filter_map(|ActiveShell { id, form, displacement, .. }| {
                Some((
                    *id,
                    form.clearance(displacement.undo(displacement.after(time), point, space), within)?,
                ))
            });
        distances.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn speed(&self) -> f64 {
        let speed = |ActiveShell { form, turning, .. }: &ActiveShell| {
            turning.angular_velocity.length() * form.half_width()
        };
        self.shells.iter().map(speed).fold(0.0, f64::max)
    }
}
