//! The box, and the grids and planes in it.

pub(crate) mod bin_blocks;
pub mod bins;
pub mod grid;
pub mod sheet;
pub mod size_grid;
pub mod strain;
mod tile;

use serde::{Deserialize, Serialize};

use self::strain::{SpaceStrain, Strain};
use crate::math::vector::VectorExt;
use crate::{Body, Error, Result, Vector, check};

/// Rounds to the nearest whole number, ties to even, for magnitudes below 2⁵¹.
///
/// `f64::round_ties_even` is a library call on baseline x86-64; this is two additions.
#[inline(always)]
pub fn round_to_even(x: f64) -> f64 {
    (x + crate::ROUNDER) - crate::ROUNDER
}

/// A box that is periodic or closed axis by axis, or open space, with its gravity and its shear.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Space<const D: usize> {
    origin: Vector<D>,
    size: Option<Vector<D>>,
    // Both are zero along other than periodic axes, so that wrapping needs no branch.
    period: Vector<D>,
    inverse_period: Vector<D>,
    gravity: Vector<D>,
    has_gravity: bool,
    /// How fast the image above slides along x, and how far it has got.
    slip: f64,
    slide: f64,
    /// The whole periods that were taken off the slide to keep it small. Only the counts of images need them.
    #[serde(default)]
    laps: i32,
    growth: Option<Growth>,
    /// Whether the particles move by contacts, and so overlap a little.
    #[serde(default)]
    is_soft: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    strain: Option<Strain<D>>,
}

/// While a packing is grown, particles have this share of the radii in their rows.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Growth {
    /// At local time zero.
    pub share: f64,
    /// Its gain in a unit of time.
    pub rate: f64,
    /// Whether walls and observers see that share too, and not the full radii.
    pub reaches_walls: bool,
}

impl Growth {
    /// Surfaces push this much faster than they grow, which keeps those that have parted from being overtaken by rounding.
    pub const PUSH: f64 = 1.001;
}

impl<const D: usize> Space<D> {
    /// The acceleration of every particle.
    #[inline(always)]
    pub fn gravity(&self) -> Vector<D> {
        self.gravity
    }

    /// The gradient along y of the flow along x that Lees-Edwards boundaries drive.
    pub fn shear_rate(&self) -> f64 {
        self.strain.map_or(self.slip * self.inverse_period[1], |strain| strain.shear_rate)
    }

    /// That flow at a point in the box, with that of sides which change. It is zero in the middle.
    #[inline]
    pub fn flow(&self, position: Vector<D>) -> Vector<D> {
        if self.is_strained() {
            return self.strained_flow(position);
        }
        self.slip_over((position[1] - self.origin[1]) * self.inverse_period[1] - 0.5)
    }

    /// The lower corner of the box.
    pub fn origin(&self) -> Vector<D> {
        self.origin
    }

    /// The sides of the box, whatever its walls have done, or `None` in open space.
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
        if self.is_sheared() { self.image(offset, Vector::ZERO).0 } else { self.nearest_unsheared(offset) }
    }

    /// The image of a point that lies inside the box along every periodic axis.
    #[inline(always)]
    pub fn wrap(&self, position: Vector<D>) -> Vector<D> {
        if self.needs_wrap(position) { self.wrap_counting(position).0 } else { position }
    }

    /// Whether a point has left the box through a periodic edge.
    #[inline(always)]
    pub(crate) fn needs_wrap(&self, position: Vector<D>) -> bool {
        (0..D).fold(false, |outside, k| {
            let share = (position[k] - self.origin[k]) * self.inverse_period[k];
            outside | !(0.0..ALMOST_ONE).contains(&share)
        })
    }

    /// Like [`Self::wrap`], and also returns the periods taken off.
    pub(crate) fn wrap_counting(&self, mut position: Vector<D>) -> (Vector<D>, [i64; D]) {
        let mut taken = [0; D];
        // From the last axis down, since a period along y moves x.
        for k in (0..D).rev().filter(|&k| self.is_periodic(k)) {
            let low = self.origin[k];
            let high = self.origin[k] + self.period[k];
            if !(low..high).contains(&position[k]) {
                let periods = ((position[k] - low) / self.period[k]).floor();
                let periods = if position[k] >= high { periods.max(1.0) } else { periods };
                position[k] = (position[k] - periods * self.period[k]).clamp(low, high.next_down());
                taken[k] = periods as i64;
                position[0] -= if k == 1 { periods * self.slide } else { 0.0 };
            }
        }
        (position, taken)
    }

    /// The periods along x that the image some `rows` above has slid, beyond those within the present slide.
    #[inline]
    pub(crate) fn laps_over(&self, rows: i32) -> i32 {
        self.laps.wrapping_mul(rows)
    }

    /// The same space some time later, when its images have slid on.
    #[inline]
    pub fn after(&self, time: f64) -> Self {
        let slide = if self.is_sheared() { (self.slide + self.slip * time) % self.period[0] } else { 0.0 };
        let new_laps = round_to_even((self.slide_at(time) - slide) * self.inverse_period[0]);
        Self {
            slide,
            slip: if self.is_sheared() { self.slip - new_laps * self.stretch()[0] } else { self.slip },
            laps: if self.is_sheared() { self.laps.wrapping_add(new_laps as i32) } else { 0 },
            growth: self.growth.map(|growth| Growth { share: growth.share + growth.rate * time, ..growth }),
            ..*self
        }
    }
}

/// What only the systems need of [`Space`].
#[easy_ext::ext(SpaceExt)]
pub impl<const D: usize> Space<D> {
    /// Space without a box.
    const OPEN: Self = Self {
        origin: Vector::ZERO,
        size: None,
        period: Vector::ZERO,
        inverse_period: Vector::ZERO,
        gravity: Vector::ZERO,
        has_gravity: false,
        slip: 0.0,
        slide: 0.0,
        laps: 0,
        growth: None,
        is_soft: false,
        strain: None,
    };

    /// A box with its lower corner at `origin`.
    fn boxed(origin: Vector<D>, size: Vector<D>, periodic: [bool; D]) -> Result<Space<D>> {
        check::vector("origin", origin)?;
        size.iter().try_for_each(|&side| check::positive("size", side))?;
        if (0..D).any(|k| size[k] < 1e-9 * origin[k].abs()) {
            return Err(Error::invalid("origin", "is so far away that rounding would swallow the box")
                .with_help("keep it within 1e9 box lengths of zero"));
        }
        let period = Vector::from_fn(|k| if periodic[k] { size[k] } else { 0.0 });
        let inverse_period = Vector::from_fn(|k| if periodic[k] { size[k].recip() } else { 0.0 });
        Ok(Self { origin, size: Some(size), period, inverse_period, ..Self::OPEN })
    }

    /// The same space with uniform gravity.
    fn with_gravity(self, gravity: Vector<D>) -> Result<Space<D>> {
        check::vector("gravity", gravity)?;
        check::not_negative("gravity", gravity.max_abs())?;
        Ok(Self { gravity, has_gravity: gravity != Vector::ZERO, ..self })
    }

    /// The same space with Lees–Edwards edges.
    fn with_shear(self, rate: f64) -> Result<Space<D>> {
        check::finite("shear_rate", rate)?;
        if rate != 0.0 && !(self.is_periodic(0) && self.is_periodic(1)) {
            return Err(Error::invalid("shear_rate", "needs a box that is periodic along x and y"));
        }
        Ok(Self { slip: rate * self.period[1], strain: None, ..self })
    }

    /// The same space, whose image above has slid this far if it is sheared.
    fn with_slide(self, slide: f64) -> Self {
        Self { slide, ..self }.after(0.0)
    }

    /// Refuses one that was loaded, unless it could have been built.
    fn validate(&self) -> Result<()> {
        let periodic = self.period.map(|period| period != 0.0);
        let built = self.size.map_or(Ok(Self::OPEN), |size| Self::boxed(self.origin, size, periodic))?;
        check::finite("shear_rate", self.slip + self.slide)?;
        if *self
            != (Self {
                slip: self.slip,
                slide: self.slide,
                laps: self.laps,
                is_soft: self.is_soft,
                strain: self.strain.filter(|strain| check::vector("box", strain.stretch).is_ok()),
                growth: self
                    .growth
                    .filter(|growth| growth.share > 0.0 && growth.share < 1.001 && growth.rate >= 0.0),
                ..built.with_gravity(self.gravity)?
            })
        {
            return Err(Error::invalid("box", "does not add up"));
        }
        Ok(())
    }

    /// The same space, in which all radii grow or have stopped growing.
    fn with_growth(self, growth: Option<Growth>) -> Self {
        Self { growth, ..self }
    }

    /// The same space, for particles that move by contacts or by events.
    fn with_softness(self, is_soft: bool) -> Self {
        Self { is_soft, ..self }
    }

    /// Whether they move by contacts.
    #[inline]
    fn is_soft(&self) -> bool {
        self.is_soft
    }

    /// The share of its radius by which a particle may be put into another, or into a boundary.
    fn tolerated_overlap(&self) -> f64 {
        if self.is_soft { 0.2 } else { 1e-10 }
    }

    /// The same space with another number of axes. Along a new one, nothing moves.
    fn resized<const N: usize>(&self) -> Space<N> {
        let Self { has_gravity, slip, slide, laps, growth, is_soft, .. } = *self;
        let [origin, period, inverse_period, gravity] =
            [self.origin, self.period, self.inverse_period, self.gravity].map(Vector::resized);
        let size = self.size.map(Vector::resized);
        Space {
            origin,
            size,
            period,
            inverse_period,
            gravity,
            has_gravity,
            slip,
            slide,
            laps,
            growth,
            is_soft,
            strain: self
                .strain
                .map(|Strain { stretch, shear_rate }| Strain { stretch: stretch.resized(), shear_rate }),
        }
    }

    /// How the radii grow, if they do.
    #[inline(always)]
    fn growth(&self) -> Option<Growth> {
        self.growth
    }

    /// Whether flights are parabolas.
    #[inline(always)]
    fn has_gravity(&self) -> bool {
        self.has_gravity
    }

    /// Whether the images slide.
    #[inline(always)]
    fn is_sheared(&self) -> bool {
        self.slip != 0.0
    }

    /// The velocity of the image that is some periods above.
    #[inline]
    fn slip_over(&self, periods: f64) -> Vector<D> {
        Vector::from_fn(|k| if k == 0 { periods * self.slip } else { 0.0 })
    }

    /// How far the image above has slid at a local time.
    #[inline]
    fn slide_at(&self, time: f64) -> f64 {
        self.slide + self.slip * time
    }

    /// Where a body is at a local time, not wrapped into the box.
    #[inline(always)]
    fn position_of(&self, body: &Body<D>, time: f64) -> Vector<D> {
        let position = body.position_at(time);
        if self.has_gravity { position + self.gravity * (0.5 * time * time) } else { position }
    }

    /// Its velocity there.
    #[inline(always)]
    fn velocity_of(&self, body: &Body<D>, time: f64) -> Vector<D> {
        if self.has_gravity { body.velocity + self.gravity * time } else { body.velocity }
    }

    /// The same in a box that is known not to be sheared.
    #[inline(always)]
    fn nearest_unsheared(&self, offset: Vector<D>) -> Vector<D> {
        self.unwind(offset, self.periods_in(offset))
    }

    /// The offset from the image that is `shift` periods from the nearest, and that image's own velocity.
    #[inline]
    fn image(&self, mut offset: Vector<D>, shift: Vector<D>) -> (Vector<D>, Vector<D>) {
        let above = self.periods_in(offset)[1] + shift[1];
        offset[0] -= above * self.slide;
        (self.unwind(offset, self.periods_in(offset) + shift), self.slip_over(above))
    }

    /// Like [`Space::wrap`], for a point and its velocity.
    #[inline(always)]
    fn wrap_moving(&self, position: Vector<D>, velocity: Vector<D>) -> (Vector<D>, Vector<D>) {
        if !self.needs_wrap(position) {
            return (position, velocity);
        }
        let (position, taken) = self.wrap_counting(position);
        (position, velocity - self.velocity_of_image(taken.map(|periods| periods as f64).into()))
    }

    /// The sides along periodic axes, and zero along the others.
    #[inline(always)]
    fn period(&self) -> Vector<D> {
        self.period
    }

    /// The shortest of those sides, which is infinite if no axis is periodic.
    fn shortest_period(&self) -> f64 {
        self.period.into_iter().filter(|&period| period > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// One over the sides along periodic axes, and zero along the others.
    #[inline(always)]
    fn inverse_period(&self) -> Vector<D> {
        self.inverse_period
    }

    /// The whole numbers of periods nearest to an offset.
    #[inline(always)]
    fn periods_in(&self, offset: Vector<D>) -> Vector<D> {
        Vector::from_fn(|k| round_to_even(offset[k] * self.inverse_period[k]))
    }

    /// An offset less whole numbers of periods.
    #[inline(always)]
    fn unwind(&self, offset: Vector<D>, periods: Vector<D>) -> Vector<D> {
        Vector::from_fn(|k| offset[k] - periods[k] * self.period[k])
    }

    /// Every combination of −1, 0 and 1 periods along the chosen axes.
    fn image_shifts(chosen: [bool; D]) -> impl Iterator<Item = Vector<D>> {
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
    fn scale(&self) -> f64 {
        self.origin.max_abs().max((self.origin + self.size.unwrap_or_default()).max_abs())
    }
}

/// A point is wrapped from this share of a period on. It is short of 1 by more than rounding can hide, even in a box far
/// from the origin.
pub const ALMOST_ONE: f64 = 1.0 - 1e-6;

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
