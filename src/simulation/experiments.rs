//! Experiments that steer a boundary and read the gas's answer.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, ContactTemperature, Shape};
use carom_core::internal::*;
use carom_core::{BoundaryId, Error, Result, Stop, Until, check};
use carom_measure::internal::TemperatureFieldExt;
use carom_measure::{Averages, Estimate, TemperatureField};

use super::Simulation;

/// The outcome of a bath sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeatCapacity {
    /// Each temperature of the bath, and the gas's mean energy there.
    pub energies: Vec<(f64, f64)>,
    /// `dE / dT`, the slope of the line through those.
    pub capacity: Estimate,
}

impl<const D: usize> Simulation<D> {
    /// The latest reading of a boundary that is, or was, [tuned](Boundary::tune).
    pub fn contact_temperature(&self, boundary: BoundaryId) -> Result<ContactTemperature> {
        let (latest, _) =
            carom_boundary::readings(&self.scene.world, self.scene.boundary_index.entity(boundary)?);
        latest.ok_or_else(|| Error::too_few(0, 1))
    }

    /// Tunes a thermal surface, and runs until the relative error of its reading is within `tolerance`.
    ///
    /// It ends sooner after `most_steps` of the controller, with a warning. The surface is left at the reading.
    pub fn find_contact_temperature(
        &mut self,
        boundary: BoundaryId,
        tolerance: f64,
        most_steps: usize,
    ) -> Result<ContactTemperature> {
        self.find_contact_temperature_while(boundary, tolerance, most_steps, &mut || true)
    }

    /// The same, for as long as `go_on` says so.
    pub(crate) fn find_contact_temperature_while(
        &mut self,
        boundary: BoundaryId,
        tolerance: f64,
        most_steps: usize,
        go_on: &mut dyn FnMut() -> bool,
    ) -> Result<ContactTemperature> {
        check::positive("tolerance", tolerance)?;
        check::positive("most_steps", most_steps as f64)?;
        let untuned = self.bath(boundary)?.tune(false);
        // Checked first, so that a refusal changes nothing.
        untuned.clone().tune(true).validate(&self.scene.space)?;
        self.set_boundary(boundary, untuned.clone())?;
        self.set_boundary(boundary, untuned.tune(true))?;
        let outcome = self.wait_for_reading(boundary, tolerance, most_steps, go_on);
        self.set_boundary(boundary, self.boundary(boundary)?.tune(false))?;
        outcome.and_then(|()| self.contact_temperature(boundary))
    }

    fn wait_for_reading(
        &mut self,
        boundary: BoundaryId,
        tolerance: f64,
        most_steps: usize,
        go_on: &mut dyn FnMut() -> bool,
    ) -> Result<()> {
        /// So many events for each particle without one thermal hit mean that the gas does not reach the surface.
        const MOST_IDLE_ROUNDS: u64 = 10_000;
        let entity = self.scene.boundary_index.entity(boundary)?;
        let first_step = carom_boundary::readings(&self.scene.world, entity).1.len();
        let mut last = None;
        let mut idle = 0;
        loop {
            let stop = self.advance(Until::events(self.count().max(16) as u64))?.stop;
            let (latest, steps) = carom_boundary::readings(&self.scene.world, entity);
            if !go_on() || latest.is_some_and(|reading| reading.error <= tolerance * reading.temperature) {
                return Ok(());
            }
            idle = if std::mem::replace(&mut last, latest) == latest { idle + 1 } else { 0 };
            if steps.len() - first_step >= most_steps
                || idle > MOST_IDLE_ROUNDS
                || stop == Some(Stop::Stalled)
            {
                carom_core::warn(format!(
                    "the contact temperature of boundary {boundary} has not reached the tolerance of {tolerance}"
                ));
                return Ok(());
            }
        }
    }

    /// The field between the latest readings of some probes.
    pub fn temperature_field(&self, probes: &[BoundaryId]) -> Result<TemperatureField<D>> {
        let read = |&id: &BoundaryId| {
            let temperature = self.contact_temperature(id)?.temperature;
            let probe = self.boundary(id)?;
            let is_patch = matches!(probe.shape, Shape::ThermoPlane { area: Some(_), .. });
            let point = probe.point().ok_or_else(|| {
                Error::invalid("probes", format!("has `{}`, which is not flat", probe.name))
            })?;
            Ok((point, probe.normal().filter(|_| !is_patch), temperature))
        };
        TemperatureField::new(&self.scene.space, probes.iter().map(read).collect::<Result<Vec<_>>>()?)
    }

    /// Sets a thermal boundary to three or more temperatures in turn, and leaves it at the last.
    ///
    /// At each, the gas gets some time to `settle`, and then its energy is averaged over a `duration`.
    pub fn heat_capacity(
        &mut self,
        bath: BoundaryId,
        temperatures: &[f64],
        settle: f64,
        duration: f64,
    ) -> Result<HeatCapacity> {
        temperatures.iter().try_for_each(|&temperature| check::positive("temperatures", temperature))?;
        Estimate::slope(&temperatures.iter().map(|&temperature| (temperature, 0.0)).collect::<Vec<_>>())?;
        check::not_negative("settle", settle)?;
        check::positive("duration", duration)?;
        let mut energies = Vec::new();
        for &temperature in temperatures {
            self.set_boundary(bath, self.bath(bath)?.temperature(temperature).tune(false))?;
            self.advance_by(settle)?;
            let averages = self.measure(Averages::default())?;
            let outcome = self.advance_by(duration);
            let averages = self.detach(averages)?;
            outcome?;
            energies.extend(averages.mean_energy().map(|energy| (temperature, energy)));
        }
        Ok(HeatCapacity { capacity: Estimate::slope(&energies)?, energies })
    }

    /// A boundary that exchanges heat.
    fn bath(&self, id: BoundaryId) -> Result<Boundary<D>> {
        let bath = self.boundary(id)?;
        if bath.temperature.is_none() || bath.accommodation == 0.0 {
            return Err(Error::invalid("boundary", format!("is `{}`, which exchanges no heat", bath.name)));
        }
        Ok(bath)
    }
}
