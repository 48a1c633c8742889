//! The box.

use crate::{Error, Result, Vector, check};

/// Rounds to the nearest whole number, ties to even, for magnitudes below 2⁵¹.
///
/// `f64::round_ties_even` is a library call on baseline x86-64; this is two additions.
#[inline(always)]
pub fn round_to_even(x: f64) -> f64 {
    const SHIFT: f64 = 1.5 * (1u64 << 52) as f64;
    (x + SHIFT) - SHIFT
}

/// A box that is periodic or closed axis by axis, or open space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Space<const D: usize> {
    origin: Vector<D>,
    size: Option<Vector<D>>,
    // Both are zero along other than periodic axes, so that wrapping needs no branch.
    period: Vector<D>,
    inverse_period: Vector<D>,
}

impl<const D: usize> Space<D> {
    /// Space without a box.
    #[doc(hidden)]
    pub const OPEN: Self =
        Self { origin: Vector::ZERO, size: None, period: Vector::ZERO, inverse_period: Vector::ZERO };

    /// A box with its lower corner at `origin`.
    #[doc(hidden)]
    pub fn boxed(origin: Vector<D>, size: Vector<D>, periodic: [bool; D]) -> Result<Self> {
        check::vector("origin", origin)?;
        size.iter().try_for_each(|&side| check::positive("size", side))?;
        if (0..D).any(|k| size[k] < 1e-9 * origin[k].abs()) {
            return Err(Error::invalid("origin", "is so far away that rounding would swallow the box")
                .with_help("keep it within 1e9 box lengths of zero"));
        }
        let period = Vector::from_fn(|k| if periodic[k] { size[k] } else { 0.0 });
        let inverse_period = Vector::from_fn(|k| if periodic[k] { size[k].recip() } else { 0.0 });
        Ok(Self { origin, size: Some(size), period, inverse_period })
    }

    /// The lower corner of the box.
    pub fn origin(&self) -> Vector<D> {
        self.origin
    }

    /// The sides of the box as it was built, or `None` in open space.
    pub fn size(&self) -> Option<Vector<D>> {
        self.size
    }

    /// Whether an axis is periodic.
    #[inline]
    pub fn is_periodic(&self, axis: usize) -> bool {
        self.period[axis] > 0.0
    }

    /// The shortest of the periodic images of an offset between two points.
    #[inline(always)]
    pub fn nearest_image(&self, offset: Vector<D>) -> Vector<D> {
        self.unwind(offset, self.laps(offset))
    }

    /// The image of a point that lies inside the box along every periodic axis.
    #[inline(always)]
    pub fn wrap(&self, position: Vector<D>) -> Vector<D> {
        if self.needs_wrap(position) { self.wrap_counting(position).0 } else { position }
    }

    /// The sides along periodic axes, and zero along the others.
    #[doc(hidden)]
    #[inline(always)]
    pub fn period(&self) -> Vector<D> {
        self.period
    }

    /// One over the sides along periodic axes, and zero along the others.
    #[doc(hidden)]
    #[inline(always)]
    pub fn inverse_period(&self) -> Vector<D> {
        self.inverse_period
    }

    /// The whole numbers of periods nearest to an offset.
    #[doc(hidden)]
    #[inline(always)]
    pub fn laps(&self, offset: Vector<D>) -> Vector<D> {
        Vector::from_fn(|k| round_to_even(offset[k] * self.inverse_period[k]))
    }

    /// An offset less whole numbers of periods.
    #[doc(hidden)]
    #[inline(always)]
    pub fn unwind(&self, offset: Vector<D>, laps: Vector<D>) -> Vector<D> {
        Vector::from_fn(|k| offset[k] - laps[k] * self.period[k])
    }

    /// Whether a point has left the box through a periodic edge.
    #[doc(hidden)]
    #[inline(always)]
    pub fn needs_wrap(&self, position: Vector<D>) -> bool {
        (0..D).fold(false, |outside, k| {
            let share = (position[k] - self.origin[k]) * self.inverse_period[k];
            outside | !(0.0..ALMOST_ONE).contains(&share)
        })
    }

    /// Like [`Self::wrap`], and also returns the laps taken off.
    #[doc(hidden)]
    pub fn wrap_counting(&self, mut position: Vector<D>) -> (Vector<D>, [i64; D]) {
        let mut taken = [0; D];
        for k in (0..D).filter(|&k| self.is_periodic(k)) {
            let (low, high) = (self.origin[k], self.origin[k] + self.period[k]);
            if !(low..high).contains(&position[k]) {
                let laps = ((position[k] - low) / self.period[k]).floor();
                let laps = if position[k] >= high { laps.max(1.0) } else { laps };
                position[k] = (position[k] - laps * self.period[k]).clamp(low, high.next_down());
                taken[k] = laps as i64;
            }
        }
        (position, taken)
    }

    /// Every combination of −1, 0 and 1 laps along the chosen axes.
    #[doc(hidden)]
    pub fn lap_shifts(chosen: [bool; D]) -> impl Iterator<Item = Vector<D>> {
        let count = chosen.iter().filter(|&&is_chosen| is_chosen).count();
        (0..3u32.pow(count as u32)).map(move |mut code| {
            Vector::from_fn(|k| {
                let digit = if chosen[k] { code % 3 } else { 1 };
                code /= if chosen[k] { 3 } else { 1 };
                f64::from(digit) - 1.0
            })
        })
    }

    /// The largest magnitude of a coordinate in the box, which sets the size of rounding errors.
    #[doc(hidden)]
    pub fn scale(&self) -> f64 {
        self.origin.max_abs().max((self.origin + self.size.unwrap_or_default()).max_abs())
    }
}

/// Short of 1 by more than rounding can hide, even in a box far from the origin.
const ALMOST_ONE: f64 = 1.0 - 1e-6;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_lands_inside_the_half_open_box() {
        let space = Space::boxed([-1.0, 0.0].into(), [49.0, 3.0].into(), [true, false]).unwrap();
        for x in [-1.0f64.next_up(), -1.0, 48.0, 48.0f64.next_down(), 97.0, -1e4] {
            let wrapped = space.wrap([x, 7.0].into());
            assert!((-1.0..48.0).contains(&wrapped[0]), "{x} became {wrapped:?}");
            assert!(space.nearest_image(wrapped - [x, 7.0].into()).length() < 1e-11);
        }
    }
}
