//! The controls that a scene offers, and the stage that each action on them starts.

use carom_boundary::Face;
use serde::Serialize;
use toml::Table;

use super::apparatus::{Apparatus, Part};
use super::pistons::Targets;
use super::scales::{Scales, rounded};
use super::stages::{stage_setting, stage_with};
use crate::scenario::boundaries::MOVE_ASIDE;

/// Of more obstacles than this, only those with a name get a switch. No kind of control comes over twice as often.
const MOST_PARTS: usize = 6;

/// A slider, or a switch if it has no range.
#[derive(Serialize)]
pub(super) struct Control {
    id: String,
    label: String,
    value: f64,
    range: Option<[f64; 2]>,
    /// The kind of its unit, as a picture lists them.
    unit: &'static str,
    /// For a piston: its face, and the place that it is moving to.
    face: Option<usize>,
    target: Option<f64>,
}

impl Control {
    fn switch(id: String, label: String, is_on: bool) -> Self {
        Self { id, label, value: f64::from(is_on), range: None, unit: "", face: None, target: None }
    }

    fn slider(id: String, label: String, value: f64, range: [f64; 2], unit: &'static str) -> Self {
        Self { value, range: Some(range), unit, ..Self::switch(id, label, false) }
    }
}

/// What a page asks for.
#[derive(Clone, Debug, Default)]
pub(super) struct Action {
    /// The id of a control, or `add`.
    pub control: String,
    /// Its new value, or the number of particles to add.
    pub value: f64,
    /// That of a piston, as a multiple of the particles' first speed.
    pub speed: Option<f64>,
    /// The species of a frame that new particles belong to, and where they should appear.
    pub species: usize,
    pub place: Option<[f64; 2]>,
}

/// The controls of a scene as it is now.
pub(super) struct Panel<'a> {
    pub apparatus: &'a Apparatus,
    pub scales: &'a Scales,
}

/// Boundaries that share a temperature.
struct Bath<'a> {
    id: String,
    name: String,
    parts: Vec<&'a Part>,
    temperature: f64,
    is_on: bool,
    /// What it has while it is on.
    accommodation: f64,
}

impl Bath<'_> {
    fn stage(&self, name: &str, temperature: f64, switch: Option<bool>) -> Table {
        let names = self.parts.iter().map(|part| &*part.name);
        let temperature = ("temperature", temperature.into());
        match switch.map(|is_on| f64::from(is_on) * self.accommodation) {
            Some(accommodation) => {
                stage_setting(name, names, [temperature, ("accommodation", accommodation.into())])
            }
            None => stage_setting(name, names, [temperature]),
        }
    }
}

impl<'a> Panel<'a> {
    fn has_particles(&self) -> bool {
        self.apparatus.count > 0 || (!self.apparatus.gravity.is_empty() && !self.scales.has_continuum)
    }

    /// In a scene that starts without a thermal boundary, the faces of the box make one bath together.
    fn baths(&self) -> Vec<Bath<'a>> {
        let parts = || self.apparatus.parts.iter().filter(|_| !self.apparatus.is_soft);
        let own = &self.scales.baths;
        let bath = |id: String, name: &str, on: f64, parts: Vec<&'a Part>| {
            let (temperature, accommodation) = parts[0].bath.unwrap_or((self.scales.temperature, 0.0));
            Bath { id, name: name.into(), parts, temperature, is_on: accommodation > 0.0, accommodation: on }
        };
        let single = parts().filter_map(|part| {
            let on = own.iter().take(MOST_PARTS).find(|own| own.0 == part.id.0)?.1;
            Some(bath(part.id.to_string(), &part.label, on, vec![part]))
        });
        let walls = Vec::from_iter(parts().filter(|part| {
            part.face.is_some() && own.is_empty() && self.has_particles() && !self.apparatus.has_container()
        }));
        single.chain((!walls.is_empty()).then(|| bath("walls".into(), "walls", 1.0, walls))).collect()
    }

    /// Those that were given a name or, if there are few, all.
    fn removable(&self) -> Vec<&Part> {
        let all =
            Vec::from_iter(self.apparatus.parts.iter().filter(|part| part.is_removable && !part.encloses));
        let is_shown = |part: &&Part| all.len() <= MOST_PARTS || part.name == part.label;
        all.iter().copied().filter(is_shown).take(2 * MOST_PARTS).collect()
    }

    /// How many thermal boundaries, drums and obstacles are too many for a control.
    pub fn count_left_out(&self) -> usize {
        let removable =
            self.apparatus.parts.iter().filter(|part| part.is_removable && !part.encloses).count();
        let beyond = |count: usize| count.saturating_sub(MOST_PARTS);
        removable - self.removable().len() + beyond(self.scales.baths.len()) + beyond(self.scales.drums.len())
    }

    pub fn controls(&self, targets: &Targets) -> Vec<Control> {
        let pistons = self.apparatus.pistons().filter(|_| !self.scales.has_continuum);
        let mut controls = Vec::from_iter(pistons.map(|(part, face)| self.piston(part, face, targets)));
        controls.extend(self.drums().map(|(part, first)| {
            let rate = dot(&part.spin, first) / length(first) + 0.0;
            let most = rounded(4.0 * length(first)).max(rate.abs());
            Control::slider(
                format!("spin.{}", part.id),
                format!("Speed of {}", part.label),
                rate,
                [-most, most],
                "spin",
            )
        }));
        for Bath { id, name, temperature, is_on, .. } in self.baths() {
            let usual = self.scales.temperature;
            let range = [rounded(0.05 * usual).min(temperature), (5.0 * usual).max(temperature)];
            let unit = if self.has_particles() { "energy" } else { "temperature" };
            controls.extend(
                self.has_particles()
                    .then(|| Control::switch(format!("bath.{id}"), format!("Heat bath: {name}"), is_on)),
            );
            controls.push(Control::slider(
                format!("temperature.{id}"),
                format!("Temperature: {name}"),
                temperature,
                range,
                unit,
            ));
        }
        controls.extend(self.gravity());
        if self.has_particles() {
            let rule = |id: &str, label: &str, value: f64| {
                Control::slider(id.into(), label.into(), value, [0.0, value.max(1.0)], "")
            };
            controls.push(rule("restitution", "Restitution", self.apparatus.restitution));
            controls.extend(self.apparatus.friction.map(|friction| rule("friction", "Friction", friction)));
        }
        let switch =
            |part: &Part| Control::switch(format!("active.{}", part.id), part.label.clone(), part.is_active);
        controls.extend(self.removable().into_iter().map(switch));
        controls
    }

    fn piston(&self, part: &Part, face: Face, targets: &Targets) -> Control {
        let [own, opposite] = self.apparatus.ends(part, face);
        let first = self.scales.corners.as_ref();
        let [low, high] =
            first.map_or([0.0; 2], |corners| [corners[0][face.axis()], corners[1][face.axis()]]);
        let range = if face.is_high() {
            [opposite, own.max(2.0 * high - low)]
        } else {
            [own.min(2.0 * low - high), opposite]
        };
        let slider =
            Control::slider(format!("position.{}", part.id), part.name.clone(), own, range, "length");
        Control { face: Some(face as usize), target: targets.of(part, face), ..slider }
    }

    /// The boundaries that have turned, each with its first angular velocity.
    fn drums(&self) -> impl Iterator<Item = (&Part, &[f64])> {
        let drums = self.scales.drums.iter().take(MOST_PARTS);
        drums.filter_map(|(id, first)| {
            Some((self.apparatus.parts.iter().find(|part| part.id.0 == *id)?, &first[..]))
        })
    }

    /// There is none along a periodic axis, where the gas would only fall for ever.
    fn gravity(&self) -> Option<Control> {
        let (down, most) = &self.scales.gravity;
        let has_floor =
            down.iter().zip(&self.apparatus.periodic).any(|(&pull, periodic)| pull != 0.0 && !periodic);
        let strength = dot(down, &self.apparatus.gravity) + 0.0;
        let range = [strength.min(0.0), most.max(strength)];
        (has_floor && !self.scales.has_continuum)
            .then(|| Control::slider("gravity".into(), "Gravity".into(), strength, range, "acceleration"))
    }

    /// The stage that carries an action out, if it needs one, or why it cannot be done.
    pub fn stage_for(&self, action: &Action, targets: &mut Targets) -> Result<Option<Table>, String> {
        let Self { apparatus, scales } = *self;
        let controls = self.controls(targets);
        let value = action.value;
        let control = controls
            .iter()
            .find(|control| control.id == action.control)
            .ok_or("this scene has no such control")?;
        let [low, high] = control.range.unwrap_or([0.0, 1.0]);
        // A piston's range moves with the opposite wall, so a page may be a little behind.
        if !(value.is_finite() && (control.face.is_some() || (low..=high).contains(&value))) {
            return Err(format!("`{}` must be from {low} to {high}, not {value}", control.label));
        }
        let (kind, id) = control.id.split_once('.').unwrap_or((&control.id, ""));
        let name = format!("{} = {value}", control.label);
        let is_on = value >= 0.5;
        if let Some((part, face)) = apparatus.pistons().find(|&(_, face)| control.face == Some(face as usize))
        {
            let share = Some(action.speed.unwrap_or(0.2)).filter(|share| (1e-4..=10.0).contains(share));
            let speed = rounded(share.ok_or("a piston's speed must be from 0.0001 to 10")? * scales.speed);

            return targets.aim(part, face, value.clamp(low, high), speed, apparatus, scales);
        }
        Ok(Some(match (kind, self.baths().iter().find(|bath| bath.id == id)) {
            ("bath", Some(bath)) => bath.stage(&name, bath.temperature, Some(is_on)),
            // Turning a bath that is off switches it on.
            ("temperature", Some(bath)) => {
                bath.stage(&name, value, (!bath.is_on && self.has_particles()).then_some(true))
            }
            ("gravity", _) => stage_with(
                &name,
                "gravity",
                Vec::from_iter(scales.gravity.0.iter().map(|component| component * value + 0.0)).into(),
            ),
            ("restitution" | "friction", _) => stage_setting(&name, ["collisions"], [(kind, value.into())]),
            ("spin", _) => {
                let (part, first) =
                    self.drums().find(|(part, _)| part.id.to_string() == id).ok_or("it does not turn")?;
                let spin = Vec::from_iter(first.iter().map(|rate| rate / length(first) * value + 0.0));
                let spin = if let [about_z] = spin[..] { about_z.into() } else { spin.into() };
                stage_setting(&name, [&*part.name], [("angular_velocity", spin)])
            }
            _ => {
                let name = format!("{} {}", if is_on { "put back" } else { "take away" }, control.label);
                let part = apparatus.parts.iter().filter(|part| part.id.to_string() == id);
                let names = part.map(|part| &*part.name);
                match is_on {
                    true => stage_setting(&name, names, [("active", true.into()), (MOVE_ASIDE, true.into())]),
                    false => stage_setting(&name, names, [("active", false.into())]),
                }
            }
        }))
    }
}

pub(super) fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(own, other)| own * other).sum()
}

fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}
