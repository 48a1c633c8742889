//! The forces between particles, sixteen contacts at a time.
//!
//! A batch of groups goes through the law in several short passes. That lets the processor work on the long chains of
//! roots and quotients of several groups at once.

use arrayvec::ArrayVec;
use carom_core::internal::*;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8};

use crate::addresses::{Addresses, OwnSums};
use crate::grains::View;
use crate::lanes::{Column, Lanes, WIDTH, load_all, store_all, to_columns, to_rows};
use crate::law::{
    Constants, Geometry, Kinematics, NormalForce, NormalLaw, Partner, Reaction, Rolling, Sliding, Timing,
};
use crate::part::Context;
use crate::prefetcher::Prefetcher;
use crate::real::{Real, Triple};
use crate::separation::{Ends, Ruler, Separation};
use crate::short_list::ShortList;

/// The groups in a batch.
const BATCH: usize = 4;

/// What a pass hands on for each group of a batch.
type Batch<T> = ArrayVec<T, BATCH>;

/// The first pass finds where the partners meet.
struct Placed<S: Simd> {
    geometry: Geometry<Lanes<S>>,
    /// The velocity along x of the second partner's image.
    image_velocity: Lanes<S>,
}

/// The second finds how they move, and the normal force.
struct Pressed<S: Simd> {
    contact: Kinematics<Lanes<S>>,
    normal: NormalForce<Lanes<S>>,
}

/// The third finds friction.
struct Resisted<S: Simd> {
    force: Triple<Lanes<S>>,
    /// The torque against rolling and twisting.
    torque: Triple<Lanes<S>>,
    work: Lanes<S>,
}

/// What is the same for all pairs in one step.
///
/// Balls of one size that resist no turning need only their sums and differences, and get equal torques. With
/// `ARE_EQUAL`, the rows of both partners are therefore turned into columns, and back, as one.
struct Kernel<'a, S: Simd, const ARE_EQUAL: bool> {
    simd: S,
    grains: View<'a>,
    ruler: Ruler<'a, S>,
    timing: Timing<Lanes<S>>,
    /// Those of a scene with one kind of contact.
    constants: [Column; 6],
    /// The velocity along x of the image above.
    slip: Lanes<S>,
}

impl ShortList {
    /// Adds the forces of its pairs to some sums, and returns the deepest overlap over the reduced radius.
    pub fn add_forces<L: NormalLaw>(
        &mut self,
        context: &Context<'_>,
        grains: &View<'_>,
        sums: OwnSums<'_>,
        ahead: &mut Prefetcher,
    ) -> f64 {
        if context.has_one_size && !context.laws.resists_turning {
            dispatch!(context.level, simd => Kernel::<_, true>::new(simd, context, grains).run::<L>(self, sums, ahead))
        } else {
            dispatch!(context.level, simd => Kernel::<_, false>::new(simd, context, grains).run::<L>(self, sums, ahead))
        }
    }
}

impl<'a, S: Simd, const ARE_EQUAL: bool> Kernel<'a, S, ARE_EQUAL> {
    #[inline(always)]
    fn new(simd: S, context: &Context<'_>, grains: &View<'a>) -> Self {
        let Context { units, timing, .. } = context;
        Self {
            simd,
            grains: *grains,
            ruler: Ruler::new(simd, context, grains),
            timing: Timing {
                step: Lanes::splat(simd, (timing.step / units.time) as f32),
                elapsed: Lanes::splat(simd, (timing.elapsed / units.time) as f32),
            },
            constants: context.laws.between(0, 0).rounded.map(|constant| Column([constant; WIDTH])),
            slip: Lanes::splat(simd, (context.space.slip_over(1.0)[0] / units.velocity()) as f32),
        }
    }

    #[inline(always)]
    fn run<L: NormalLaw>(&self, list: &mut ShortList, mut sums: OwnSums<'_>, ahead: &mut Prefetcher) -> f64 {
        let ShortList { ends, sliding, rolling, constants, .. } = list;
        let mut deepest = Lanes::splat(self.simd, 0.0);
        for (groups, start) in ends.chunks(BATCH).zip((0..).step_by(BATCH)) {
            let mut placed = Batch::new();
            for ends in groups {
                ahead.advance();
                placed.push(self.place(ends));
            }
            let mut pressed = Batch::new();
            for (k, ends) in groups.iter().enumerate() {
                ahead.advance();
                let contact = self.kinematics(ends, &placed[k]);
                let normal =
                    NormalForce::new::<L>(&contact, &self.constants(constants, start + k), &self.timing);
                deepest = deepest.max(contact.overlap / contact.reduced_radius);
                pressed.push(Pressed { contact, normal });
            }
            let mut resisted = Batch::new();
            for (pressed, number) in pressed.iter().zip(start..) {
                ahead.advance();
                let constants = self.constants(constants, number);
                resisted.push(self.resist(
                    pressed,
                    &constants,
                    &mut sliding[number],
                    rolling.get_mut(number),
                ));
            }
            for (k, ends) in groups.iter().enumerate() {
                ahead.advance();
                Self::scatter(ends, &placed[k], &pressed[k].contact, &resisted[k], &mut sums);
            }
        }
        deepest.reduce_max().into()
    }

    #[inline(always)]
    fn place(&self, ends: &Ends) -> Placed<S> {
        let Separation { offset, reach, excess, periods } = self.ruler.measure(ends, None);
        Placed { geometry: Geometry::new(offset, reach, excess), image_velocity: periods * self.slip }
    }

    #[inline(always)]
    fn kinematics(&self, ends: &Ends, placed: &Placed<S>) -> Kinematics<Lanes<S>> {
        let firsts = self.motions(&ends.first);
        let seconds = self.motions(&ends.second);
        if ARE_EQUAL {
            let mut both = partners(self.combined(firsts, seconds));
            both.velocity.x -= placed.image_velocity;
            return Kinematics::of_equal_pair(&placed.geometry, &both, self.timing.elapsed);
        }
        let mut second = partners(seconds);
        second.velocity.x += placed.image_velocity;
        Kinematics::of_pair(&placed.geometry, &partners(firsts), &second, self.timing.elapsed)
    }

    /// The motions of sixteen rows, two in each register.
    #[inline(always)]
    fn motions(&self, addresses: &Addresses) -> [Lanes<S>; 8] {
        let rows = addresses.among(self.simd, &self.grains);
        let mut motions = [self.slip; 8];
        for k in 0..8 {
            let even = f32x8::load_array_ref(self.simd, rows.motion(2 * k));
            let odd = f32x8::load_array_ref(self.simd, rows.motion(2 * k + 1));
            motions[k] = even.combine(odd);
        }
        motions
    }

    /// The differences of the velocities, and the sums of all else.
    #[inline(always)]
    fn combined(&self, mut firsts: [Lanes<S>; 8], seconds: [Lanes<S>; 8]) -> [Lanes<S>; 8] {
        let signs = f32x8::load_array(self.simd, [-1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
        for k in 0..8 {
            firsts[k] = firsts[k].plus_product(seconds[k], signs.combine(signs));
        }
        firsts
    }

    #[inline(always)]
    fn constants(&self, of_groups: &[[Column; 6]], group: usize) -> Constants<Lanes<S>> {
        Constants::from_array(load_all(self.simd, of_groups.get(group).unwrap_or(&self.constants)))
    }

    /// Stretches the springs of a group.
    #[inline(always)]
    fn resist(
        &self,
        Pressed { contact, normal }: &Pressed<S>,
        constants: &Constants<Lanes<S>>,
        sliding_columns: &mut [Column; 6],
        rolling_columns: Option<&mut [Column; 7]>,
    ) -> Resisted<S> {
        let mut sliding = Sliding::from_array(load_all(self.simd, sliding_columns));
        let Reaction { force, work, .. } = sliding.advance(contact, normal, constants.friction, &self.timing);
        store_all(sliding.to_array(), sliding_columns);
        let (Some(columns), false) = (rolling_columns, ARE_EQUAL) else {
            let zero = work.constant(0.0);
            return Resisted { force, torque: Triple::new(zero, zero, zero), work };
        };
        let mut rolling = Rolling::from_array(load_all(self.simd, columns));
        let work = work + rolling.advance(contact, normal, constants, &self.timing);
        store_all(rolling.to_array(), columns);
        Resisted { force, torque: rolling.last_torque, work }
    }

    /// Adds the forces and torques of a group to both partners.
    ///
    /// The pairs in which a row is the second all come before those in which it is the first.
    #[inline(always)]
    fn scatter(
        ends: &Ends,
        placed: &Placed<S>,
        contact: &Kinematics<Lanes<S>>,
        resisted: &Resisted<S>,
        sums: &mut OwnSums<'_>,
    ) {
        let Resisted { force, torque, work } = *resisted;
        let simd = work.simd;
        let [first_lever, second_lever] = contact.levers;
        let across = force.cross(contact.normal);
        let shear_power = force.x * placed.image_velocity;
        let Triple { x, y, z } =
            if ARE_EQUAL { across * first_lever } else { torque.plus_scaled(across, first_lever) };
        let of_first = to_rows([force.x, force.y, force.z, work, x, y, z, shear_power]);
        if ARE_EQUAL {
            sums.add(simd, &ends.second, &of_first, Some([-1.0, -1.0, -1.0, 0.0, 1.0, 1.0, 1.0, 0.0]));
        } else {
            let Triple { x, y, z } = torque.minus_scaled(across, second_lever);
            let opposite = to_rows([force.x, force.y, force.z, work, x, y, z, shear_power]);
            sums.add(simd, &ends.second, &opposite, Some([-1.0, -1.0, -1.0, 0.0, -1.0, -1.0, -1.0, 0.0]));
        }
        sums.add(simd, &ends.first, &of_first, None);
    }
}

#[inline(always)]
fn partners<S: Simd>(motions: [Lanes<S>; 8]) -> Partner<Lanes<S>> {
    let [u, v, w, inverse_mass, x, y, z, radius] = to_columns(motions);
    Partner { velocity: Triple::new(u, v, w), spin: Triple::new(x, y, z), inverse_mass, radius }
}
