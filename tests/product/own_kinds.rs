//! Types of a user's own, which several tests share.

use carom::boundary::{Form, Geometry, Nearest};
use carom::domain::Outline;
use carom::scenario::Kinds;
use carom::updater::{Editor, Trigger, Updater};
use carom::{Column, Result, Simulation, Vector};
use serde::{Deserialize, Serialize};

pub fn kinds() -> Kinds {
    let flat = Kinds::default().geometry::<2, Rods<2>>("rods").updater::<2, Stirrer>("stirrer");
    flat.geometry::<3, Rods<3>>("rods").updater::<3, Stirrer>("stirrer").column::<Stirs>()
}

/// All points within a radius of some segments. Where two rods meet there is a crease.
#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Rods<const D: usize> {
    pub ends: Vec<[Vector<D>; 2]>,
    pub radius: f64,
}

impl<const D: usize> Rods<D> {
    pub fn nearest(&self, point: Vector<D>) -> (f64, Vector<D>) {
        let offset = |&[from, to]: &[Vector<D>; 2]| {
            let share = (point - from).dot(to - from) / (to - from).length_squared().max(1e-300);
            point - from - (to - from) * share.clamp(0.0, 1.0)
        };
        let shortest = self.ends.iter().map(offset).min_by(|a, b| a.length().total_cmp(&b.length())).unwrap();
        (shortest.length() - self.radius, shortest)
    }
}

impl<const D: usize> Geometry<D> for Rods<D> {
    fn form(&self) -> Form {
        let corner = |pick: fn(f64, f64) -> f64, margin: f64| {
            Vector::from_fn(|k| self.ends.iter().flatten().map(|end| end[k]).reduce(pick).unwrap() + margin)
        };
        let rods = self.clone();
        Form::from_distance(
            [corner(f64::min, -self.radius), corner(f64::max, self.radius)],
            move |point: Vector<D>| {
                let (distance, normal) = rods.nearest(point);
                Nearest::new(distance, normal)
            },
        )
    }

    fn outlines(&self, style: &str) -> Vec<Outline> {
        let in_space = |end: Vector<D>| std::array::from_fn(|k| end.get(k).copied().unwrap_or_default());
        self.ends.iter().map(|ends| Outline::line(ends.map(in_space).into(), style)).collect()
    }
}

/// How often a particle has been stirred.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Stirs(pub u32);

impl Column for Stirs {
    const NAME: &str = "stirs";

    fn shown(&self) -> impl AsRef<[f64]> {
        [f64::from(self.0)]
    }
}

/// Gives one particle a random velocity in each turn, and tries to put a copy nearby in its place.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Stirrer {
    pub every: f64,
    pub speed: f64,
    /// Whether a turn can wait for the end of a step.
    #[serde(default)]
    pub waits: bool,
    #[serde(default)]
    pub last: f64,
}

impl<const D: usize> Updater<D> for Stirrer {
    fn trigger(&self, simulation: &Simulation<D>) -> Option<Trigger> {
        let time = self.last + self.every;
        let local = time - simulation.state().epoch();
        Some(if self.waits { Trigger::within(local, local + self.every) } else { Trigger::at(time) })
    }

    fn update(&mut self, editor: &mut Editor<'_, D>) -> Result<()> {
        self.last += self.every;
        let rank = (editor.uniform() * editor.count() as f64) as usize;
        let Some((id, old)) = editor.state().particles().nth(rank) else { return Ok(()) };
        let mut new = old.velocity(Vector::from_fn(|_| self.speed * editor.normal()));
        editor.set(id, new)?;
        let Stirs(stirs) = editor.state().column(id)?;
        editor.set_column(id, Stirs(stirs + 1))?;
        let species = editor.state().species(id)?.to_string();
        new.position += new.velocity * (3.0 * new.radius / self.speed);
        new.position = editor.state().space().wrap(new.position);
        if editor.fits(&species, &new) && editor.add(&species, new).is_ok() {
            editor.remove(id)?;
        }
        Ok(())
    }
}
