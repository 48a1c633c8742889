//! Heat across the contact of a good and a poor conductor.
//!
//! A node has the mean temperature of its particles, weighted by their conductances. So a good conductor would hold the
//! nodes up to 1.5 cells into a poor one at its own temperature, and a layer of that would seem thinner than it is.
//!
//! Heat therefore takes two paths, and a node has a temperature for each. All materials share the first, up to a small
//! multiple of the poor conductivity. The good conductors have the second to themselves, for their excess over that.
//! Along a contact the two add up to the true conductivities, and across it the first gives the resistances in series.

use crate::Material;

/// Good conductors share nodes across a gap of fewer cells than this.
const BRIDGED: f64 = 2.5;
/// The most cells by which one face of a layer can seem displaced.
const MOST_DISPLACED: f64 = 0.95;

/// Where the conductivities are divided into poor and good ones: at the greatest ratio between two neighbours.
#[derive(Clone, Copy)]
pub(crate) struct Split {
    /// The highest of the poor conductivities.
    poor: f64,
    /// The most that any material conducts on the shared path.
    pub shared: f64,
}

impl Split {
    pub fn of(materials: &[Material]) -> Self {
        let mut levels = Vec::from_iter(materials.iter().map(|material| material.conductivity));
        levels.retain(|&level| level > 0.0);
        levels.sort_by(f64::total_cmp);
        let widest = levels.windows(2).max_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
        let Some(&[poor, good]) = widest else {
            return Self { poor: f64::INFINITY, shared: f64::INFINITY };
        };
        // This is fitted to steady conduction through a flat layer, whose resistance it makes right to a tenth of a
        // cell at any ratio, wherever the layer lies among the nodes.
        let multiple = 1.0 + 1.82 * (good - poor) / (good + 0.6 * poor);
        Self { poor, shared: multiple * poor }
    }

    /// The cells that a layer seems to lose at its contact with a better conductor, if the split is not between them.
    fn displacement(self, layer: f64, better: f64) -> f64 {
        if layer == 0.0 || layer == self.poor || better.is_infinite() {
            return 0.0;
        }
        let ratio = if layer < self.poor { better.min(self.shared) } else { better } / layer;
        // Fitted to the same flat layer.
        (0.15 * ratio.ln() * (1.0 - ratio.recip())).min(MOST_DISPLACED)
    }

    /// The cells that a layer between two better conductors needs, for its resistance to be right to a tenth.
    pub fn least_thickness(self, layer: f64, sides: [f64; 2]) -> f64 {
        let bridged = (1.4 * (sides[0].min(sides[1]) / layer).ln()).min(BRIDGED);
        let displaced = self.displacement(layer, sides[0]) + self.displacement(layer, sides[1]);
        bridged.max(10.0 * displaced)
    }
}
