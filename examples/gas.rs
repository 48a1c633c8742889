//! The pressure of a fluid of hard spheres, in ten lines.

use carom::{Averages, Simulation, Species, Until};

/// A fluid that has been measured for half a million collisions.
fn measure() -> carom::Result<Averages<3>> {
    let builder = Simulation::<3>::builder().packing_fraction(0.3).periodic([true; 3]);
    let mut gas = builder.species(Species::new(500)).build()?;
    gas.advance(Until::collisions(50_000))?;
    let averages = gas.measure(Averages::default())?;
    gas.advance(Until::collisions(500_000))?;
    gas.detach(averages)
}

fn main() -> carom::Result<()> {
    let averages = measure()?;
    if let (Some(z), Some(error)) = (averages.compressibility(), averages.compressibility_error()) {
        println!("Z = {z:.3} ± {error:.3}");
    }
    Ok(())
}

#[test]
fn it_finds_the_published_pressure() {
    let averages = measure().unwrap();
    let published = carom::measure::published_compressibility::<3>(0.3).unwrap().value;
    let difference = averages.compressibility().unwrap() - published;
    // A box of N spheres differs from an endless fluid by about 1/N.
    let allowed = 4.0 * averages.compressibility_error().unwrap() + published / 500.0;
    assert!(difference.abs() < allowed && allowed < 0.01 * published, "{difference} of {allowed}");
}
