//! Ten million steps of glass at rest.

#[path = "../product/contacts/reference.rs"]
mod reference;

use carom::Vector;
use reference::{Setting, pyramid};

const STEPS: u32 = 10_000_000;

/// The pile can roll away as a whole, with its layers turning like gears. So only its heights are held by springs.
#[test]
fn a_pile_of_glass_does_not_creep() -> carom::Result<()> {
    let expected = Setting::GLASS.reference(&pyramid(), STEPS);
    let sag = pyramid()[13].position[1] - expected[13].position[1];
    let duration = f64::from(STEPS) * Setting::GLASS.step;
    let mut pile = Setting::GLASS.solver(&pyramid(), Vector::ZERO)?;
    pile.advance_by(duration)?;
    let state = pile.state();
    let misses = state.particles().zip(&expected).map(|((_, found), ball)| found.position - ball.position);
    let misses = Vec::from_iter(misses);
    let in_height = misses.iter().map(|miss| miss[1].abs()).fold(0.0, f64::max);
    let sideways = misses.iter().map(|miss| miss[0].hypot(miss[2])).fold(0.0, f64::max);
    println!(
        "the top has sagged by {sag:.3e} m; beads miss by {in_height:.1e} m in height, {sideways:.1e} m sideways"
    );
    assert!(sag < 1e-8 && in_height < 1e-3 * sag);
    // As far as the rounding of its weight could push it.
    assert!(sideways < 0.5 * f64::from(f32::EPSILON) * Setting::GLASS.gravity * duration.powi(2));
    Ok(())
}
