//! Particles and events as NumPy arrays. Every array is a copy that owns its memory.

use carom::measure::{LoggedEvent, Partner};
use carom::{Particle, ParticleId, Spin, Vector};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// Puts rows of some width into a dictionary. Rows of one number make a flat array.
fn put(
    dict: &Bound<'_, PyDict>,
    key: &str,
    width: usize,
    numbers: impl Iterator<Item = f64>,
) -> PyResult<()> {
    let numbers = Vec::from_iter(numbers);
    let rows = numbers.len() / width;
    let array = PyArray1::from_vec(dict.py(), numbers);
    if width == 1 { dict.set_item(key, array) } else { dict.set_item(key, array.reshape([rows, width])?) }
}

/// One number for a disc, and three for a sphere.
fn spin<const D: usize>(spin: Spin) -> impl Iterator<Item = f64> {
    (*spin.0).into_iter().skip(6 - 2 * D)
}

pub fn state<'py, const D: usize>(
    py: Python<'py>,
    particles: &[(ParticleId, Particle<D>)],
) -> PyResult<Bound<'py, PyDict>> {
    let dict = PyDict::new(py);
    let all = || particles.iter().map(|&(_, particle)| particle);
    dict.set_item("id", PyArray1::from_iter(py, particles.iter().map(|&(id, _)| i64::from(id.0))))?;
    put(&dict, "position", D, all().flat_map(|particle| *particle.position))?;
    put(&dict, "velocity", D, all().flat_map(|particle| *particle.velocity))?;
    put(&dict, "spin", 2 * D - 3, all().flat_map(|particle| spin::<D>(particle.spin)))?;
    put(&dict, "radius", 1, all().map(|particle| particle.radius))?;
    put(&dict, "mass", 1, all().map(|particle| particle.mass))?;
    put(&dict, "inertia", 1, all().map(|particle| particle.moment_of_inertia()))?;
    Ok(dict)
}

/// What does not apply to an event is −1 or NaN.
pub fn events<'py, const D: usize>(
    py: Python<'py>,
    events: &[LoggedEvent<D>],
) -> PyResult<Bound<'py, PyDict>> {
    let dict = PyDict::new(py);
    let boundary =
        |event: &LoggedEvent<D>| if let Partner::Boundary(id) = event.partner { i64::from(id.0) } else { -1 };
    put(&dict, "time", 1, events.iter().map(|event| event.time))?;
    put(&dict, "impulse", D, events.iter().flat_map(|event| *event.impulse))?;
    dict.set_item("boundary", PyArray1::from_iter(py, events.iter().map(boundary)))?;
    for (n, (key, prefix)) in [("particle", ""), ("partner", "partner_")].into_iter().enumerate() {
        let all = || events.iter().map(|event| event.departures().nth(n));
        dict.set_item(
            key,
            PyArray1::from_iter(
                py,
                all().map(|departure| departure.map_or(-1, |departure| i64::from(departure.id.0))),
            ),
        )?;
        put(
            &dict,
            &format!("{prefix}position"),
            D,
            all().flat_map(|departure| departure.map_or([f64::NAN; D], |departure| *departure.position)),
        )?;
        put(
            &dict,
            &format!("{prefix}velocity"),
            D,
            all().flat_map(|departure| departure.map_or([f64::NAN; D], |departure| *departure.velocity)),
        )?;
        put(
            &dict,
            &format!("{prefix}spin"),
            2 * D - 3,
            all().flat_map(|departure| {
                spin::<D>(departure.map_or([f64::NAN; 3].into(), |departure| departure.spin))
            }),
        )?;
    }
    Ok(dict)
}

/// Some columns, each with one row for each particle.
pub type Columns<'py> = Vec<(String, PyReadonlyArray2<'py, f64>)>;

/// Checks the columns' shapes, and returns a function that sets a particle from a row of them.
pub fn setter<'a, const D: usize>(
    columns: &'a Columns<'_>,
    count: usize,
) -> PyResult<impl Fn(usize, &mut Particle<D>) + 'a> {
    let views = Vec::from_iter(columns.iter().map(|(key, array)| (key.as_str(), array.as_array())));
    for (key, view) in &views {
        let width = match *key {
            "position" | "velocity" => D,
            "spin" => 2 * D - 3,
            _ => 1,
        };
        if view.dim() != (count, width) {
            return Err(PyValueError::new_err(format!(
                "`{key}` has the shape {:?}, but needs {:?}",
                view.dim(),
                (count, width)
            )));
        }
    }
    Ok(move |row: usize, particle: &mut Particle<D>| {
        for (key, view) in &views {
            let value = |k: usize| view[(row, k)];
            match *key {
                "position" => particle.position = Vector::from_fn(value),
                "velocity" => particle.velocity = Vector::from_fn(value),
                "spin" if D == 2 => particle.spin = value(0).into(),
                "spin" => particle.spin = Spin(Vector::from_fn(value)),
                "radius" => particle.radius = value(0),
                "mass" => particle.mass = value(0),
                _ => particle.inertia = Some(value(0)),
            }
        }
    })
}
