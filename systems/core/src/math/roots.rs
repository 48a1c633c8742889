//! When gaps close that change with a constant acceleration.

/// When a gap closes that is closing at some speed and acceleration, or infinity.
///
/// A gap that rounding has made negative counts as closed, so time never runs backwards.
#[inline(always)]
pub fn time_to_close(gap: f64, closing: f64, acceleration: f64) -> f64 {
    time_to_descend(if gap > 0.0 { gap } else { 0.0 }, closing, acceleration)
}

/// When a gap of either sign passes zero while it closes, or infinity. That can be in the past.
#[inline(always)]
pub fn time_to_descend(gap: f64, closing: f64, acceleration: f64) -> f64 {
    if acceleration == 0.0 {
        return if closing > 0.0 { gap / closing } else { f64::INFINITY };
    }
    let squared = closing * closing + 2.0 * acceleration * gap;
    // Of the two forms of the root, each is used where it subtracts no like numbers.
    match (closing > 0.0, acceleration > 0.0) {
        (true, _) if squared > 0.0 => 2.0 * gap / (closing + squared.sqrt()),
        (false, true) if squared >= 0.0 => (squared.sqrt() - closing) / acceleration,
        _ => f64::INFINITY,
    }
}

/// A time in which something at this speed and acceleration cannot go further than a distance.
#[inline]
pub fn time_to_cover(distance: f64, speed: f64, acceleration: f64) -> f64 {
    2.0 * distance / (speed + (speed * speed + 2.0 * acceleration * distance).sqrt())
}
