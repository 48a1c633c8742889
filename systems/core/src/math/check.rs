//! Checks on numbers from users, with errors that name the key.

use crate::{Error, Result, Vector};

/// The largest magnitude accepted. Products of five such numbers still fit an `f64`.
pub const LARGEST: f64 = 1e50;

/// The smallest size, mass or temperature accepted, apart from zero.
pub const SMALLEST: f64 = 1e-50;

/// Refuses NaN, infinities and numbers whose products would overflow.
pub fn finite(key: &str, value: f64) -> Result<()> {
    if !value.is_finite() {
        return Err(Error::invalid(key, format!("must be a finite number, not {value}")));
    }
    if value.abs() > LARGEST {
        return Err(out_of_range(key, value));
    }
    Ok(())
}

/// Refuses a vector with a component that [`finite`] refuses.
pub fn vector<const D: usize>(key: &str, value: Vector<D>) -> Result<()> {
    value.iter().try_for_each(|&component| finite(key, component))
}

/// Refuses zero and less, and numbers whose products would underflow.
pub fn positive(key: &str, value: f64) -> Result<()> {
    finite(key, value)?;
    if value <= 0.0 {
        return Err(Error::invalid(key, format!("must be greater than 0, not {value}")));
    }
    if value < SMALLEST {
        return Err(out_of_range(key, value));
    }
    Ok(())
}

/// Like [`positive`], but accepts zero.
pub fn not_negative(key: &str, value: f64) -> Result<()> {
    if value < 0.0 {
        return Err(Error::invalid(key, format!("must be 0 or more, not {value}")));
    }
    if value == 0.0 { Ok(()) } else { positive(key, value) }
}

/// Refuses what is not a share, from 0 to 1.
pub fn share(key: &str, value: f64) -> Result<()> {
    within(key, value, 0.0, 1.0)
}

/// Refuses what is not from `low` to `high`.
pub fn within(key: &str, value: f64, low: f64, high: f64) -> Result<()> {
    let is_within = (low..=high).contains(&value);
    if is_within {
        Ok(())
    } else {
        Err(Error::invalid(key, format!("must be from {low} to {high}, not {value}")))
    }
}

/// Refuses a vector that gives no direction.
pub fn direction<const D: usize>(key: &str, value: Vector<D>) -> Result<()> {
    vector(key, value)?;
    if value == Vector::ZERO { Err(Error::invalid(key, "is zero, so it has no direction")) } else { Ok(()) }
}

fn out_of_range(key: &str, value: f64) -> Error {
    Error::invalid(key, format!("is {value:e}, outside the working range of {SMALLEST:e} to {LARGEST:e}"))
        .with_help("choose units that bring it nearer to 1")
}
