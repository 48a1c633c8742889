//! The units that results are labelled with. Nothing is converted.

use carom_core::quantities::{Quantity, Torque};
use serde_json::Value;

/// The letters of dimensions, each with its unit in SI.
const BASE: [(&str, &str); 5] = [("rad", "rad"), ("M", "kg"), ("L", "m"), ("T", "s"), ("Θ", "K")];

/// Units that have a name, each with its exponents of those.
const NAMED: [([i32; 5], &str); 9] = [
    ([0, 1, 1, -2, 0], "N"),
    ([0, 1, 2, -2, 0], "J"),
    ([0, 1, -1, -2, 0], "Pa"),
    ([0, 1, 0, -2, 0], "N/m"),
    ([0, 1, 2, -3, 0], "W"),
    ([0, 1, 1, -3, 0], "W/m"),
    ([0, 1, 0, -3, 0], "W/m²"),
    ([0, 1, -1, -1, 0], "Pa s"),
    ([0, 1, 1, -1, 0], "N s"),
];

/// Those of one scenario.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Units {
    pub is_si: bool,
    pub dimensions: usize,
}

impl Units {
    /// Those of a summary as JSON.
    pub fn of_summary(summary: &Value) -> Self {
        Self {
            is_si: summary["units"] == "SI",
            dimensions: summary["dimensions"].as_u64().unwrap_or(2) as usize,
        }
    }

    /// The unit of a [dimension](Quantity::DIMENSION). It is empty for a pure number, and where the units are not known.
    pub fn of(self, dimension: &str) -> String {
        let Some(exponents) = self.exponents(dimension).filter(|_| dimension != "rad") else {
            return dimension.into();
        };
        match NAMED.into_iter().find(|&(named, _)| named == exponents) {
            _ if !self.is_si => String::new(),
            _ if dimension == Torque::DIMENSION => "N m".into(),
            Some((_, name)) => name.into(),
            None => composed(exponents),
        }
    }

    /// A number, or a list of them, with its unit behind it.
    pub fn after(self, number: String, dimension: &str) -> String {
        match self.of(dimension).as_str() {
            "" => number,
            "°" => number + "°",
            unit => format!("{number} {unit}"),
        }
    }

    /// The heading of an axis or of a column, with its unit.
    pub fn heading(self, label: &str, dimension: &str) -> String {
        match self.of(dimension).as_str() {
            "" => label.into(),
            unit => format!("{label} ({unit})"),
        }
    }

    /// Those of [`BASE`], unless it is a fixed unit.
    fn exponents(self, dimension: &str) -> Option<[i32; 5]> {
        let mut exponents = [0; 5];
        for factor in dimension.split_whitespace() {
            let (letter, power) = factor.split_once('^').unwrap_or((factor, "1"));
            exponents[BASE.iter().position(|&(base, _)| base == letter)?] += self.power(power)?;
        }
        Some(exponents)
    }

    /// The value of an exponent such as `2`, `-D` or `(2-D)`.
    fn power(self, text: &str) -> Option<i32> {
        let dimensions = self.dimensions as i32;
        match text.trim_matches(['(', ')']) {
            "D" => Some(dimensions),
            "-D" => Some(-dimensions),
            "D-1" => Some(dimensions - 1),
            text => match text.strip_suffix("-D") {
                Some(whole) => Some(whole.parse::<i32>().ok()? - dimensions),
                None => text.parse().ok(),
            },
        }
    }
}

/// Such as `kg/(m s²)`.
fn composed(exponents: [i32; 5]) -> String {
    let factors = |sign: i32| {
        let present = BASE.iter().zip(exponents).filter(|(_, power)| power * sign > 0);
        Vec::from_iter(present.map(|((_, unit), power)| match power.abs() {
            1 => unit.to_string(),
            2 => format!("{unit}²"),
            3 => format!("{unit}³"),
            power => format!("{unit}^{power}"),
        }))
    };
    let above = factors(1).join(" ");
    let numerator = if above.is_empty() { "1" } else { &above };
    match &factors(-1)[..] {
        [] => above,
        [only] => format!("{numerator}/{only}"),
        below => format!("{numerator}/({})", below.join(" ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dimensions_get_the_units_of_si_and_fixed_units_stay() {
        let units = |dimensions| {
            ["M L^(2-D) T^-2", "L^-D", "L^(2-D) T^-1", "rad T^-1", "", "M☉", "s", "°"]
                .map(|dimension| Units { is_si: true, dimensions }.of(dimension))
        };
        assert_eq!(units(3), ["Pa", "1/m³", "1/(m s)", "rad/s", "", "M☉", "s", "°"]);
        assert_eq!(units(2)[..3], ["N/m", "1/m²", "1/s"]);
        assert_eq!(["L T^-1", "AU/yr"].map(|dimension| Units::default().of(dimension)), ["", "AU/yr"]);
    }
}
