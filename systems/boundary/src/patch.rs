//! The simple surfaces that every shape is made of: the nearest point of each, and when a flight meets it.
//!
//! They are in three dimensions. In two, z is zero.

use std::sync::Arc;

use carom_core::internal::*;
use carom_core::{BoundaryId, Touch, Vector, time_to_close, time_to_cover};

use crate::contacts::Path;
use crate::field::DistanceField;
use crate::pieces::Piece;

type Point = Vector<3>;

/// A simple surface. All but a plane can be touched from both sides.
#[derive(Clone, Debug)]
pub(crate) enum Patch {
    Plane {
        point: Point,
        normal: Point,
    },
    Sphere {
        centre: Point,
        radius: f64,
    },
    Segment([Point; 2]),
    /// A sliver without area has a normal of zero.
    Triangle {
        corners: [Point; 3],
        normal: Point,
    },
    Band(Band),
    /// A filled box between two corners.
    Block([Point; 2]),
    /// A user's surface, which is the only patch of its form.
    Field(Arc<DistanceField>),
}

/// What a line sweeps out as it turns about an axis: a cylinder, a cone, a disc or a flat ring.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    pub centre: Point,
    /// Of unit length.
    pub axis: Point,
    /// The line's ends, each as a distance from the axis and a height along it.
    pub ends: [Vector<2>; 2],
    /// Whether the line goes on beyond both.
    pub is_endless: bool,
}

/// A unit vector across another.
pub(crate) fn across(direction: Point) -> Point {
    direction.cross(Vector::unit(if direction[2].abs() < 0.9 { 2 } else { 0 })).normalized()
}

/// The touch of a flat place that is this far from the point.
#[inline]
fn touch_at(offset: Point) -> Touch {
    let distance = offset.length();
    Touch {
        normal: if distance > 0.0 { offset / distance } else { Vector::ZERO },
        distance,
        curvature: 0.0,
        patch: 0,
    }
}

#[inline]
fn offset_from_segment<const D: usize>([from, to]: [Vector<D>; 2], point: Vector<D>) -> Vector<D> {
    Piece::segment(BoundaryId(0), from, to).offset(point)
}

impl Patch {
    pub fn triangle(corners @ [a, b, c]: [Point; 3]) -> Self {
        let area = (b - a).cross(c - a);
        let longest = (b - a).max_abs().max((c - a).max_abs());
        let normal =
            if area.max_abs() > 1e-12 * longest * longest { area.normalized() } else { Vector::ZERO };
        Self::Triangle { corners, normal }
    }

    /// The corners of a triangle.
    pub fn corners(&self) -> Option<[Point; 3]> {
        if let Self::Triangle { corners, .. } = *self { Some(corners) } else { None }
    }

    /// The function of a user's surface.
    #[inline]
    pub fn field(&self) -> Option<&DistanceField> {
        if let Self::Field(field) = self { Some(field) } else { None }
    }

    /// Whether its numbers make a surface.
    pub fn is_sound(&self) -> bool {
        let is_finite = |point: &Point| point.iter().all(|coordinate| coordinate.is_finite());
        match self {
            Self::Sphere { centre, radius } => is_finite(centre) && *radius > 0.0 && radius.is_finite(),
            Self::Segment(ends) => ends.iter().all(is_finite),
            Self::Band(Band { centre, axis, ends, .. }) => {
                let is_end = |end: &Vector<2>| end[0] >= 0.0 && is_finite(&end.resized());
                is_finite(centre) && is_finite(axis) && ends.iter().all(is_end) && ends[0] != ends[1]
            }
            Self::Field(field) => {
                let [low, high] = field.bounds;
                field.bounds.iter().all(is_finite) && field.size() > 0.0 && (0..3).all(|k| low[k] <= high[k])
            }
            Self::Plane { .. } | Self::Triangle { .. } | Self::Block(_) => true,
        }
    }

    /// Whether particles in two dimensions can meet it.
    pub fn is_in_plane(&self) -> bool {
        match self {
            Self::Sphere { centre, .. } => centre[2] == 0.0,
            Self::Triangle { .. } | Self::Band(_) => false,
            _ => self.bounds().iter().all(|corner| corner[2] == 0.0),
        }
    }

    /// Its place that is nearest to a point.
    #[inline(always)]
    pub fn nearest(&self, point: Point) -> Touch {
        match *self {
            Self::Plane { point: on_it, normal } => {
                Touch { normal, distance: (point - on_it).dot(normal), curvature: 0.0, patch: 0 }
            }
            Self::Sphere { centre, radius } => {
                let Touch { normal, distance, .. } = touch_at(point - centre);
                let side = (distance - radius).signum();
                Touch {
                    normal: normal * side,
                    distance: (distance - radius).abs(),
                    curvature: side / radius,
                    patch: 0,
                }
            }
            Self::Segment(ends) => touch_at(offset_from_segment(ends, point)),
            Self::Triangle { corners, normal } => nearest_on_triangle(corners, normal, point),
            Self::Band(ref band) => band.nearest(point).0,
            Self::Field(ref field) => field.nearest(point),
            Self::Block([low, high]) => {
                touch_at(Vector::from_fn(|k| point[k] - point[k].clamp(low[k], high[k])))
            }
        }
    }

    /// Visits the places where it overlaps a ball, and returns its distance from the centre.
    ///
    /// A ball that plugs a funnel touches a whole ring, which counts as two.
    #[inline]
    pub fn visit_overlaps(&self, centre: Point, radius: f64, mut visit: impl FnMut(Touch)) -> f64 {
        let nearest = self.nearest(centre);
        if nearest.distance >= radius {
            return nearest.distance;
        }
        visit(nearest);
        if let Self::Band(band) = self
            && let Some(opposite) = band.opposite(centre, radius)
        {
            visit(opposite);
        }
        nearest.distance
    }

    /// The corners of a box around it, which can be infinite.
    pub fn bounds(&self) -> [Point; 2] {
        let around = |points: &[Point]| {
            [f64::min, f64::max]
                .map(|pick| Vector::from_fn(|k| points.iter().map(|point| point[k]).fold(points[0][k], pick)))
        };
        match *self {
            Self::Plane { .. } => [f64::NEG_INFINITY, f64::INFINITY].map(|end| [end; 3].into()),
            Self::Sphere { centre, radius } => [-radius, radius].map(|reach| centre + [reach; 3].into()),
            Self::Segment(ends) | Self::Block(ends) => around(&ends),
            Self::Triangle { corners, .. } => around(&corners),
            Self::Field(ref field) => field.bounds,
            Self::Band(Band { centre, axis, ends, is_endless }) => {
                let width = |k: usize, radius: f64| {
                    if is_endless && axis[k] != 0.0 {
                        f64::INFINITY
                    } else {
                        radius * (1.0 - axis[k] * axis[k]).max(0.0).sqrt()
                    }
                };
                let corners = |end: Vector<2>| {
                    [-1.0, 1.0]
                        .map(|side| centre + axis * end[1] + Vector::from_fn(|k| side * width(k, end[0])))
                };
                around(ends.map(corners).as_flattened())
            }
        }
    }

    /// When a path comes within `reach` of it while it approaches, if that is within `patience`.
    ///
    /// Each step is the time to a surface that the path must cross first, such as the tangent plane of a convex patch. So
    /// the steps approach a contact from before, as fast as Newton's, and never pass it. `scale` sets the rounding.
    pub fn meets(&self, path: &Path<3>, reach: f64, patience: f64, scale: f64) -> f64 {
        if let Self::Sphere { centre, radius } = *self {
            let is_inside = (path.position - centre).length() < radius;
            return path
                .seen_from(centre)
                .meets_ball(if is_inside { radius - reach } else { radius + reach }, is_inside);
        }
        let mut time = 0.0;
        let pull = path.gravity.length();
        for _ in 0..10_000 {
            let (position, velocity) = path.at(time);
            let touch @ Touch { normal, distance, .. } = self.nearest(position);
            let gap = distance - reach;
            let closing = -normal.dot(velocity);
            let doubt = 16.0 * f64::EPSILON * (scale + position.max_abs());
            if gap <= doubt && (closing > 0.0 || normal == Vector::ZERO) {
                return time;
            }
            let step = match self {
                Self::Band(band) => band.safe_time(position, velocity, path.gravity, gap),
                Self::Field(field) => {
                    let rest = Path { position, velocity, ..*path };
                    time_to_box(field.bounds, &rest, reach).max(field.safe_time(&rest, touch, gap, doubt))
                }
                _ => time_to_close(gap, closing, -normal.dot(path.gravity)),
            };
            time += step.max(time_to_cover(0.25 * doubt, velocity.length(), pull)).max(f64::EPSILON * time);
            if time > patience || !time.is_finite() {
                return f64::INFINITY;
            }
        }
        // Nothing is met there, and the flight starts afresh.
        time
    }

    /// How fast it turns towards a particle that skims along it, as an acceleration.
    pub fn bend(&self, point: Point, velocity: Point) -> f64 {
        match self {
            Self::Sphere { centre, radius } if (point - *centre).length() < *radius => {
                velocity.length_squared() / (point - *centre).length()
            }
            Self::Band(band) => {
                let (touch, outwards, distance) = band.nearest(point);
                let circling = velocity.dot(band.axis.cross(outwards));
                if distance > 0.0 {
                    (-touch.normal.dot(outwards)).max(0.0) * circling * circling / distance
                } else {
                    0.0
                }
            }
            Self::Field(field) => field.bend(point, velocity),
            _ => 0.0,
        }
    }
}

/// A time before which a path does not come within `reach` of a filled box. It is infinite for one that leaves for good.
fn time_to_box(corners: [Point; 2], path: &Path<3>, reach: f64) -> f64 {
    let Touch { normal, distance, .. } = Patch::Block(corners).nearest(path.position);
    if distance <= 2.0 * reach {
        return 0.0;
    }
    time_to_close(distance - reach, -normal.dot(path.velocity), -normal.dot(path.gravity))
}

#[inline]
fn nearest_on_triangle(corners: [Point; 3], normal: Point, point: Point) -> Touch {
    let mut nearest: Option<Point> = None;
    for n in 0..3 {
        let edge @ [from, to] = [corners[n], corners[(n + 1) % 3]];
        if (to - from).cross(point - from).dot(normal) <= 0.0 {
            let offset = offset_from_segment(edge, point);
            nearest =
                nearest.filter(|other| other.length_squared() <= offset.length_squared()).or(Some(offset));
        }
    }
    let height = (point - corners[0]).dot(normal);
    nearest.map_or(
        Touch { normal: normal * height.signum(), distance: height.abs(), curvature: 0.0, patch: 0 },
        touch_at,
    )
}

impl Band {
    /// A point's distance from the axis and its height along it, and the unit vector away from the axis.
    #[inline]
    pub fn coordinates(&self, point: Point) -> (Vector<2>, Point) {
        let height = (point - self.centre).dot(self.axis);
        let Touch { normal, distance, .. } = touch_at(point - self.centre - self.axis * height);
        ([distance, height].into(), if distance > 0.0 { normal } else { across(self.axis) })
    }

    /// Its nearest place, the unit vector away from the axis, and the point's distance from that.
    #[inline]
    fn nearest(&self, point: Point) -> (Touch, Point, f64) {
        let (place, outwards) = self.coordinates(point);
        (self.nearest_on_line(place, outwards), outwards, place[0])
    }

    /// The nearest place on the far side of the axis, if that is within some distance.
    #[inline]
    fn opposite(&self, point: Point, within: f64) -> Option<Touch> {
        let offset = point - self.centre;
        if offset.length_squared() - offset.dot(self.axis).powi(2) >= within * within {
            return None;
        }
        let (place, outwards) = self.coordinates(point);
        Some(self.nearest_on_line([-place[0], place[1]].into(), -outwards))
            .filter(|touch| touch.distance < within)
    }

    /// The nearest place on the line that lies in some direction from the axis, for coordinates in that line's plane.
    #[inline]
    fn nearest_on_line(&self, place: Vector<2>, outwards: Point) -> Touch {
        let [from, to] = self.ends;
        let along = to - from;
        let offset = place - from;
        // Beside the line its own normal holds, which the tiny offset of a point would blur.
        let (normal, distance) =
            if self.is_endless || (0.0..=along.length_squared()).contains(&offset.dot(along)) {
                let normal = Vector::from([along[1], -along[0]]) / along.length();
                (normal * offset.dot(normal).signum(), offset.dot(normal).abs())
            } else {
                let offset = offset_from_segment(self.ends, place);
                (offset / offset.length(), offset.length())
            };
        Touch { normal: outwards * normal[0] + self.axis * normal[1], distance, curvature: 0.0, patch: 0 }
    }

    /// A time in which a gap cannot close. From within, the surface curves towards the particle.
    fn safe_time(&self, point: Point, velocity: Point, gravity: Point, gap: f64) -> f64 {
        let (Touch { normal, .. }, outwards, distance) = self.nearest(point);
        let closing = -normal.dot(velocity);
        let pull = -normal.dot(gravity);
        let facing = -normal.dot(outwards);
        let sideways = |vector: Point| (vector - self.axis * vector.dot(self.axis)).length();
        let speed = sideways(velocity);
        let acceleration = sideways(gravity);
        let along = self.axis * normal.dot(self.axis);
        if facing <= 0.0 || speed + acceleration == 0.0 {
            return time_to_close(gap, closing, pull);
        }
        // The distance ρ from the axis grows by no more than the way across it, s, and by no more than s²/2ρ beyond its tangent.
        let near_axis = time_to_close(
            gap,
            facing * speed - along.dot(velocity),
            facing * acceleration - along.dot(gravity),
        );
        let limit = time_to_cover(0.25 * distance, speed, acceleration);
        let bend = facing * (speed + 0.5 * acceleration * limit).powi(2) / distance;
        if distance > 0.0 {
            near_axis.max(time_to_close(gap, closing, pull + bend).min(limit))
        } else {
            near_axis
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 1500, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..<_>::default() })]

        #[test]
        fn no_contact_is_missed_or_made_up(n in prop::array::uniform18(-1.0..1.0f64), reach in 0.01..0.4f64, falls: bool) {
            let point = |first: usize| Vector::from_fn(|k| n[first + k]);
            let path = Path { position: point(0), velocity: point(3), gravity: point(6) * f64::from(falls) };
            let ends = [[n[15].abs(), n[16]].into(), [n[17].abs(), -n[16]].into()];
            let band = Patch::Band(Band { centre: point(9) * 0.3, axis: point(12).normalized(), ends, is_endless: false });
            for patch in [band, Patch::triangle([point(9), point(12), point(15)])] {
                let (gap, time) = (|time| patch.nearest(path.at(time).0).distance - reach, patch.meets(&path, reach, 4.0, 1.0));
                let mut scan = (0..2000).map(|n| f64::from(n) / 500.0).take_while(|&moment| moment < time);
                prop_assert!(gap(0.0) < 0.0 || (scan.all(|moment| gap(moment) > -1e-12) && (time > 4.0 || gap(time).abs() < 1e-12)));
            }
        }

        #[test]
        fn no_point_of_a_triangle_is_nearer_than_the_nearest(n in prop::array::uniform12(-1.0..1.0f64), is_sliver: bool) {
            let [a, b, c, point] = [0, 3, 6, 9].map(|first| Vector::from_fn(|k| n[first + k]));
            let c = if is_sliver { a + (b - a) * n[6] } else { c };
            let grid = (0..=40).flat_map(|i| (0..=40 - i).map(move |j| a + (b - a) * (f64::from(i) / 40.0) + (c - a) * (f64::from(j) / 40.0)));
            let (scanned, found) = (grid.map(|sample| (sample - point).length()).fold(9.0, f64::min), Patch::triangle([a, b, c]).nearest(point).distance);
            prop_assert!(found <= scanned + 1e-12 && scanned < found + 0.07);
        }
    }
}
