//! The pressure of a fluid of hard spheres, in ten lines.

use carom::{Averages, Simulation, Species, Until};

fn main() -> carom::Result<()> {
    let builder = Simulation::<3>::builder().packing_fraction(0.3).periodic([true; 3]);
    let mut gas = builder.species(Species::new(500)).build()?;
    gas.advance(Until::collisions(50_000))?;
    let averages = gas.measure(Averages::default())?;
    gas.advance(Until::collisions(500_000))?;
    let averages = gas.detach(averages)?;
    if let (Some(z), Some(error)) = (averages.compressibility(), averages.compressibility_error()) {
        println!("Z = {z:.3} ± {error:.3}");
    }
    Ok(())
}

#[test]
fn it_runs() -> carom::Result<()> {
    main()
}
