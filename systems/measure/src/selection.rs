//! Which particles a diagnostic looks at.

use std::iter::Sum;
use std::ops::Range;

use carom_core::internal::*;
use carom_core::{BoundaryId, Error, Particle, Result, Rows, State, Vector, check, warn};
use serde::{Deserialize, Serialize};

use crate::parallel::chunks;

/// Which particles a diagnostic looks at. Places are those of their centres.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub enum Selection<const D: usize> {
    /// Everyone.
    #[default]
    All,
    /// One flag for each id that has been given out.
    Mask(Vec<bool>),
    /// Those from a lower corner up to an upper one.
    Between(Vector<D>, Vector<D>),
    /// Those at least this far from every solid boundary.
    Bulk(f64),
    /// Those less than this far from one solid boundary.
    Near(BoundaryId, f64),
    /// Those that are of the species with this name, when they are looked at.
    Species(String),
}

impl<const D: usize> Selection<D> {
    /// Refuses a selection that does not fit the simulation.
    pub(crate) fn validate(&self, state: &State<'_, D>) -> Result<()> {
        match *self {
            Self::All => Ok(()),
            Self::Species(ref name) => state.scene().species.named("species", name).map(drop),
            Self::Mask(ref mask) => match state.scene().directory.issued() {
                issued if issued == mask.len() => Ok(()),
                issued => Err(Error::invalid("mask", format!("has {} flags, for {issued} ids", mask.len()))),
            },
            Self::Between(min, max) => check_corners(min, max),
            Self::Bulk(distance) => check::not_negative("distance", distance),
            Self::Near(boundary, distance) => {
                let name = state.name(boundary)?;
                let clearance = state.rows().clearance(Vector::ZERO, f64::INFINITY, Some(boundary));
                clearance
                    .ok_or_else(|| Error::invalid("near", format!("is `{name}`, which is not solid")))?;
                check::positive("distance", distance)
            }
        }
    }

    /// Leaves particles that were added out of a mask.
    pub(crate) fn follow_edit(&mut self, state: &State<'_, D>) {
        if let Self::Mask(mask) = self {
            mask.resize(state.scene().directory.issued(), false);
        }
    }

    /// Warns that a measurement takes no samples, if it looks near a boundary that has been taken away.
    pub(crate) fn warn_if_lost(&self, state: &State<'_, D>, measurement: &str) {
        if self.validate(state).is_err() {
            warn(format!("{measurement} takes no samples while the boundary of its `region` is gone"));
        }
    }

    /// The chosen particles among some rows. In a sheared box, their velocities are measured from its flow.
    #[inline]
    pub(crate) fn among<'a>(
        &'a self,
        rows: &'a Rows<'_, D>,
        chunk: Range<usize>,
    ) -> impl Iterator<Item = Particle<D>> + 'a {
        let species = if let Self::Species(name) = self { rows.names().find(name) } else { None };
        chunk.filter_map(move |row| {
            let particle = rows.particle(row);
            let clearance = |within, only| {
                rows.clearance(particle.position, within, only).map_or(f64::INFINITY, |found| found.1)
            };
            let is_chosen = match *self {
                Self::All => true,
                Self::Species(_) => Some(rows.species(row)) == species,
                Self::Mask(ref mask) => mask.get(rows.id(row).index()) == Some(&true),
                Self::Between(min, max) => (0..D).all(|k| (min[k]..max[k]).contains(&particle.position[k])),
                Self::Bulk(distance) => clearance(distance, None) >= distance,
                Self::Near(boundary, distance) => clearance(distance, Some(boundary)) < distance,
            };
            is_chosen.then(|| particle.velocity(particle.velocity - rows.space().flow(particle.position)))
        })
    }

    /// A sum over the chosen particles.
    pub(crate) fn sum<T: Send + Sum>(
        &self,
        state: &State<'_, D>,
        term: impl Fn(Particle<D>) -> T + Sync,
    ) -> T {
        let rows = state.rows();
        chunks(rows.count(), |chunk| self.among(&rows, chunk).map(&term).sum::<T>()).into_iter().sum()
    }
}

/// Refuses a selection that does not fit a simulation.
pub fn check_selection<const D: usize>(selection: &Selection<D>, state: &State<'_, D>) -> Result<()> {
    selection.validate(state)
}

pub(crate) fn check_corners<const D: usize>(min: Vector<D>, max: Vector<D>) -> Result<()> {
    check::vector("min", min)?;
    check::vector("max", max)?;
    if (0..D).all(|k| min[k] < max[k]) {
        Ok(())
    } else {
        Err(Error::invalid("max", "must be above `min` along every axis"))
    }
}
