//! What the resolver tells the predictor.

/// A particle needs a new prediction.
#[derive(Clone, Copy, Debug)]
pub struct Deflected {
    /// The particle's row.
    pub row: u32,
    /// Why.
    pub cause: Cause,
}

/// Why a particle needs a new prediction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// Its velocity has just changed.
    Collided,
    /// Its partner has changed course.
    Invalidated,
    /// Anything else that it was going to meet may have changed.
    Outdated,
    /// Its exit has come, with this way out.
    LeftCell(u8),
}
