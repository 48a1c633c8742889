//! A sheared box as other programs know it: a cell that leans along x by at most half its width.

use carom_core::Frame;

/// The leaning cell of a frame.
pub(super) struct TiltedCell {
    /// How far its top is shifted along x from its bottom.
    pub shift: f64,
    /// The periods that were taken off the frame's slide to get that.
    laps: i32,
    width: f64,
    height: f64,
}

impl TiltedCell {
    /// That of a frame, if it is sheared.
    pub fn of(frame: &Frame) -> Option<Self> {
        let [low, high] = frame.corners.filter(|_| frame.is_sheared || frame.slide != 0.0)?;
        let width = high[0] - low[0];
        let laps = (frame.slide / width).round();
        Some(Self { shift: frame.slide - laps * width, laps: laps as i32, width, height: high[1] - low[1] })
    }

    /// Moves a particle into the cell by whole periods along x, and counts its images in the cell's own edges.
    ///
    /// `middle` is any point that is half way across the cell.
    pub fn wrap(&self, position: &mut [f64; 3], image: &mut [i32; 3], middle: [f64; 2]) {
        let lean = self.shift * (position[1] - middle[1]) / self.height;
        let periods = ((position[0] - middle[0] - lean) / self.width).round();
        position[0] -= periods * self.width;
        image[0] = image[0].wrapping_add(periods as i32).wrapping_add(self.laps.wrapping_mul(image[1]));
    }
}
