//! Making the long lists again before anything has come through the skin.

use carom_core::internal::*;
use carom_core::{Space, Vector, warn};
use fearless_simd::dispatch;

use crate::ContactEpoch;
use crate::grains::{CHUNK, Grains, Row, VelocityBox, typical_radius};
use crate::motion::turning_speed;
use crate::neighbours::Neighbours;
use crate::pairs::PairList;
use crate::part::{each, map_each};
use crate::real::Real;
use crate::sweep::find_interiors;

/// The default skin, in typical radii.
const USUAL_SKIN: f64 = 0.7;

/// The widest skin, in typical radii. The lists of a packing grow with its cube, and it changes no result.
const WIDEST_SKIN: f64 = 2.0;

/// What holds since the neighbours were listed.
///
/// Pairs close only by how differently their particles move, so a flow outruns the lists of boundaries much sooner.
#[derive(Debug, Default)]
pub(crate) struct Listing {
    skin: f64,
    /// The local times at which the pairs and the boundaries were listed.
    pairs_time: f64,
    solids_time: f64,
    /// No two particles' displacements differ by more, since the first of those.
    closing: f64,
    /// No particle has come further, since the second.
    travel: f64,
    /// The solids that are driven, with their shifts then.
    driven: Vec<(usize, Vector<3>)>,
    /// Those that are displaced by turning and have particles near them.
    turning: Vec<usize>,
    /// No part of any that turns is faster, where it could meet a particle.
    turning_speed: f64,
    /// See [`Context`](crate::part::Context).
    pub image_speed: f64,
    pub rounding: f64,
}

impl Listing {
    /// One that is yet to be made, where the rules may have `given` a skin.
    pub fn new(given: Option<f64>, grains: &Grains) -> Self {
        let radius = typical_radius(grains.radii());
        Self { skin: given.unwrap_or(USUAL_SKIN * radius).min(WIDEST_SKIN * radius), ..Self::default() }
    }

    /// The places of the solids that are driven. Free pistons are among them.
    pub fn driven(&self) -> impl Iterator<Item = usize> {
        self.driven.iter().map(|&(solid, _)| solid)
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
            moving.piston.speed += kick * moving.piston.acceleration;
            moving.piston.shift += step * moving.piston.speed;
            moving.move_to(time, 0.5 * step);
        }
    }

    /// Lists the neighbours again, if after that step anything that is not listed could touch.
    pub(crate) fn keep_lists(&mut self, step: f64) {
        if self.parts.is_empty() {
            return;
        }
        let velocities = self.grains.velocity_boxes.iter().fold(VelocityBox::EMPTY, VelocityBox::join);
        let way = self.units.velocity() * step;
        self.listing.closing += velocities.greatest_difference() * way + 2.0 * self.listing.rounding;
        self.listing.travel += velocities.greatest_speed() * way + self.listing.rounding;
        let of_images = self.listing.image_speed * (self.time() - self.listing.pairs_time);
        if self.listing.closing + of_images >= self.listing.skin {
            self.listing.closing = self.measured_closing();
            // Close to the limit, it would have to be measured again at once.
            if self.listing.closing + of_images > 0.9 * self.listing.skin {
                return self.list_neighbours();
            }
        }
        if self.listing.travel + self.travel_of_solids() >= self.listing.skin && !self.solids.is_empty() {
            self.list_solids(&Neighbours::new(&self.context(), &self.grains, self.listing.skin));
        }
    }

    /// How far any boundary can have come since it was listed.
    fn travel_of_solids(&self) -> f64 {
        let listing = &self.listing;
        let shifts =
            listing.driven.iter().map(|&(solid, then)| (self.solids[solid].pose.shift - then).length());
        shifts.fold(listing.turning_speed * (self.time() - listing.solids_time), f64::max)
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
            part.anchors.clear();
            part.anchors.extend(self.grains.rows[part.rows.clone()].iter().map(Row::position));
        });
        self.parts = parts;
        let rows_in_part = self.rows_in_part();
        find_interiors(&mut self.parts, rows_in_part);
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
        let mut turning =
            Vec::from_iter(near.filter(|&solid| self.solids[solid].solid.is_displaced_by_turning));
        turning.sort_unstable();
        turning.dedup();
        let all = self.solids.iter().enumerate();
        let driven = all.filter(|(_, moving)| moving.solid.drive.is_some());
        let coordinates = self.grains.rows.iter().map(|row| row.position().max_abs());
        self.listing = Listing {
            solids_time: time,
            travel: 0.0,
            driven: driven.map(|(solid, moving)| (solid, moving.pose.shift)).collect(),
            turning,
            turning_speed: self.greatest_turning_speed(neighbours),
            rounding: 8.0 * f64::EPSILON * coordinates.fold(self.listing.skin, Real::at_least),
            ..self.listing
        };
    }

    fn greatest_turning_speed(&self, neighbours: &Neighbours) -> f64 {
        if !self.solids.iter().any(|moving| moving.solid.is_displaced_by_turning) {
            return 0.0;
        }
        let [low, high] = neighbours.bounds();
        let speeds = self.solids.iter().map(|moving| {
            let pivot = moving.solid.turning.pivot;
            let furthest = Vector::<3>::from_fn(|k| {
                (high[k] - pivot[k]).max(pivot[k] - low[k]).max(self.space.period()[k])
            });
            turning_speed(&moving.solid, furthest.length())
        });
        speeds.fold(0.0, f64::max)
    }
}

/// Positions are not wrapped, so the partners of a pair can be several periods apart.
fn image_speed(grains: &Grains, space: &Space<3>) -> f64 {
    if !space.is_sheared() {
        return 0.0;
    }
    let heights = grains.rows.iter().map(|row| row.position()[1]);
    let span = heights.clone().fold(f64::NEG_INFINITY, f64::max) - heights.fold(f64::INFINITY, f64::min);
    space.slip_over((span * space.inverse_period()[1] + 0.5).floor().max(1.0))[0].abs()
}

/// The corners of a box around some points.
fn corners_around(points: impl Iterator<Item = Vector<3>>) -> [Vector<3>; 2] {
    let nothing = [f64::INFINITY, f64::NEG_INFINITY].map(|end| [end; 3].into());
    points.fold(nothing, |[low, high]: [Vector<3>; 2], point| {
        [Vector::from_fn(|k| low[k].at_most(point[k])), Vector::from_fn(|k| high[k].at_least(point[k]))]
    })
}
