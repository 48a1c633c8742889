//! The forces between particles, a register of contacts at a time.
//!
//! A batch of registers goes through the law in three passes. That lets the processor work on the long chains of roots
//! and quotients of several at once, and gives it other work meanwhile.

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8, f32x16};

use crate::addresses::{Ends, OwnSums};
use crate::columns::{Columns, Slice};
use crate::grains::View;
use crate::lanes::{Lanes, WIDTH, is_wide};
use crate::law::{Constants, Geometry, NormalForce, NormalLaw, Reaction, Rolling, Sliding, Timing, Trial};
use crate::part::Context;
use crate::partners::{AnyBalls, Effect, EqualBalls, Partners};
use crate::prefetcher::{Prefetcher, Queue};
use crate::real::Triple;
use crate::separation::{Ruler, Separation};
use crate::short_list::ShortList;

/// The registers in a batch.
const BATCH: usize = 6;

/// What a pass hands on for each register of a batch.
type Batch<T> = ArrayVec<T, BATCH>;

/// What the first pass reads of the particles.
struct Gathered<V, P> {
    partners: P,
    geometry: Geometry<V>,
    /// That of the second partners' images, if those move.
    image_velocity: Option<Triple<V>>,
}

/// The forces of some contacts, before the slider of friction has given way.
struct Stretched<V> {
    sliding: Trial<V>,
    /// What the slider will leave of that.
    share: V,
    rolling: Option<Resisted<V>>,
}

/// The torque against rolling and twisting, and the work against that.
struct Resisted<V> {
    torque: Triple<V>,
    work: V,
}

/// The pairs of a short list, and what takes their forces.
struct Work<'a> {
    count: usize,
    ends: &'a [Ends],
    sliding: &'a mut [Columns<6>],
    rolling: &'a mut [Columns<7>],
    /// Those of each group, or one for all.
    constants: &'a [Columns<6>],
    sums: OwnSums<'a>,
    ahead: Queue<'a>,
}

/// Takes those through one step.
struct Kernel<'a, V: Lanes> {
    simd: V::Simd,
    work: Work<'a>,
    ruler: Ruler<'a, V>,
    timing: Timing<V>,
    /// It is zero if all groups have the same constants.
    group_mask: usize,
    /// The deepest overlap over the reduced radius.
    deepest: V,
}

impl ShortList {
    /// Adds the forces of its pairs to some sums, and returns the deepest overlap over the reduced radius.
    pub fn add_forces<L: NormalLaw>(
        &mut self,
        context: &Context<'_>,
        grains: &View<'_>,
        sums: OwnSums<'_>,
        ahead: &Prefetcher,
    ) -> f64 {
        let count = self.len();
        let Self { ends, sliding, rolling, constants, .. } = self;
        let of_one_kind = [Columns(context.laws.between(0, 0).rounded.map(|constant| [constant; WIDTH]))];
        let constants = if constants.is_empty() { &of_one_kind } else { &constants[..] };
        let work = Work { count, ends, sliding, rolling, constants, sums, ahead: ahead.queue() };
        if context.has_one_size && !context.laws.resists_turning {
            dispatch!(context.level, simd => work.run::<_, L, EqualBalls<_>, EqualBalls<_>>(simd, context, grains))
        } else {
            dispatch!(context.level, simd => work.run::<_, L, AnyBalls<_>, AnyBalls<_>>(simd, context, grains))
        }
    }
}

impl<'a> Work<'a> {
    /// Does it in the widest lanes that there are.
    #[inline(always)]
    fn run<S: Simd, L: NormalLaw, Wide: Partners<f32x16<S>>, Narrow: Partners<f32x8<S>>>(
        self,
        simd: S,
        context: &Context<'_>,
        grains: &View<'a>,
    ) -> f64 {
        if const { is_wide::<S>() } {
            Kernel::new(simd, self, context, grains).run::<L, Wide>()
        } else {
            Kernel::new(simd, self, context, grains).run::<L, Narrow>()
        }
    }
}

impl<'a, V: Lanes> Kernel<'a, V> {
    #[inline(always)]
    fn new(simd: V::Simd, work: Work<'a>, context: &Context<'_>, grains: &View<'a>) -> Self {
        let Context { units, timing, .. } = context;
        let zero = V::splat(simd, 0.0);
        Self {
            simd,
            ruler: Ruler::new(simd, context, grains),
            timing: Timing {
                step: zero.constant(timing.step / units.time),
                elapsed: zero.constant(timing.elapsed / units.time),
                dither: zero.constant(dither(context.time / context.full_step)),
            },
            group_mask: if work.constants.len() == 1 { 0 } else { usize::MAX },
            deepest: zero,
            work,
        }
    }

    #[inline(always)]
    fn run<L: NormalLaw, P: Partners<V>>(mut self) -> f64 {
        let slices = self.work.count.div_ceil(V::LEN);
        for first in (0..slices).step_by(BATCH) {
            self.run_batch::<L, P>(first, BATCH.min(slices - first));
        }
        self.deepest.reduce_max().into()
    }

    /// Takes some number of slices through all passes.
    #[inline(always)]
    fn run_batch<L: NormalLaw, P: Partners<V>>(&mut self, first: usize, count: usize) {
        let slice = |k: usize| Slice::new(first + k, V::LEN);
        let mut gathered = Batch::new();
        for k in 0..count {
            gathered.push(self.gather::<P>(slice(k)));
        }
        let mut stretched = Batch::new();
        for (k, gathered) in gathered.iter().enumerate() {
            stretched.push(self.stretch::<L, P>(slice(k), gathered));
        }
        for (k, (gathered, stretched)) in gathered.iter().zip(&stretched).enumerate() {
            self.settle(slice(k), gathered, stretched);
        }
    }

    #[inline(always)]
    fn gather<P: Partners<V>>(&mut self, slice: Slice) -> Gathered<V, P> {
        self.work.ahead.advance::<V>();
        let pairs = self.work.ends[slice.group].slice(self.simd, slice.start);
        let rows = self.ruler.pick(&pairs);
        let Separation { offset, excess, image_velocity } = self.ruler.measure(&pairs, &rows, None);
        let partners = P::gather(self.simd, &rows, image_velocity);
        Gathered { geometry: Geometry::new(offset, partners.reach(), excess), partners, image_velocity }
    }

    /// Finds the normal force, and stretches the springs of friction.
    #[inline(always)]
    fn stretch<L: NormalLaw, P: Partners<V>>(
        &mut self,
        slice: Slice,
        gathered: &Gathered<V, P>,
    ) -> Stretched<V> {
        self.work.ahead.advance::<V>();
        let constants = &self.work.constants[slice.group & self.group_mask];
        let constants = Constants::from_array(constants.load(self.simd, slice.start));
        let contact = gathered.partners.kinematics(&gathered.geometry, self.timing.elapsed);
        self.deepest = self.deepest.max(contact.overlap / contact.reduced_radius);
        let normal = NormalForce::new::<L>(&contact, &constants, &self.timing);
        let sliding = Sliding::from_array(self.work.sliding[slice.group].load(self.simd, slice.start));
        let sliding = sliding.trial(&contact, &normal, constants.friction, &self.timing);
        let mut stretched = Stretched { sliding, share: sliding.share(), rolling: None };
        if let Some(columns) = self.work.rolling.get_mut(slice.group).filter(|_| P::CAN_ROLL) {
            let mut rolling = Rolling::from_array(columns.load(self.simd, slice.start));
            let work = rolling.advance(&contact, &normal, &constants, &self.timing);
            columns.store(slice.start, rolling.to_array());
            stretched.rolling = Some(Resisted { torque: rolling.last_torque, work });
        }
        stretched
    }

    /// Lets the slider give way, and gives the partners their forces.
    #[inline(always)]
    fn settle<P: Partners<V>>(&mut self, slice: Slice, gathered: &Gathered<V, P>, stretched: &Stretched<V>) {
        let Gathered { partners, geometry, image_velocity } = gathered;
        self.work.ahead.advance::<V>();
        let columns = &mut self.work.sliding[slice.group];
        let mut sliding = Sliding::from_array(columns.load(self.simd, slice.start));
        let Reaction { force, work, .. } =
            sliding.settle(&stretched.sliding, stretched.share, geometry.normal, &self.timing);
        columns.store(slice.start, sliding.to_array());
        let shear_power = match *image_velocity {
            Some(velocity) => force.dot(velocity),
            None => V::splat(self.simd, 0.0),
        };
        let mut effect = Effect { force, torque: None, friction_work: work, shear_power };
        if let Some(rolling) = stretched.rolling.as_ref().filter(|_| P::CAN_ROLL) {
            effect.torque = Some(rolling.torque);
            effect.friction_work += rolling.work;
        }
        let pairs = self.work.ends[slice.group].slice(self.simd, slice.start);
        partners.scatter(&pairs, geometry, &effect, &mut self.work.sums);
    }
}

/// The [`Timing::dither`] after some steps. Multiples of the golden ratio fill its range evenly in any run of steps.
fn dither(steps: f64) -> f64 {
    const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
    ((steps * GOLDEN_RATIO).fract() - 0.5) * f64::from(f32::EPSILON)
}
