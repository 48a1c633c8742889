//! One plot, as data.

use carom_core::quantities::Quantity;
use serde::Serialize;

/// A longer series is thinned to about this many points. The summary has them all.
const MOST_POINTS: usize = 2500;

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Chart {
    pub title: String,
    /// Those of x and of y.
    pub labels: [String; 2],
    /// The [dimension](Quantity::DIMENSION) of each. By default it is that of the first series that has one.
    #[serde(skip)]
    pub dimensions: [&'static str; 2],
    /// Which of the two axes are logarithmic.
    pub log: [bool; 2],
    /// If there are any, x counts from 1 through these.
    pub categories: Vec<String>,
    pub series: Vec<Series>,
    /// What a reader should know of the data.
    pub note: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Style {
    Points,
    Line,
    Theory,
}

/// A number that is missing is NaN, and so `null` in JSON.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Series {
    pub label: String,
    pub style: Style,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// Standard errors, or none.
    pub error: Vec<f64>,
    /// Those of x and of y, if they are known.
    #[serde(skip)]
    pub dimensions: [&'static str; 2],
}

/// For a label.
pub(crate) fn three_digits(value: f64) -> String {
    let text = format!("{value:.2e}");
    text.parse()
        .ok()
        .filter(|number: &f64| (1e-3..1e6).contains(number))
        .map_or(text, |number| number.to_string())
}

/// Some quantities as plain numbers.
pub(crate) fn numbers(list: &[impl Quantity]) -> Vec<f64> {
    list.iter().map(|quantity| quantity.value()).collect()
}

impl Series {
    pub fn points(label: &str, x: Vec<f64>, y: Vec<f64>) -> Self {
        let y = if x.len() == y.len() { y } else { vec![f64::NAN; x.len()] };
        Self { label: label.into(), style: Style::Points, x, y, error: Vec::new(), dimensions: [""; 2] }
    }

    pub fn line(label: &str, x: Vec<f64>, y: Vec<f64>) -> Self {
        Self { style: Style::Line, ..Self::points(label, x, y) }
    }

    pub fn theory(label: &str, x: Vec<f64>, y: impl Fn(f64) -> f64) -> Self {
        let y = x.iter().map(|&x| y(x)).collect();
        Self::expected(label, x, y)
    }

    /// Theory that is known only at these points.
    pub fn expected(label: &str, x: Vec<f64>, y: Vec<f64>) -> Self {
        Self { style: Style::Theory, ..Self::points(label, x, y) }
    }

    /// A power law through one of its points, to compare slopes with.
    pub fn power_law(&self, label: &str, through: usize, exponent: f64) -> Option<Self> {
        let x = self.x.get(through)?;
        let y = self.y.get(through).filter(|&&value| value > 0.0)?;
        let known = self.x.iter().zip(&self.y).filter(|&(_, y)| *y > 0.0).map(|(x, _)| *x);
        Some(Self::theory(label, known.collect(), |at| y * (at / x).powf(exponent)))
    }

    /// Points from the lists of a report.
    pub fn of<X: Quantity, Y: Quantity>(label: &str, x: &[X], y: &[Y], errors: &[Y]) -> Self {
        let points = Self::points(label, numbers(x), numbers(y)).errors(numbers(errors));
        Self { dimensions: [X::DIMENSION, Y::DIMENSION], ..points }
    }

    /// The same points, joined by a line.
    pub fn joined(self) -> Self {
        Self { style: Style::Line, ..self }
    }

    pub fn errors(self, error: Vec<f64>) -> Self {
        Self { error: if error.len() == self.x.len() { error } else { Vec::new() }, ..self }
    }
}

impl Chart {
    pub fn new(title: &str, x: &str, y: &str) -> Self {
        Self { title: title.into(), labels: [x.into(), y.into()], ..Self::default() }
    }

    pub fn of_dimensions(self, dimensions: [&'static str; 2]) -> Self {
        Self { dimensions, ..self }
    }

    pub fn logarithmic(self, log: [bool; 2]) -> Self {
        Self { log, ..self }
    }

    pub fn note(self, note: &str) -> Self {
        Self { note: format!("{} {note}", self.note).trim().into(), ..self }
    }

    /// Adds a series, unless it has no numbers.
    pub fn with(mut self, mut series: Series) -> Self {
        for (own, given) in
            self.dimensions.iter_mut().zip(series.dimensions).filter(|(own, _)| own.is_empty())
        {
            *own = given;
        }
        let stride = series.x.len().div_ceil(MOST_POINTS);
        if stride > 1 {
            for list in [&mut series.x, &mut series.y, &mut series.error] {
                *list = list.iter().copied().step_by(stride).collect();
            }
            if !self.note.contains("summary") {
                self = self.note(&format!("One point in {stride} is shown; the summary has all."));
            }
        }
        self.series.extend(series.y.iter().any(|value| value.is_finite()).then_some(series));
        self
    }

    pub fn with_all(self, series: impl IntoIterator<Item = Series>) -> Self {
        series.into_iter().fold(self, Self::with)
    }

    pub fn has_data(&self) -> bool {
        self.series.iter().any(|series| series.style != Style::Theory)
    }
}
