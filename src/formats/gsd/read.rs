//! GSD files in HOOMD's schema.

use std::path::Path;

use carom_core::Vector;
use hoomd_gsd::file_layer::{GsdFile, Mode, Type};

use super::columns::{Column, Listing};
use super::gsd_index::Index;
use super::{Problem, choose_frame};
use crate::output::with_causes;

/// One frame of a file.
struct Chunks {
    file: GsdFile,
    frame: u64,
    index: Index,
}

impl Chunks {
    /// The frame that a chunk is taken from: the first, if this one lacks it.
    fn frame_of(&self, name: &str) -> Option<u64> {
        // The reader panics if it is asked about a frame before the first chunk.
        let has_it =
            |&frame: &u64| frame >= self.index.first_frame() && self.file.find_chunk(frame, name).is_some();
        [self.frame, 0].into_iter().find(has_it)
    }

    fn names(&self, name: &str) -> Option<Vec<String>> {
        self.index.names(self.frame_of(name)?, *self.file.name_id().get(name)?)
    }

    fn rows<T: Type, const M: usize>(&self, name: &str) -> Result<Option<Vec<[T; M]>>, Problem> {
        self.frame_of(name)
            .map(|frame| {
                self.file
                    .iter_arrays(frame, name)
                    .map(Iterator::collect)
                    .map_err(|error| with_causes(error).to_string())
            })
            .transpose()
    }

    /// The same for numbers of either precision.
    fn floats<const M: usize>(&self, name: &str) -> Result<Option<Vec<[f64; M]>>, Problem> {
        let single = self
            .rows::<f32, M>(name)
            .map(|rows| rows.map(|rows| rows.iter().map(|row| row.map(f64::from)).collect()));
        single.or_else(|problem| self.rows(name).map_err(|_| problem))
    }
}

pub(super) fn read(path: &Path, frame: i64) -> Result<Listing, Problem> {
    let index = Index::read(path).map_err(|error| error.to_string())?;
    let index = index.ok_or("it is damaged or cut short: its index does not match its contents")?;
    let file = GsdFile::open(path, Mode::Read).map_err(|error| with_causes(error).to_string())?;
    let chunks = Chunks { frame: choose_frame(frame, file.n_frames() as usize)? as u64, index, file };
    let count = chunks
        .rows::<u32, 1>("particles/N")?
        .and_then(|rows| rows.first().map(|row| row[0] as usize))
        .unwrap_or(0);
    let positions = chunks.floats::<3>("particles/position")?.unwrap_or_default();
    if positions.len() != count {
        return Err(format!("it claims {count} particles, and has positions for {}", positions.len()));
    }
    let vector = |name| Ok::<_, Problem>(chunks.floats::<1>(name)?.map(|rows| rows.concat()));
    let center = vector("log/center")?
        .filter(|center| center.len() == 3)
        .map_or(Vector::ZERO, |center| Vector::<3>::from_fn(|k| center[k]));
    let mut listing = Listing::default();
    listing.columns.extend(
        (0..3).map(|k| (Column::Position(k), positions.iter().map(|row| row[k] + center[k]).collect())),
    );
    // By the schema, a chunk of the first frame holds only while the count is the same.
    if let Some(rows) = chunks.floats::<3>("particles/velocity")?.filter(|rows| rows.len() == count) {
        listing
            .columns
            .extend((0..3).map(|k| (Column::Velocity(k), rows.iter().map(|row| row[k]).collect())));
    }
    for (column, name) in [(Column::Diameter, "particles/diameter"), (Column::Mass, "particles/mass")] {
        listing
            .columns
            .extend(vector(name)?.filter(|values| values.len() == count).map(|values| (column, values)));
    }
    let types =
        chunks.rows::<u32, 1>("particles/typeid")?.filter(|rows| rows.len() == count).unwrap_or_default();
    let names = chunks.names("particles/types").unwrap_or_default();
    let name = |&[id]: &[u32; 1]| names.get(id as usize).cloned().unwrap_or_else(|| format!("type {id}"));
    listing.species = types.iter().map(name).collect();
    if let Some(spins) = vector("log/particles/spin")?.filter(|spins| spins.len() == count) {
        if chunks.rows("configuration/dimensions")? == Some(vec![[2u8]]) {
            listing.columns.push((Column::Spin(2), spins));
        } else if spins.iter().any(|&spin| spin != 0.0) {
            carom_core::warn(format!(
                "the spheres start without spin, as {} has only its length",
                path.display()
            ));
        }
    }
    if let Some(&[x, y, z, xy, xz, yz]) = vector("configuration/box")?.as_deref() {
        if [xy, xz, yz] != [0.0; 3] {
            return Err("its box is tilted, and only boxes with right angles can be read".into());
        }
        let flags = chunks.rows::<u8, 1>("log/periodic")?.unwrap_or_default();
        let size = Vector::from([x, y, z]);
        listing.space =
            Some((center - size / 2.0, size, std::array::from_fn(|k| flags.get(k) != Some(&[0]))));
    }
    Ok(listing)
}
