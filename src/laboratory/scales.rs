//! The magnitudes of a scene as it starts. They set the speed and the ranges of the controls, in whatever units it has.

use carom_core::{Dot, Frame};

use super::apparatus::Apparatus;
use crate::viewer::typical_speed;

pub(super) struct Scales {
    pub length: f64,
    /// The greatest.
    pub diameter: f64,
    pub mean_diameter: f64,
    pub speed: f64,
    pub temperature: f64,
    /// The direction of gravity, and its strength at the end of the slider.
    pub gravity: (Vec<f64>, f64),
    pub corners: Option<[Vec<f64>; 2]>,
    /// The id of each thermal boundary, and its accommodation when it is switched on.
    pub baths: Vec<(u32, f64)>,
    /// The id of each boundary that has turned, and its angular velocity when it first did.
    pub drums: Vec<(u32, Vec<f64>)>,
    /// Whether a continuum shares the box. Its grid and its gravity are fixed.
    pub has_continuum: bool,
}

/// To two digits, so that a saved scenario is easy to read.
pub(super) fn rounded(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

fn first_positive(choices: [f64; 2]) -> f64 {
    choices.into_iter().find(|&choice| choice > 0.0).unwrap_or(1.0)
}

/// The longest side of the box, or else of all that is drawn.
fn length(frame: &Frame, least: f64) -> f64 {
    let outlines = frame
        .fixed
        .iter()
        .chain(&frame.moving)
        .flat_map(|outline| &outline.points)
        .filter(|_| frame.corners.is_none());
    let points = Vec::from_iter(frame.corners.unwrap_or(frame.bounds()).into_iter().chain(outlines.copied()));
    let end = |k: usize, pick: fn(f64, f64) -> f64| points.iter().map(|point| point[k]).fold(f64::NAN, pick);
    first_positive([(0..3).map(|k| end(k, f64::max) - end(k, f64::min)).fold(least, f64::max), 1.0])
}

impl Scales {
    pub fn new(frame: &Frame, apparatus: &Apparatus, has_continuum: bool) -> Self {
        let mean =
            |of: fn(&Dot) -> f64| frame.dots.iter().map(of).sum::<f64>() / frame.dots.len().max(1) as f64;
        let diameter = frame.dots.iter().map(|dot| 2.0 * dot.radius).fold(0.0, f64::max);
        let length = length(frame, diameter);
        let strength = apparatus.gravity.iter().fold(0.0, |sum, &pull| f64::hypot(sum, pull));
        let thermal = typical_speed(&frame.dots);
        let speed = first_positive([thermal.max(0.5 * (strength * length).sqrt()), 1.0]);
        let down =
            |(k, pull): (usize, &f64)| if strength > 0.0 { pull / strength } else { -f64::from(k == 1) };
        let baths = || apparatus.parts.iter().filter_map(|part| Some((part.id.0, part.bath?)));
        let warmest = baths().map(|(_, bath)| bath.0).chain(apparatus.temperature).fold(0.0, f64::max);
        Self {
            length,
            diameter,
            mean_diameter: mean(|dot| 2.0 * dot.radius),
            speed,
            temperature: rounded(first_positive([warmest, mean(|dot| dot.mass) * speed * speed])),
            gravity: (
                apparatus.gravity.iter().enumerate().map(down).collect(),
                rounded(if strength > 0.0 { 4.0 * strength } else { 5.0 * speed * speed / length }),
            ),
            corners: apparatus.corners.clone(),
            baths: baths().map(|(id, bath)| (id, first_positive([bath.1, 1.0]))).collect(),
            drums: Vec::new(),
            has_continuum,
        }
    }

    /// Takes note of the boundaries that have begun to turn.
    pub fn note_drums(&mut self, apparatus: &Apparatus) {
        for part in
            apparatus.parts.iter().filter(|part| part.is_driven && part.spin.iter().any(|&rate| rate != 0.0))
        {
            if self.drums.iter().all(|(id, _)| *id != part.id.0) {
                self.drums.push((part.id.0, part.spin.clone()));
            }
        }
    }

    /// The simulated time in a second at the usual speed: a typical particle crosses the scene in five seconds.
    pub fn rate(&self) -> f64 {
        rounded(self.length / (5.0 * self.speed))
    }
}
