//! Flat walls: at rest, driven or free.

use carom_core::{BoundaryId, BoundarySystem, Encounter, Flight, Hit, State, Vector};

use crate::components::{Free, Plane, Solid, Steady, Thermal};
use crate::description::axis_of;
use crate::piston::Piston;
use crate::surface::{Surface, accommodate};

/// The system that runs every solid plane.
#[derive(Debug, Default)]
pub(crate) struct Walls<const D: usize> {
    /// By id, which is the order of ties.
    walls: Vec<Wall<D>>,
    speed: f64,
}

#[derive(Debug)]
struct Wall<const D: usize> {
    id: BoundaryId,
    plane: Plane<D>,
    /// The axis that it lies across, if it does.
    axis: Option<usize>,
    velocity: Vector<D>,
    /// The normal part of that.
    speed: f64,
    is_thermal: bool,
    piston: Option<Box<Piston>>,
}

/// When a gap closes that is closing at some speed and acceleration, or infinity.
///
/// A gap that rounding has made negative counts as closed, so time never runs backwards.
#[inline(always)]
pub(crate) fn time_to_close(gap: f64, closing: f64, acceleration: f64) -> f64 {
    let gap = if gap > 0.0 { gap } else { 0.0 };
    if acceleration == 0.0 {
        return if closing > 0.0 { gap / closing } else { f64::INFINITY };
    }
    let arriving = (closing * closing + 2.0 * acceleration * gap).sqrt();
    match (closing > 0.0, acceleration > 0.0) {
        (true, _) if arriving > 0.0 => 2.0 * gap / (closing + arriving),
        (false, true) => (arriving - closing) / acceleration,
        _ => f64::INFINITY,
    }
}

impl<const D: usize> Wall<D> {
    /// How far it has come from its plane.
    #[inline]
    fn shift(&self, time: f64) -> f64 {
        self.piston.as_ref().map_or(self.speed * time, |piston| piston.motion.at(time).shift)
    }

    #[inline(always)]
    fn contact_time(&mut self, flight: &Flight<'_, D>) -> f64 {
        let Plane { point, normal } = self.plane;
        let approach = |time: f64| {
            (
                (flight.position_at(time) - point).dot(normal) - flight.radius(),
                -flight.velocity_at(time).dot(normal),
            )
        };
        if let Some(piston) = &mut self.piston {
            return piston.contact_time(flight, approach);
        }
        let (start, (gap, closing)) = (flight.start(), approach(flight.start()));
        let closing =
            if self.speed == 0.0 { closing } else { (self.velocity - flight.velocity_at(start)).dot(normal) };
        start + time_to_close(gap - self.speed * start, closing, 0.0)
    }
}

impl<const D: usize> BoundarySystem<D> for Walls<D> {
    fn prepare(&mut self, state: &State<'_, D>) {
        let mut found = state
            .world()
            .query::<(&BoundaryId, &Plane<D>, &Steady<D>, Option<&Free>, Option<&Thermal>)>()
            .with::<&Solid>();
        let wall = |(&id, &plane, &Steady(velocity), free, thermal): (
            _,
            &Plane<D>,
            &Steady<D>,
            Option<&Free>,
            Option<&Thermal>,
        )| Wall {
            id,
            plane,
            axis: axis_of(plane.normal),
            velocity,
            speed: velocity.dot(plane.normal),
            is_thermal: thermal.is_some(),
            piston: free.map(|&free| Box::new(Piston::new(free))),
        };
        self.walls = found.iter().map(wall).collect();
        self.walls.sort_by_key(|wall| wall.id);
        let speed =
            |wall: &Wall<D>| wall.piston.as_ref().map_or(wall.speed, |piston| piston.motion.speed).abs();
        self.speed = self.walls.iter().map(speed).fold(0.0, f64::max);
    }

    fn predict(&mut self, flight: &Flight<'_, D>) -> Option<Encounter> {
        let (mut first, mut id) = (f64::INFINITY, BoundaryId(0));
        for wall in &mut self.walls {
            let time = wall.contact_time(flight);
            id = std::hint::select_unpredictable(time < first, wall.id, id);
            first = if time < first { time } else { first };
        }
        first.is_finite().then(|| Encounter::at(first).with(id))
    }

    fn resolve(&mut self, hit: &mut Hit<'_, D>) {
        let Some(wall) = self.walls.iter_mut().find(|wall| wall.id == hit.boundary()) else { return };
        let (normal, motion) =
            (wall.plane.normal, wall.piston.as_ref().map(|piston| piston.motion.at(hit.local_time())));
        let velocity = wall.velocity + normal * motion.map_or(0.0, |motion| motion.speed);
        let surface =
            Surface { normal, velocity, inverse_mass: motion.map_or(0.0, |motion| motion.mass.recip()) };
        let recoil = match wall.is_thermal.then(|| accommodate(hit)).flatten() {
            Some(temperature) => surface.emit(hit, temperature),
            None => surface.bounce(hit),
        };
        if let Some(piston) = &mut wall.piston {
            piston.recoil(recoil, hit);
        }
    }

    fn clearance(&self, point: Vector<D>, time: f64, only: Option<BoundaryId>) -> Option<(BoundaryId, f64)> {
        let walls = self.walls.iter().filter(|wall| only.is_none_or(|id| id == wall.id));
        let distances =
            walls.map(|wall| (wall.id, (point - wall.plane.point).dot(wall.plane.normal) - wall.shift(time)));
        distances.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn confine(&self, time: f64, [low, high]: &mut [Vector<D>; 2]) {
        for (wall, k) in self.walls.iter().filter_map(|wall| Some((wall, wall.axis?))) {
            let at = wall.plane.point[k] + wall.plane.normal[k] * wall.shift(time);
            if wall.plane.normal[k] > 0.0 { low[k] = low[k].max(at) } else { high[k] = high[k].min(at) }
        }
    }

    fn speed(&self) -> f64 {
        self.speed
    }
}
