//! Points and directions.

use std::array::from_fn;
use std::borrow::Cow;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Deref, DerefMut, Div, Mul, Neg, Sub, SubAssign};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A point or a direction in `D` dimensions. It converts to and from `[f64; D]`, and indexes like one.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Vector<const D: usize>([f64; D]);

impl<const D: usize> Vector<D> {
    /// The origin.
    pub const ZERO: Self = Self([0.0; D]);

    /// The vector whose component along each axis is `component(axis)`.
    #[inline(always)]
    pub fn from_fn(component: impl FnMut(usize) -> f64) -> Self {
        Self(from_fn(component))
    }

    /// The unit vector along an axis.
    pub fn unit(axis: usize) -> Self {
        Self::from_fn(|k| f64::from(k == axis))
    }

    /// The scalar product, summed from the first axis to the last.
    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        (1..D).fold(self[0] * other[0], |sum, k| sum + self[k] * other[k])
    }

    /// The square of the length.
    #[inline(always)]
    pub fn length_squared(self) -> f64 {
        self.dot(self)
    }

    /// The Euclidean length.
    #[inline(always)]
    pub fn length(self) -> f64 {
        self.length_squared().sqrt()
    }

    /// The vector of unit length in this direction, which must not be zero.
    pub fn normalized(self) -> Self {
        // Scaling first keeps the squares of tiny components from vanishing.
        let scaled = self / self.max_abs();
        scaled / scaled.length()
    }

    /// The largest magnitude among the components.
    #[inline]
    pub fn max_abs(self) -> f64 {
        self.iter().fold(0.0, |most, x| x.abs().max(most))
    }
}

/// What only the systems need of [`Vector`].
#[easy_ext::ext(VectorExt)]
pub impl<const D: usize> Vector<D> {
    /// With components dropped, or zeros added.
    #[inline(always)]
    fn resized<const N: usize>(self) -> Vector<N> {
        Vector::from_fn(|k| if k < D { self[k] } else { 0.0 })
    }
}

impl Vector<3> {
    /// The vector product.
    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self::from_fn(|k| self[(k + 1) % 3] * other[(k + 2) % 3] - self[(k + 2) % 3] * other[(k + 1) % 3])
    }
}

impl<const D: usize> Default for Vector<D> {
    fn default() -> Self {
        Self::ZERO
    }
}

impl<const D: usize> fmt::Debug for Vector<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<const D: usize> From<[f64; D]> for Vector<D> {
    #[inline(always)]
    fn from(components: [f64; D]) -> Self {
        Self(components)
    }
}

impl<const D: usize> From<Vector<D>> for [f64; D] {
    fn from(vector: Vector<D>) -> Self {
        vector.0
    }
}

impl<const D: usize> Deref for Vector<D> {
    type Target = [f64; D];

    #[inline(always)]
    fn deref(&self) -> &[f64; D] {
        &self.0
    }
}

impl<const D: usize> DerefMut for Vector<D> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64; D] {
        &mut self.0
    }
}

impl<const D: usize> Add for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|k| self[k] + other[k])
    }
}

impl<const D: usize> Sub for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|k| self[k] - other[k])
    }
}

impl<const D: usize> Mul<f64> for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|k| self[k] * factor)
    }
}

impl<const D: usize> Div<f64> for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn div(self, divisor: f64) -> Self {
        Self::from_fn(|k| self[k] / divisor)
    }
}

impl<const D: usize> Neg for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|k| -self[k])
    }
}

impl<const D: usize> AddAssign for Vector<D> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const D: usize> SubAssign for Vector<D> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl<const D: usize> Sum for Vector<D> {
    fn sum<I: Iterator<Item = Self>>(vectors: I) -> Self {
        vectors.fold(Self::ZERO, Add::add)
    }
}

impl<const D: usize> Serialize for Vector<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0[..].serialize(serializer)
    }
}

impl<'de, const D: usize> Deserialize<'de> for Vector<D> {
    fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        let components = Vec::<f64>::deserialize(deserializer)?;
        let wrong = |_| de::Error::invalid_length(components.len(), &D.to_string().as_str());
        components[..].try_into().map(Self).map_err(wrong)
    }
}

/// A list of any length, since one schema serves both numbers of dimensions.
impl<const D: usize> JsonSchema for Vector<D> {
    fn schema_name() -> Cow<'static, str> {
        "Vector".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Vec::<f64>::json_schema(generator)
    }
}
