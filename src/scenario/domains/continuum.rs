//! The `[continuum]` table.

use carom_continuum::internal::{ContinuumExt, Report};
use carom_continuum::{Backend, Continuum, Setup};
use carom_core::{Error, Result, Saved};
use toml::Value;

use super::{BoundaryUse, DomainKind, ScenarioDomain};
use crate::scenario::derived_schema::{report_schema, table_schema};
use crate::scenario::description::Scenario;
use crate::scenario::stages::RunKeys;
use crate::scenario::values::read_value;
use crate::simulation::{Engine, Simulation};

pub(super) const KIND: DomainKind = DomainKind {
    name: "continuum",
    read: |name, table, dimensions| {
        if dimensions == 2 { read::<2>(name, table) } else { read::<3>(name, table) }
    },
    description: "Fluids and solids, by the material point method.",
    schema: table_schema::<Setup<3>>,
    default_seed: None,
    input_key: None,
    output_file: None,
    main_results: &["kinetic_energy", "heat"],
    main_details: &["materials"],
    report_schema: report_schema::<Report>,
    shorten: |_, _| {},
    charts: |_| Vec::new(),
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

    fn failure(&self, engine: &mut Engine) -> Option<String> {
        let failure = |continuum: &mut Continuum<D>| continuum.gpu_failure().map(String::from);
        (self.backend == Backend::Gpu).then(|| engine.with(failure))??
    }
}

/// Builds it, unless it would take too many steps for the `duration`.
fn build<const D: usize>(
    simulation: &mut Simulation<D>,
    setup: Setup<D>,
    duration: f64,
) -> Result<Continuum<D>> {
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
