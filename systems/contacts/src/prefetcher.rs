//! Loading memory into the cache while the force law keeps the processor busy.
//!
//! Stable Rust has no safe prefetch. Without one, a large bed waits for memory about as long as it computes.
#![allow(unsafe_code)]

use crate::lanes::Lanes;

/// The bytes in a line of the cache, and the lines in a block.
const LINE: usize = 64;
const LINES: usize = 6;

/// Memory that will be needed soon. It is asked for bit by bit, as only a dozen lines can be under way.
#[derive(Debug, Default)]
pub(crate) struct Prefetcher {
    /// The address of each block of lines.
    blocks: Vec<usize>,
}

impl Prefetcher {
    pub fn add<T>(&mut self, items: &[T]) {
        let range = items.as_ptr_range();
        self.blocks.extend((range.start.addr()..range.end.addr()).step_by(LINES * LINE));
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
    }

    pub fn queue(&self) -> Queue<'_> {
        Queue(self.blocks.iter())
    }
}

/// The blocks that are yet to be asked for.
pub(crate) struct Queue<'a>(std::slice::Iter<'a, usize>);

impl Queue<'_> {
    /// Asks for the next, or for as many more as the lanes are wider than eight.
    #[inline(always)]
    pub fn advance<V: Lanes>(&mut self) {
        for _ in 0..V::ROWS {
            let Some(&start) = self.0.next() else { return };
            for line in 0..LINES {
                hint(std::ptr::without_provenance(start + line * LINE));
            }
        }
    }
}

/// It is for the second level, as the first is too small. It does nothing on other processors than x86-64.
#[inline(always)]
fn hint(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor writes.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
