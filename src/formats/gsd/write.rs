//! `trajectory.gsd`, in HOOMD's schema.

use std::array::from_fn;
use std::error::Error;
use std::io;
use std::path::Path;

use carom_core::Dot;
use hoomd_gsd::file_layer::GsdFile;

use super::frames::Header;

/// The longest name of a type, with its closing zero.
const NAME: usize = 64;

pub(super) struct Gsd {
    file: GsdFile,
    frames: u64,
    /// The dots since the index was last written.
    pending: usize,
}

/// The crate's errors keep their causes to themselves.
pub(crate) fn with_causes(error: impl Error) -> io::Error {
    let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
    io::Error::other(causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
}

impl Gsd {
    pub fn create(path: &Path) -> io::Result<Self> {
        Ok(Self {
            file: GsdFile::create(path, "Carom", "hoomd", (1, 4)).map_err(with_causes)?,
            frames: 0,
            pending: 0,
        })
    }

    /// Writes every chunk, since a missing one would be taken from the first frame. The dots are from the centre.
    pub fn write(&mut self, header: &Header, dots: &[Dot]) -> io::Result<()> {
        self.write_chunks(header, dots).map_err(with_causes)?;
        self.file.end_frame().map_err(with_causes)?;
        (self.frames, self.pending) = (self.frames + 1, self.pending + dots.len());
        // When the index is written decides the file's layout, so it depends on the frames alone.
        if self.frames.is_power_of_two() || self.frames.is_multiple_of(256) || self.pending > 200_000 {
            self.sync()
        } else {
            Ok(())
        }
    }

    pub fn sync(&mut self) -> io::Result<()> {
        self.pending = 0;
        self.file.sync_all().map_err(with_causes)
    }

    fn write_chunks(
        &mut self,
        Header { frame, center, .. }: &Header,
        dots: &[Dot],
    ) -> Result<(), hoomd_gsd::file_layer::WriteError> {
        // Readers take every axis as periodic, so open space gets a box with room to spare.
        let around =
            |k: usize| 4.0 * dots.iter().map(|dot| dot.position[k].abs() + dot.radius).fold(0.25, f64::max);
        let side = |k: usize| frame.corners.map_or_else(|| around(k), |[low, high]| high[k] - low[k]);
        let sides: [f64; 3] = from_fn(|k| if k < frame.dimensions { side(k) } else { 0.0 });
        let tilt = if frame.slide == 0.0 {
            0.0
        } else {
            (frame.slide - (frame.slide / sides[0]).round() * sides[0]) / sides[1]
        };
        let position = |dot: &Dot| -> [f32; 3] {
            let mut at = dot.position;
            if tilt != 0.0 {
                at[0] -= ((at[0] - tilt * at[1]) / sides[0]).round() * sides[0];
            }
            // The box is open at the top, where rounding can put a particle.
            from_fn(|k| {
                if frame.periodic[k] && tilt == 0.0 {
                    (at[k] as f32).min((sides[k] as f32 / 2.0).next_down())
                } else {
                    at[k] as f32
                }
            })
        };
        let name = |name: &String| -> [u8; NAME] {
            from_fn(|n| *name.as_bytes()[..name.floor_char_boundary(NAME - 1)].get(n).unwrap_or(&0))
        };
        let file = &mut self.file;
        file.write_scalars("configuration/step", [self.frames])?;
        file.write_scalars("configuration/dimensions", [frame.dimensions as u8])?;
        file.write_scalars(
            "configuration/box",
            [sides[0], sides[1], sides[2], tilt, 0.0, 0.0].map(|it| it as f32),
        )?;
        file.write_scalars("log/time", [frame.time])?;
        file.write_scalars("log/center", *center)?;
        file.write_scalars("log/periodic", frame.periodic.map(u8::from))?;
        file.write_scalars("particles/N", [dots.len() as u32])?;
        if dots.is_empty() {
            return Ok(());
        }
        file.write_arrays("particles/types", frame.species.iter().map(name))?;
        file.write_scalars("particles/typeid", dots.iter().map(|dot| dot.species))?;
        file.write_arrays("particles/position", dots.iter().map(position))?;
        file.write_arrays("particles/velocity", dots.iter().map(|dot| dot.velocity.map(|it| it as f32)))?;
        file.write_arrays("particles/image", dots.iter().map(|dot| dot.image))?;
        file.write_scalars("particles/diameter", dots.iter().map(|dot| 2.0 * dot.radius as f32))?;
        file.write_scalars("particles/mass", dots.iter().map(|dot| dot.mass as f32))?;
        file.write_scalars("log/particles/id", dots.iter().map(|dot| dot.id))?;
        if dots.iter().any(|dot| dot.temperature > 0.0) {
            file.write_scalars("log/particles/temperature", dots.iter().map(|dot| dot.temperature as f32))?;
        }
        file.write_scalars("log/particles/spin", dots.iter().map(|dot| dot.spin as f32))
    }
}
