//! Choosing the instructions at run time.

/// Runs code that is inlined into it with the processor's three-operand arithmetic, which gives the same bits sooner.
#[inline(always)]
pub fn with_best_instructions<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = fearless_simd::Level::new().as_avx2() {
        return fearless_simd::Simd::vectorize(simd, work);
    }
    work()
}

/// Runs code with a token for vectors of four doubles: AVX2 where there is that, and otherwise the baseline.
#[macro_export]
macro_rules! with_vectors {
    ($simd:ident => $work:expr) => {{
        #[cfg(target_arch = "x86_64")]
        match (fearless_simd::Level::new().as_avx2(), fearless_simd::Level::baseline().as_sse2()) {
            (Some($simd), _) => fearless_simd::Simd::vectorize($simd, #[inline(always)] || $work),
            (_, Some($simd)) => $work,
            _ => unreachable!("every x86-64 processor has SSE2"),
        }
        #[cfg(not(target_arch = "x86_64"))]
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $work)
    }};
}
