//! A surface that is known only by its distance from any point.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Once;

use carom_core::internal::*;
use carom_core::{Error, Result, Touch, Vector, time_to_cover, warn};

use crate::contacts::Path;

type Point = Vector<3>;
type FindNearest = dyn Fn(Point) -> Nearest<3> + Send + Sync;

/// The distance is checked at this many points.
const SAMPLES: u32 = 512;

/// A ball is taken to touch the surface at no more than this many separate places.
const MOST_TOUCHES: usize = 4;

/// The place of a surface that is nearest to a point, for [`Form::from_distance`](crate::Form::from_distance).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Nearest<const D: usize> {
    distance: f64,
    normal: Vector<D>,
}

impl<const D: usize> Nearest<D> {
    /// The `distance` is negative in the interior. The `normal` is the direction in which it grows, at any length.
    pub fn new(distance: f64, normal: impl Into<Vector<D>>) -> Self {
        Self { distance, normal: normal.into() }
    }

    fn is_sound(&self) -> bool {
        self.distance.is_finite() && self.normal.iter().all(|component| component.is_finite())
    }
}

/// A user's function for the nearest place, with the box that holds its surface.
pub(crate) struct DistanceField {
    find: AssertUnwindSafe<Box<FindNearest>>,
    pub bounds: [Point; 2],
    warning: Once,
}

impl DistanceField {
    pub fn new<const D: usize>(
        corners: [Vector<D>; 2],
        find: impl Fn(Vector<D>) -> Nearest<D> + Send + Sync + 'static,
    ) -> Self {
        let in_space = move |point: Point| {
            let Nearest { distance, normal } = find(point.resized());
            Nearest { distance, normal: normal.normalized().resized() }
        };
        Self {
            find: AssertUnwindSafe(Box::new(in_space)),
            bounds: corners.map(Vector::resized),
            warning: Once::new(),
        }
    }

    pub fn size(&self) -> f64 {
        (self.bounds[1] - self.bounds[0]).max_abs()
    }

    /// A point on an axis of symmetry has many nearest places and so no normal. One beside it picks a place.
    fn find_or_pick(&self, point: Point) -> Option<Nearest<3>> {
        let beside = || {
            let step = Vector::from([0.83, 0.47, 0.29]) * (1e-13 * (self.size() + point.max_abs()));
            Some((self.find)(point + step)).filter(Nearest::is_sound)
        };
        Some((self.find)(point)).filter(Nearest::is_sound).or_else(beside)
    }

    fn signed(&self, point: Point) -> Nearest<3> {
        self.find_or_pick(point).unwrap_or_else(|| {
            self.warning.call_once(|| {
                warn(format!("a shape of your own gives no distance or no normal at {point:?}, so particles pass it there"));
            });
            Nearest { distance: 1e-3 * self.size(), normal: Vector::ZERO }
        })
    }

    pub fn encloses(&self, point: Point) -> bool {
        self.signed(point).distance < 0.0
    }

    /// Its nearest place, from either side.
    pub fn nearest(&self, point: Point) -> Touch {
        let Nearest { distance, normal } = self.signed(point);
        Touch { normal: normal * distance.signum(), distance: distance.abs(), curvature: 0.0, patch: 0 }
    }

    /// A time in which a path cannot close its `gap` to the surface, whose nearest place is `touch`.
    ///
    /// No part of the surface is nearer to a point than that point's distance. So any ball of that radius is free, and the
    /// path is safe until it leaves the ball. A ball that is tangent at the nearest place makes the steps converge as fast
    /// as Newton's. `doubt` is the rounding of a distance.
    pub fn safe_time(&self, path: &Path<3>, touch: Touch, gap: f64, doubt: f64) -> f64 {
        let gap = gap.max(0.0);
        let mut depth = self.size();
        while depth > gap.max(doubt) {
            let centre = path.position + touch.normal * depth;
            if self.nearest(centre).distance >= touch.distance + depth - 0.25 * doubt {
                return path.seen_from(centre).meets_ball(depth + gap + 0.25 * doubt, true);
            }
            depth *= 0.25;
        }
        time_to_cover(gap.max(0.25 * doubt), path.velocity.length(), path.gravity.length())
    }

    /// See [`Patch::bend`](crate::patch::Patch::bend). Of the bends ahead and behind it takes the lesser, which a crease
    /// does not spoil.
    pub fn bend(&self, point: Point, velocity: Point) -> f64 {
        let here = self.signed(point);
        let along = velocity - here.normal * velocity.dot(here.normal);
        if along == Vector::ZERO {
            return 0.0;
        }
        let time = 1e-6 * self.size() / along.length();
        let bend_towards = |time: f64| {
            let turn = self.signed(point + along * time).normal - here.normal;
            -here.distance.signum() * turn.dot(along) / time
        };
        bend_towards(time).min(bend_towards(-time)).max(0.0)
    }

    /// Adds the places other than the nearest at which a ball overlaps the surface, as in a groove or a corner.
    ///
    /// A point that is moved away from the places which are known comes nearer to any other.
    pub fn add_further_touches(&self, centre: Point, radius: f64, found: &mut Vec<Touch>) {
        let shift = 0.25 * radius;
        while (1..MOST_TOUCHES).contains(&found.len()) {
            let away: Point = found.iter().map(|touch| touch.normal).sum();
            if away.max_abs() < 1e-6 {
                return;
            }
            let is_new = |normal: Point| found.iter().all(|known| known.normal.dot(normal) < 1.0 - 1e-6);
            let guess = self.nearest(centre + away.normalized() * shift).normal;
            let touch = if is_new(guess) { self.touch_towards(centre, guess, shift) } else { None };
            match touch {
                Some(touch) if touch.distance < radius && is_new(touch.normal) => found.push(touch),
                _ => return,
            }
        }
    }

    /// The place with about some normal that is nearest to a centre among the places around it.
    fn touch_towards(&self, centre: Point, mut normal: Point, shift: f64) -> Option<Touch> {
        for _ in 0..32 {
            let touch = self.nearest(centre - normal * shift);
            if (touch.normal - normal).max_abs() < 1e-7 {
                return Some(Touch { distance: touch.distance + shift, ..touch });
            }
            normal = touch.normal;
        }
        None
    }

    /// Refuses a distance that is not exact on the side of the particles, since they would pass the surface or stop short of it.
    pub fn validate(&self, dimensions: usize, inside: bool) -> Result<()> {
        let refuse = |problem: String| Err(Error::invalid("kind", format!("has a form whose {problem}")));
        let tolerance = 1e-6 * self.size();
        let mut samples = Vec::new();
        for point in self.sample_points(dimensions) {
            let shown = &point[..dimensions];
            let Some(Nearest { distance, normal }) = self.find_or_pick(point) else {
                return refuse(format!("distance or normal is no number at {shown:?}"));
            };
            if (distance < 0.0) != inside {
                continue;
            }
            let foot = point - normal * distance;
            if self.find_or_pick(foot).is_some_and(|there| there.distance.abs() > tolerance) {
                return refuse(format!("distance and normal at {shown:?} do not lead to its surface"));
            }
            if (0..3)
                .any(|k| foot[k] < self.bounds[0][k] - tolerance || foot[k] > self.bounds[1][k] + tolerance)
            {
                return refuse(format!("surface lies beyond its corners, at {:?}", &foot[..dimensions]));
            }
            samples.push(Sample { point, foot });
        }
        match samples
            .iter()
            .find(|sample| samples.iter().any(|other| sample.is_nearer_to(other.foot, tolerance)))
        {
            Some(sample) => refuse(format!(
                "distance at {:?} is not that of the nearest place",
                &sample.point[..dimensions]
            )),
            None => Ok(()),
        }
    }

    /// Points in its box and a little beyond. Multiples of square roots fill a box more evenly than random numbers do.
    fn sample_points(&self, dimensions: usize) -> impl Iterator<Item = Point> {
        let [low, high] = self.bounds;
        let margin = 0.1 * self.size();
        (1..=SAMPLES).map(move |number| {
            Vector::from_fn(|k| {
                let share = (f64::from(number) * [2f64, 3.0, 7.0][k].sqrt()).fract();
                if k < dimensions { low[k] - margin + share * (high[k] - low[k] + 2.0 * margin) } else { 0.0 }
            })
        })
    }
}

/// A point, and the place of the surface that is said to be nearest to it.
struct Sample {
    point: Point,
    foot: Point,
}

impl Sample {
    fn is_nearer_to(&self, place: Point, tolerance: f64) -> bool {
        (self.point - place).length() < (self.point - self.foot).length() - tolerance
    }
}

impl fmt::Debug for DistanceField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DistanceField").field("bounds", &self.bounds).finish_non_exhaustive()
    }
}
