//! The particles, in rows that vector registers load whole.

use carom_core::internal::*;
use carom_core::{Error, Extent, ParticleId, Result, State, Vector};

use crate::addresses::MOST_ROWS;
use crate::units::Units;

/// Rows come in chunks of this many, which no two threads share. Sums are taken within each, and then over them.
pub(crate) const CHUNK: usize = 64;

/// What contacts read of a particle: one line of the cache.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Row {
    /// The centre, which is not wrapped during an epoch, and the radius.
    pub ball: [f64; 4],
    /// In [`Units`]: the velocity, one over the mass, the spin, and the radius.
    pub motion: [f32; 8],
}

/// The first three of four numbers.
#[inline(always)]
fn vector_of([x, y, z, _]: [f64; 4]) -> Vector<3> {
    [x, y, z].into()
}

impl Row {
    #[inline(always)]
    pub fn position(&self) -> Vector<3> {
        vector_of(self.ball)
    }

    #[inline(always)]
    pub fn radius(&self) -> f64 {
        self.ball[3]
    }
}

/// What the steps add up for a particle. Its velocity and its spin are half a step behind its position, except at the first.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Motion {
    /// The velocity, and the work against friction and dashpots in the pairs that it is the first of.
    pub linear: [f64; 4],
    /// The spin, and the work that sliding periodic images have done on those pairs.
    pub angular: [f64; 4],
}

impl Motion {
    #[inline(always)]
    pub fn velocity(&self) -> Vector<3> {
        vector_of(self.linear)
    }

    #[inline(always)]
    pub fn spin(&self) -> Vector<3> {
        vector_of(self.angular)
    }

    pub fn friction_work(&self) -> f64 {
        self.linear[3]
    }

    pub fn shear_work(&self) -> f64 {
        self.angular[3]
    }

    /// Changes the velocity and the spin.
    pub fn kick(&mut self, velocity: Vector<3>, spin: Vector<3>) {
        for k in 0..3 {
            self.linear[k] += velocity[k];
            self.angular[k] += spin[k];
        }
    }
}

/// What the contacts of a step give a particle, in [`Units`] and in the order of a [`Motion`].
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub(crate) struct Sums(pub [f32; 8]);

impl Sums {
    fn vector(&self, first: usize) -> Vector<3> {
        Vector::from_fn(|k| self.0[first + k].into())
    }

    pub fn force(&self, units: &Units) -> Vector<3> {
        self.vector(0) * units.force()
    }

    pub fn torque(&self, units: &Units) -> Vector<3> {
        self.vector(4) * units.energy()
    }

    pub fn friction_work(&self, units: &Units) -> f64 {
        f64::from(self.0[3]) * units.energy()
    }

    pub fn shear_power(&self, units: &Units) -> f64 {
        f64::from(self.0[7]) * units.power()
    }

    /// Adds a force and a torque that are in the user's units.
    #[inline(always)]
    pub fn add(&mut self, force: Vector<3>, torque: Vector<3>, units: &Units) {
        let force = force * units.force().recip();
        let torque = torque * units.energy().recip();
        for k in 0..3 {
            self.0[k] += force[k] as f32;
            self.0[k + 4] += torque[k] as f32;
        }
    }
}

/// One over a particle's mass, and one over its moment of inertia.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InverseInertia {
    pub mass: f64,
    pub moment: f64,
}

/// A box around some velocities, in [`Units`]. The last number of each corner has no meaning.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VelocityBox {
    pub low: [f32; 4],
    pub high: [f32; 4],
}

impl Default for VelocityBox {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl VelocityBox {
    pub const EMPTY: Self = Self { low: [f32::INFINITY; 4], high: [f32::NEG_INFINITY; 4] };

    #[inline(always)]
    pub fn join(mut self, other: &Self) -> Self {
        for k in 0..4 {
            self.low[k] = if other.low[k] < self.low[k] { other.low[k] } else { self.low[k] };
            self.high[k] = if other.high[k] > self.high[k] { other.high[k] } else { self.high[k] };
        }
        self
    }

    /// No speed in it is greater, even before rounding.
    #[inline(always)]
    pub fn greatest_speed(&self) -> f64 {
        Vector::<3>::from_fn(|k| self.high[k].max(-self.low[k]).into()).length() * (1.0 + 1e-6)
    }

    /// No two velocities in it differ by more, even before rounding.
    #[inline(always)]
    pub fn greatest_difference(&self) -> f64 {
        let width = |k: usize| f64::from(self.high[k] - self.low[k] + 1e-6 * self.high[k].max(-self.low[k]));
        Vector::<3>::from_fn(width).length()
    }
}

/// A particle at one moment, in double precision.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moving {
    pub position: Vector<3>,
    pub velocity: Vector<3>,
    pub spin: Vector<3>,
}

/// All particles.
#[derive(Debug, Default)]
pub(crate) struct Grains {
    pub rows: Vec<Row>,
    pub motions: Vec<Motion>,
    pub inverse_inertias: Vec<InverseInertia>,
    pub species: Vec<u32>,
    pub ids: Vec<ParticleId>,
    /// One for each chunk.
    pub velocity_boxes: Vec<VelocityBox>,
}

/// The particles of some consecutive chunks.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub first_row: u32,
    pub rows: &'a [Row],
    pub motions: &'a [Motion],
    pub inverse_inertias: &'a [InverseInertia],
    pub species: &'a [u32],
    pub velocity_boxes: &'a [VelocityBox],
}

impl View<'_> {
    /// Where a row is in its lists.
    #[inline(always)]
    pub fn place(&self, row: u32) -> usize {
        (row - self.first_row) as usize
    }

    /// A row's particle at the last step, with the velocity and the spin that it has there.
    #[inline(always)]
    pub fn moving(&self, row: u32) -> Moving {
        let motion = &self.motions[self.place(row)];
        let position = self.rows[self.place(row)].position();
        Moving { position, velocity: motion.velocity(), spin: motion.spin() }
    }

    #[inline(always)]
    pub fn velocity_box(&self, chunk: u32) -> &VelocityBox {
        &self.velocity_boxes[chunk as usize - self.first_row as usize / CHUNK]
    }
}

/// A mass beyond one over this, in [`Units`], would overflow the dashpot. It is as good as infinite.
const LEAST_INVERSE_MASS: f64 = 1e-24;

impl Grains {
    /// Those of a scene, in the order of these ids. They have yet to be [rounded](Self::round).
    pub fn of<const D: usize>(state: &State<'_, D>, ids: Vec<ParticleId>) -> Result<Self> {
        if ids.len() > MOST_ROWS {
            let why = format!("is \"contacts\", which takes at most {MOST_ROWS} particles");
            return Err(Error::invalid("dynamics", why));
        }
        let scene_rows = state.rows();
        let count = ids.len();
        let mut rows = Vec::with_capacity(count);
        let mut motions = Vec::with_capacity(count);
        let mut inverse_inertias = Vec::with_capacity(count);
        let mut species = Vec::with_capacity(count);
        for &id in &ids {
            let row = state.scene().directory.row(id)?;
            let particle = scene_rows.particle(row);
            let [x, y, z] = *particle.position.resized();
            rows.push(Row { ball: [x, y, z, particle.radius], ..Row::default() });
            let mut motion = Motion::default();
            motion.kick(particle.velocity.resized(), *particle.spin);
            motions.push(motion);
            inverse_inertias.push(InverseInertia {
                mass: particle.mass.recip(),
                moment: particle.lever() / particle.radius,
            });
            species.push(scene_rows.species(row).0);
        }
        Ok(Self { rows, motions, inverse_inertias, species, ids, velocity_boxes: Vec::new() })
    }

    /// Fills in all that has single precision.
    pub fn round(&mut self, units: &Units) {
        self.velocity_boxes = vec![VelocityBox::EMPTY; self.rows.len().div_ceil(CHUNK)];
        for (number, row) in self.rows.iter_mut().enumerate() {
            let [u, v, w] = *(self.motions[number].velocity() * units.velocity().recip());
            let [x, y, z] = *(self.motions[number].spin() * units.time);
            let inverse_mass = (self.inverse_inertias[number].mass * units.mass).max(LEAST_INVERSE_MASS);
            row.motion =
                [u, v, w, inverse_mass, x, y, z, row.radius() / units.length].map(|value| value as f32);
            let velocity = [u as f32, v as f32, w as f32, 0.0];
            let velocities = &mut self.velocity_boxes[number / CHUNK];
            *velocities = velocities.join(&VelocityBox { low: velocity, high: velocity });
        }
    }

    /// All of them, as contacts read them.
    pub fn view(&self) -> View<'_> {
        let Self { rows, motions, inverse_inertias, species, velocity_boxes, .. } = self;
        View { first_row: 0, rows, motions, inverse_inertias, species, velocity_boxes }
    }

    pub fn radii(&self) -> impl Iterator<Item = f64> + Clone {
        self.rows.iter().map(Row::radius)
    }
}

/// The harmonic mean of some radii, which the smallest weigh most in.
pub(crate) fn typical_radius(radii: impl Iterator<Item = f64>) -> f64 {
    let mut count = 0.0;
    let mut sum = 0.0;
    for radius in radii {
        count += 1.0;
        sum += radius.recip();
    }
    count / sum
}

/// The variance of the particles' velocities along each axis.
fn velocity_variances<const D: usize>(state: &State<'_, D>) -> Vector<D> {
    let mut sum = Vector::<D>::ZERO;
    let mut squares = Vector::<D>::ZERO;
    for (_, particle) in state.particles() {
        sum += particle.velocity;
        squares += Vector::from_fn(|k| particle.velocity[k].powi(2));
    }
    let count = state.count().max(1) as f64;
    Vector::from_fn(|k| (squares[k] / count - (sum[k] / count).powi(2)).max(0.0))
}

/// The ids in an order that keeps neighbours near in memory for some duration.
///
/// It gives each thread a slab across the axis that has the most layers, once those have been blurred by the motion.
pub(crate) fn spatial_order<const D: usize>(state: &State<'_, D>, duration: f64) -> Vec<ParticleId> {
    let all = Vec::from_iter(state.particles().map(|(id, particle)| (id, particle.position)));
    let extent = Extent::of_points(state.space(), all.len(), |number| all[number].1);
    let mut axes: [usize; D] = std::array::from_fn(|k| k);
    let spacing = extent.spacing(all.len() as f64 / 4.0);
    let variances = velocity_variances(state);
    let layers = |k: usize| extent.size[k] / (spacing + 4.0 * variances[k].sqrt() * duration);
    axes.sort_by(|&a, &b| layers(b).total_cmp(&layers(a)));
    let fineness = spacing.recip();
    let cell_of = |position: Vector<D>| {
        let layer = |k: usize| u64::from(((position[k] - extent.low[k]) * fineness) as u16);
        axes.iter().fold(0, |cell, &k| cell << 16 | layer(k))
    };
    let mut keys = Vec::from_iter(all.iter().map(|&(id, position)| (cell_of(position), id)));
    keys.sort_unstable();
    keys.iter().map(|&(_, id)| id).collect()
}
