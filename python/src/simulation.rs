//! `_engine.Simulation`: a [`ScriptedSimulation`] of either dimension.

use std::path::PathBuf;
use std::sync::Arc;

use carom::domain::{Domain, Frame};
use carom::measure::EventLog;
use carom::scenario::embed;
use carom::{Bond, BoundaryId, Error, Particle, ParticleId, Saved, Until, max_overlap};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::{depythonize, pythonize};
use serde_json::json;

use crate::arrays::{self, Columns};
use crate::errors::{Interruption, OrRaise, released};
use crate::gate::{Gate, RAISED, Rule};
use crate::recording::record;
use crate::runs::{Scenario, table};
use crate::scripted::ScriptedSimulation;
use crate::shared::Shared;

enum Either<A, B> {
    Discs(A),
    Spheres(B),
}

/// Runs the same code for either dimension.
macro_rules! each {
    ($either:expr, $scripted:ident => $body:expr) => {
        match $either {
            Either::Discs($scripted) => $body,
            Either::Spheres($scripted) => $body,
        }
    };
}

type Object<'py> = PyResult<Bound<'py, PyAny>>;
type Arrays<'py> = PyResult<Bound<'py, PyDict>>;

fn report<'py>(py: Python<'py>, outcome: carom::Result<impl serde::Serialize>) -> Object<'py> {
    pythonize(py, &outcome.or_raise()?).or_raise()
}

type Scripted = Either<Box<ScriptedSimulation<2>>, Box<ScriptedSimulation<3>>>;

#[pyclass(module = "carom._engine", frozen)]
pub struct Simulation(Shared<Scripted>);

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python<'_>, scenario: &Scenario, logs_events: bool) -> PyResult<Self> {
        let build = || match scenario.0.dimensions()? {
            2 => Ok(Either::Discs(Box::new(ScriptedSimulation::build(&scenario.0, logs_events)?))),
            _ => ScriptedSimulation::build(&scenario.0, logs_events).map(Box::new).map(Either::Spheres),
        };
        released(py, build)?.map(Shared::new).map(Self).or_raise()
    }

    #[staticmethod]
    fn load(bytes: &[u8]) -> PyResult<Self> {
        let loaded = match Saved(bytes.into()).load::<(usize, Saved, Saved)>().or_raise()? {
            (2, simulation, notes) => {
                ScriptedSimulation::load(&simulation, &notes).map(Box::new).map(Either::Discs)
            }
            (_, simulation, notes) => {
                ScriptedSimulation::load(&simulation, &notes).map(Box::new).map(Either::Spheres)
            }
        };
        loaded.map(Shared::new).map(Self).or_raise()
    }

    fn save(&self) -> PyResult<Vec<u8>> {
        each!(&*self.0.read()?, scripted => scripted.save()).map(|saved| saved.0).or_raise()
    }

    fn dimensions(&self) -> PyResult<usize> {
        Ok(if matches!(*self.0.read()?, Either::Discs(_)) { 2 } else { 3 })
    }

    fn time(&self) -> PyResult<f64> {
        Ok(each!(&*self.0.read()?, scripted => scripted.simulation.time()))
    }

    fn count(&self) -> PyResult<usize> {
        Ok(each!(&*self.0.read()?, scripted => scripted.simulation.count()))
    }

    /// The limits are a time, a duration, collisions and events.
    fn advance<'py>(
        &self,
        py: Python<'py>,
        limits: (Option<f64>, Option<f64>, Option<u64>, Option<u64>),
        progress: Option<Py<PyAny>>,
    ) -> Object<'py> {
        let scripted = &mut *self.0.write()?;
        let limits = [
            limits.0.map(Until::time),
            limits.1.map(Until::duration),
            limits.2.map(Until::collisions),
            limits.3.map(Until::events),
        ];
        let until = limits.into_iter().flatten().reduce(Until::or);
        let until = until
            .ok_or_else(|| Error::invalid("time", "or a number of `collisions` or `events` is needed"))
            .or_raise()?;
        let mut interruption = Interruption::new(progress);
        let outcome = released(
            py,
            || each!(scripted, scripted => scripted.advance(until, |done| interruption.flow(done.fraction))),
        )?;
        RAISED.take().map_or(interruption.finish(), Err)?;
        report(py, outcome)
    }

    /// The target is a packing fraction, or else a compressibility factor.
    fn grow<'py>(&self, py: Python<'py>, rate: f64, target: f64, is_fraction: bool) -> Object<'py> {
        let scripted = &mut *self.0.write()?;
        let target = if is_fraction {
            carom::GrowthTarget::PackingFraction(target)
        } else {
            carom::GrowthTarget::Compressibility(target)
        };
        let mut interruption = Interruption::new(None);
        let outcome = released(
            py,
            || each!(scripted, scripted => scripted.started().and_then(|simulation| simulation.grow_with(rate, target, |_| interruption.flow(0.0)))),
        )?;
        interruption.finish()?;
        report(py, outcome)
    }

    fn state<'py>(&self, py: Python<'py>, is_initial: bool) -> PyResult<(f64, Bound<'py, PyDict>)> {
        each!(&*self.0.read()?, scripted => {
            let (time, particles) = scripted.particles(is_initial);
            Ok((time, arrays::state(py, &particles)?))
        })
    }

    fn particle<'py>(&self, py: Python<'py>, id: u32) -> Arrays<'py> {
        each!(&*self.0.read()?, scripted => arrays::state(py, &[(ParticleId(id), scripted.simulation.particle(ParticleId(id)).or_raise()?)]))
    }

    /// Where it is at another time: from the log in the past, and if it meets nothing in the future.
    fn position_at(&self, id: u32, time: f64) -> PyResult<Vec<f64>> {
        each!(&*self.0.read()?, scripted => position_at(scripted, ParticleId(id), time)).or_raise()
    }

    fn add(&self, count: usize, columns: Columns<'_>, species: Option<&str>) -> PyResult<Vec<u32>> {
        let ids = each!(&mut *self.0.write()?, scripted => {
            let set = arrays::setter(&columns, count)?;
            let mut particles = vec![Particle::at(carom::Vector::ZERO); count];
            particles.iter_mut().enumerate().for_each(|(row, particle)| set(row, particle));
            match (species, &particles[..]) {
                (Some(species), _) => scripted.simulation.add_all_as(species, &particles),
                (None, &[only]) => scripted.simulation.add(only).map(|id| vec![id]),
                (None, _) => scripted.simulation.add_all(&particles),
            }
        });
        Ok(ids.or_raise()?.iter().map(|id| id.0).collect())
    }

    fn add_species(&self, py: Python<'_>, keys: &Bound<'_, PyAny>) -> PyResult<Vec<u32>> {
        let scripted = &mut *self.0.write()?;
        let keys = table(keys)?;
        let ids = released(
            py,
            || each!(scripted, scripted => embed::add_species(&mut scripted.simulation, &keys)),
        )?;
        Ok(ids.or_raise()?.iter().map(|id| id.0).collect())
    }

    /// Sets columns of one particle, or of all.
    fn update(&self, id: Option<u32>, columns: Columns<'_>) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => {
            let simulation = &mut scripted.simulation;
            let mut rows = 0..;
            let set = arrays::setter(&columns, if id.is_some() { 1 } else { simulation.count() })?;
            let Some(id) = id.map(ParticleId) else { return simulation.update(|_, particle| set(rows.next().unwrap_or(0), particle)).or_raise() };
            let mut particle = simulation.particle(id).or_raise()?;
            set(0, &mut particle);
            simulation.set(id, particle).or_raise()
        })
    }

    fn remove(&self, id: u32) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => scripted.simulation.remove(ParticleId(id)).map(drop))
            .or_raise()
    }

    fn species(&self) -> PyResult<Vec<String>> {
        each!(&*self.0.read()?, scripted => {
            let state = scripted.simulation.state();
            state.particles().map(|(id, _)| state.species(id).map(String::from)).collect::<carom::Result<_>>().or_raise()
        })
    }

    fn set_species(&self, ids: Vec<u32>, name: &str) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => scripted.simulation.set_species(&Vec::from_iter(ids.into_iter().map(ParticleId)), name)).or_raise()
    }

    fn fix(&self, ids: Vec<u32>) -> PyResult<()> {
        let ids = Vec::from_iter(ids.into_iter().map(ParticleId));
        each!(&mut *self.0.write()?, scripted => scripted.simulation.fix(&ids)).or_raise()
    }

    fn fixed_particles(&self) -> PyResult<Vec<(u32, Vec<f64>, f64)>> {
        Ok(each!(&*self.0.read()?, scripted => {
            let fixed = scripted.simulation.fixed_particles().into_iter();
            fixed.map(|(id, particle)| (id.0, particle.position.to_vec(), particle.radius)).collect()
        }))
    }

    fn add_interaction(&self, keys: &Bound<'_, PyAny>) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => embed::add_interaction(&mut scripted.simulation, &table(keys)?))
            .or_raise()
    }

    fn add_bond(&self, ids: [u32; 2], min: f64, max: f64) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => scripted.simulation.add_bond(Bond::new(ids.map(ParticleId), min, max)))
            .or_raise()
    }

    fn remove_bond(&self, ids: [u32; 2]) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => scripted.simulation.remove_bond(ids.map(ParticleId)))
            .map(drop)
            .or_raise()
    }

    fn bonds(&self) -> PyResult<Vec<([u32; 2], f64, f64)>> {
        Ok(
            each!(&*self.0.read()?, scripted => scripted.simulation.state().bonds().map(|bond| (bond.ids.map(|id| id.0), bond.min, bond.max)).collect()),
        )
    }

    fn set_gravity(&self, gravity: &Bound<'_, PyAny>) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => scripted.simulation.set_gravity(vector(gravity)?)).or_raise()
    }

    fn add_boundary(&self, kind: &str, keys: &Bound<'_, PyAny>) -> PyResult<u32> {
        each!(&mut *self.0.write()?, scripted => embed::add_boundary(&mut scripted.simulation, kind, table(keys)?))
            .map(|id| id.0)
            .or_raise()
    }

    fn add_gate(
        &self,
        name: &str,
        point: &Bound<'_, PyAny>,
        normal: &Bound<'_, PyAny>,
        rule: Py<PyAny>,
    ) -> PyResult<u32> {
        each!(&mut *self.0.write()?, scripted => {
            let gate = Gate { point: vector(point)?, normal: vector(normal)?, rule: Rule(Arc::new(rule)) };
            let plane = embed::check_plane(&scripted.simulation, gate.point, gate.normal);
            plane.and_then(|()| scripted.simulation.add_boundary_system(name, gate)).map(|id| id.0).or_raise()
        })
    }

    /// Sets keys of a boundary or, without one, of the rules for collisions.
    fn change(&self, id: Option<u32>, keys: &Bound<'_, PyAny>) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => scripted.change(id.map(BoundaryId), &table(keys)?))
            .or_raise()
    }

    fn set_box(&self, keys: &Bound<'_, PyAny>) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => embed::change_box(&mut scripted.simulation, &table(keys)?))
            .or_raise()
    }

    fn set_forces(&self, forces: Vec<Bound<'_, PyAny>>) -> PyResult<()> {
        let tables = forces.iter().map(table).collect::<PyResult<Vec<_>>>()?;
        each!(&mut *self.0.write()?, scripted => embed::set_forces(&mut scripted.simulation, &tables))
            .or_raise()
    }

    fn set_contacts(&self, keys: &Bound<'_, PyAny>) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => embed::change_contacts(&mut scripted.simulation, &table(keys)?))
            .or_raise()
    }

    /// The dynamics, and the step that they take.
    fn dynamics<'py>(&self, py: Python<'py>) -> Object<'py> {
        report(
            py,
            Ok(
                each!(&*self.0.read()?, scripted => (scripted.simulation.dynamics(), scripted.simulation.step())),
            ),
        )
    }

    fn set_dynamics(&self, py: Python<'_>, dynamics: &Bound<'_, PyAny>) -> PyResult<()> {
        let scripted = &mut *self.0.write()?;
        let wrong =
            |_| Error::invalid("dynamics", format!("must be \"events\" or \"contacts\", not {dynamics}"));
        let dynamics = depythonize(dynamics).map_err(wrong).or_raise()?;
        released(py, || each!(scripted, scripted => scripted.simulation.set_dynamics(dynamics)))?.or_raise()
    }

    fn contacts<'py>(&self, py: Python<'py>) -> Object<'py> {
        report(py, Ok(each!(&*self.0.read()?, scripted => embed::network(&scripted.simulation))))
    }

    fn remove_boundary(&self, id: u32) -> PyResult<()> {
        each!(&mut *self.0.write()?, scripted => scripted.simulation.remove_boundary(BoundaryId(id)))
            .or_raise()
    }

    fn boundary<'py>(&self, py: Python<'py>, id: u32) -> Object<'py> {
        each!(&*self.0.read()?, scripted => report(py, scripted.simulation.boundary(BoundaryId(id))))
    }

    fn displacement(&self, id: u32) -> PyResult<Vec<f64>> {
        each!(&*self.0.read()?, scripted => scripted.simulation.displacement(BoundaryId(id)).map(|way| way.to_vec()))
            .or_raise()
    }

    fn boundaries(&self) -> PyResult<Vec<u32>> {
        Ok(
            each!(&*self.0.read()?, scripted => scripted.simulation.state().boundaries().map(|id| id.0).collect()),
        )
    }

    fn find_boundary(&self, name: &str) -> PyResult<u32> {
        each!(&*self.0.read()?, scripted => embed::named(&scripted.simulation, name))
            .map(|id| id.0)
            .or_raise()
    }

    fn account<'py>(&self, py: Python<'py>, id: u32, window: Option<f64>, is_history: bool) -> Object<'py> {
        report(py, each!(&*self.0.read()?, scripted => scripted.account(BoundaryId(id), window, is_history)))
    }

    fn entropy<'py>(&self, py: Python<'py>, window: Option<f64>, is_history: bool) -> Object<'py> {
        let scripted = &*self.0.read()?;
        report(py, released(py, || each!(scripted, scripted => scripted.entropy(window, is_history)))?)
    }

    fn totals<'py>(&self, py: Python<'py>) -> Object<'py> {
        report(py, Ok(each!(&*self.0.read()?, scripted => scripted.totals())))
    }

    fn metadata<'py>(&self, py: Python<'py>) -> Object<'py> {
        report(py, Ok(each!(&*self.0.read()?, scripted => json!(scripted.simulation.metadata()))))
    }

    fn max_overlap(&self) -> PyResult<f64> {
        Ok(each!(&*self.0.read()?, scripted => max_overlap(&scripted.simulation.state())))
    }

    fn moments<'py>(
        &self,
        py: Python<'py>,
        region: Option<&Bound<'_, PyAny>>,
        is_compared: bool,
    ) -> Object<'py> {
        report(
            py,
            each!(&*self.0.read()?, scripted => scripted.moments(region.map(table).transpose()?.as_ref(), is_compared)),
        )
    }

    fn histogram<'py>(
        &self,
        py: Python<'py>,
        region: Option<&Bound<'_, PyAny>>,
        axis: Option<usize>,
        bins: usize,
        range: Option<[f64; 2]>,
    ) -> Object<'py> {
        report(
            py,
            each!(&*self.0.read()?, scripted => scripted.histogram(region.map(table).transpose()?.as_ref(), axis, bins, range)),
        )
    }

    fn profile<'py>(&self, py: Python<'py>, bins: Vec<usize>) -> Object<'py> {
        report(py, each!(&*self.0.read()?, scripted => scripted.profile(bins)))
    }

    fn measure(&self, keys: &Bound<'_, PyAny>) -> PyResult<usize> {
        each!(&mut *self.0.write()?, scripted => scripted.notes.script.measure(&mut scripted.simulation, table(keys)?))
            .or_raise()
    }

    fn result<'py>(&self, py: Python<'py>, number: usize, is_last: bool) -> Object<'py> {
        let scripted = &mut *self.0.write()?;
        let read = || each!(scripted, scripted => scripted.notes.script.report(&mut scripted.simulation, number, is_last));
        report(py, released(py, read)?)
    }

    /// The plots of a measurement that has given this result.
    fn charts<'py>(&self, py: Python<'py>, number: usize, result: &Bound<'_, PyAny>) -> Object<'py> {
        let result = depythonize(result).or_raise()?;
        report(
            py,
            Ok(
                each!(&*self.0.read()?, scripted => scripted.notes.script.charts(&scripted.simulation, number, &result)),
            ),
        )
    }

    fn contact_temperature<'py>(&self, py: Python<'py>, id: u32) -> Object<'py> {
        report(
            py,
            each!(&*self.0.read()?, scripted => scripted.simulation.contact_temperature(BoundaryId(id))),
        )
    }

    fn find_contact_temperature<'py>(
        &self,
        py: Python<'py>,
        id: u32,
        tolerance: f64,
        most_steps: usize,
    ) -> Object<'py> {
        let scripted = &mut *self.0.write()?;
        let mut interruption = Interruption::new(None);
        let find = || each!(scripted, scripted => embed::find_contact_temperature(scripted.started()?,BoundaryId(id), tolerance, most_steps, &mut || interruption.goes_on(0.0)));
        let outcome = released(py, find)?;
        interruption.finish()?;
        report(py, outcome)
    }

    fn temperature_field(&self, probes: Vec<u32>, points: Vec<Bound<'_, PyAny>>) -> PyResult<Vec<f64>> {
        each!(&*self.0.read()?, scripted => {
            let field = scripted.simulation.temperature_field(&Vec::from_iter(probes.into_iter().map(BoundaryId))).or_raise()?;
            points.iter().map(|point| Ok(field.at(vector(point)?))).collect()
        })
    }

    fn events<'py>(&self, py: Python<'py>, start: usize, stop: usize) -> Arrays<'py> {
        each!(&*self.0.read()?, scripted => scripted.with_log(|log| Ok(arrays::events(py, log.events().get(start..stop).unwrap_or_default())))).or_raise()?
    }

    fn event_count(&self) -> PyResult<usize> {
        each!(&*self.0.read()?, scripted => scripted.with_log(|log| Ok(log.events().len()))).or_raise()
    }

    fn replay(&self) -> PyResult<Replay> {
        let replay = match &*self.0.read()? {
            Either::Discs(scripted) => scripted.with_log(|log| Ok(Either::Discs(log.clone().into_replay()))),
            Either::Spheres(scripted) => {
                scripted.with_log(|log| Ok(Either::Spheres(log.clone().into_replay())))
            }
        };
        replay.map(Replay).or_raise()
    }

    /// The box and the outlines of the boundaries.
    fn outlines<'py>(&self, py: Python<'py>) -> Object<'py> {
        let mut frame = Frame::default();
        each!(&*self.0.read()?, scripted => scripted.simulation.draw(&mut frame));
        report(py, Ok(frame))
    }

    /// Runs a copy on, and leaves the report of its frames in a folder.
    fn film(&self, py: Python<'_>, every: f64, frames: usize, directory: PathBuf) -> PyResult<()> {
        let copy = Self::load(&self.save()?)?;
        let mut engine = carom::Engine::at(self.time()?);
        each!(copy.0.into_inner(), scripted => engine.add(scripted.simulation)).or_raise()?;
        record(py, &mut engine, every, frames, &directory)
    }
}

fn vector<const D: usize>(value: &Bound<'_, PyAny>) -> PyResult<carom::Vector<D>> {
    depythonize(value)
        .map_err(|_| Error::invalid("a vector", format!("needs {D} numbers, and is {value}")))
        .or_raise()
}

fn position_at<const D: usize>(
    scripted: &ScriptedSimulation<D>,
    id: ParticleId,
    time: f64,
) -> carom::Result<Vec<f64>> {
    let state = scripted.simulation.state();
    let wait = time - scripted.simulation.time();
    if (0.0..1e50).contains(&wait) {
        let particle = state.particle(id)?;
        let space = state.space().after(wait);
        return Ok(space
            .wrap(particle.position + (particle.velocity + space.gravity() * (wait / 2.0)) * wait)
            .to_vec());
    }
    scripted.with_log(|log: &EventLog<D>| {
        let mut replay = log.replay();
        replay.advance_to(time)?;
        replay
            .particles()
            .find(|&(other, _)| other == id)
            .map(|(_, particle)| particle.position.to_vec())
            .ok_or(Error::NoSuchParticle(id))
    })
}

/// A place in a copy of the event log.
#[pyclass(module = "carom._engine")]
pub struct Replay(Either<carom::measure::Replay<'static, 2>, carom::measure::Replay<'static, 3>>);

#[pymethods]
impl Replay {
    fn next_event(&mut self) -> bool {
        each!(&mut self.0, replay => replay.next_event().is_some())
    }

    fn advance_to(&mut self, time: f64) -> PyResult<()> {
        each!(&mut self.0, replay => replay.advance_to(time)).or_raise()
    }

    fn state<'py>(&self, py: Python<'py>) -> PyResult<(f64, Bound<'py, PyDict>)> {
        each!(&self.0, replay => Ok((replay.time(), arrays::state(py, &Vec::from_iter(replay.particles()))?)))
    }
}
