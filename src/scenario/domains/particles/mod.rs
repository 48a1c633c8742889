//! What a scenario does with its hard particles: build them, and change and measure them stage by stage.

use std::ops::Range;

use carom_core::{Frame, LoggedEvent};
use serde::{Deserialize, Serialize};

use super::boundaries::{add_all, apply, rehearse};
use super::file::File;
use super::kinds::Kinds;
use super::stage::{Stage, StageSummary};
use super::summary::Summary;
use crate::input::Imported;
use crate::output::EventRow;
use crate::{Averages, Engine, Error, Handle, Inbox, Progress, Result, Saved, Shape, Simulation, State};

/// A [`Director`] of any dimension.
pub(super) trait Direct: Send + Sync {
    fn start_stage(&mut self, index: usize, engine: &mut Engine) -> Result<()>;

    /// Adds what was measured to what the run knows of the stage.
    fn finish_stage(
        &mut self,
        outline: StageSummary,
        done: &Progress,
        engine: &mut Engine,
    ) -> Result<StageSummary>;

    /// Adds the readings that are gathered between frames.
    fn read_flows(&mut self, engine: &mut Engine, frame: &mut Frame) -> Result<()>;

    /// The events since the last call. The first call starts the log.
    fn take_events(&mut self, engine: &mut Engine) -> Vec<EventRow>;

    fn summary(&self, engine: &mut Engine, lists_particles: bool) -> Result<Summary>;

    fn save(&self) -> Result<Saved>;
}

pub(super) struct Director<const D: usize> {
    file: File<D>,
    kinds: Kinds,
    memory: Memory<D>,
    events: Option<Inbox<LoggedEvent<D>>>,
}

/// What a checkpoint keeps of a director.
#[derive(Deserialize, Serialize)]
struct Memory<const D: usize> {
    /// Each species' name and ids.
    species: Vec<(Option<String>, Range<usize>)>,
    stage: Option<Stage<D>>,
    /// Since the last frame, and the work, heat and dissipated energy before that.
    flows: Option<Handle<Averages<D>>>,
    totals: [f64; 3],
}

fn with<const D: usize, R>(
    engine: &mut Engine,
    work: impl FnOnce(&mut Simulation<D>) -> Result<R>,
) -> Result<R> {
    engine.with(work).unwrap_or_else(|| Err(Error::invalid("engine", "has no hard particles")))
}

/// Where the obstacles and tilted walls are.
fn shapes<const D: usize>(simulation: &Simulation<D>) -> Vec<Shape<D>> {
    simulation.uncounted_boundaries().into_iter().map(|boundary| boundary.shape).collect()
}

/// Whether a gas was placed in a part of its box, so that its entropy is not that of the box's volume.
///
/// Between two walls, a hundred particles at random span all but a fiftieth of the way.
fn fills_little<const D: usize>(state: &State<'_, D>) -> bool {
    let span = |k: usize| {
        let ends = state.particles().map(|(_, it)| [it.position[k] - it.radius, it.position[k] + it.radius]);
        let [low, high] =
            ends.fold([f64::MAX, f64::MIN], |all, own| [all[0].min(own[0]), all[1].max(own[1])]);
        high - low
    };
    state.count() >= 100
        && state.volume().is_some_and(|volume| (0..D).map(span).product::<f64>() < 0.7 * volume)
}

impl<const D: usize> Director<D> {
    /// Builds the simulation, and checks all that the stages will do to it.
    pub fn build(
        file: File<D>,
        imported: Option<Imported<D>>,
        kinds: &Kinds,
    ) -> Result<(Self, Simulation<D>)> {
        file.check_intervals()?;
        let mut simulation =
            add_all(file.builder(imported.as_ref())?, &file.boundary, kinds, file.audience())?.build()?;
        simulation.set_kinds(kinds.clone());
        let mut next = file.particle.len();
        let mut named = Vec::new();
        for (name, count) in imported.map(|imported| imported.labels).unwrap_or_default() {
            simulation.label(name.as_deref().unwrap_or("particle"), next);
            named.extend(name.map(|name| (Some(name), next..next + count)));
            next += count;
        }
        let mut species = Vec::new();
        for (n, table) in file.species.iter().enumerate() {
            simulation.label(&table.name.clone().unwrap_or(format!("species {n}")), next);
            species.push((table.name.clone(), next..next + table.count.size()));
            next += table.count.size();
        }
        species.extend(named);
        rehearse(kinds, &mut simulation, file.stage.iter().map(|stage| &stage.set), file.audience())?;
        if !file.measure.is_empty() {
            Stage::start(&file.measure, &mut simulation, &species, kinds)?
                .finish(StageSummary::default(), &mut simulation)?;
        }
        let memory = Memory { species, stage: None, flows: None, totals: [0.0; 3] };
        Ok((Self { file, kinds: kinds.clone(), memory, events: None }, simulation))
    }

    /// Each species' name and ids.
    pub fn species(&self) -> Vec<(Option<String>, Range<usize>)> {
        self.memory.species.clone()
    }

    pub fn load(
        file: File<D>,
        memory: &Saved,
        simulation: &mut Simulation<D>,
        kinds: &Kinds,
    ) -> Result<Self> {
        let mut memory: Memory<D> = memory.load()?;
        if let Some(stage) = &mut memory.stage {
            stage.resume(&file.measure, simulation, &memory.species, kinds)?;
        }
        Ok(Self { file, kinds: kinds.clone(), memory, events: None })
    }
}

impl<const D: usize> Direct for Director<D> {
    fn start_stage(&mut self, index: usize, engine: &mut Engine) -> Result<()> {
        with(engine, |simulation| {
            let (volume, uncounted) = (simulation.state().volume(), shapes(simulation));
            let is_unspread = index == 0 && fills_little(&simulation.state());
            apply(&self.kinds, simulation, &self.file.stage[index].set)
                .map_err(|error| error.within(format_args!("stage.{index}")))?;
            self.memory.stage =
                Some(Stage::start(&self.file.measure, simulation, &self.memory.species, &self.kinds)?);
            // A jump belongs to the stage that makes it.
            let has_moved = uncounted != shapes(simulation);
            simulation.tell_of_jump(volume, has_moved || is_unspread);
            Ok(())
        })
    }

    fn finish_stage(
        &mut self,
        outline: StageSummary,
        done: &Progress,
        engine: &mut Engine,
    ) -> Result<StageSummary> {
        let Some(stage) = self.memory.stage.take() else { return Ok(outline) };
        with(engine, |simulation| {
            simulation.warn_of_guards(done);
            simulation.warn_of_closed_volume();
            stage.finish(outline, simulation)
        })
    }

    fn read_flows(&mut self, engine: &mut Engine, frame: &mut Frame) -> Result<()> {
        let Memory { flows, totals, .. } = &mut self.memory;
        let since = with::<D, _>(engine, |simulation| {
            flows
                .replace(simulation.measure(Averages::default())?)
                .map(|last| simulation.detach(last))
                .transpose()
        })?;
        let since = since.unwrap_or_default();
        frame.read("pressure", since.pressure());
        for ((name, total), amount) in ["work", "heat", "dissipated"].into_iter().zip(totals).zip([
            since.work(),
            since.heat(),
            since.dissipated(),
        ]) {
            *total += amount;
            frame.read(name, Some(*total));
        }
        Ok(())
    }

    fn take_events(&mut self, engine: &mut Engine) -> Vec<EventRow> {
        let take = |simulation: &mut Simulation<D>| {
            let (events, state) =
                (self.events.get_or_insert_with(|| simulation.subscribe()).take(), simulation.state());
            events.iter().map(|event| EventRow::new(event, &state)).collect()
        };
        engine.with(take).unwrap_or_default()
    }

    fn summary(&self, engine: &mut Engine, lists_particles: bool) -> Result<Summary> {
        with::<D, _>(engine, |simulation| Ok(Summary::new(&self.memory.species, simulation, lists_particles)))
    }

    fn save(&self) -> Result<Saved> {
        Saved::of(&self.memory)
    }
}
