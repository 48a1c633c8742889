//! The faces of the box that stay in their places, where gravity pulls neither towards them nor away.
//!
//! A flight can meet only one of those along each axis. That spares the walls a branch for each which cannot be guessed.

use std::hint::select_unpredictable;

use carom_core::Vector;

/// Those faces, among some numbered walls.
pub(crate) struct StillFaces<const D: usize> {
    /// The low and the high one along each axis.
    faces: [[Face; 2]; D],
    /// The numbers of all other walls.
    pub others: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Face {
    wall: usize,
    /// Its coordinate, counted outwards. It is infinite if there is no such face.
    position: f64,
}

/// When a flight meets a wall with some number. The time is infinite if it does not.
pub(crate) struct Meeting {
    pub time: f64,
    pub wall: usize,
}

impl<const D: usize> Default for StillFaces<D> {
    fn default() -> Self {
        Self { faces: [[Face { wall: 0, position: f64::INFINITY }; 2]; D], others: Vec::new() }
    }
}

impl<const D: usize> StillFaces<D> {
    /// Adds a wall that lies across an axis at some coordinate.
    pub fn add(&mut self, wall: usize, axis: usize, is_high: bool, coordinate: f64) {
        let position = if is_high { coordinate } else { -coordinate };
        self.faces[axis][usize::from(is_high)] = Face { wall, position };
    }

    /// The first that a flight from some local time on meets. The arithmetic is that of any wall, step for step.
    #[inline(always)]
    pub fn first_met(&self, position: Vector<D>, velocity: Vector<D>, radius: f64, start: f64) -> Meeting {
        let mut first = Meeting { time: f64::INFINITY, wall: 0 };
        for k in 0..D {
            let face = self.faces[k][usize::from(velocity[k].is_sign_positive())];
            let gap = face.position - position[k] * 1f64.copysign(velocity[k]) - radius;
            // At rest it is NaN or infinite, and so never the first.
            let time = start + if gap > 0.0 { gap } else { 0.0 } / velocity[k].abs();
            first.wall = select_unpredictable(time < first.time, face.wall, first.wall);
            first.time = if time < first.time { time } else { first.time };
        }
        first
    }
}
