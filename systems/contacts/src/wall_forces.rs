//! The forces of boundaries, a register of contacts at a time.
//!
//! Shapes are asked about one particle at a time. What they say is collected in columns, which then go through the law.

use std::ops::Range;

use arrayvec::ArrayVec;
use carom_core::Vector;
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};

use crate::addresses::OwnSums;
use crate::books::{LoadRate, PatchRate, SolidLoad};
use crate::creases::WallTouch;
use crate::grains::{CHUNK, View};
use crate::lanes::{Lanes, is_wide};
use crate::law::{Constants, Kinematics, NormalLaw, Rolling, Sliding, Timing};
use crate::part::{Context, Outcome};
use crate::real::{Real, Triple};
use crate::wall_contact::{Ball, Meeting, WallContact};
use crate::walls::{Site, WallList, Workspace};

/// The contacts in a group, and the sites whose contacts are collected before they go through the law.
const WIDTH: usize = 8;
const BATCH: usize = 48;

type Columns<const N: usize> = crate::columns::Columns<N, f64, WIDTH>;

/// Where the results of a lane go.
#[derive(Clone, Copy, Debug, Default)]
struct Owner {
    site: u32,
    /// The place among that site's contacts. One that has just opened is beyond them.
    contact: u32,
    solid: u32,
    patch: u32,
    is_new: bool,
}

#[derive(Clone, Debug, Default)]
struct Group {
    /// The fields of a [`Meeting`].
    vectors: [Columns<3>; 6],
    numbers: Columns<5>,
    constants: Columns<6>,
    sliding: Columns<6>,
    rolling: Columns<7>,
    /// The force, the torque, and the torque about the pivot.
    pushes: [Columns<3>; 3],
    /// The force's length, the work, and the overlap over the radius.
    results: Columns<3>,
    /// If the surfaces are watched: the square of the slip, and the overload of friction.
    slips: Columns<2>,
    owners: [Owner; WIDTH],
}

/// Contacts that are yet to go through the law.
#[derive(Debug, Default)]
pub(crate) struct Batch {
    groups: Vec<Group>,
    count: usize,
}

impl Batch {
    /// Adds the contacts of a site with some number, which has these overlaps in a workspace.
    #[inline(always)]
    fn push_site<L: NormalLaw>(
        &mut self,
        context: &Context<'_>,
        ball: &Ball<'_>,
        site: &mut Site,
        number: u32,
        overlaps: Range<usize>,
        room: &mut Workspace,
    ) {
        let touches = if site.goes_on_with(&room.overlaps[overlaps.clone()]) {
            &room.overlaps[overlaps]
        } else {
            site.find_contacts::<L>(ball, overlaps, room);
            // A contact that has just opened has no force, but has done work in this step.
            let open =
                room.opened.iter().map(|contact| WallTouch::at(contact.solid, contact.normal, ball.radius));
            room.touches.extend(open);
            &room.touches[..]
        };
        let contacts = site.contacts.iter_mut().chain(&mut room.opened);
        for ((touch, contact), place) in touches.iter().zip(contacts).zip(0..) {
            self.push(
                context,
                ball,
                contact,
                touch,
                Owner {
                    site: number,
                    contact: place,
                    solid: touch.solid,
                    patch: touch.patch,
                    is_new: contact.is_new,
                },
            );
            contact.is_new = false;
            contact.solid = touch.solid;
            contact.normal = touch.normal;
        }
    }

    #[inline(always)]
    fn push(
        &mut self,
        context: &Context<'_>,
        ball: &Ball<'_>,
        contact: &WallContact,
        touch: &WallTouch,
        owner: Owner,
    ) {
        if self.count == self.groups.len() * WIDTH {
            self.groups.push(Group::default());
        }
        let group = &mut self.groups[self.count / WIDTH];
        let lane = self.count % WIDTH;
        self.count += 1;
        let meeting = ball.meeting(contact, touch, &context.solids[touch.solid as usize].pose);
        let Meeting { normal, last_normal, velocity, spin, wall_spin, from_pivot, .. } = meeting;
        let vectors = [normal, last_normal, velocity, spin, wall_spin, from_pivot];
        for k in 0..vectors.len() {
            group.vectors[k].set_lane(lane, vectors[k].to_array());
        }
        let Meeting { distance, curvature, force_share, radius, inverse_mass, .. } = meeting;
        group.numbers.set_lane(lane, [distance, curvature, force_share, radius, inverse_mass]);
        group.constants.set_lane(lane, ball.constants(touch).to_array());
        group.sliding.set_lane(lane, contact.sliding.to_array());
        if context.laws.resists_turning {
            group.rolling.set_lane(lane, contact.rolling.to_array());
        }
        group.owners[lane] = owner;
    }
}

impl Group {
    #[inline(always)]
    fn meeting<V: Lanes>(&self, simd: V::Simd, start: usize) -> Meeting<V::Doubles> {
        let [distance, curvature, force_share, radius, inverse_mass] = self.numbers.load(simd, start);
        let [normal, last_normal, velocity, spin, wall_spin, from_pivot] = &self.vectors;
        Meeting {
            normal: Triple::from_array(normal.load(simd, start)),
            last_normal: Triple::from_array(last_normal.load(simd, start)),
            velocity: Triple::from_array(velocity.load(simd, start)),
            spin: Triple::from_array(spin.load(simd, start)),
            wall_spin: Triple::from_array(wall_spin.load(simd, start)),
            from_pivot: Triple::from_array(from_pivot.load(simd, start)),
            distance,
            curvature,
            force_share,
            radius,
            inverse_mass,
        }
    }

    /// What the contact in a lane does to its part of the surface. It is of some chunk.
    fn patch_rate(&self, lane: usize, chunk: u32) -> PatchRate {
        let Owner { solid, patch, is_new, .. } = self.owners[lane];
        let normal_force = Vector::from(self.pushes[0].lane(lane)).dot(self.vectors[0].lane(lane).into());
        let [squared_slip, overload] = self.slips.lane(lane);
        let slip = if overload > 0.0 { squared_slip.sqrt() } else { 0.0 };
        PatchRate { chunk, solid, patch, is_new, normal_force, slip }
    }

    /// Takes a register of its contacts through the law, from some lane on.
    #[inline(always)]
    fn evaluate<V: Lanes, L: NormalLaw>(&mut self, simd: V::Simd, start: usize, context: &Context<'_>) {
        let zero = V::Doubles::splat(simd, 0.0);
        let Timing { step, elapsed, .. } = context.timing;
        let timing = Timing { step: zero.constant(step), elapsed: zero.constant(elapsed), dither: zero };
        let meeting = self.meeting::<V>(simd, start);
        let constants = Constants::from_array(self.constants.load(simd, start));
        let mut sliding = Sliding::from_array(self.sliding.load(simd, start));
        let mut rolling = Rolling::from_array(self.rolling.load(simd, start));
        let resists_turning = context.laws.resists_turning;
        let pressed =
            meeting.press::<L>(&mut sliding, resists_turning.then_some(&mut rolling), &constants, &timing);
        self.sliding.store(start, sliding.to_array());
        self.rolling.store(start, rolling.to_array());
        self.pushes[0].store(start, pressed.force.to_array());
        self.pushes[1].store(start, pressed.torque.to_array());
        self.pushes[2].store(start, pressed.torque_about_pivot.to_array());
        let length = pressed.force.dot(pressed.force).square_root();
        self.results.store(start, [length, pressed.work, pressed.kinematics.overlap / meeting.radius]);
        if context.watches_surfaces {
            let Kinematics { velocity, mid_normal, closing, .. } = pressed.kinematics;
            let slip = velocity.plus_scaled(mid_normal, closing);
            self.slips.store(start, [slip.dot(slip), pressed.overload]);
        }
    }
}

/// What takes the results of a step.
struct Receiver<'a> {
    sums: OwnSums<'a>,
    outcome: &'a mut Outcome,
    /// The deepest overlap over the radius.
    deepest: f64,
}

impl Receiver<'_> {
    /// Takes a batch through the law, and empties it.
    #[inline(always)]
    fn take<S: Simd, L: NormalLaw>(
        &mut self,
        simd: S,
        batch: &mut Batch,
        sites: &mut [Site],
        context: &Context<'_>,
    ) {
        let count = std::mem::take(&mut batch.count);
        let groups = &mut batch.groups[..count.div_ceil(WIDTH)];
        if const { is_wide::<S>() } {
            for group in groups.iter_mut() {
                group.evaluate::<f32x16<S>, L>(simd, 0, context);
            }
        } else {
            for half in 0..count.div_ceil(WIDTH / 2) {
                groups[half / 2].evaluate::<f32x8<S>, L>(simd, half % 2 * (WIDTH / 2), context);
            }
        }
        let units = context.units;
        for place in 0..count {
            let group = &groups[place / WIDTH];
            let lane = place % WIDTH;
            let owner = group.owners[lane];
            let site = &mut sites[owner.site as usize];
            if let Some(contact) = site.contacts.get_mut(owner.contact as usize) {
                contact.sliding = Sliding::from_array(group.sliding.lane(lane));
                if context.laws.resists_turning {
                    contact.rolling = Rolling::from_array(group.rolling.lane(lane));
                }
            }
            let force = Vector::from(group.pushes[0].lane(lane));
            let torque = Vector::from(group.pushes[1].lane(lane));
            self.sums.sums[(site.row - self.sums.first_row) as usize].add(force, torque, &units);
            let [absolute_force, work, depth] = group.results.lane(lane);
            let load = self.load_of(site.row / CHUNK as u32, owner.solid);
            let solid = &context.solids[owner.solid as usize];
            let belt = solid.belt_velocity(&solid.pose, group.vectors[0].lane(lane).into());
            let power = belt.map_or(0.0, |belt| force.dot(belt));
            load.rate += LoadRate { force, torque: group.pushes[2].lane(lane).into(), absolute_force, power };
            load.friction_work += work;
            self.deepest = self.deepest.at_least(depth);
            if context.watches_surfaces && depth > 0.0 {
                self.outcome.patches.push(group.patch_rate(lane, site.row / CHUNK as u32));
            }
        }
    }

    /// The load of a chunk on a solid. Chunks come in order.
    #[inline(always)]
    fn load_of(&mut self, chunk: u32, solid: u32) -> &mut SolidLoad {
        let mut place = self.outcome.loads.len();
        while place > 0 && self.outcome.loads[place - 1].chunk == chunk {
            place -= 1;
            if self.outcome.loads[place].solid == solid {
                return &mut self.outcome.loads[place];
            }
        }
        let place = self.outcome.loads.len();
        self.outcome.loads.push(SolidLoad { chunk, solid, ..SolidLoad::default() });
        &mut self.outcome.loads[place]
    }
}

impl WallList {
    /// Adds the forces at some sites to their sums, and returns the deepest overlap over the radius.
    #[inline(always)]
    pub fn add_forces<S: Simd, L: NormalLaw>(
        &mut self,
        simd: S,
        range: Range<usize>,
        context: &Context<'_>,
        grains: &View<'_>,
        sums: OwnSums<'_>,
        outcome: &mut Outcome,
    ) -> f64 {
        let Self { sites, room, batch, .. } = self;
        let mut receiver = Receiver { sums, outcome, deepest: 0.0 };
        for sites in sites[range].chunks_mut(BATCH) {
            // In a short loop of its own, one site need not wait for the last.
            room.overlaps.clear();
            let mut overlaps = ArrayVec::<_, BATCH>::new();
            for site in sites.iter_mut() {
                let row = &grains.rows[grains.place(site.row)];
                let pose_of = |solid: u32| &context.solids[solid as usize].pose;
                overlaps.push(site.find_overlaps(row.position(), row.radius(), context, pose_of, room));
            }
            for ((site, overlaps), number) in sites.iter_mut().zip(overlaps).zip(0..) {
                if !overlaps.is_empty() || !site.contacts.is_empty() {
                    let ball = Ball::new(context, grains, site.row, grains.moving(site.row));
                    batch.push_site::<L>(context, &ball, site, number, overlaps, room);
                }
            }
            receiver.take::<S, L>(simd, batch, sites, context);
        }
        receiver.deepest
    }
}
