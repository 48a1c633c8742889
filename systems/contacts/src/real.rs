//! The arithmetic that the force law is written in: that of one contact, or of one in each lane.

use std::ops::{Add, Div, Mul, Neg, Sub};

use carom_core::Vector;

/// A number for each of some contacts.
pub(crate) trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    /// A constant of the same type.
    fn constant(self, value: f64) -> Self;

    /// `self + a b`.
    fn plus_product(self, a: Self, b: Self) -> Self;

    fn square_root(self) -> Self;

    fn at_least(self, limit: Self) -> Self;

    fn at_most(self, limit: Self) -> Self;

    /// `then` where it is below the limit, and `otherwise` elsewhere.
    fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self;

    /// A square that is raised just enough to be divided by.
    fn nonzero(self) -> Self;

    /// `self − a b`.
    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        self.plus_product(-a, b)
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * self.constant(factor)
    }

    #[inline(always)]
    fn positive_part(self) -> Self {
        self.at_least(self.constant(0.0))
    }
}

impl Real for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    #[inline(always)]
    fn square_root(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn at_least(self, limit: Self) -> Self {
        if self > limit { self } else { limit }
    }

    #[inline(always)]
    fn at_most(self, limit: Self) -> Self {
        if self < limit { self } else { limit }
    }

    #[inline(always)]
    fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self {
        if self < limit { then } else { otherwise }
    }

    #[inline(always)]
    fn nonzero(self) -> Self {
        self.at_least(f64::MIN_POSITIVE)
    }
}

/// A vector of such numbers. Its methods name each component, since a closure over them might not be inlined.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Triple<T> {
    pub x: T,
    pub y: T,
    pub z: T,
}

impl<T: Real> Triple<T> {
    #[inline(always)]
    pub fn new(x: T, y: T, z: T) -> Self {
        Self { x, y, z }
    }

    #[inline(always)]
    pub fn from_array([x, y, z]: [T; 3]) -> Self {
        Self { x, y, z }
    }

    #[inline(always)]
    pub fn to_array(self) -> [T; 3] {
        [self.x, self.y, self.z]
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> T {
        (self.x * other.x).plus_product(self.y, other.y).plus_product(self.z, other.z)
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: (self.y * other.z).minus_product(self.z, other.y),
            y: (self.z * other.x).minus_product(self.x, other.z),
            z: (self.x * other.y).minus_product(self.y, other.x),
        }
    }

    /// `self − a × b`.
    #[inline(always)]
    pub fn minus_cross(self, a: Self, b: Self) -> Self {
        Self {
            x: self.x.minus_product(a.y, b.z).plus_product(a.z, b.y),
            y: self.y.minus_product(a.z, b.x).plus_product(a.x, b.z),
            z: self.z.minus_product(a.x, b.y).plus_product(a.y, b.x),
        }
    }

    /// `self + vector · factor`.
    #[inline(always)]
    pub fn plus_scaled(self, vector: Self, factor: T) -> Self {
        Self {
            x: self.x.plus_product(vector.x, factor),
            y: self.y.plus_product(vector.y, factor),
            z: self.z.plus_product(vector.z, factor),
        }
    }

    /// `self − vector · factor`.
    #[inline(always)]
    pub fn minus_scaled(self, vector: Self, factor: T) -> Self {
        self.plus_scaled(vector, -factor)
    }
}

impl<T: Real> Add for Triple<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y, self.z + other.z)
    }
}

impl<T: Real> Sub for Triple<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y, self.z - other.z)
    }
}

impl<T: Real> Mul<T> for Triple<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: T) -> Self {
        Self::new(self.x * factor, self.y * factor, self.z * factor)
    }
}

impl From<Vector<3>> for Triple<f64> {
    #[inline(always)]
    fn from(vector: Vector<3>) -> Self {
        Self::new(vector[0], vector[1], vector[2])
    }
}

impl Triple<f64> {
    #[inline(always)]
    pub fn vector(self) -> Vector<3> {
        [self.x, self.y, self.z].into()
    }
}
