//! A continuum, as a domain of an engine.

use std::fmt;

use carom_core::internal::*;
use carom_core::{BoundaryId, Collider, Domain, Error, Frame, Moment, Result, Saved, check};
use hecs::World;
use serde::{Deserialize, Serialize};

use crate::census::Census;
use crate::cloud::{Cloud, Point};
use crate::collider::GridCollider;
use crate::cpu::Cpu;
use crate::model::Model;
use crate::rolling::Wheels;
use crate::shearing::Shear;
use crate::solver::GridSolver;
use crate::step::Limit;
use crate::thin_layers::Layout;
use crate::units::{Enclosure, Units};
use crate::validity::{self, Inspection, Look, Warnings};
use crate::{Backend, Buffers, Material, MaterialPoint, Setup, backends, exchange, report};

/// The automatic step, over the longest that is stable.
const MARGIN: f64 = 0.7;
/// A step under this many of the grid's units of time would never get anywhere.
const SHORTEST: f64 = 1e-9;

/// Fluids and solids in the box of a simulation, among its boundaries and its hard particles.
///
/// It takes only whole steps. What it shows between two is a copy that is taken the rest of the way, so looking
/// never changes the run.
pub struct Continuum<const D: usize> {
    world: World,
    model: Model<D>,
    solver: Box<dyn GridSolver>,
    clock: Clock,
    /// In the grid's units.
    mass: f32,
    /// The enthalpy that it had at the start.
    first_enthalpy: f64,
    /// The id after the last of each block. An import leaves none.
    block_ends: Vec<usize>,
    warnings: Warnings,
    losses: Losses,
    /// Why the GPU could not take a grid that had grown.
    gpu_failure: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
struct Clock {
    now: f64,
    /// When the last whole step ended.
    stepped: f64,
    steps: u64,
    /// The speed of the fastest signal or collider then.
    signal: f32,
}

/// What the grid has taken from the motion so far, for the warnings.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
struct Losses {
    wheels: Wheels,
    shear: Shear,
}

#[derive(Deserialize, Serialize)]
struct SavedContinuum<const D: usize> {
    setup: Setup<D>,
    room: Enclosure<D>,
    units: Units,
    clock: Clock,
    first_enthalpy: f64,
    #[serde(default)]
    block_ends: Vec<usize>,
    #[serde(default)]
    losses: Losses,
    /// Each [`Point`] in its present place, as little-endian floats.
    points: Saved,
}

impl<const D: usize> Continuum<D> {
    /// One at time zero, in the box and the gravity of a `Simulation`, which need have no particles.
    ///
    /// Blocks leave out what its boundaries and particles take up. Add the simulation to an engine, and then this.
    pub fn new(simulation: &mut impl Domain, setup: Setup<D>) -> Result<Self> {
        simulation.publish();
        let moment = simulation.world().query_mut::<&Moment<D>>().into_iter().next().copied();
        let space =
            moment.map(|moment| moment.space).filter(|space| space.size().is_some() && !space.is_sheared());
        let space =
            space.ok_or_else(|| Error::invalid("box", "must be there for a continuum, and without shear"))?;
        let colliders = Collider::all_in(simulation.world());
        let build = || {
            setup.validate(&space)?;
            setup.check_memory(setup.most_particles(), space.size().unwrap_or_default())?;
            let (particles, block_ends) = setup.particles(&space, &colliders)?;
            let units = Model::units_for(&setup, &particles, &colliders);
            let model = Model::new(setup, Enclosure::of(&space), units)?;
            Ok(Self { block_ends, ..Self::of(model, &particles, &colliders, Clock::default())? })
        };
        build().map_err(|error: Error| error.within("continuum"))
    }

    fn of(
        model: Model<D>,
        particles: &[MaterialPoint<D>],
        colliders: &[Collider<D>],
        clock: Clock,
    ) -> Result<Self> {
        let cloud = model.cloud(particles);
        let signal = Cpu::signal(&model.scheme, &cloud).max(fastest(&model.colliders(colliders)));
        // A given step has to suit what the materials can turn into as well.
        let sound =
            model.setup.materials.iter().map(Material::sound_speed).fold(0.0, f64::max) / model.units.speed();
        let Limit { length, cause } = model.scheme.limit(signal.max(sound as f32));
        let longest = length * model.units.time;
        if model.setup.step.is_some_and(|step| step > longest) {
            let problem =
                format!("is unstable: the limit is {:.3e}, which is set by {cause}", rounded_down(longest));
            return Err(Error::invalid("step", problem).with_help("leave it out for the automatic step"));
        }
        if length.is_nan()
            || length.min(model.setup.step.map_or(1.0, |step| step / model.units.time)) < SHORTEST
        {
            let problem = format!(
                "would be under {SHORTEST:e} of the time that sound takes to cross a cell; its limit is set by {cause}"
            );
            return Err(Error::invalid("step", problem));
        }
        let first_enthalpy = report::enthalpy(&model, cloud.by_id().map(|point| model.decode(&point)));
        Ok(Self {
            world: World::new(),
            mass: cloud.mass(),
            solver: backends::start(model.setup.backend, &model.scheme, cloud)?,
            model,
            clock: Clock { stepped: clock.now, signal, ..clock },
            first_enthalpy,
            block_ends: Vec::new(),
            gpu_failure: None,
            warnings: Warnings::default(),
            losses: Losses::default(),
        })
    }

    /// The continuum that [`Domain::save`] saved.
    pub fn load(saved: &Saved) -> Result<Self> {
        let SavedContinuum::<D> { setup, room, units, clock, first_enthalpy, block_ends, losses, points } =
            saved.load()?;
        if !room.is_affordable(setup.cell) {
            return Err(Saved::damaged("its continuum's grid makes no sense"));
        }
        setup.validate(&room.space()?).map_err(Saved::damaged)?;
        let count = points.0.len() / size_of::<Point>();
        setup
            .check_memory(count as f64, room.extent(setup.cell).1)
            .map_err(|error| error.within("continuum"))?;
        let mut model = Model::new(setup, room, units).map_err(Saved::damaged)?;
        let floats = Vec::from_iter(points.0.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)));
        let points: &[Point] = bytemuck::try_cast_slice(&floats).map_err(Saved::damaged)?;
        let fits = |point: &Point| {
            (0..3).all(|k| {
                point.cell[k] >= 0.0 && point.cell[k] <= model.scheme.grid.shape[k].saturating_sub(3) as f32
            }) && (point.material as usize) < model.scheme.laws.len()
        };
        if points.is_empty() || !points.iter().all(fits) || !(units.time > 0.0 && clock.stepped <= clock.now)
        {
            return Err(Saved::damaged("its continuum makes no sense"));
        }
        let cloud = Cloud::from_fn(points.len(), |n| points[n]);
        let mass = cloud.mass();
        let (solver, failure) = backends::restart(model.setup.backend, &model.scheme, cloud);
        if failure.is_some() {
            model.setup.backend = Backend::Cpu;
        }
        Ok(Self {
            world: World::new(),
            mass,
            solver,
            gpu_failure: None,
            model,
            clock,
            first_enthalpy,
            block_ends,
            warnings: Warnings::default(),
            losses,
        })
    }

    /// Its materials, by id.
    pub fn materials(&self) -> &[Material] {
        &self.model.setup.materials
    }

    /// The length of the next step.
    pub fn step(&self) -> f64 {
        self.model.setup.step.unwrap_or(MARGIN * self.limit().length * self.model.units.time)
    }

    /// The particles as they are now, by id.
    pub fn particles(&self) -> Result<Vec<MaterialPoint<D>>> {
        Ok(self.seen())
    }

    /// The particles and the grid as they are now, in the layout for exchange.
    pub fn export(&self) -> Result<Buffers> {
        let cloud = self.present().into_cloud();
        let particles = Vec::from_iter(cloud.by_id().map(|point| self.model.decode(&point)));
        Ok(exchange::export(
            &self.model,
            self.clock.now,
            &particles,
            &Cpu::new(&self.model.scheme, cloud).into_nodes(),
        ))
    }

    /// Replaces all particles, and leaves the clock as it is. Buffers that are refused change nothing.
    pub fn import(&mut self, buffers: &Buffers) -> Result<()> {
        let particles = exchange::import(&self.model, buffers)?;
        let colliders = Collider::all_in(&self.world);
        self.model
            .setup
            .check_memory(particles.len() as f64, self.model.room.extent(self.model.setup.cell).1)?;
        let units = Model::units_for(&self.model.setup, &particles, &colliders);
        let model = Model::new(self.setup(), self.model.room.clone(), units)?;
        let new = Self::of(model, &particles, &colliders, self.clock)?;
        *self = Self {
            world: std::mem::take(&mut self.world),
            warnings: std::mem::take(&mut self.warnings),
            ..new
        };
        Ok(())
    }

    /// Its setup, with the back end that it is on now.
    fn setup(&self) -> Setup<D> {
        let backend = self.gpu_failure().map_or(self.model.setup.backend, |_| Backend::Cpu);
        Setup { backend, ..self.model.setup.clone() }
    }

    fn limit(&self) -> Limit {
        self.model.scheme.limit(self.clock.signal)
    }

    /// A copy that is taken from the last whole step to the present.
    fn present(&self) -> Cpu {
        let mut copy = Cpu::new(&self.model.scheme, self.solver.cloud());
        let lag = (self.clock.now - self.clock.stepped) / self.model.units.time;
        // Any step smooths the velocities a little, so one that only rounding asks for is left out.
        if lag > 1e-6 * self.limit().length && self.check_step().is_ok() {
            let colliders = self.model.colliders(&Collider::all_in(&self.world));
            copy.transfer(lag as f32, &colliders, &self.model.scheme.layers_in(self.clock.steps));
        }
        copy
    }

    /// Refuses to take a step that would blow up, or that would never get anywhere.
    fn check_step(&self) -> Result<()> {
        let Limit { length, cause } = self.limit();
        let time = self.clock.stepped;
        let longest = length * self.model.units.time;
        if length.is_nan() || length < SHORTEST || time + self.step() == time {
            return Err(Error::unstable(time, "the continuum moves or is stretched too fast to follow"));
        }
        if self.step() > longest {
            let why = format!(
                "the continuum's `step` is now over its limit of {:.3e}, which is set by {cause}; leave it out for the automatic step",
                rounded_down(longest)
            );
            return Err(Error::unstable(time, why));
        }
        Ok(())
    }

    /// Takes the next step, which ends at a time.
    fn take_step(&mut self, end: f64) -> Result<()> {
        let found = Collider::all_in(&self.world);
        let Clock { stepped, steps, .. } = self.clock;
        let failed = |error: Error| Error::unstable(stepped, error.to_string());
        let length = self.step() / self.model.units.time;
        self.follow_walls(&found).map_err(failed)?;
        let colliders = self.model.colliders(&found);
        if self.model.scheme.is_jammed(&colliders, self.mass) {
            return Err(Error::jammed(stepped));
        }
        if validity::is_due(steps) {
            self.inspect(&found, length);
        }
        let signal = self.solver.step(steps, length as f32, &colliders);
        let signal = if signal.is_nan() { f32::INFINITY } else { signal.max(fastest(&colliders)) };
        self.clock = Clock { now: end, stepped: end, steps: steps + 1, signal };
        Ok(())
    }

    /// Lets the grid grow after any wall that has moved out of it.
    fn follow_walls(&mut self, colliders: &[Collider<D>]) -> Result<()> {
        let Some(room) = self.model.room_for(colliders) else { return Ok(()) };
        let cell = self.model.setup.cell;
        if !room.is_affordable(cell) {
            let warning =
                "a wall has moved too far out for the continuum's grid, so the continuum stops short of it";
            self.warnings.give(warning.into());
            return Ok(());
        }
        self.model.setup.check_memory(0.0, room.extent(cell).1)?;
        let mut cloud = self.solver.cloud();
        cloud.renumber(std::array::from_fn(|k| room.margins[k][0] - self.model.room.margins[k][0]));
        let model = Model::new(self.setup(), room, self.model.units)?;
        let (solver, failure) = backends::restart(model.setup.backend, &model.scheme, cloud);
        self.gpu_failure = failure.or(self.gpu_failure().map(String::from));
        self.solver = solver;
        self.model = model;
        Ok(())
    }

    fn inspect(&mut self, colliders: &[Collider<D>], length: f64) {
        let boundaries = self.world.query_mut::<&(BoundaryId, Collider<D>)>().into_iter().count();
        let cloud = self.solver.cloud();
        let inspection = Inspection {
            model: &self.model,
            census: Census::of(&self.model.scheme, &cloud, &self.block_ends),
            colliders: colliders.split_at(colliders.len() - boundaries),
            steps: self.clock.steps,
            length,
        };
        inspection.findings().for_each(|finding| self.warnings.give(finding));

        let look = Look {
            model: &self.model,
            cloud: &cloud,
            block_ends: &self.block_ends,
            colliders: &self.model.colliders(colliders),
            time: self.clock.stepped / self.model.units.time,
            length,
        };
        let thin_layer = || Layout::new(&self.model, colliders).thin_layer(&cloud, &self.block_ends);
        let findings = [
            self.losses.wheels.watch(&look),
            self.losses.shear.watch(&look),
            (self.clock.steps == 0).then(thin_layer).flatten(),
        ];
        findings.into_iter().flatten().for_each(|finding| self.warnings.give(finding));
    }

    fn seen(&self) -> Vec<MaterialPoint<D>> {
        self.present().into_cloud().by_id().map(|point| self.model.decode(&point)).collect()
    }
}

/// To four digits, so that a limit as it is printed is within the limit.
fn rounded_down(limit: f64) -> f64 {
    let digit = 10f64.powf(limit.log10().floor() - 3.0);
    if digit > 0.0 { (limit / digit).floor() * digit } else { limit }
}

fn fastest(colliders: &[GridCollider]) -> f32 {
    colliders
        .iter()
        .map(|collider| collider.velocity.iter().map(|speed| speed * speed).sum::<f32>().sqrt())
        .fold(0.0, f32::max)
}

impl<const D: usize> Domain for Continuum<D> {
    fn name(&self) -> &'static str {
        "continuum"
    }

    fn world(&mut self) -> &mut World {
        &mut self.world
    }

    fn advance_to(&mut self, time: f64, go_on: &mut dyn FnMut(f64) -> bool) -> Result<f64> {
        check::within("time", time, self.clock.now, check::LARGEST)?;
        loop {
            self.check_step()?;
            let end = self.clock.stepped + self.step();
            if end > time {
                self.clock.now = time;
                return Ok(time);
            }
            self.take_step(end)?;
            if !go_on(end) {
                return Ok(end);
            }
        }
    }

    fn next_look(&self) -> Option<f64> {
        Some(self.clock.stepped + self.step())
    }

    fn draw(&self, frame: &mut Frame) {
        report::draw(&self.model, &self.seen(), self.first_enthalpy, frame);
    }

    fn summary(&self) -> serde_json::Value {
        let report = report::summary(&self.model, &self.seen(), self.first_enthalpy);
        serde_json::json!(report::Report { steps: self.clock.steps, step: self.step().into(), ..report })
    }

    fn save(&self) -> Result<Saved> {
        let cloud = self.solver.cloud();
        let Model { room, units, .. } = &self.model;
        let points = Vec::from_iter(cloud.points());
        let points = Saved(
            bytemuck::cast_slice::<_, f32>(&points).iter().flat_map(|number| number.to_le_bytes()).collect(),
        );
        Saved::of(&SavedContinuum {
            setup: self.setup(),
            room: room.clone(),
            units: *units,
            clock: self.clock,
            first_enthalpy: self.first_enthalpy,
            block_ends: self.block_ends.clone(),
            losses: self.losses.clone(),
            points,
        })
    }
}

/// What only runs and their tests need of a [`Continuum`].
#[easy_ext::ext(ContinuumExt)]
pub impl<const D: usize> Continuum<D> {
    /// Why the processor has had to take over from the GPU, if it has.
    fn gpu_failure(&self) -> Option<&str> {
        self.gpu_failure.as_deref().or(self.solver.failure())
    }

    /// Destroys the GPU's device, as a reset of the driver does.
    fn destroy_device(&self) {
        self.solver.destroy_device();
    }
}

impl<const D: usize> fmt::Debug for Continuum<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Continuum").field("time", &self.clock.now).finish_non_exhaustive()
    }
}
