//! Where the dots of a frame are, apart from the few that have strayed.

use carom_core::{Frame, Vector};

/// A dot has strayed if it is this many times as far from the middle as nine in ten are.
const STRAY: f64 = 2.5;
/// Places are sent with 16 bits. So dots that are this many times as far are drawn at that distance, well out of view.
const FARTHEST: f64 = 50.0;

pub(super) struct Extent {
    /// The corners of a box around the dots that have not strayed,
    pub core: [[f64; 3]; 2],
    /// and around all that are drawn in their place.
    pub whole: [[f64; 3]; 2],
    /// The number of the others.
    pub left_out: usize,
}

impl Extent {
    pub fn of(frame: &Frame) -> Self {
        let whole = frame.bounds();
        let count = frame.dots.len();
        if frame.corners.is_some() || count < 3 {
            return Self { core: whole, whole, left_out: 0 };
        }
        let places = || frame.dots.iter().map(|dot| Vector::from(dot.position));
        let middle = Vector::<3>::from_fn(|k| ranked(places().map(|place| place[k]), count / 2));
        let distance = |place: Vector<3>| (place - middle).length();
        let usual = ranked(places().map(distance), (count * 9 / 10).min(count - 2));
        let within = |factor: f64| {
            let near = || places().filter(move |&place| distance(place) <= factor * usual || usual == 0.0);
            [f64::min, f64::max]
                .map(|pick| [0, 1, 2].map(|k| near().map(|place| place[k]).fold(f64::NAN, pick)))
        };
        let reach = if usual > 0.0 { FARTHEST * usual } else { f64::INFINITY };
        let [low, high] = whole;
        Self {
            core: within(STRAY),
            whole: [
                [0, 1, 2].map(|k| low[k].max(middle[k] - reach)),
                [0, 1, 2].map(|k| high[k].min(middle[k] + reach)),
            ],
            left_out: places().filter(|&place| (place - middle).max_abs() > reach).count(),
        }
    }
}

/// The value that has some number of smaller ones.
fn ranked(values: impl Iterator<Item = f64>, rank: usize) -> f64 {
    *Vec::from_iter(values).select_nth_unstable_by(rank, f64::total_cmp).1
}
