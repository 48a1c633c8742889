//! Enskog's theory of transport in a fluid of equal discs or spheres.

use std::f64::consts::PI;

use carom_core::ball_volume;

use crate::published_compressibility;

/// The viscosity, the thermal conductivity and the self-diffusion coefficient, with the higher Sonine terms of the thin gas.
///
/// The contact value comes from the published equation of state, so there is none where the fluid freezes.
pub fn enskog<const D: usize>(density: f64, diameter: f64, mass: f64, temperature: f64) -> Option<[f64; 3]> {
    let fraction = density * ball_volume::<D>(diameter / 2.0);
    let excess =
        Some(published_compressibility::<D>(fraction)?.value - 1.0).filter(|&excess| excess > 0.0)?;
    let (thin, linear, square) = if D == 2 {
        ([1.022 / 2.0, 1.029 * 2.0, 1.027 / 2.0], [1.0, 1.5, 0.0], [0.8729, 0.8718, 0.0])
    } else {
        (
            [1.016 * 5.0 / 16.0, 1.02513 * 75.0 / 64.0, 1.01896 * 3.0 / 8.0],
            [0.8, 1.2, 0.0],
            [0.7614, 0.7574, 0.0],
        )
    };
    let scale =
        (temperature / (PI * mass)).sqrt() / diameter.powi(D as i32 - 1) * fraction * f64::from(1 << (D - 1));
    Some([0, 1, 2].map(|n| {
        [mass, 1.0, density.recip()][n] * scale * thin[n] * (excess.recip() + linear[n] + square[n] * excess)
    }))
}
