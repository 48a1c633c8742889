//! Moving a face of the box to a place, and stopping it before it crushes the gas.

use carom_boundary::Face;
use toml::Table;

use super::apparatus::{Apparatus, Part};
use super::scales::Scales;
use super::stages::{stage_setting, stage_with};

/// A piston stops when discs, or spheres, fill this share of the box. That is well short of a jam.
const DENSEST: [f64; 2] = [0.75, 0.55];

/// The places of the faces that are being moved to one.
#[derive(Clone, Default)]
pub(super) struct Targets([Option<f64>; 6]);

/// The moment at which a piston has to stop.
pub(super) struct Arrival {
    pub wait: f64,
    /// The stage that stops it.
    pub stage: Table,
    /// What to tell the user, if it stops short of its target.
    pub message: Option<String>,
}

/// The stage that gives a face a velocity along its axis. A wall that slides goes on sliding.
fn driving(part: &Part, face: Face, velocity: f64) -> Table {
    let mut vector = part.velocity.clone();
    vector[face.axis()] = velocity;
    let verb = if velocity == 0.0 { "stop" } else { "move" };
    stage_setting(&format!("{verb} {}", part.name), [&*part.name], [("velocity", vector.into())])
}

/// The stage that stops every piston, or `None` if none moves.
pub(super) fn stopping_all(apparatus: &Apparatus) -> Option<Table> {
    let moving = apparatus.pistons().filter(|(part, face)| part.velocity[face.axis()] != 0.0);
    let sets =
        moving.filter_map(|(part, face)| driving(part, face, 0.0).remove("set")?.try_into::<Table>().ok());
    let set = Some(sets.flatten().collect::<Table>()).filter(|changes| !changes.is_empty())?;
    Some(stage_with("stop", "set", set.into()))
}

/// The speed at which a face moves into the gas.
fn inward_speed(part: &Part, face: Face) -> f64 {
    part.velocity[face.axis()] * if face.is_high() { -1.0 } else { 1.0 }
}

pub(super) fn is_compressing(apparatus: &Apparatus) -> bool {
    apparatus.pistons().any(|(part, face)| inward_speed(part, face) > 0.0)
}

/// How much further a face can move into the gas.
fn room(apparatus: &Apparatus, part: &Part, face: Face, scales: &Scales) -> f64 {
    let [own, opposite] = apparatus.ends(part, face);
    let axis = face.axis();
    let side = apparatus.corners.as_ref().map_or(0.0, |[low, high]| high[axis] - low[axis]);
    let densest = DENSEST[usize::from(apparatus.gravity.len() == 3)];
    // Centres keep a radius from each wall.
    let filled = side * apparatus.packing_fraction.unwrap_or(0.0) / densest + scales.diameter;
    (own - opposite).abs() - filled.max(2.5 * scales.diameter).max(0.01 * scales.length)
}

fn crushing(part: &Part) -> String {
    format!("`{}` cannot go further in: that would crush the gas", part.name)
}

/// Stops the pistons if a gas that they have heated has all but no free path left, as when one closes in on a partition.
///
/// That is judged by the collisions in some duration.
pub(super) fn stop_if_crushed(
    apparatus: &Apparatus,
    scales: &Scales,
    collisions: u64,
    duration: f64,
) -> Option<Arrival> {
    let (piston, _) = apparatus.pistons().find(|(part, face)| inward_speed(part, *face) > 0.0)?;
    apparatus
        .temperature
        .filter(|&temperature| temperature > 10.0 * scales.temperature && collisions >= 100)?;
    let free_path = apparatus.speed * duration * apparatus.count as f64 / (2 * collisions) as f64;
    let least = [0.05, 0.02][usize::from(apparatus.gravity.len() == 3)] * scales.mean_diameter;
    let stage = stopping_all(apparatus).filter(|_| free_path < least)?;
    Some(Arrival { wait: 0.0, stage, message: Some(crushing(piston)) })
}

impl Targets {
    /// The stage that starts a face on its way to a place, unless it is on that way already.
    pub fn aim(
        &mut self,
        part: &Part,
        face: Face,
        place: f64,
        speed: f64,
        apparatus: &Apparatus,
        scales: &Scales,
    ) -> Result<Option<Table>, String> {
        let way = place - part.position;
        if (way < 0.0) == face.is_high() && room(apparatus, part, face, scales) <= 1e-6 * scales.length {
            return Err(crushing(part));
        }
        let velocity = if way == 0.0 { 0.0 } else { speed.copysign(way) };
        self.0[face as usize] = Some(place);
        Ok((velocity != part.velocity[face.axis()]).then(|| driving(part, face, velocity)))
    }

    /// Has a face that is on its way stop at a place.
    pub fn stop_at(&mut self, face: Face, place: Option<f64>) {
        self.0[face as usize] = place;
    }

    /// The stages that stop the faces which are on their way to a place, each with its face.
    pub fn stops<'a>(&self, apparatus: &'a Apparatus) -> Vec<(&'a Part, Face, Table)> {
        let moving = apparatus.pistons().filter(|&(part, face)| self.of(part, face).is_some());
        moving.map(|(part, face)| (part, face, driving(part, face, 0.0))).collect()
    }

    pub fn of(&self, part: &Part, face: Face) -> Option<f64> {
        self.0[face as usize].filter(|_| part.velocity[face.axis()] != 0.0)
    }

    /// The first piston to reach its target, or to run out of room.
    pub fn next_arrival(&self, apparatus: &Apparatus, scales: &Scales) -> Option<Arrival> {
        let closing: f64 = apparatus.pistons().map(|(part, face)| inward_speed(part, face).max(0.0)).sum();
        let arrivals = apparatus.pistons().flat_map(|(part, face)| {
            let target =
                self.of(part, face).map(|place| (place - part.position) / part.velocity[face.axis()]);
            // With several pistons this errs on the early side.
            let limit =
                (inward_speed(part, face) > 0.0).then(|| room(apparatus, part, face, scales) / closing);
            let arrival = move |wait: f64, message| Arrival {
                wait: wait.max(0.0),
                stage: driving(part, face, 0.0),
                message,
            };
            target
                .map(|wait| arrival(wait, None))
                .into_iter()
                .chain(limit.map(|wait| arrival(wait, Some(crushing(part)))))
        });
        arrivals.min_by(|a, b| a.wait.total_cmp(&b.wait))
    }
}
