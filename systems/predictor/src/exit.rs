//! When a particle leaves the region that its neighbours were sought for.

use carom_core::Vector;

/// When, and which way, a particle leaves the region that its neighbours were sought for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit<T = f64, W = u8> {
    /// From now.
    pub wait: T,
    pub way: W,
}

/// When a straight flight from an offset gets further than `skin` from the origin.
#[inline(always)]
pub(crate) fn time_to_leave<const D: usize>(skin: f64, offset: Vector<D>, velocity: Vector<D>) -> f64 {
    let (outwards, speed_squared) = (offset.dot(velocity), velocity.length_squared());
    let room = skin * skin - offset.length_squared();
    let root = (outwards * outwards + speed_squared * if room > 0.0 { room } else { 0.0 }).sqrt();
    if speed_squared > 0.0 { (root - outwards) / speed_squared } else { f64::INFINITY }
}

/// A time up to which a falling particle does not. Part of the skin is set aside for the fall, which spares a quartic.
#[inline(always)]
pub(crate) fn time_to_leave_falling<const D: usize>(
    skin: f64,
    offset: Vector<D>,
    velocity: Vector<D>,
    pull: f64,
) -> f64 {
    let straight = time_to_leave(skin, offset, velocity);
    let aside = (0.5 * pull * straight * straight).min(0.25 * skin);
    if offset.length_squared() >= (skin - aside).powi(2) {
        return 0.0;
    }
    time_to_leave(skin - aside, offset, velocity).min((2.0 * aside / pull).sqrt())
}
