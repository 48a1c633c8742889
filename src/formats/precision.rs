//! How finely the numbers of a column were printed.

/// The most digits that any number of a column has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Digits {
    significant: i32,
    decimals: i32,
}

impl Digits {
    /// Numbers with fewer digits than this were typed, not rounded.
    const FEWEST: i32 = 4;

    /// Takes note of one more number.
    pub fn see(&mut self, field: &str) {
        let (mantissa, exponent) = field.split_once(['e', 'E', 'd', 'D']).unwrap_or((field, ""));
        let digits = mantissa.bytes().filter(u8::is_ascii_digit);
        let significant = digits.skip_while(|&digit| digit == b'0').count().min(99) as i32;
        let decimals = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len().min(999) as i32);
        let exponent = exponent.replace('\u{2212}', "-").parse::<i16>().map_or(0, i32::from);
        // A zero says nothing of the digits, whatever its exponent.
        if significant > 0 {
            *self = self.most(Self { significant, decimals: decimals - exponent });
        }
    }

    pub fn most(self, other: Self) -> Self {
        Self {
            significant: self.significant.max(other.significant),
            decimals: self.decimals.max(other.decimals),
        }
    }

    /// The most by which printing can have changed a value: half its last digit.
    ///
    /// With fixed decimals, the largest number has the most significant digits. With fixed significant digits, the
    /// smallest has the most decimals. So the coarser of the two limits is the true one in both cases.
    pub fn error(self, value: f64) -> f64 {
        if self.significant < Self::FEWEST && self.decimals < Self::FEWEST {
            return 0.0;
        }
        let by_significant = 10f64.powf(value.abs().log10().floor() + f64::from(1 - self.significant));
        0.5 * by_significant.max(10f64.powi(-self.decimals))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_is_half_the_last_digit_in_each_style_of_printing() {
        for (fields, value, expected) in [
            (["0.00123457", "10.577", "123.456"], 10.577, 5e-5),
            (["0.001235", "10.577000", "123.456000"], 10.577, 5e-7),
            (["1.2346e-03", "0.0000e+00", "1.2346D+02"], 10.577, 5e-4),
            (["1.5", "2", "-0.125"], 2.0, 0.0),
        ] {
            let mut digits = Digits::default();
            fields.iter().for_each(|field| digits.see(field));
            assert!((digits.error(value) - expected).abs() <= 1e-9 * expected, "{fields:?}");
        }
    }
}
