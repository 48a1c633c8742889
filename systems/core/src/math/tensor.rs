//! Symmetric tensors, such as that of inertia.

use std::ops::{Add, Mul};

use serde::{Deserialize, Serialize};

use crate::{Rotation, Vector};

/// A symmetric tensor in three dimensions, by its rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Tensor(pub [Vector<3>; 3]);

impl Tensor {
    /// One with these principal values along the axes.
    pub fn diagonal(values: [f64; 3]) -> Self {
        Self(std::array::from_fn(|k| Vector::unit(k) * values[k]))
    }

    /// The outer product of a vector with itself.
    pub fn square_of(vector: Vector<3>) -> Self {
        Self(vector.map(|component| vector * component))
    }

    /// Its product with a vector.
    #[inline]
    pub fn apply(&self, vector: Vector<3>) -> Vector<3> {
        self.0.map(|row| row.dot(vector)).into()
    }

    /// The sum of its principal values.
    pub fn trace(&self) -> f64 {
        (0..3).map(|k| self.0[k][k]).sum()
    }

    /// The one that undoes it.
    pub fn inverse(&self) -> Self {
        // The determinant of moments in very small or large units would leave the range of a float.
        let scale = self.trace().recip();
        let [a, b, c] = (*self * scale).0;
        Self([b.cross(c), c.cross(a), a.cross(b)]) * (scale / a.dot(b.cross(c)))
    }

    /// Whether all its principal values are above zero.
    pub fn is_positive(&self) -> bool {
        let [a, b, c] = (*self * self.trace().abs().recip()).0;
        a[0] > 0.0 && a.cross(b)[2] > 0.0 && a.dot(b.cross(c)) > 0.0
    }

    /// That of a body which has been turned.
    pub fn turned(&self, rotation: Rotation) -> Self {
        let row = |k: usize| rotation.apply(self.apply(rotation.inverse().apply(Vector::unit(k))));
        let rows: [Vector<3>; 3] = std::array::from_fn(row);
        // Rounding must not make it skew.
        Self(std::array::from_fn(|j| Vector::from_fn(|k| 0.5 * (rows[j][k] + rows[k][j]))))
    }
}

impl Add for Tensor {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|k| self.0[k] + other.0[k]))
    }
}

impl Mul<f64> for Tensor {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|row| row * factor))
    }
}

impl From<[[f64; 3]; 3]> for Tensor {
    fn from(rows: [[f64; 3]; 3]) -> Self {
        Self(rows.map(Vector::from))
    }
}

impl From<Tensor> for [[f64; 3]; 3] {
    fn from(tensor: Tensor) -> Self {
        tensor.0.map(Into::into)
    }
}
