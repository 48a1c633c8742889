//! Optional columns: components that all particles of a simulation have, or none.

use std::any::TypeId;

use hecs::{Archetype, Entity, World};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::internal::*;
use crate::{Error, EventCount, Result, Saved};

/// The names that frames and trajectories give to what any particle has.
const TAKEN: [&str; 32] = [
    "id",
    "type",
    "species",
    "x",
    "y",
    "z",
    "vx",
    "vy",
    "vz",
    "ix",
    "iy",
    "iz",
    "pos",
    "position",
    "velo",
    "velocity",
    "speed",
    "radius",
    "mass",
    "masses",
    "momenta",
    "spin",
    "omega",
    "inertia",
    "temperature",
    "psi6",
    "psi6_angle",
    "neighbours",
    "q4",
    "q6",
    "crystalline",
    "v",
];

/// Something that each particle has besides its motion, such as a charge or the time of its birth.
///
/// Once one particle has it, all do: the others, and any that come later, get the [default](Default).
pub trait Column: Copy + Default + Send + Sync + Serialize + DeserializeOwned + 'static {
    /// Its name in frames, trajectories and checkpoints: lower-case letters, digits and `_`.
    const NAME: &'static str;

    /// What frames show of it: an array of one number, or of three.
    fn shown(&self) -> impl AsRef<[f64]>;
}

/// What a simulation does with a column of one type.
#[derive(Clone, Copy, Debug)]
pub struct ColumnKind {
    /// That type.
    pub id: TypeId,
    /// See [`Column::NAME`].
    pub name: &'static str,
    /// How many numbers a frame shows for each particle.
    pub width: usize,
    /// Gives some particles the default. They keep their order.
    pub give: fn(&mut World, &[Entity]),
    /// The numbers that a frame shows, row by row.
    pub shown: fn(&World) -> Vec<f64>,
    /// Its values, row by row.
    pub save: fn(&World) -> Result<Saved>,
    /// Overwrites them.
    pub restore: fn(&World, &Saved) -> Result<()>,
}

impl ColumnKind {
    /// That of a type.
    pub fn of<T: Column>() -> Self {
        Self {
            id: TypeId::of::<T>(),
            name: T::NAME,
            width: T::default().shown().as_ref().len(),
            give: |world, particles| give(world, particles, T::default()),
            shown: |world| with_rows::<T, _>(world, shown),
            save: |world| with_rows::<T, _>(world, |values| Saved::of(&values)),
            restore: restore::<T>,
        }
    }

    /// Refuses a name or a width that the files of a run cannot hold.
    pub fn validate(&self) -> Result<()> {
        let refuse = |problem: &str| Err(Error::invalid("column", format!("is {:?}, {problem}", self.name)));
        let is_allowed =
            |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit() || letter == '_';
        if !self.name.starts_with(|letter: char| letter.is_ascii_lowercase())
            || !self.name.chars().all(is_allowed)
        {
            return refuse("but a name is a lower-case letter, followed by more of those, digits or `_`");
        }
        if self.name.len() > 40 {
            return refuse("which has over 40 letters");
        }
        if TAKEN.contains(&self.name) {
            return refuse("which is taken by a column that Carom writes itself");
        }
        if self.width != 1 && self.width != 3 {
            return refuse(&format!("which shows {} numbers, where frames take one or three", self.width));
        }
        Ok(())
    }
}

/// Gives each of some particles a component. hecs moves them to the end of another archetype, in turn.
pub(crate) fn give<T: hecs::Component + Copy>(world: &mut World, particles: &[Entity], value: T) {
    for &particle in particles {
        _ = world.insert_one(particle, value);
    }
}

/// Lends out the values of a column by row. There are none if the particles lack it.
pub(crate) fn with_rows<T: Column, R>(world: &World, read: impl FnOnce(&[T]) -> R) -> R {
    read(particles(world).and_then(Archetype::get::<&T>).as_deref().unwrap_or_default())
}

fn particles(world: &World) -> Option<&Archetype> {
    world.archetypes().find(|archetype| archetype.has::<EventCount>() && !archetype.is_empty())
}

fn shown<T: Column>(values: &[T]) -> Vec<f64> {
    let width = T::default().shown().as_ref().len();
    let mut numbers = Vec::with_capacity(width * values.len());
    for value in values {
        let end = numbers.len() + width;
        numbers.extend_from_slice(value.shown().as_ref());
        numbers.resize(end, 0.0);
    }
    numbers
}

fn restore<T: Column>(world: &World, saved: &Saved) -> Result<()> {
    let values: Vec<T> = saved.load()?;
    let mut column = particles(world).and_then(Archetype::get::<&mut T>);
    let rows = column.as_deref_mut().unwrap_or_default();
    if rows.len() != values.len() {
        return Err(Saved::damaged(format_args!("its column `{}` does not fit its particles", T::NAME)));
    }
    rows.copy_from_slice(&values);
    Ok(())
}
