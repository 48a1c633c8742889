//! The `[continuum]` table.

use carom_continuum::{Continuum, Setup};
use carom_core::{Error, Result, Saved};
use toml::Value;

use super::{BoundaryUse, DomainKind, ScenarioDomain};
use crate::builder::available_memory;
use crate::scenario::description::Scenario;
use crate::scenario::stages::RunKeys;
use crate::scenario::values::read_value;
use crate::simulation::{Engine, Simulation};

pub(super) const KIND: DomainKind = DomainKind {
    name: "continuum",
    read: |name, table, dimensions| {
        if dimensions == 2 { read::<2>(name, table) } else { read::<3>(name, table) }
    },
    default_seed: None,
    input_key: None,
    output_file: None,
    main_results: &["kinetic_energy", "heat"],
    shorten: |_| {},
};

fn read<const D: usize>(name: &str, table: &Value) -> Result<Box<dyn ScenarioDomain>> {
    Ok(Box::new(read_value::<Setup<D>>(name, table)?))
}

impl<const D: usize> ScenarioDomain for Setup<D> {
    fn name(&self) -> &str {
        KIND.name
    }

    fn boundary_use(&self) -> Option<BoundaryUse> {
        Some(BoundaryUse { conducts: self.materials.iter().any(|material| material.conductivity > 0.0) })
    }

    fn build(&mut self, _: &Scenario, keys: &RunKeys, engine: &mut Engine) -> Result<()> {
        let continuum =
            engine.with_particles(|simulation| build(simulation, self.clone(), keys.durations().sum()))?;
        engine.add(continuum)
    }

    fn load(&mut self, state: &Saved, _: Option<&Saved>, engine: &mut Engine) -> Result<()> {
        engine.add(Continuum::<D>::load(state)?)
    }
}

/// Builds it, unless it would take too much memory, or too many steps for the `duration`.
fn build<const D: usize>(
    simulation: &mut Simulation<D>,
    setup: Setup<D>,
    duration: f64,
) -> Result<Continuum<D>> {
    let needed = setup.memory(simulation.state().space().size().unwrap_or_default());
    // The continuum itself refuses what no machine could hold, after its other checks.
    if (1e8..1e11).contains(&needed) && needed > available_memory() {
        let problem = format!(
            "is too small: it would take {:.1} GB of memory, and {:.1} GB are available",
            needed / 1e9,
            available_memory() / 1e9
        );
        return Err(Error::invalid("continuum.cell", problem));
    }
    let continuum = Continuum::new(simulation, setup)?;
    if duration > 1e11 * continuum.step() {
        let problem = format!(
            "would take {:.1e} steps of {:.1e}, which no computer would finish",
            duration / continuum.step(),
            continuum.step()
        );
        return Err(Error::invalid("continuum", problem)
            .with_help("make its materials softer, its cells larger or the stages shorter"));
    }
    Ok(continuum)
}
