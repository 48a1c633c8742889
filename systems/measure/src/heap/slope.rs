//! Fitting a cone or a plane to a surface. Lengths are in diameters.

use carom_core::Vector;

use super::surface::{COLUMN, STEEPEST, Top};
use crate::Estimate;

/// A surface that falls by less than this is level but for its roughness.
const LEAST_RELIEF: f64 = 1.5;
/// A cone's slope must be this many standard errors above zero.
const SIGNIFICANCE: f64 = 4.0;
/// A fit needs this many points.
const FEWEST: usize = 5;
/// The times that the cone's axis is moved to where the last fit puts it.
const ROUNDS: usize = 8;

/// The steepness of a cone, or `None` if the surface is no cone.
pub(super) fn of_cone(tops: &[Top]) -> Option<Estimate> {
    let mut axis = summit(tops)?;
    for _ in 0..ROUNDS {
        axis += Flank::around(axis, tops)?.shift_of_axis();
    }
    let flank = Flank::around(axis, tops)?;
    let slope = flank.line.slope;
    // A pile of another shape scatters by more than the roughness of a surface of grains.
    let is_round = flank.scatter() < 0.6 + 0.08 * flank.relief;
    let is_cone = flank.relief >= LEAST_RELIEF && is_round && -slope.value > SIGNIFICANCE * slope.error;
    is_cone.then_some(Estimate { value: -slope.value, error: slope.error })
}

/// The middle of the upper part of a surface.
fn summit(tops: &[Top]) -> Option<Vector<2>> {
    let highest = tops.iter().map(|top| top.height).reduce(f64::max)?;
    let level = median(tops.iter().map(|top| top.height))?.min(highest - 1.0);
    let weight = |top: &Top| (top.height - level).max(0.0).powi(2);
    let total: f64 = tops.iter().map(weight).sum();
    Some(tops.iter().map(|top| top.place * weight(top)).sum::<Vector<2>>() / total)
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    Some(0.5 * (values.get(values.len() / 2)? + values[(values.len() - 1) / 2]))
}

/// The points whose residuals are not far beyond those of most.
fn without_outliers(points: &[Top], residual: impl Fn(&Top) -> f64) -> Option<Vec<Top>> {
    let middle = median(points.iter().map(&residual))?;
    let deviation = |top: &Top| (residual(top) - middle).abs();
    // That is three standard deviations of a normal distribution.
    let limit = (4.5 * median(points.iter().map(deviation))?).max(0.5);
    Some(points.iter().copied().filter(|top| deviation(top) <= limit).collect())
}

/// The least-squares line through some property of points, against their distance from the origin.
struct Line {
    slope: Estimate,
    intercept: f64,
}

impl Line {
    fn through(points: &[Top], property: impl Fn(&Top) -> f64) -> Option<Self> {
        let pairs = Vec::from_iter(points.iter().map(|top| (top.place.length(), property(top))));
        let slope = Estimate::slope(&pairs).ok().filter(|_| points.len() >= FEWEST)?;
        let sum: f64 = pairs.iter().map(|(distance, value)| value - slope.value * distance).sum();
        Some(Self { slope, intercept: sum / pairs.len() as f64 })
    }

    fn at(&self, top: &Top) -> f64 {
        self.intercept + self.slope.value * top.place.length()
    }
}

/// The middle height of the surface at one distance from the axis.
#[derive(Clone, Copy)]
struct Ring {
    distance: f64,
    height: f64,
}

/// The rings from the axis to the heap's edge, where a gap or a cliff parts it from grains that were spilt.
fn rings(by_distance: &[Top]) -> Option<Vec<Ring>> {
    let number = |top: &Top| (top.place.length() / COLUMN).floor();
    let mut rings = Vec::<Ring>::new();
    for members in by_distance.chunk_by(|a, b| number(a) == number(b)) {
        let ring = Ring {
            distance: median(members.iter().map(|top| top.place.length()))?,
            height: median(members.iter().map(|top| top.height))?,
        };
        let is_apart = |last: &Ring| {
            let step = ring.distance - last.distance;
            step > 3.0 * COLUMN || last.height - ring.height > STEEPEST * step.min(COLUMN) + 1.5
        };
        if rings.last().is_some_and(is_apart) {
            break;
        }
        rings.push(ring);
    }
    Some(rings)
}

/// The distance at which the surface first falls below some height.
fn distance_of_height(rings: &[Ring], height: f64) -> Option<f64> {
    let [inner, outer] = rings.array_windows().find(|[_, outer]| outer.height < height)?;
    let share = (inner.height - height) / (inner.height - outer.height);
    Some(inner.distance + share * (outer.distance - inner.distance))
}

/// The straight part of a heap's side, between its rounded tip and its foot.
struct Flank {
    /// With their places counted from the axis.
    points: Vec<Top>,
    line: Line,
    /// The height of the tip above the foot.
    relief: f64,
}

impl Flank {
    fn around(axis: Vector<2>, tops: &[Top]) -> Option<Self> {
        let mut points = Vec::from_iter(tops.iter().map(|top| Top { place: top.place - axis, ..*top }));
        points.sort_by(|a, b| a.place.length_squared().total_cmp(&b.place.length_squared()));
        let rings = rings(&points)?;
        let tip = rings.first()?.height;
        let relief = tip - rings.iter().map(|ring| ring.height).fold(tip, f64::min);
        // Choosing the points by their own height would flatten the line, so they are chosen by their distance.
        let inner = distance_of_height(&rings, tip - 0.2 * relief)?;
        let outer = distance_of_height(&rings, tip - 0.8 * relief)?;
        // A short flank has too few points, and so takes in more of the tip.
        let inner = inner.min((outer - 4.0 * COLUMN).max(0.5 * COLUMN));
        points.retain(|top| (inner..=outer).contains(&top.place.length()));
        let rough = Line::through(&points, |top| top.height)?;
        let points = without_outliers(&points, |top| top.height - rough.at(top))?;
        Some(Self { line: Line::through(&points, |top| top.height)?, points, relief })
    }

    fn residual(&self, top: &Top) -> f64 {
        top.height - self.line.at(top)
    }

    fn scatter(&self) -> f64 {
        let squares: f64 = self.points.iter().map(|top| self.residual(top).powi(2)).sum();
        (squares / self.points.len() as f64).sqrt()
    }

    /// A step of Gauss and Newton's method: the surface is too high on the side on which the true axis lies.
    fn shift_of_axis(&self) -> Vector<2> {
        let shift = |k: usize| {
            let direction = |top: &Top| top.place[k] / top.place.length();
            // What a change of the line explains as well says nothing about the axis.
            let explained = Line::through(&self.points, direction)?;
            let lever = |top: &Top| direction(top) - explained.at(top);
            let moment: f64 = self.points.iter().map(|top| lever(top) * self.residual(top)).sum();
            let stiffness = 1.0 + self.points.iter().map(|top| lever(top).powi(2)).sum::<f64>();
            Some(moment / (stiffness * (-self.line.slope.value).max(0.1)))
        };
        Vector::from_fn(|k| shift(k).unwrap_or_default())
    }
}

/// The steepness of the plane that fits the middle of a surface best.
pub(super) fn of_plane(tops: &[Top]) -> Option<Estimate> {
    let mut central = tops.to_vec();
    for k in 0..2 {
        let low = tops.iter().map(|top| top.place[k]).reduce(f64::min)?;
        let high = tops.iter().map(|top| top.place[k]).reduce(f64::max)?;
        central.retain(|top| (top.place[k] - 0.5 * (low + high)).abs() <= 0.3 * (high - low));
    }
    let rough = gradient(&central)?;
    let points = without_outliers(&central, |top| top.height - rough.dot(top.place))?;
    let gradient = gradient(&points)?;
    let uphill = if gradient == Vector::ZERO { points[1].place - points[0].place } else { gradient };
    let along = Vec::from_iter(points.iter().map(|top| (top.place.dot(uphill.normalized()), top.height)));
    Some(Estimate { value: gradient.length(), error: Estimate::slope(&along).ok()?.error })
}

/// That of the least-squares plane through four or more points.
fn gradient(points: &[Top]) -> Option<Vector<2>> {
    let count = Some(points.len()).filter(|&count| count >= 4)? as f64;
    let in_space = |top: &Top| Vector::from([top.place[0], top.place[1], top.height]);
    let mean = points.iter().map(in_space).sum::<Vector<3>>() / count;
    let moment = |j: usize, k: usize| {
        points.iter().map(|top| in_space(top) - mean).map(|offset| offset[j] * offset[k]).sum::<f64>()
    };
    // A coordinate that does not vary gets no slope.
    let least = 1e-9 * (moment(0, 0) + moment(1, 1));
    let xx = moment(0, 0) + least;
    let yy = moment(1, 1) + least;
    let xy = moment(0, 1);
    let scaled = Vector::from([yy * moment(0, 2) - xy * moment(1, 2), xx * moment(1, 2) - xy * moment(0, 2)]);
    Some(scaled / (xx * yy - xy * xy)).filter(|gradient| gradient.length().is_finite())
}
