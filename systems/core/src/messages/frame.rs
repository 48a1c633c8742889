//! A picture of one moment, which every domain can draw into.

use serde::{Deserialize, Serialize};

/// Everything that trajectories and the viewer show of one moment. In two dimensions, z is zero.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Frame {
    /// What the clock reads.
    pub time: f64,
    /// 2 or 3.
    pub dimensions: usize,
    /// The lower and the upper corner of the box, if there is one.
    pub corners: Option<[[f64; 3]; 2]>,
    /// Which axes are periodic.
    pub periodic: [bool; 3],
    /// How far shear has moved the image above along x.
    pub slide: f64,
    /// Whether the box is sheared, even if the image above is in line just now.

    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_sheared: bool,
    /// The names of the kinds of dots.
    pub species: Vec<String>,
    /// The particles and bodies.
    #[serde(skip)]
    pub dots: Vec<Dot>,
    /// What else is known of the dots.

    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub properties: Vec<DotProperty>,
    /// The bonds, each as two places in the list of dots.
    #[serde(skip)]
    pub bonds: Vec<[u32; 2]>,
    /// The lasting contacts that are shown, each as two such places and its normal force over the mean.
    #[serde(skip)]
    pub forces: Vec<([u32; 2], f32)>,
    /// Lines that stay where they are for many frames.
    pub fixed: Vec<Outline>,
    /// Those that move.
    pub moving: Vec<Outline>,
    /// Named numbers for the time series.
    pub readings: Vec<(String, f64)>,
}

/// A particle or a body in a [`Frame`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Dot {
    pub id: u32,
    /// An index into [`Frame::species`].
    pub species: u32,
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub radius: f64,
    pub mass: f64,
    /// A disc's spin, or the length of a sphere's.
    pub spin: f64,
    /// That of a piece of a continuum, and otherwise zero.
    pub temperature: f64,
    /// How often it has crossed the box along each periodic axis, upwards less downwards.
    pub image: [i32; 3],
}

/// Numbers that the first dots of a [`Frame`] have besides their fields, such as the spins of hard particles.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct DotProperty {
    /// Its name in trajectories.
    pub name: String,
    /// How many numbers each dot has: 1 or 3.
    pub width: usize,
    /// Dot by dot.
    #[serde(skip)]
    pub values: Vec<f64>,
}

/// What only the systems need of [`DotProperty`].
#[easy_ext::ext(DotPropertyExt)]
pub impl DotProperty {
    /// The name of the angular velocity.
    const SPIN: &'static str = "omega";
    /// The name of the moment of inertia.
    const INERTIA: &'static str = "inertia";

    /// The numbers of one dot. Those of other domains have zeros.
    fn of_dot(&self, dot: usize) -> impl Iterator<Item = f64> {
        (0..self.width).map(move |k| self.values.get(dot * self.width + k).copied().unwrap_or(0.0))
    }
}

/// A line or a ball in a [`Frame`].
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Outline {
    /// The corners of a line, or the centre of a ball.
    pub points: Vec<[f64; 3]>,
    /// A ball's radius, and zero for a line.
    pub radius: f64,
    /// What it stands for, which sets its look: `wall`, `thermal`, `plane`, `container`, `orbit`, or the `edge` of a solid.
    pub style: String,
}

impl Outline {
    /// A line through some points.
    pub fn line(points: Vec<[f64; 3]>, style: &str) -> Self {
        Self { points, radius: 0.0, style: style.into() }
    }

    /// A disc or a sphere.
    pub fn ball(center: [f64; 3], radius: f64, style: &str) -> Self {
        Self { points: vec![center], radius, style: style.into() }
    }
}

impl Frame {
    /// The index of a kind of dots, which is added if it is new.
    pub fn species(&mut self, name: &str) -> u32 {
        let index = self.species.iter().position(|known| known == name).unwrap_or(self.species.len());
        if index == self.species.len() {
            self.species.push(name.into());
        }
        index as u32
    }

    /// Adds a reading. One that is not a number leaves a gap in the series.
    pub fn read(&mut self, name: impl Into<String>, value: Option<f64>) {
        self.readings.push((name.into(), value.unwrap_or(f64::NAN)));
    }

    /// The least box around the dots.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        let first = self.dots.first().map_or([0.0; 3], |dot| dot.position);
        self.dots.iter().fold([first; 2], |[low, high], dot| {
            [
                std::array::from_fn(|k| low[k].min(dot.position[k])),
                std::array::from_fn(|k| high[k].max(dot.position[k])),
            ]
        })
    }
}

/// What only the systems need of [`Frame`].
#[easy_ext::ext(FrameExt)]
pub impl Frame {
    /// Adds a property of the dots.
    fn add_property(&mut self, name: &str, width: usize, values: impl IntoIterator<Item = f64>) {
        self.properties.push(DotProperty { name: name.into(), width, values: values.into_iter().collect() });
    }

    /// The property of this name.
    fn property(&self, name: &str) -> Option<&DotProperty> {
        self.properties.iter().find(|property| property.name == name)
    }
}
