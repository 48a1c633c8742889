//! The controls that a scene offers, and the stage that each action on them starts.

use serde::Serialize;
use toml::Table;

use super::apparatus::{Apparatus, Part};
use super::pistons::Targets;
use super::scales::{Scales, rounded};
use super::stages::{stage_setting, stage_with};

/// Of more obstacles than this, only those with a name get a switch.
const MOST_PARTS: usize = 6;

/// A slider, or a switch if it has no range.
#[derive(Serialize)]
pub(super) struct Control {
    id: String,
    label: String,
    value: f64,
    range: Option<[f64; 2]>,
    /// For a piston: its face, and the place that it is moving to.
    face: Option<usize>,
    target: Option<f64>,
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
            let on = own.iter().find(|own| own.0 == part.id.0)?.1;
            Some(bath(part.id.to_string(), &part.label, on, vec![part]))
        });
        let walls = Vec::from_iter(
            parts().filter(|part| part.face.is_some() && own.is_empty() && self.has_particles()),
        );
        single.chain((!walls.is_empty()).then(|| bath("walls".into(), "walls", 1.0, walls))).collect()
    }

    /// Those that were given a name or, if there are few, all.
    fn removable(&self) -> Vec<&Part> {
        let all = Vec::from_iter(self.apparatus.parts.iter().filter(|part| part.is_removable));
        let is_shown = |part: &&Part| all.len() <= MOST_PARTS || part.name == part.label;
        all.iter().copied().filter(is_shown).take(2 * MOST_PARTS).collect()
    }

    pub fn controls(&self, targets: &Targets) -> Vec<Control> {
        let Self { apparatus, scales } = *self;
        let control = |id: String, label: String, value, range| Control {
            id,
            label,
            value,
            range,
            face: None,
            target: None,
        };
        let mut controls = Vec::new();
        for (part, face) in apparatus.pistons().filter(|_| !scales.has_continuum) {
            let [own, opposite] = apparatus.ends(part, face);
            let first = scales.corners.as_ref();
            let [low, high] =
                first.map_or([0.0; 2], |corners| [corners[0][face.axis()], corners[1][face.axis()]]);
            let range = if face.is_high() {
                [opposite, own.max(2.0 * high - low)]
            } else {
                [own.min(2.0 * low - high), opposite]
            };
            let slider = control(format!("position.{}", part.id), part.name.clone(), own, Some(range));
            controls.push(Control { face: Some(face as usize), target: targets.of(part, face), ..slider });
        }
        for Bath { id, name, temperature, is_on, .. } in self.baths() {
            let range = [
                rounded(0.05 * scales.temperature).min(temperature),
                (5.0 * scales.temperature).max(temperature),
            ];
            if self.has_particles() {
                controls.push(control(
                    format!("bath.{id}"),
                    format!("Heat bath: {name}"),
                    f64::from(is_on),
                    None,
                ));
            }
            controls.push(control(
                format!("temperature.{id}"),
                format!("Temperature: {name}"),
                temperature,
                Some(range),
            ));
        }
        // Along a periodic axis, the gas would only fall for ever.
        let (down, most) = &scales.gravity;
        if !scales.has_continuum
            && down.iter().zip(&apparatus.periodic).any(|(&pull, periodic)| pull != 0.0 && !periodic)
        {
            let strength: f64 = down.iter().zip(&apparatus.gravity).map(|(a, b)| a * b).sum();
            controls.push(control(
                "gravity".into(),
                "Gravity".into(),
                strength + 0.0,
                Some([strength.min(0.0), most.max(strength)]),
            ));
        }
        if self.has_particles() {
            controls.push(control(
                "restitution".into(),
                "Restitution".into(),
                apparatus.restitution,
                Some([0.0, 1.0]),
            ));
        }
        let switch = |part: &Part| {
            control(format!("active.{}", part.id), part.label.clone(), f64::from(part.is_active), None)
        };
        controls.extend(self.removable().into_iter().map(switch));
        controls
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
            ("restitution", _) => stage_setting(&name, ["collisions"], [("restitution", value.into())]),
            _ => {
                let name = format!("{} {}", if is_on { "put back" } else { "take away" }, control.label);
                let part = apparatus.parts.iter().filter(|part| part.id.to_string() == id);
                stage_setting(&name, part.map(|part| &*part.name), [("active", is_on.into())])
            }
        }))
    }
}
