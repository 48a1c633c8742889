//! What a species tells the sources that name it, and the checks of a stage that adds it.

use carom_boundary::Radii;
use carom_core::internal::*;
use carom_core::{Error, Result, Space};

use super::Species;
use super::placement::{MAKE_ROOM, room_for};
use super::species::Batch;
use crate::simulation::{Mass, Recipe};

impl Species {
    pub(crate) fn recipe(&self) -> Recipe {
        Recipe {
            radius: Some(Radii(self.sizes)),
            mass: Mass::new(self.mass, self.density),
            inertia: self.inertia,
            is_chain: self.chain.is_some(),
        }
    }

    /// Refuses one that could not be added to a space, wherever its walls and its particles are by then.
    pub(crate) fn check_addition<const D: usize>(&self, space: &Space<D>) -> Result<()> {
        let room = room_for(space, &Batch { number: 0, species: self, radii: Vec::new() })?;
        let sides = room.size().unwrap_or_default();
        // A piston may widen the box, and a distribution may give only small radii.
        let fixed = (0..D).filter(|&k| self.region.is_some() || space.is_periodic(k));
        let narrowest = fixed.map(|k| sides[k]).fold(f64::INFINITY, f64::min);
        let radius = self.sizes.smallest();
        if self.count > 0 && 2.0 * radius > narrowest {
            let problem = format!("is {radius}, too large for a box with a side of {narrowest}");
            return Err(Error::invalid("radius", problem).with_help(MAKE_ROOM));
        }
        Ok(())
    }
}
