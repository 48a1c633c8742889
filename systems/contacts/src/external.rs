//! Forces from outside: constant ones, and the drag and the buoyancy of a fluid that the particles do not disturb.

use std::f64::consts::PI;
use std::ops::Range;

use carom_core::{BoundaryId, Space, Vector, ball_volume};
use serde::{Deserialize, Serialize};

use crate::books::Supply;
use crate::grains::{CHUNK, Grains, Moving, View};
use crate::motion::MovingSolid;
use crate::part::{Context, Part};

/// How a force from outside acts.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub enum ForceLaw {
    /// Each particle feels this.
    Constant(Vector<3>),
    /// They are in a fluid.
    Drag(Fluid),
}

/// A fluid that streams evenly, on top of any flow of the box.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Fluid {
    pub density: f64,
    pub viscosity: f64,
    pub velocity: Vector<3>,
}

/// The particles that such a force acts on.
#[derive(Clone, Debug)]
pub enum Scope {
    /// Everyone.
    All,
    /// Those of the species with this number.
    Species(u32),
    /// One flag for each id.
    Mask(Vec<bool>),
    /// Those whose centres are from a lower corner up to an upper one.
    Between([Vector<3>; 2]),
    /// Those at least this far from every solid.
    Bulk(f64),
    /// Those nearer than this to one.
    Near(BoundaryId, f64),
}

/// A force from outside.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Field {
    pub law: ForceLaw,
    pub scope: Scope,
}

impl Fluid {
    /// The drag on a ball over its speed through the fluid, by Schiller and Naumann: `6πμR (1 + 0.15 Re^0.687)`.
    ///
    /// From about Re = 1,000 on, a drag coefficient of 0.44 gives more. A disc is slowed as a sphere of its density is.
    pub(crate) fn friction(&self, radius: f64, speed: f64, dimensions: usize) -> f64 {
        let reynolds = 2.0 * radius * self.density * speed / self.viscosity;
        let factor = (1.0 + 0.15 * libm::pow(reynolds, 0.687)).max(0.44 * reynolds / 24.0);
        6.0 * PI * self.viscosity * radius * factor * if dimensions == 2 { 0.75 / radius } else { 1.0 }
    }
}

/// What the external forces give one chunk at a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ChunkSupply {
    pub chunk: u32,
    pub rate: Supply,
}

/// All forces from outside. A [`Scope::Mask`] here has one flag for each row.
#[derive(Debug, Default)]
pub(crate) struct Fields {
    all: Vec<Field>,
    dimensions: usize,
}

/// The sum of the forces on one particle, whose drag is `pull − friction · velocity`.
#[derive(Default)]
struct Action {
    /// The part that does not depend on its velocity.
    steady: Vector<3>,
    friction: f64,
    pull: Vector<3>,
}

impl Fields {
    pub fn new(fields: &[Field], grains: &Grains, dimensions: usize) -> Self {
        let by_row = |field: &Field| match &field.scope {
            Scope::Mask(mask) => {
                let flags = grains.ids.iter().map(|id| mask.get(id.index()) == Some(&true));
                Field { law: field.law, scope: Scope::Mask(flags.collect()) }
            }
            _ => field.clone(),
        };
        Self { all: fields.iter().map(by_row).collect(), dimensions }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Whether one looks at how near the boundaries are, so that those must be kept up to date.
    pub fn looks_at_solids(&self) -> bool {
        self.all.iter().any(|field| matches!(field.scope, Scope::Bulk(_) | Scope::Near(..)))
    }

    fn action_on(
        &self,
        row: u32,
        particle: &Moving,
        solids: &[MovingSolid],
        space: &Space<3>,
        grains: &View<'_>,
    ) -> Action {
        let radius = grains.rows[grains.place(row)].radius();
        let is_near = |moving: &MovingSolid, distance: f64| {
            let own = moving.own_frame(&moving.pose, space.wrap(particle.position), space);
            !moving.solid.is_sink && moving.solid.shape.is_near(own, distance)
        };
        let acts = |field: &&Field| match field.scope {
            Scope::All => true,
            Scope::Species(species) => grains.species[grains.place(row)] == species,
            Scope::Mask(ref rows) => rows[row as usize],
            Scope::Between([low, high]) => {
                let position = space.wrap(particle.position);
                (0..self.dimensions).all(|k| (low[k]..high[k]).contains(&position[k]))
            }
            Scope::Bulk(distance) => !solids.iter().any(|moving| is_near(moving, distance)),
            Scope::Near(id, distance) => {
                solids.iter().any(|moving| moving.solid.id == id && is_near(moving, distance))
            }
        };
        let mut action = Action::default();
        for field in self.all.iter().filter(acts) {
            match field.law {
                ForceLaw::Constant(force) => action.steady += force,
                ForceLaw::Drag(fluid) => {
                    let stream = fluid.velocity + space.flow(particle.position);
                    let friction =
                        fluid.friction(radius, (particle.velocity - stream).length(), self.dimensions);
                    let volume = if self.dimensions == 2 {
                        ball_volume::<2>(radius)
                    } else {
                        ball_volume::<3>(radius)
                    };
                    action.steady -= space.gravity() * (fluid.density * volume);
                    action.friction += friction;
                    action.pull += stream * friction;
                }
            }
        }
        action
    }
}

impl Part {
    /// Adds the external forces to the sums of some chunks, which have all others.
    ///
    /// The velocities lag behind the step. Drag is that at the velocity which all forces, with itself, have given by then.
    pub(crate) fn add_external_forces(
        &mut self,
        chunks: Range<usize>,
        context: &Context<'_>,
        grains: &View<'_>,
    ) {
        let Context { units, fields, solids, .. } = context;
        let space = context.space.after(context.time);
        let lag = 0.5 * context.timing.elapsed;
        let half_kick = 0.5 * (lag + 0.5 * context.full_step);
        for chunk in chunks {
            let mut rate = Supply::default();
            for row in chunk * CHUNK..self.rows.end.min((chunk + 1) * CHUNK) {
                let particle = grains.moving(row as u32);
                let Action { steady, friction, pull } =
                    fields.action_on(row as u32, &particle, solids, &space, grains);
                let sums = &mut self.sums[row - self.rows.start];
                let inverse_mass = grains.inverse_inertias[grains.place(row as u32)].mass;
                let acceleration = (sums.force(units) + steady) * inverse_mass + space.gravity();
                let drag = (pull - (particle.velocity + acceleration * lag) * friction)
                    / (1.0 + friction * inverse_mass * lag);
                sums.add(steady + drag, Vector::ZERO, units);

                let velocity = particle.velocity + (acceleration + drag * inverse_mass) * half_kick;
                let stream = if friction > 0.0 { pull / friction } else { Vector::ZERO };
                rate.work += steady.dot(velocity) + drag.dot(stream);
                rate.dissipated += drag.dot(stream - velocity);
            }
            self.outcomes[context.place].supplies.push(ChunkSupply { chunk: chunk as u32, rate });
        }
    }
}
