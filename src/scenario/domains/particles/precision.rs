//! Running a stage until one of its results has some relative error.

use carom_core::internal::*;
use carom_core::{Error, Result, State, Time, warn};
use carom_measure::time_to_move_a_diameter;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// The first look comes after this many times the time to move a diameter, and each later one at this multiple of the last.
const FIRST: f64 = 10.0;
const FACTOR: f64 = 1.2;
/// A stage without another limit gives up if by this look, 90,000 such times in, the result has not even one digit.
const PATIENCE: i32 = 50;

/// When a stage looks at its error. The times are fixed beforehand, so where it ends depends on neither frames nor resumes.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(super) struct Precision {
    pub path: String,
    error: f64,
    has_limit: bool,
    start: Time,
    unit: f64,
    looks: i32,
}

impl Precision {
    pub fn new<const D: usize>(path: &str, error: f64, has_limit: bool, state: &State<'_, D>) -> Self {
        Self {
            path: path.into(),
            error,
            has_limit,
            start: state.scene().clock.now(),
            unit: time_to_move_a_diameter(state),
            looks: 0,
        }
    }

    pub fn next_look(&self) -> Time {
        self.start.after(self.unit * FIRST * FACTOR.powi(self.looks))
    }

    /// Takes a look at the results so far, and says whether the stage is to end.
    pub fn is_done(&mut self, results: &Value) -> bool {
        self.looks += 1;
        let relative = self.relative_error(results);
        let is_absent = find(&self.path, results).is_none();
        let is_hopeless = is_absent || (self.looks > PATIENCE && relative.is_none_or(|error| error > 0.3));
        (is_hopeless && !self.has_limit) || relative.is_some_and(|error| error <= self.error)
    }

    /// Warns, as the stage ends, if it has not got there.
    pub fn warn_if_short(&self, results: &Value) {
        let Self { path, error, .. } = self;
        match self.relative_error(results) {
            Some(reached) if reached <= *error => {}
            Some(reached) => warn(format!(
                "a stage has ended with a relative error of {reached:.1e} in `{path}`, and not {error:.1e}"
            )),
            None => warn(format!(
                "a stage has ended without an error of `{path}`: that still drifts, is zero, or needs a longer run"
            )),
        }
    }

    fn relative_error(&self, results: &Value) -> Option<f64> {
        let [value, error, drifting] = find(&self.path, results)?;
        let drifts = drifting
            .as_array()
            .is_some_and(|names| names.iter().any(|name| name.as_str() == self.path.rsplit('.').next()));
        Some(error.as_f64()? / value.as_f64()?.abs()).filter(|relative| relative.is_finite() && !drifts)
    }
}

/// Refuses a path that leads to no result with an error.
pub(super) fn check_path(path: &str, results: &Value) -> Result<()> {
    find(path, results).map(drop).ok_or_else(|| {
        Error::invalid("of", format!("is \"{path}\", which is no single result with an error")).with_help(
            "take `pressure`, `compressibility`, `mean_temperature`, `mean_energy`, `mean_potential_energy`, \
             or a measurement's name and key, such as `transport.viscosity`",
        )
    })
}

/// The value at a dotted path, its error, and the list of those beside it that drift.
fn find<'a>(path: &str, results: &'a Value) -> Option<[&'a Value; 3]> {
    let mut keys = path.split('.');
    let last = keys.next_back()?;
    let parent = keys.try_fold(results, |value, key| value.get(key))?;
    let own = parent.get(last)?;
    let beside = crate::figures::listing::error_beside(parent, last);
    let (value, error) =
        beside.map(|error| (own, error)).or_else(|| own.get("value").zip(own.get("error")))?;
    (!value.is_array()).then_some([value, error, &parent["drifting"]])
}
