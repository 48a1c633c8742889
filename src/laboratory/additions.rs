//! Adding particles like those that are there.

use carom_core::Frame;
use toml::{Table, Value};

use super::controls::{Action, Panel};
use super::scales::rounded;
use super::stages::stage_with;

const MOST_ADDED: f64 = 10_000.0;

impl Panel<'_> {
    pub fn can_add(&self) -> bool {
        self.apparatus.count > 0 && !self.scales.has_continuum
    }

    /// The stage that adds particles like the first of a species, at the gas's temperature.
    pub fn stage_adding(&self, action: &Action, frame: &Frame) -> Result<Table, String> {
        let count = action.value;
        if !(1.0..=MOST_ADDED).contains(&count) || count.fract() != 0.0 {
            return Err(format!("from 1 to {MOST_ADDED} particles can be added at once, not {count}"));
        }
        // The hard particles come first in a frame.
        let mut models = frame.dots.iter().take(self.apparatus.count).filter(|_| self.can_add());
        let model = models.find(|dot| dot.species as usize == action.species);
        let model = model.ok_or("there is no such particle to add more of")?;
        let reach = (4.0 * model.radius * count.sqrt()).max(0.03 * self.scales.length);
        let species = Table::from_iter([
            ("name".into(), frame.species[action.species].clone().into()),
            ("count".into(), (count as i64).into()),
            ("radius".into(), model.radius.into()),
            ("mass".into(), model.mass.into()),
            ("temperature".into(), self.apparatus.temperature.map_or(0.0, rounded).into()),
            ("placement".into(), "random".into()),
            ("region".into(), self.region(frame, action.place, reach)?),
        ]);
        Ok(stage_with(&format!("add {count}"), "add", vec![species].into()))
    }

    /// The part of the box within `reach` of a place. Without a place it is the whole box, or around all particles.
    fn region(&self, frame: &Frame, place: Option<[f64; 2]>, reach: f64) -> Result<Value, String> {
        let [mut min, mut max] = corners(frame, place, reach)?;
        if place.is_none() {
            self.keep_above_sinks(frame, [&mut min, &mut max]);
        }
        Ok(Table::from_iter([("min".into(), min.into()), ("max".into(), max.into())]).into())
    }

    /// Under gravity, raises the bottom of a region to the middle of the particles if a sink lies lower than that.
    fn keep_above_sinks(&self, frame: &Frame, [min, max]: [&mut [f64]; 2]) {
        let gravity = &self.apparatus.gravity;
        let Some(axis) = (0..gravity.len()).max_by(|&a, &b| gravity[a].abs().total_cmp(&gravity[b].abs()))
        else {
            return;
        };
        let particles = &frame.dots[..self.apparatus.count];
        let middle = particles.iter().map(|dot| dot.position[axis]).sum::<f64>() / particles.len() as f64;
        let is_lower =
            |[low, high]: &[Vec<f64>; 2]| (0.5 * (low[axis] + high[axis]) - middle) * gravity[axis] > 0.0;
        if self.apparatus.parts.iter().filter_map(|part| part.region.as_ref()).any(is_lower) {
            let bottom = if gravity[axis] < 0.0 { min } else { max };
            bottom[axis] = middle;
        }
    }
}

fn corners(frame: &Frame, place: Option<[f64; 2]>, reach: f64) -> Result<[Vec<f64>; 2], String> {
    let whole = frame.corners.unwrap_or(frame.bounds());
    let mut corners = [Vec::new(), Vec::new()];
    for k in 0..frame.dimensions {
        let [from, to] = place.filter(|_| k < 2).map_or([whole[0][k], whole[1][k]], |place| [place[k]; 2]);
        let limits = frame.corners.map_or([f64::MIN, f64::MAX], |corners| [corners[0][k], corners[1][k]]);
        let [low, high] = [(from - reach).max(limits[0]), (to + reach).min(limits[1])];
        if !from.is_finite() || low >= high {
            return Err("particles can be added only within the box".into());
        }
        corners[0].push(low);
        corners[1].push(high);
    }
    Ok(corners)
}
