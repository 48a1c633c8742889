//! Moving the boundaries on to the start of a new epoch, and how far they have come.

use std::f64::consts::TAU;

use carom_core::internal::*;
use carom_core::{Rotation, Space, Vector};
use hecs::{Entity, Or, World};

use crate::components::{
    Bath, Displacement, Free, Inactive, Opening, Oscillating, Placed, Plane, Shaking, Solid, Travelling,
};
use crate::entities::{last_state, mean_point, part, read, write_motion};
use crate::queries::BoundaryQueries;
use crate::source::SourceExt;
use crate::travel::{BoundaryTravel, Travel};
use crate::{Boundary, MotionPath, Shape, Supply};

/// Moves every boundary on to a local time, and makes that local time zero.
pub fn drift<const D: usize>(world: &mut World, space: &Space<D>, time: f64) {
    for entity in Vec::from_iter(world.query_mut::<Entity>().with::<Or<&Solid, &Travelling>>()) {
        let way = displacement::<D>(world, entity, time);
        if way != Vector::ZERO || part::<Displacement<D>>(world, entity).is_some() {
            _ = world.insert_one(entity, Displacement(way));
        }
    }
    drift_in_place(world, space, time);
    for entity in Vec::from_iter(world.query_mut::<Entity>().with::<&Travelling>()) {
        write_motion(world, entity, &wrapped(read(world, entity, time), space));
    }
    for (supply, Opening(shape)) in world.query_mut::<(&mut Supply, &Opening<D>)>().without::<&Inactive>() {
        supply.due +=
            if let Shape::Source { source, .. } = shape { source.pace::<D>(supply.mass) * time } else { 0.0 };
        supply.retry = (supply.retry - time).max(0.0);
    }
    for entity in Vec::from_iter(world.query_mut::<Entity>().with::<&Placed>()) {
        _ = world.remove_one::<Placed>(entity);
    }
    // A Poisson process has no memory, so the pick that was pending is simply drawn again.
    world.query_mut::<&mut Bath>().into_iter().for_each(|bath| bath.pick = None);
}

/// The part of that for the boundaries that do not travel.
fn drift_in_place<const D: usize>(world: &mut World, space: &Space<D>, time: f64) {
    for entity in Vec::from_iter(world.query_mut::<Entity>().with::<&Plane<D>>().without::<&Travelling>()) {
        let point = mean_point::<D>(world, entity, time);
        if let Some((plane, point)) = world.query_one_mut::<&mut Plane<D>>(entity).ok().zip(point) {
            plane.point = space.wrap(point);
        }
    }
    for free in world.query_mut::<&mut Free>() {
        *free = Free { time: 0.0, shift: 0.0, ..free.at(time) };
    }
    for motion in world.query_mut::<&mut Oscillating>() {
        motion.phase = motion.phase_at(time) % TAU;
    }
    for Shaking { motion, .. } in world.query_mut::<&mut Shaking<D>>().without::<&Travelling>() {
        motion.phase = motion.phase_at(time) % TAU;
    }
    for path in world.query_mut::<&mut MotionPath>().without::<&Travelling>() {
        *path = path.advanced_by(time);
    }
}

/// The image of an obstacle whose middle is in the periodic box, if it can leave that.
fn wrapped<const D: usize>(boundary: Boundary<D>, space: &Space<D>) -> Boundary<D> {
    let can_leave = space.period() != Vector::ZERO && boundary.is_translating();
    let Some([low, high]) = can_leave.then(|| boundary.bounds()).flatten() else { return boundary };
    let middle = Vector::from_fn(|k| {
        Some(0.5 * (low[k] + high[k])).filter(|middle| middle.is_finite()).unwrap_or(space.origin()[k])
    });
    match space.periods_in(space.wrap(middle) - middle) {
        periods if periods == Vector::ZERO => boundary,
        periods => boundary.moved_by(Rotation::NONE, space.unwind(Vector::ZERO, -periods)),
    }
}

/// How far the motion of a solid boundary has taken its pivot or its plane, from the start of the run to a local time.
pub fn displacement<const D: usize>(world: &World, entity: Entity, time: f64) -> Vector<D> {
    let earlier = part::<Displacement<D>>(world, entity).map_or(Vector::ZERO, |way| way.0);
    if part::<Travelling>(world, entity).is_some() {
        let travel = Travel::of(&read::<D>(world, entity, 0.0), last_state::<D>(world, entity));
        return earlier + travel.at(time).shift.resized();
    }
    let wall = part::<Solid>(world, entity).and(part::<Plane<D>>(world, entity));
    let Some((plane, point)) = wall.zip(mean_point(world, entity, time)) else { return earlier };
    let swing =
        part::<Oscillating>(world, entity).map_or(0.0, |motion| motion.at(time).shift - motion.at(0.0).shift);
    earlier + (point - plane.point) + plane.normal * swing
}

/// Counts all displacements from where the boundaries are at local time zero.
pub fn forget_displacements<const D: usize>(world: &mut World) {
    world.query_mut::<&mut Displacement<D>>().into_iter().for_each(|way| way.0 = Vector::ZERO);
}

/// The local time up to which every path keeps the velocity that it has at local time zero.
pub fn end_of_steady_paths(world: &World) -> f64 {
    world
        .query::<&MotionPath>()
        .without::<&Inactive>()
        .iter()
        .map(MotionPath::steady_for)
        .fold(f64::INFINITY, f64::min)
}
