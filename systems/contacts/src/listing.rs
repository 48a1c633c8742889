//! Making the long lists again before anything has come through the skin.

use std::cell::LazyCell;

use carom_core::internal::*;
use carom_core::{RigidState, Space, Vector, greatest_shift, warn};
use fearless_simd::dispatch;

use crate::ContactEpoch;
use crate::grains::{CHUNK, Grains, Row, VelocityBox, typical_radius};
use crate::interior::Interior;
use crate::motion::{MovingSolid, longest_lever};
use crate::neighbours::Neighbours;
use crate::pairs::PairList;
use crate::part::{each, map_each};
use crate::real::Real;
use crate::sweep::MOST_STEPS;

/// The default skin, in typical radii.
const USUAL_SKIN: f64 = 0.7;

/// The widest skin, in typical radii. The lists of a packing grow with its cube, and it changes no result.
const WIDEST_SKIN: f64 = 2.0;

/// The share of the skin that is kept for the steps within a sweep, between which nothing can be listed.
const RESERVE: f64 = 0.15;

/// No speed is expected to grow by more than this factor within a sweep, apart from what overlaps can give it.
const SPEED_GROWTH: f64 = 4.0;

/// What holds since the neighbours were listed.
///
/// Pairs close only by how differently their particles move, so a flow outruns the lists of boundaries much sooner.
#[derive(Debug, Default)]
pub(crate) struct Listing {
    /// The typical one.
    radius: f64,
    skin: f64,
    /// The local times at which the pairs and the boundaries were listed.
    pairs_time: f64,
    solids_time: f64,
    /// No two particles' displacements differ by more, since the first of those.
    closing: f64,
    /// No particle has come further, since the second.
    travel: f64,
    /// The most that either has grown by in the last step.
    last_way: f64,
    has_solids: bool,
    driven: Vec<Driven>,
    /// The other solids that are displaced by turning and have particles near them.
    turning: Vec<usize>,
    /// No part of any that only turns is faster, where it could meet a particle.
    turning_speed: f64,
    /// See [`Context`](crate::part::Context).
    pub image_speed: f64,
    pub rounding: f64,
}

/// A solid that is driven or free.
#[derive(Debug)]
struct Driven {
    /// Its place among the solids.
    solid: usize,
    /// Where it was listed.
    pose: RigidState,
    /// No part of it that could meet a particle is further from its pivot, unless turning leaves it where it is.
    lever: f64,
}

impl Listing {
    /// One that is yet to be made, where the rules may have `given` a skin.
    pub fn new(given: Option<f64>, grains: &Grains) -> Self {
        let radius = typical_radius(grains.radii());
        Self {
            radius,
            skin: given.unwrap_or(USUAL_SKIN * radius).min(WIDEST_SKIN * radius),
            ..Self::default()
        }
    }

    /// The steps that it can be trusted for from a local time on, where no overlap has been `deepest` in radii.
    ///
    /// A stable step cannot make a particle so much faster that it then moves by its whole overlap.
    pub fn safe_steps(&self, time: f64, deepest: f64) -> usize {
        if !self.driven.is_empty() || !self.turning.is_empty() || self.turning_speed > 0.0 {
            return 1;
        }
        let way = SPEED_GROWTH * self.last_way + deepest * self.radius;
        ((self.room_at(time) / way) as usize).saturating_add(1)
    }

    /// How much of the skin is left at a local time, where no solid moves.
    pub fn room_at(&self, time: f64) -> f64 {
        let travel = if self.has_solids { self.travel } else { 0.0 };
        self.skin - travel.max(self.closing + self.closing_of_images(time))
    }

    fn closing_of_images(&self, time: f64) -> f64 {
        self.image_speed * (time - self.pairs_time)
    }

    /// The places of the solids that are driven or free.
    pub fn driven(&self) -> impl Iterator<Item = usize> {
        self.driven.iter().map(|driven| driven.solid)
    }
}

/// Warns if the skin that is `given` will not be used.
pub(crate) fn warn_of_wide_skin(given: Option<f64>, typical_radius: f64) {
    let widest = WIDEST_SKIN * typical_radius;
    if let Some(skin) = given.filter(|&skin| skin > widest * (1.0 + 1e-6)) {
        warn(format!(
            "`contacts.skin` is a length, and {skin} is over a diameter: {widest:.2e} is used, which changes only the speed"
        ));
    }
}

impl ContactEpoch {
    /// Moves the solids that matter through a step that the particles have just taken.
    pub(crate) fn move_solids(&mut self, kick: f64, step: f64) {
        let time = self.time();
        for solid in self.listing.driven().chain(self.listing.turning.iter().copied()) {
            let moving = &mut self.solids[solid];
            moving.leap(kick, step);
            moving.move_to(time, 0.5 * step);
        }
    }

    /// Notes how far the particles can have come in a step of some length, which has some place in a sweep.
    pub(crate) fn note_motion(&mut self, place: usize, step: f64) {
        if self.parts.is_empty() {
            return;
        }
        let of_parts = self.parts.iter().map(|part| &part.outcomes[place].velocities);
        let velocities = of_parts.fold(VelocityBox::EMPTY, VelocityBox::join);
        let listing = &mut self.listing;
        let way = self.units.velocity() * step;
        let closing = velocities.greatest_difference() * way + 2.0 * listing.rounding;
        let travel = velocities.greatest_speed() * way + listing.rounding;
        listing.closing += closing;
        listing.travel += travel;
        listing.last_way = travel.max(closing + listing.image_speed * step);
    }

    /// Lists the neighbours again, if after that step anything that is not listed could touch.
    pub(crate) fn keep_lists(&mut self) {
        if self.parts.is_empty() {
            return;
        }
        let reserve = if self.is_large { RESERVE } else { 0.0 };
        let limit = (1.0 - reserve) * self.listing.skin;
        let of_images = self.listing.closing_of_images(self.time());
        if self.listing.closing + of_images >= limit {
            self.listing.closing = self.measured_closing();
            // Close to the limit, it would have to be measured again at once.
            if self.listing.closing + of_images > 0.9 * limit {
                return self.list_neighbours();
            }
        }
        if self.listing.travel + self.travel_of_solids() >= limit && self.listing.has_solids {
            self.list_solids(&Neighbours::new(&self.context(), &self.grains, self.listing.skin));
        }
    }

    /// Allows for images that have changed their velocities.
    pub(crate) fn note_image_speed(&mut self) {
        self.listing.image_speed = self.listing.image_speed.max(image_speed(&self.grains, &self.space));
    }

    /// How far any boundary can have come since it was listed.
    fn travel_of_solids(&self) -> f64 {
        let listing = &self.listing;
        let way = |Driven { solid, pose: then, lever }: &Driven| {
            let now = &self.solids[*solid].pose;
            let turned = if *lever > 0.0 { lever * greatest_shift(then.rotation, now.rotation) } else { 0.0 };
            (now.shift - then.shift).length() + turned
        };
        listing
            .driven
            .iter()
            .map(way)
            .fold(listing.turning_speed * (self.time() - listing.solids_time), f64::max)
    }

    /// The diameter of a ball that holds the displacements of all particles.
    fn measured_closing(&self) -> f64 {
        let corners = map_each(&self.parts, |part| corners_around(part.displacements(&self.grains)));
        let [low, high] = corners_around(corners.into_iter().flatten());
        let centre = (low + high) * 0.5;
        let of_parts = map_each(&self.parts, |part| {
            let squares = part.displacements(&self.grains).map(|way| (way - centre).length_squared());
            squares.fold(0.0, Real::at_least)
        });
        2.0 * (of_parts.into_iter().fold(0.0, f64::max).sqrt() + self.listing.rounding)
    }

    /// Makes the long lists. Contacts keep their states.
    pub(crate) fn list_neighbours(&mut self) {
        let mut parts = std::mem::take(&mut self.parts);
        let context = self.context();
        let neighbours = Neighbours::new(&context, &self.grains, self.listing.skin);
        each(&mut parts, |part| {
            let pairs =
                dispatch!(self.level, _ => neighbours.pairs(&part.rows, &self.grains.species, context.laws));
            let kept = std::mem::take(&mut part.pairs).into_kept();
            part.pairs = PairList::new(
                pairs.into_iter().flatten(),
                kept,
                context.laws,
                self.grains.rows.len().div_ceil(CHUNK),
            );
            let steps = if self.is_large { MOST_STEPS } else { 1 };
            part.interiors = Interior::of_steps(&part.pairs.segments, part.chunks(), steps);
            part.anchors.clear();
            part.anchors.extend(self.grains.rows[part.rows.clone()].iter().map(Row::position));
        });
        self.parts = parts;
        self.listing.pairs_time = self.time();
        self.listing.closing = 0.0;
        self.listing.image_speed = image_speed(&self.grains, &self.space);
        self.list_solids(&neighbours);
    }

    /// Lists the boundaries near each particle.
    fn list_solids(&mut self, neighbours: &Neighbours) {
        let time = self.time();
        let lag = self.lag();
        self.solids.iter_mut().for_each(|moving| moving.move_to(time, lag));
        let mut parts = std::mem::take(&mut self.parts);
        let context = self.context();
        each(&mut parts, |part| {
            part.walls.relist(neighbours.near_solids(&part.rows, &context), part.chunks(), &context)
        });
        self.parts = parts;

        let sites = self.parts.iter().flat_map(|part| &part.walls.sites);
        let near = sites.flat_map(|site| &site.near).map(|near| near.solid as usize);
        let only_turns = |moving: &MovingSolid| moving.solid.is_displaced_by_turning && !moving.is_driven();
        let looked_at = (0..self.solids.len()).filter(|_| self.fields.looks_at_solids());
        let mut turning =
            Vec::from_iter(near.chain(looked_at).filter(|&solid| only_turns(&self.solids[solid])));
        turning.sort_unstable();
        turning.dedup();
        let bounds = LazyCell::new(|| neighbours.bounds());
        let lever = |moving: &MovingSolid| match moving.solid.is_displaced_by_turning {
            true => self.lever_among(moving, *bounds),
            false => 0.0,
        };
        let driven = self.solids.iter().enumerate().filter(|(_, moving)| moving.is_driven());
        let steady = self.solids.iter().filter(|moving| only_turns(moving));
        let coordinates = self.grains.rows.iter().map(|row| row.position().max_abs());
        self.listing = Listing {
            solids_time: time,
            travel: 0.0,
            has_solids: !self.solids.is_empty(),
            driven: driven
                .map(|(solid, moving)| Driven { solid, pose: moving.pose, lever: lever(moving) })
                .collect(),
            turning,
            turning_speed: steady
                .map(|moving| moving.solid.greatest_angular_speed * lever(moving))
                .fold(0.0, f64::max),
            rounding: 8.0 * f64::EPSILON * coordinates.fold(self.listing.skin, Real::at_least),
            ..self.listing
        };
    }

    /// How far from its pivot a solid that turns can meet the particles between two corners.
    fn lever_among(&self, moving: &MovingSolid, [low, high]: [Vector<3>; 2]) -> f64 {
        let pivot = moving.solid.turning.pivot + moving.pose.shift;
        let furthest =
            Vector::<3>::from_fn(|k| (high[k] - pivot[k]).max(pivot[k] - low[k]).max(self.space.period()[k]));
        longest_lever(&moving.solid).min(furthest.length())
    }
}

/// Positions are not wrapped, so the partners of a pair can be several periods apart.
fn image_speed(grains: &Grains, space: &Space<3>) -> f64 {
    if !space.is_sheared() && !space.is_strained() {
        return 0.0;
    }
    let [low, high] = corners_around(grains.rows.iter().map(Row::position));
    let mut periods =
        Vector::<3>::from_fn(|k| ((high[k] - low[k]) * space.inverse_period()[k] + 0.5).floor().max(1.0));
    // Each row of images is shifted along x, by up to a period and by what it slides until the lists are made again.
    periods[0] += 2.0 * periods[1];
    let stretching = Vector::<3>::from_fn(|k| periods[k] * space.stretch()[k]);
    space.slip_over(periods[1])[0].abs() + stretching.length()
}

/// The corners of a box around some points.
fn corners_around(points: impl Iterator<Item = Vector<3>>) -> [Vector<3>; 2] {
    let nothing = [f64::INFINITY, f64::NEG_INFINITY].map(|end| [end; 3].into());
    points.fold(nothing, |[low, high]: [Vector<3>; 2], point| {
        [Vector::from_fn(|k| low[k].at_most(point[k])), Vector::from_fn(|k| high[k].at_least(point[k]))]
    })
}
