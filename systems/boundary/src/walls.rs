//! Flat walls: at rest, driven, oscillating or free.

use carom_core::internal::*;
use carom_core::{
    Bounce, BoundaryId, BoundarySystem, Edit, Encounter, Flight, Growth, Hit, ParticleId, Space, State,
    Turning, Vector, time_to_close,
};
use hecs::{Entity, Or};

use crate::components::{Free, Inactive, Oscillating, Plane, Solid, Steady, Swing, Thermal};
use crate::contacts::{Approach, meets_oscillating};
use crate::covers::{self, Covers, Sliding};
use crate::entities::read;
use crate::piston::Piston;
use crate::queries::axis_of;
use crate::still_faces::{Meeting, StillFaces};
use crate::surface::{SurfacePoint, along_surface};
use crate::travel::{BoundaryTravel, Travel};

/// The system that runs every solid plane.
#[derive(Default)]
pub(crate) struct Walls<const D: usize> {
    /// By id, which is the order of ties.
    walls: Vec<Wall<D>>,
    still: StillFaces<D>,
    /// The corners of the box between them, if all stay in their places.
    lasting_corners: Option<[Vector<D>; 2]>,
}

struct Wall<const D: usize> {
    id: BoundaryId,
    plane: Plane<D>,
    /// The axis that it lies across, if it does.
    axis: Option<usize>,
    velocity: Vector<D>,
    /// The normal part of that.
    speed: f64,
    /// Gravity towards it.
    pull: f64,
    stroke: Stroke,
    turning: Turning,
    /// Its whole motion, if it tilts, follows a path or is shaken sideways,
    travel: Option<Box<Travel>>,
    /// and the velocity of its surface on top of that.
    belt: Vector<D>,
    /// See [`SurfacePoint::is_bare`].
    is_bare: bool,
    /// For a face of the box that stays in its place: another wall that takes its hits,
    twin: Option<BoundaryId>,
    /// and the shapes that take those where they lie on it.
    covers: Covers,
}

/// What a wall does besides its steady motion.
#[derive(Debug)]
enum Stroke {
    Steady,
    Oscillating(Oscillating),
    Free(Box<Piston>),
}

/// How far a wall has come from its plane, and its speed and acceleration on top of the steady motion.
#[derive(Clone, Copy, Default)]
struct Displacement {
    shift: f64,
    speed: f64,
    acceleration: f64,
}

/// A flight at its start.
#[derive(Clone, Copy)]
struct Start<const D: usize> {
    position: Vector<D>,
    velocity: Vector<D>,
    radius: f64,
    /// How fast that grows.
    swelling: f64,
}

impl<const D: usize> Walls<D> {
    /// Finds what lies on each face of the box that stays in its place.
    fn cover_faces(&mut self, state: &State<'_, D>) {
        let faces = self.walls.partition_point(|wall| wall.id.0 < 2 * D as u32);
        let (faces, others) = self.walls.split_at_mut(faces);
        for face in faces.iter_mut().filter(|face| face.stays()) {
            let Plane { point, normal } = face.plane;
            let Some(axis) = axis_of(normal) else { continue };
            let is_twin = |wall: &&Wall<D>| {
                let distance = (wall.plane.point[axis] - point[axis]).abs();
                wall.stays() && wall.plane.normal == normal && distance <= covers::tolerance(state)
            };
            face.twin = others.iter().find(is_twin).map(|wall| wall.id);
            face.covers = Covers::of_face(state, axis, point[axis]);
        }
    }

    /// Finds the faces of the box that only a straight flight towards them can meet.
    fn find_still_faces(&mut self, state: &State<'_, D>) {
        self.still = StillFaces::default();
        for (number, wall) in self.walls.iter().enumerate() {
            let Plane { point, normal } = wall.plane;
            let is_still = wall.id.0 < 2 * D as u32 && wall.stays() && state.space().growth().is_none();
            match axis_of(normal).filter(|&k| is_still && wall.pull == 0.0 && normal[k].abs() == 1.0) {
                Some(axis) => self.still.add(number, axis, normal[axis] < 0.0, point[axis]),
                None => self.still.others.push(number),
            }
        }
    }

    fn confine_by_each(&self, time: f64, [low, high]: &mut [Vector<D>; 2]) {
        for (wall, k) in self.walls.iter().filter_map(|wall| Some((wall, wall.axis?))) {
            let Plane { point, normal } = wall.plane;
            let at = point[k] - normal[k] * wall.height_of(point, time);
            if normal[k] > 0.0 { low[k] = low[k].max(at) } else { high[k] = high[k].min(at) }
        }
    }

    /// The face that has handed a hit to its cover. In a corner, it is the one that the particle runs into fastest.
    fn face_under_cover(&self, hit: &Hit<'_, D>) -> Option<usize> {
        let particle = hit.particle();
        let covered =
            (0..self.walls.len()).filter(|&n| self.walls[n].covers.sliding_of(hit.boundary()).is_some());
        let height =
            |n: usize| (particle.position - self.walls[n].plane.point).dot(self.walls[n].plane.normal);
        let rise = |n: usize| particle.velocity.dot(self.walls[n].plane.normal);
        let touching = covered.clone().map(height).reduce(f64::min)? + 1e-11 * hit.space().scale();
        covered.filter(|&n| height(n) <= touching).min_by(|&a, &b| rise(a).total_cmp(&rise(b)))
    }
}

impl<const D: usize> Wall<D> {
    /// Whether its plane stays where it is.
    fn stays(&self) -> bool {
        matches!(self.stroke, Stroke::Steady) && self.speed == 0.0 && self.travel.is_none()
    }

    /// How far it ever comes in front of its plane, if that has a limit.
    fn greatest_advance(&self) -> Option<f64> {
        match &self.stroke {
            _ if self.speed > 0.0 => None,
            Stroke::Steady => Some(0.0),
            Stroke::Oscillating(motion) => Some(motion.amplitude.abs()),
            Stroke::Free(_) => None,
        }
    }

    /// The boundary that a flight hits which reaches it at some time: itself, or one that lies on it there.
    #[inline(always)]
    fn taker_of_hit(&self, flight: &Flight<'_, D>, time: f64) -> BoundaryId {
        let cover = if self.covers.is_empty() { None } else { self.cover_at_hit(flight, time) };
        cover.or(self.twin).unwrap_or(self.id)
    }

    #[inline(never)]
    fn cover_at_hit(&self, flight: &Flight<'_, D>, time: f64) -> Option<BoundaryId> {
        let Plane { point, normal } = self.plane;
        let centre = flight.position_at(time);
        self.covers.at(centre - normal * (centre - point).dot(normal))
    }

    /// How far a point is in front of it at a local time, which for lasting contacts may be beyond a path's next waypoint.
    fn height_of(&self, point: Vector<D>, time: f64) -> f64 {
        let Plane { point: on_it, normal } = self.plane;
        let Some(travel) = &self.travel else {
            return (point - on_it).dot(normal) - self.displacement_at(time).shift;
        };
        let own = travel.turning.undo(&travel.at(time), point, &Space::OPEN).resized();
        (own - on_it).dot(normal) - self.displacement_at(0.0).shift
    }

    /// The velocity with which its surface slides at a local time, beyond the steady motion.
    #[inline(always)]
    fn sliding_at(&self, time: f64) -> Vector<D> {
        let Some(travel) = &self.travel else { return self.belt };
        self.belt + along_surface(travel.at(time).velocity.resized() - self.velocity, self.plane.normal)
    }

    #[inline]
    fn displacement_at(&self, time: f64) -> Displacement {
        let stroke = match &self.stroke {
            Stroke::Steady => Displacement::default(),
            Stroke::Oscillating(motion) => {
                let Swing { shift, speed } = motion.at(time);
                Displacement { shift, speed, acceleration: -shift * motion.angular_frequency.powi(2) }
            }
            Stroke::Free(piston) => {
                let motion = piston.motion.at(time);
                Displacement { shift: motion.shift, speed: motion.speed, acceleration: motion.acceleration() }
            }
        };
        Displacement { shift: self.speed * time + stroke.shift, ..stroke }
    }

    /// When a flight meets it. It may give infinity for a time after the flight's end.
    #[inline(always)]
    fn contact_time(&mut self, flight: &Flight<'_, D>, from: Start<D>) -> f64 {
        let Plane { point, normal } = self.plane;
        let start = flight.start();
        let gap = (from.position - point).dot(normal) - from.radius - self.speed * start;
        let closing = (self.velocity - from.velocity).dot(normal) + from.swelling;
        match &mut self.stroke {
            Stroke::Steady => {
                // Most walls are far away, and this spares them a division and a square root.
                let wait = (flight.until() - start) * (1.0 + 1e-9);
                let is_far = gap > (closing.max(0.0) + self.pull.max(0.0) * wait) * wait + 1e-9 * gap.abs();
                if is_far { f64::INFINITY } else { start + time_to_close(gap, closing, self.pull) }
            }
            Stroke::Oscillating(motion) => {
                start
                    + meets_oscillating(
                        motion,
                        start,
                        Approach { gap, closing, pull: self.pull },
                        (flight.until() - start) * (1.0 + 1e-9),
                    )
            }
            Stroke::Free(piston) => {
                let approach = |time: f64| Approach {
                    gap: (flight.position_at(time) - point).dot(normal) - flight.radius(),
                    closing: -flight.velocity_at(time).dot(normal),
                    pull: self.pull,
                };
                piston.contact_time(flight, approach)
            }
        }
    }
}

type Parts<'a, const D: usize> = (
    Entity,
    &'a BoundaryId,
    &'a Plane<D>,
    &'a Steady<D>,
    Option<&'a Free>,
    Option<&'a Oscillating>,
    Option<Or<&'a Thermal, &'a Bounce>>,
);

impl<const D: usize> Wall<D> {
    fn of(
        (entity, &id, &plane, &Steady(steady), free, oscillating, special): Parts<'_, D>,
        state: &State<'_, D>,
    ) -> Self {
        let boundary = read::<D>(state.world(), entity, 0.0);
        let on_path = boundary.path.as_ref().map(|path| path.state_after(0.0).velocity.resized());
        let velocity = on_path.unwrap_or(steady);
        let has_travel = boundary.travels() || on_path.is_some() || boundary.amplitude_direction.is_some();
        Self {
            id,
            plane,
            axis: axis_of(plane.normal).filter(|_| !boundary.travels()),
            turning: boundary.turning(),
            travel: (has_travel && !boundary.is_free()).then(|| Box::new(Travel::of(&boundary, None))),
            belt: along_surface(boundary.surface_velocity, plane.normal),
            velocity,
            speed: velocity.dot(plane.normal),
            pull: -state.space().gravity().dot(plane.normal),
            stroke: match (free, oscillating) {
                (Some(&free), _) => Stroke::Free(Box::new(Piston::new(free))),
                (_, Some(&motion)) if motion.greatest_acceleration() > 0.0 => Stroke::Oscillating(motion),
                _ => Stroke::Steady,
            },
            is_bare: special.is_none(),
            twin: None,
            covers: Covers::default(),
        }
    }
}

impl<const D: usize> BoundarySystem<D> for Walls<D> {
    fn prepare(&mut self, state: &State<'_, D>) {
        let mut found = state.world().query::<Parts<'_, D>>().with::<&Solid>().without::<&Inactive>();
        self.walls = found.iter().map(|parts| Wall::of(parts, state)).collect();
        self.walls.sort_by_key(|wall| wall.id);
        self.cover_faces(state);
        self.find_still_faces(state);
        let mut corners = [[f64::NEG_INFINITY; D].into(), [f64::INFINITY; D].into()];
        self.confine_by_each(0.0, &mut corners);
        self.lasting_corners = self.walls.iter().all(Wall::stays).then_some(corners);
    }

    fn follow_edit(&mut self, edit: Edit, state: &State<'_, D>) -> Option<Vec<ParticleId>> {
        // Any particle may be on its way to a face whose cover has changed.
        let changes_cover = |id| self.walls.iter().any(|wall| wall.covers.change_with(id, state));
        match edit {
            Edit::Obstacle(id) if changes_cover(id) => None,
            _ => Some(Vec::new()),
        }
    }

    fn predict(&mut self, flight: &Flight<'_, D>) -> Option<Encounter> {
        let radius = flight.radius();
        let growth = flight.space().growth().filter(|growth| growth.reaches_walls);
        let from = Start {
            radius: growth.map_or(radius, |growth| radius * (growth.share + growth.rate * flight.start())),
            swelling: growth.map_or(0.0, |growth| radius * growth.rate),
            position: flight.position_at(flight.start()),
            velocity: flight.velocity_at(flight.start()),
        };
        let Meeting { time: mut first, wall: mut met } =
            self.still.first_met(from.position, from.velocity, from.radius, flight.start());
        for &number in &self.still.others {
            let time = self.walls[number].contact_time(flight, from);
            if time < first || (time == first && number < met) {
                first = time;
                met = number;
            }
        }
        (first.is_finite() && first <= flight.until())
            .then(|| Encounter::at(first).with(self.walls[met].taker_of_hit(flight, first)))
    }

    fn clear_box(&self) -> Option<[Vector<D>; 2]> {
        let mut low = Vector::from([f64::NEG_INFINITY; D]);
        let mut high = Vector::from([f64::INFINITY; D]);
        for wall in &self.walls {
            let axis = axis_of(wall.plane.normal)?;
            let inward = wall.plane.normal[axis];
            let furthest = wall.plane.point[axis] + inward * wall.greatest_advance()?;
            if inward > 0.0 {
                low[axis] = low[axis].max(furthest);
            } else {
                high[axis] = high[axis].min(furthest);
            }
        }
        Some([low, high])
    }

    fn resolve(&mut self, hit: &mut Hit<'_, D>) {
        let own = self.walls.binary_search_by_key(&hit.boundary(), |wall| wall.id).ok();
        let Some(met) = own.or_else(|| self.face_under_cover(hit)) else { return };
        let wall = &mut self.walls[met];
        let normal = wall.plane.normal;
        let Displacement { speed, acceleration, .. } = wall.displacement_at(hit.local_time());
        let growth = hit.space().growth().filter(|growth| growth.reaches_walls);
        let speed = growth.map_or(speed, |growth| speed + Growth::PUSH * growth.rate * hit.particle().radius);
        let surface = SurfacePoint {
            normal,
            velocity: wall.velocity + normal * speed + wall.sliding_at(hit.local_time()),
            inverse_mass: 0.0,
            acceleration,
            turning: wall.turning,
            is_bare: wall.is_bare && own.is_some(),
        };
        if let Some(Sliding { turning, belt }) = wall.covers.sliding_of(hit.boundary()) {
            SurfacePoint {
                velocity: normal * speed + along_surface(belt.resized(), normal),
                turning,
                ..surface
            }
            .meet(hit);
            return;
        }
        match &mut wall.stroke {
            Stroke::Free(piston) => {
                let recoil = SurfacePoint { inverse_mass: piston.motion.mass.recip(), ..surface }.meet(hit);
                piston.recoil(recoil, hit);
            }
            _ => _ = surface.meet(hit),
        }
    }

    fn clearance(
        &self,
        point: Vector<D>,
        _within: f64,
        time: f64,
        only: Option<BoundaryId>,
    ) -> Option<(BoundaryId, f64)> {
        let walls = self.walls.iter().filter(|wall| only.is_none_or(|id| id == wall.id));
        let distances = walls.map(|wall| (wall.id, wall.height_of(point, time)));
        distances.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn confine(&self, time: f64, corners: &mut [Vector<D>; 2]) {
        let Some([low, high]) = self.lasting_corners else { return self.confine_by_each(time, corners) };
        for k in 0..D {
            corners[0][k] = if low[k] > corners[0][k] { low[k] } else { corners[0][k] };
            corners[1][k] = if high[k] < corners[1][k] { high[k] } else { corners[1][k] };
        }
    }

    fn speed(&self) -> f64 {
        let speed = |wall: &Wall<D>| match &wall.stroke {
            Stroke::Steady => wall.speed.abs(),
            Stroke::Oscillating(motion) => {
                wall.speed.abs() + (motion.amplitude * motion.angular_frequency).abs()
            }
            Stroke::Free(piston) => piston.motion.speed.abs(),
        };
        self.walls.iter().map(speed).fold(0.0, f64::max)
    }

    fn acceleration(&self) -> f64 {
        let acceleration = |wall: &Wall<D>| match &wall.stroke {
            Stroke::Steady => 0.0,
            Stroke::Oscillating(motion) => motion.greatest_acceleration(),
            Stroke::Free(piston) => piston.motion.acceleration().abs(),
        };
        self.walls.iter().map(acceleration).fold(0.0, f64::max)
    }
}
