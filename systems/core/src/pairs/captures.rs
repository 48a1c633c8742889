//! The partners that one particle has captured.

/// A partner that a particle is bonded to, or within the range of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capture {
    /// Its row.
    pub partner: u32,
    /// The number of the step that the two are on.
    pub step: u32,
}

impl Capture {
    /// A list has a whole number of blocks of this many places.
    pub const BLOCK: usize = 16;
    /// What a place holds that is not in use.
    const NONE: Self = Self { partner: u32::MAX, step: 0 };
}

/// Some captures, in no order.
///
/// Most lists are one block long. To read all of that is quicker than to stop at an end that the processor cannot guess.
#[derive(Clone, Debug, Default)]
pub(super) struct CaptureList {
    blocks: Box<[[Capture; Capture::BLOCK]]>,
    count: usize,
}

impl CaptureList {
    #[inline(always)]
    pub fn as_slice(&self) -> &[Capture] {
        &self.blocks.as_flattened()[..self.count]
    }

    /// The blocks that those lie in.
    #[inline(always)]
    pub fn blocks(&self) -> &[[Capture; Capture::BLOCK]] {
        &self.blocks[..self.count.div_ceil(Capture::BLOCK)]
    }

    /// The step that a partner is on. It is zero for one that is not captured.
    #[inline(always)]
    pub fn step_of(&self, partner: u32) -> u32 {
        let mut found = 0;
        for block in self.blocks() {
            for capture in block {
                found |= capture.step & u32::from(capture.partner == partner).wrapping_neg();
            }
        }
        found
    }

    #[inline]
    pub fn push(&mut self, capture: Capture) {
        if self.count == Capture::BLOCK * self.blocks.len() {
            self.add_block();
        }
        self.blocks.as_flattened_mut()[self.count] = capture;
        self.count += 1;
    }

    #[cold]
    fn add_block(&mut self) {
        self.blocks = self.blocks.iter().copied().chain([[Capture::NONE; _]]).collect();
    }

    /// Puts the last in the place of a partner, and returns the step that this was on.
    #[inline(always)]
    pub fn remove(&mut self, partner: u32) -> Option<u32> {
        let place = self.as_slice().iter().position(|capture| capture.partner == partner)?;
        let places = self.blocks.as_flattened_mut();
        self.count -= 1;
        places.swap(place, self.count);
        Some(std::mem::replace(&mut places[self.count], Capture::NONE).step)
    }
}
