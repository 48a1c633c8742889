//! A shape in its box, with its periodic images, as events, contacts and placement ask about it.

use carom_core::internal::*;
use carom_core::{
    Encounter, Flight, Shortlist, SolidShape, Space, Touch, Vector, time_to_close, time_to_cover,
};

use crate::Form;
use crate::components::Pose;
use crate::contacts::Path;
use crate::field::DistanceField;
use crate::patch::Patch;

type Point = Vector<3>;
/// A patch's number, and the periods that its image is away.
pub(crate) type Image = (u32, [i32; 3]);
/// A flight is followed for this many strides before the system asks to be called again.
const STRIDES: usize = 12;

/// A [`Form`] in a box.
pub(crate) struct PlacedForm {
    form: Form,
    bounds: [Point; 2],
    /// The box's periods, along the axes on which the shape repeats.
    period: Point,
    /// The size of its coordinates, which sets the rounding.
    scale: f64,
    /// Whether it is just a few patches that are where they belong.
    is_simple: bool,
}

impl PlacedForm {
    /// One that turns about some axis repeats only along that.
    pub fn new<const D: usize>(form: Form, space: &Space<D>, turning_axis: Option<Point>) -> Self {
        let bounds @ [low, high] = form.bounds();
        let period = space.period().resized::<3>();
        let repeats = |k: usize| {
            (high[k] - low[k]).is_finite()
                && turning_axis.is_none_or(|axis| (0..3).all(|j| j == k || axis[j] == 0.0))
        };
        let period = Vector::from_fn(|k| if repeats(k) { period[k] } else { 0.0 });
        let scale = low
            .into_iter()
            .chain(*high)
            .map(f64::abs)
            .filter(|coordinate| coordinate.is_finite())
            .fold(space.scale(), f64::max);
        let is_simple = form.patches.are_few() && period == Vector::ZERO && form.pose == Pose::NONE;
        Self { form, bounds, period, scale, is_simple }
    }

    /// A point as the patches of some image see it.
    #[inline]
    fn own(&self, point: Point, periods: [i32; 3]) -> Point {
        self.form.pose.undo(Vector::from_fn(|k| point[k] - f64::from(periods[k]) * self.period[k]))
    }

    #[inline]
    fn patch(&self, image: Image) -> &Patch {
        &self.form.patches.all[image.0 as usize]
    }

    #[inline]
    fn touch(&self, image: Image, point: Point) -> Touch {
        self.turned_back(self.patch(image).nearest(self.own(point, image.1)))
    }

    /// From the frame of the patches to that of the box.
    #[inline]
    fn turned_back(&self, touch: Touch) -> Touch {
        let pose = &self.form.pose;
        if pose.is_turned() { Touch { normal: pose.rotation.apply(touch.normal), ..touch } } else { touch }
    }

    /// Finds where a ball overlaps a field, which unlike other patches it can do at several places.
    #[inline(never)]
    fn touch_field(&self, field: &DistanceField, centre: Point, radius: f64, found: &mut Vec<Touch>) {
        self.any_image(centre, radius, |periods| {
            let own_centre = self.own(centre, periods);
            let of_other_images = found.clone();
            found.clear();
            found.extend(Some(field.nearest(own_centre)).filter(|touch| touch.distance < radius));
            field.add_further_touches(own_centre, radius, found);
            found.iter_mut().for_each(|touch| *touch = self.turned_back(*touch));
            found.extend(of_other_images);
            false
        });
    }

    /// Whether `test` holds for any image of the shape whose bounds come within some distance of a point.
    #[inline]
    fn any_image(&self, point: Point, distance: f64, mut test: impl FnMut([i32; 3]) -> bool) -> bool {
        let [xs, ys, zs] = std::array::from_fn(|k| {
            let [above, below] = [point[k] - self.bounds[1][k], point[k] - self.bounds[0][k]];
            if self.period[k] == 0.0 {
                return 0..=-i32::from(above > distance || below < -distance);
            }
            // No image that is further than a period can be the nearest.
            let distance = distance.min(self.period[k]);
            ((above - distance) / self.period[k]).ceil() as i32
                ..=((below + distance) / self.period[k]).floor() as i32
        });
        zs.into_iter().any(|z| ys.clone().any(|y| xs.clone().any(|x| test([x, y, z]))))
    }

    /// The same for the patches that may come that near.
    #[inline]
    fn any_near(&self, point: Point, distance: f64, mut test: impl FnMut(Image) -> bool) -> bool {
        self.any_image(point, distance, |periods| {
            self.form.patches.any_near(self.own(point, periods), distance, |patch| test((patch, periods)))
        })
    }

    /// Visits the places of the patches that are nearest to a point, if they are within some distance.
    pub fn visit_touches(&self, point: Point, distance: f64, mut visit: impl FnMut(Image, Touch)) {
        self.any_near(point, distance, |image| {
            Some(self.touch(image, point))
                .filter(|touch| touch.distance <= distance)
                .into_iter()
                .for_each(|touch| visit(image, touch));
            false
        });
    }

    /// See [`Patch::bend`].
    pub fn bend(&self, image: Image, point: Point, velocity: Point) -> f64 {
        self.patch(image).bend(self.own(point, image.1), self.form.pose.rotation.inverse().apply(velocity))
    }

    /// Whether the particles are inside it.
    pub fn is_container(&self) -> bool {
        self.form.sides.as_ref().is_some_and(|sides| sides.inside)
    }

    /// Whether a point is on the side that has no particles.
    pub fn is_behind(&self, point: Point) -> bool {
        self.form.sides.as_ref().is_some_and(|sides| {
            self.any_image(point, 0.0, |periods| (sides.encloses)(self.own(point, periods))) != sides.inside
        })
    }

    /// Adds up a count over the images of the shape that are around a point. Each gets the point as its patches see it.
    pub fn sum_over_images(&self, point: Point, count: impl Fn(Point) -> usize) -> usize {
        let mut sum = 0;
        self.any_image(point, 0.0, |periods| {
            sum += count(self.own(point, periods));
            false
        });
        sum
    }

    /// A point's distance from it, which is negative on the wrong side. It may be left out if it is not `within` reach.
    pub fn clearance(&self, point: Point, within: f64) -> Option<f64> {
        let is_behind = self.is_behind(point);
        let within = if is_behind { f64::INFINITY } else { within };
        let mut distance = self.form.patches.size.min(within).min(self.scale).max(1e-9 * self.scale);
        loop {
            let mut nearest = f64::INFINITY;
            self.any_image(point, distance, |periods| {
                let found = self.form.patches.distance_within(self.own(point, periods), distance);
                nearest = nearest.min(found.unwrap_or(f64::INFINITY));
                false
            });
            if nearest.is_finite() || distance >= within {
                return nearest.is_finite().then_some(if is_behind { -nearest } else { nearest });
            }
            distance = (2.0 * distance).min(within).max(f64::MIN_POSITIVE);
        }
    }

    /// Half of its greatest width that is finite.
    pub fn half_width(&self) -> f64 {
        (self.bounds[1] - self.bounds[0]).into_iter().filter(|side| side.is_finite()).fold(0.0, f64::max)
            / 2.0
    }

    /// The distance below which rounding may have put a particle in touch with it.
    pub fn slack(&self, point: Point) -> f64 {
        1e-11 * (self.scale + point.max_abs())
    }

    /// When a flight comes within its radius of the shape, or a time up to which it does not.
    ///
    /// A point gets a tiny radius, so that rounding cannot put it on the wrong side. With `centre_only` it gets none.
    pub fn first_contact<const D: usize>(
        &self,
        flight: &Flight<'_, D>,
        until: f64,
        centre_only: bool,
    ) -> Encounter {
        let start = flight.start();
        let gravity = flight.space().gravity().resized::<3>();
        let position = flight.position_at(start).resized();
        let velocity = flight.velocity_at(start).resized();
        let scale = self.scale + flight.scale();
        let turn = self.form.pose.rotation.inverse();
        let reach = if centre_only { 0.0 } else { flight.radius().max(1e-12 * self.scale) };
        let time_to = |image: Image, until: f64| {
            let path = Path {
                position: self.own(position, image.1),
                velocity: turn.apply(velocity),
                gravity: turn.apply(gravity),
            };
            start + self.patch(image).meets(&path, reach, (until - start) * (1.0 + 1e-9), scale)
        };
        if self.is_simple {
            let all = 0..self.form.patches.all.len() as u32;
            return Encounter::at(
                all.fold(f64::INFINITY, |first, patch| first.min(time_to((patch, [0; 3]), first.min(until)))),
            );
        }
        self.walk(flight, until, reach + self.slack(position), &time_to)
    }

    /// Follows a flight in strides: long ones where nothing is near, and short ones past the patches that are timed.
    fn walk<const D: usize>(
        &self,
        flight: &Flight<'_, D>,
        until: f64,
        reach: f64,
        time_to: &dyn Fn(Image, f64) -> f64,
    ) -> Encounter {
        let gravity = flight.space().gravity().resized::<3>();
        let longest = 0.25 * flight.space().shortest_period().min(4.0 * self.scale);
        let shortest = (0.5 * reach.max(self.form.patches.size)).min(longest);
        let pull = gravity.length();
        let mut now = flight.now();
        let mut first = f64::INFINITY;
        let mut stride = shortest;
        for _ in 0..STRIDES {
            let position = flight.position_at(now).resized();
            let velocity = flight.velocity_at(now).resized();
            let end = first.min(until);
            let away = self.time_to_bounds(position, velocity, gravity, reach);
            let wait = time_to_cover(stride, velocity.length(), pull).min(end - now);
            if velocity == Vector::ZERO && pull == 0.0 {
                // It meets only a sink that it is in already.
                self.visit_touches(position, reach, |image, _| first = first.min(time_to(image, until)));
                return Encounter::at(first);
            }
            if now + away > end || !(away + wait).is_finite() {
                return Encounter::at(first);
            }
            if away > wait {
                now += away;
                continue;
            }
            // The stride lies within a ball about the middle of its chord.
            let arrival = flight.position_at(now + wait).resized();
            let middle = (position + arrival) * 0.5;
            let range = 0.5 * (arrival - position).length() + pull * wait * wait / 8.0 + reach;
            if !self.any_near(middle, range, |_| true) {
                stride = (3.0 * stride).min(longest.max(shortest));
            } else if stride > shortest {
                stride = (stride / 9.0).max(shortest);
                continue;
            } else {
                self.visit_touches(middle, range, |image, _| {
                    first = first.min(time_to(image, first.min(until)))
                });
            }
            if now + wait >= first.min(until) || wait == end - now {
                return Encounter::at(first);
            }
            now += wait;
        }
        Encounter::at(first).earlier(Encounter::none_before(now))
    }

    /// A time before which a flight stays further than `reach` from the bounds.
    fn time_to_bounds(&self, position: Point, velocity: Point, gravity: Point, reach: f64) -> f64 {
        let along = |k: usize| {
            let excess =
                position[k] - position[k].clamp(self.bounds[0][k] - reach, self.bounds[1][k] + reach);
            if excess == 0.0 || self.period[k] > 0.0 {
                0.0
            } else {
                time_to_close(excess.abs(), -velocity[k] * excess.signum(), -gravity[k] * excess.signum())
            }
        };
        (0..3).map(along).fold(0.0, f64::max)
    }

    /// Brings the lists of patches near a ball up to date: a wide one from the index, and a close one from that.
    fn update(&self, centre: Point, radius: f64, [wide, close]: &mut [Shortlist; 2]) {
        if close.holds_at(centre) {
            return;
        }
        let margin = 0.03 * radius;
        if (centre - wide.anchor).length() + margin >= wide.margin {
            wide.anchor = centre;
            wide.margin = 0.25 * radius;
            wide.parts.clear();
            self.visit_touches(centre, radius + wide.margin, |image, _| wide.parts.push(image));
            wide.parts.sort_unstable();
        }
        close.anchor = centre;
        close.margin = margin;
        close.parts.clear();
        close
            .parts
            .extend(wide.parts.iter().filter(|&&image| self.touch(image, centre).distance < radius + margin));
    }
}

impl SolidShape for PlacedForm {
    fn bounding_ball(&self) -> (Point, f64) {
        let [low, high] = self.bounds;
        Some(((low + high) * 0.5, 0.5 * (high - low).length()))
            .filter(|(_, radius)| radius.is_finite())
            .unwrap_or((Vector::ZERO, f64::INFINITY))
    }

    fn is_near(&self, point: Point, distance: f64) -> bool {
        self.any_near(point, distance, |image| self.touch(image, point).distance <= distance)
    }

    fn touches(&self, centre: Point, radius: f64, nearby: &mut [Shortlist; 2], found: &mut Vec<Touch>) {
        if let Some(field) = self.form.patches.all[0].field() {
            self.touch_field(field, centre, radius, found);
        } else if self.is_simple {
            let mut nearest = f64::INFINITY;
            for (surface, patch) in self.form.patches.all.iter().zip(0..) {
                nearest = nearest.min(
                    surface.visit_overlaps(centre, radius, |touch| found.push(Touch { patch, ..touch })),
                );
            }
            if nearest > radius {
                nearby[1].anchor = centre;
                nearby[1].margin = (nearest - radius - self.slack(centre)).max(0.0);
            }
        } else {
            self.update(centre, radius, nearby);
            for &image in &nearby[1].parts {
                let own_centre = self.own(centre, image.1);
                self.patch(image).visit_overlaps(own_centre, radius, |touch| {
                    found.push(Touch { patch: image.0, ..self.turned_back(touch) })
                });
            }
        }
    }
}
