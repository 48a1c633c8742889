//! A periodic box that is strained, holds a pressure, or changes its rate of shear.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Shape};
use carom_core::internal::*;
use carom_core::{Columns, Dynamics, Error, Loading, Result, Space, Vector, check};

use super::Simulation;

/// The key of a loading.
fn key_of(loading: Loading) -> &'static str {
    if matches!(loading, Loading::StrainRate(_)) { "strain_rate" } else { "pressure" }
}

/// Refuses a loading that makes no sense in a box.
pub(crate) fn validate_loading<const D: usize>(all: [Loading; D], space: &Space<D>) -> Result<()> {
    for (axis, loading) in all.into_iter().enumerate().filter(|&(_, loading)| loading != Loading::Fixed) {
        let key = key_of(loading);
        let name = ["x", "y", "z"][axis];
        match loading {
            Loading::StrainRate(rate) => check::finite(key, rate)?,
            Loading::Stress(pressure) | Loading::Pressure(pressure) => check::positive(key, pressure)?,
            _ => {}
        }
        if !space.is_periodic(axis) {
            return Err(Error::invalid(key, format!("is given along {name}, where the box is not periodic"))
                .with_help("give a wall there a `pressure` or a `velocity`"));
        }
        let is_other_pressure = |other: &Loading| matches!((loading, other), (Loading::Pressure(own), Loading::Pressure(theirs)) if own != *theirs);
        if all.iter().any(is_other_pressure) {
            return Err(Error::invalid(key, "differs between axes that change alike"));
        }
    }
    Ok(())
}

/// Refuses a loading that some dynamics cannot follow, or that does not go with the gravity or with some boundaries.
pub(crate) fn check_loading<const D: usize>(
    all: [Loading; D],
    dynamics: Dynamics,
    gravity: Vector<D>,
    boundaries: impl IntoIterator<Item = Boundary<D>>,
) -> Result<()> {
    let Some(key) = all.into_iter().find(|&loading| loading != Loading::Fixed).map(key_of) else {
        return Ok(());
    };
    if dynamics == Dynamics::Events {
        return Err(Error::invalid("dynamics", format!("is \"events\", which cannot follow `box.{key}`"))
            .with_help("add a [contacts] table, and let contacts move the particles"));
    }
    let refuse = |problem: String| Err(Error::invalid(format!("box.{key}"), problem));
    if (0..D).any(|k| all[k] != Loading::Fixed && gravity[k] != 0.0) {
        return refuse("changes a side along which gravity pulls".into());
    }
    match boundaries
        .into_iter()
        .find(|boundary| boundary.active && (!boundary.is_wall() || boundary.travels()))
    {
        Some(other) => refuse(format!(
            "needs a box with flat walls alone, as the images of `{}` would not line up with it",
            other.name
        )),
        None => Ok(()),
    }
}

/// The space with a new rate of shear, unless a box or its boundaries cannot have that.
pub(crate) fn sheared<const D: usize>(
    space: Space<D>,
    rate: f64,
    boundaries: impl IntoIterator<Item = Boundary<D>>,
) -> Result<Space<D>> {
    if rate == 0.0 && space.is_sheared() {
        return Err(Error::invalid("shear_rate", "cannot go back to 0, as the images have slid")
            .with_help("take a very small rate"));
    }
    let new = space.with_shear(rate)?;
    let misfit = boundaries
        .into_iter()
        .find(|boundary| boundary.shape != Shape::Custom && boundary.validate(&new).is_err());
    misfit.map_or(Ok(new), |other| {
        Err(Error::invalid("shear_rate", format!("would slide the images of the box past `{}`", other.name)))
    })
}

impl<const D: usize> Simulation<D> {
    /// What the periodic box does along each axis.
    pub fn box_loading(&self) -> [Loading; D] {
        std::array::from_fn(|k| self.solvers.contacts.loading[k])
    }

    /// Sets that. It needs lasting contacts, and no boundaries but flat walls.
    pub fn set_box_loading(&mut self, loading: [Loading; D]) -> Result<()> {
        validate_loading(loading, &self.scene.space)?;
        if loading == self.box_loading() {
            return Ok(());
        }
        self.suspend();
        if self.scene.space.is_strained() {
            self.change_flow(self.scene.space.with_strain_rates(Vector::ZERO));
        }
        self.solvers
            .contacts
            .set_loading(std::array::from_fn(|k| loading.get(k).copied().unwrap_or_default()));
        Ok(())
    }

    /// Sets the rate of a periodic box's shear, and gives each particle the change of the flow at its place.
    pub fn set_shear_rate(&mut self, rate: f64) -> Result<()> {
        if rate == self.scene.space.shear_rate() {
            return Ok(());
        }
        sheared(self.scene.space, rate, self.all_boundaries())?;
        self.suspend();
        self.change_flow(self.scene.space.with_shear(rate)?);
        Ok(())
    }

    /// Replaces the space at local time zero by one with another flow.
    fn change_flow(&mut self, new: Space<D>) {
        self.begin_edit();
        let old = std::mem::replace(&mut self.scene.space, new);
        Columns::<D>::borrow(&self.scene.world, |columns| {
            for body in &mut *columns.bodies {
                body.velocity += new.flow(body.position) - old.flow(body.position);
            }
        });
    }
}
