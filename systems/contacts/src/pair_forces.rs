//! The forces between particles, sixteen contacts at a time.
//!
//! A batch of groups goes through the law in several short passes. That lets the processor work on the long chains of
//! roots and quotients of several groups at once.

use arrayvec::ArrayVec;
use carom_core::internal::*;
use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use crate::addresses::{Ends, OwnSums};
use crate::grains::View;
use crate::lanes::{Column, Lanes, WIDTH, load_all, store_all};
use crate::law::{
    Constants, Geometry, Kinematics, NormalForce, NormalLaw, NormalSpring, Reaction, Rolling, Sliding,
    Timing, Trial,
};
use crate::part::Context;
use crate::partners::{AnyBalls, Effect, EqualBalls, Partners};
use crate::prefetcher::Prefetcher;
use crate::real::Triple;
use crate::separation::{Ruler, Separation};
use crate::short_list::ShortList;

/// The groups in a batch.
const BATCH: usize = 6;

/// What a pass hands on for each group of a batch.
type Batch<T> = ArrayVec<T, BATCH>;

/// What the first pass reads of the particles.
struct Gathered<S: Simd, P> {
    separation: Separation<Lanes<S>>,
    partners: P,
}

/// The forces of a group, before the slider of friction has given way.
struct Stretched<S: Simd> {
    sliding: Trial<Lanes<S>>,
    rolling: Option<Resisted<S>>,
}

/// The torque against rolling and twisting, and the work against that.
struct Resisted<S: Simd> {
    torque: Triple<Lanes<S>>,
    work: Lanes<S>,
}

/// What is the same for all pairs of a list in one step.
struct Kernel<'a, S: Simd> {
    simd: S,
    ruler: Ruler<'a, S>,
    timing: Timing<Lanes<S>>,
    /// Those of each group, or with a mask of zero those of all.
    constants: &'a [[Column; 6]],
    group_mask: usize,
    /// The velocity along x of the image above.
    slip: Lanes<S>,
}

/// What the contacts of a list remember.
struct States<'a> {
    sliding: &'a mut [[Column; 6]],
    rolling: &'a mut [[Column; 7]],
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
        let Self { ends, sliding, rolling, constants, .. } = self;
        let of_one_kind = [context.laws.between(0, 0).rounded.map(|constant| Column([constant; WIDTH]))];
        let constants = if constants.is_empty() { &of_one_kind } else { &constants[..] };
        let states = States { sliding, rolling };
        if context.has_one_size && !context.laws.resists_turning {
            dispatch!(context.level, simd => {
                Kernel::new(simd, context, grains, constants).run::<L, EqualBalls<_>>(ends, states, sums, ahead)
            })
        } else {
            dispatch!(context.level, simd => {
                Kernel::new(simd, context, grains, constants).run::<L, AnyBalls<_>>(ends, states, sums, ahead)
            })
        }
    }
}

impl<'a, S: Simd> Kernel<'a, S> {
    #[inline(always)]
    fn new(simd: S, context: &Context<'_>, grains: &View<'a>, constants: &'a [[Column; 6]]) -> Self {
        let Context { units, timing, .. } = context;
        Self {
            simd,
            ruler: Ruler::new(simd, context, grains),
            timing: Timing {
                step: Lanes::splat(simd, (timing.step / units.time) as f32),
                elapsed: Lanes::splat(simd, (timing.elapsed / units.time) as f32),
            },
            constants,
            group_mask: if constants.len() == 1 { 0 } else { usize::MAX },
            slip: Lanes::splat(simd, (context.space.slip_over(1.0)[0] / units.velocity()) as f32),
        }
    }

    #[inline(always)]
    fn run<L: NormalLaw, P: Partners<S>>(
        &self,
        ends: &[Ends],
        States { sliding, rolling }: States<'_>,
        mut sums: OwnSums<'_>,
        ahead: &Prefetcher,
    ) -> f64 {
        let mut deepest = Lanes::splat(self.simd, 0.0);
        let mut ahead = ahead.queue();
        let batches = ends.chunks(BATCH).zip(sliding.chunks_mut(BATCH));
        for ((ends, sliding), start) in batches.zip((0..).step_by(BATCH)) {
            let count = ends.len().min(sliding.len());
            let mut gathered = Batch::new();
            for k in 0..count {
                ahead.advance();
                gathered.push(self.gather::<P>(&ends[k]));
            }
            let mut geometries = Batch::new();
            for Gathered { separation, partners } in &gathered {
                geometries.push(Geometry::new(separation.offset, partners.reach(), separation.excess));
            }
            let mut springs = Batch::new();
            for k in 0..count {
                ahead.advance();
                let partners = &gathered[k].partners;
                let overlap = geometries[k].overlap;
                let radius = partners.reduced_radius();
                let constants = self.constants(start + k);
                springs.push(NormalSpring::new::<L>(
                    overlap,
                    radius,
                    partners.inverse_mass(),
                    &constants,
                    &self.timing,
                ));
            }
            let mut stretched = Batch::new();
            for k in 0..count {
                ahead.advance();
                let contact = gathered[k].partners.kinematics(&geometries[k], self.timing.elapsed);
                deepest = deepest.max(contact.overlap / contact.reduced_radius);
                let normal = springs[k].force::<L>(&contact, &self.timing);
                let rolling = rolling.get_mut(start + k).filter(|_| P::CAN_ROLL);
                stretched.push(self.stretch(&contact, &normal, start + k, &sliding[k], rolling));
            }
            let mut shares = Batch::new();
            for Stretched { sliding, .. } in &stretched {
                shares.push(sliding.share());
            }
            for k in 0..count {
                ahead.advance();
                let Gathered { separation, partners } = &gathered[k];
                let effect =
                    self.settle::<P>(&stretched[k], shares[k], &geometries[k], separation, &mut sliding[k]);
                partners.scatter(&ends[k], &geometries[k], &effect, &mut sums);
            }
        }
        deepest.reduce_max().into()
    }

    #[inline(always)]
    fn gather<P: Partners<S>>(&self, ends: &Ends) -> Gathered<S, P> {
        let rows = self.ruler.pick(ends);
        let separation = self.ruler.measure(ends, &rows, None);
        Gathered { separation, partners: P::gather(&rows, separation.periods * self.slip) }
    }

    #[inline(always)]
    fn constants(&self, group: usize) -> Constants<Lanes<S>> {
        Constants::from_array(load_all(self.simd, &self.constants[group & self.group_mask]))
    }

    /// Stretches the springs of friction.
    #[inline(always)]
    fn stretch(
        &self,
        contact: &Kinematics<Lanes<S>>,
        normal: &NormalForce<Lanes<S>>,
        group: usize,
        sliding: &[Column; 6],
        rolling: Option<&mut [Column; 7]>,
    ) -> Stretched<S> {
        let constants = self.constants(group);
        let sliding = Sliding::from_array(load_all(self.simd, sliding));
        let sliding = sliding.trial(contact, normal, constants.friction, &self.timing);
        let Some(columns) = rolling else { return Stretched { sliding, rolling: None } };
        let mut rolling = Rolling::from_array(load_all(self.simd, columns));
        let work = rolling.advance(contact, normal, &constants, &self.timing);
        store_all(rolling.to_array(), columns);
        Stretched { sliding, rolling: Some(Resisted { torque: rolling.last_torque, work }) }
    }

    /// Lets the slider give way, so that some share of friction is left.
    #[inline(always)]
    fn settle<P: Partners<S>>(
        &self,
        stretched: &Stretched<S>,
        share: Lanes<S>,
        geometry: &Geometry<Lanes<S>>,
        separation: &Separation<Lanes<S>>,
        columns: &mut [Column; 6],
    ) -> Effect<S> {
        let mut sliding = Sliding::from_array(load_all(self.simd, columns));
        let Reaction { force, work, .. } =
            sliding.settle(&stretched.sliding, share, geometry.normal, &self.timing);
        store_all(sliding.to_array(), columns);
        let shear_power = force.x * separation.periods * self.slip;
        let mut effect = Effect { force, torque: None, friction_work: work, shear_power };
        if let Some(rolling) = stretched.rolling.as_ref().filter(|_| P::CAN_ROLL) {
            effect.torque = Some(rolling.torque);
            effect.friction_work += rolling.work;
        }
        effect
    }
}
