//! Choosing the processor's vectors at run time.

use carom_core::{Error, Result};
use fearless_simd::Level;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How many candidates the predictor times together. It changes the speed of a run and never its result.
///
/// Its screen in single precision takes eight at a time, or sixteen with AVX-512. The scalar width has no screen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum VectorWidth {
    /// The most that this processor offers.
    #[default]
    Auto,
    /// One at a time.
    Scalar,
    /// Two, with NEON or SSE. SSE has no fused multiply-add, and is slow for having to imitate it.
    Two,
    /// Four, with AVX2.
    Four,
    /// Eight, with AVX-512.
    Eight,
}

impl VectorWidth {
    /// The widths that this processor offers, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Scalar, Self::Two, Self::Four, Self::Eight].into_iter().filter(|width| width.level().is_ok())
    }
}

/// What only the solvers need of [`VectorWidth`].
#[easy_ext::ext(VectorWidthExt)]
pub impl VectorWidth {
    /// The instruction set to use.
    fn level(self) -> Result<Level> {
        let best = Level::new();
        let level = match self {
            Self::Auto | Self::Scalar => Some(best),
            Self::Two => Some(Level::baseline()),
            #[cfg(target_arch = "x86_64")]
            Self::Four => best.as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            Self::Eight => best.as_avx512().map(Level::Avx512),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Four | Self::Eight => None,
        };
        level.ok_or_else(|| {
            Error::invalid("vector_width", "is more than this processor offers")
                .with_help("leave it at \"auto\"")
        })
    }
}
