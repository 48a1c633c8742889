//! Ten million steps of glass at rest.

#[path = "../product/contacts/reference.rs"]
mod reference;

use carom::Vector;
use reference::{Setting, pyramid};

#[test]
fn a_pile_of_glass_does_not_creep() -> carom::Result<()> {
    let expected = Setting::GLASS.reference(&pyramid(), 10_000_000);
    let sag = pyramid()[13].position[1] - expected[13].position[1];
    let mut pile = Setting::GLASS.solver(&pyramid(), Vector::ZERO)?;
    pile.advance_by(1e7 * Setting::GLASS.step)?;
    let state = pile.state();
    let misses = state.particles().zip(&expected).map(|((_, found), ball)| found.position - ball.position);
    let worst = misses.map(|miss| miss.length()).fold(0.0, f64::max);
    println!("the top has sagged by {sag:.3e} m, and no bead is over {worst:.1e} m from the reference");
    assert!(sag < 1e-8 && worst < 1e-3 * sag);
    Ok(())
}
