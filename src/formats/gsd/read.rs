//! Particles from a GSD file.

use carom_core::{Vector, warn};

use super::file::Chunks;
use crate::formats::listing::{Column, FileBox, Listing};
use crate::formats::{Problem, Request};

pub(super) fn read(request: &Request<'_>) -> Result<Listing, Problem> {
    let chunks = Chunks::open(request.path)?;
    let frame = request.choose_frame(chunks.frame_count())?;
    let list = |name| chunks.numbers(frame, name, 1).map(Option::unwrap_or_default);
    let count = list("particles/N")?.first().map_or(0, |&count| count as usize);
    let positions = chunks.numbers(frame, "particles/position", 3)?.unwrap_or_default();
    if positions.len() / 3 != count {
        return Err(format!("it claims {count} particles, and has positions for {}", positions.len() / 3));
    }
    // By the schema, a chunk of the first frame holds only while the count is the same.
    let for_each = |name, columns: u64| {
        let numbers = chunks.numbers(frame, name, columns)?;
        Ok::<_, Problem>(numbers.filter(|numbers| numbers.len() == count * columns as usize))
    };
    let center = <[f64; 3]>::try_from(list("log/center")?).map_or(Vector::ZERO, Vector::from);
    let mut listing = Listing {
        space: space(&list("configuration/box")?, center, &list("log/periodic")?)?,
        ..Listing::default()
    };
    for k in 0..3 {
        listing
            .columns
            .push((Column::Position(k), positions.chunks(3).map(|row| row[k] + center[k]).collect()));
    }
    if let Some(rows) = for_each("particles/velocity", 3)? {
        listing
            .columns
            .extend((0..3).map(|k| (Column::Velocity(k), rows.chunks(3).map(|row| row[k]).collect())));
    }
    for (column, name) in [(Column::Diameter, "particles/diameter"), (Column::Mass, "particles/mass")] {
        listing.columns.extend(for_each(name, 1)?.map(|values| (column, values)));
    }
    let names = chunks.texts(frame, "particles/types")?;
    let name = |id: f64| names.get(id as usize).cloned().unwrap_or_else(|| format!("type {id}"));
    listing.species = for_each("particles/typeid", 1)?.into_iter().flatten().map(name).collect();
    if let Some(spins) = for_each("log/particles/spin", 1)? {
        if list("configuration/dimensions")? == [2.0] {
            listing.columns.push((Column::Spin(2), spins));
        } else if spins.iter().any(|&spin| spin != 0.0) {
            warn(format!(
                "the spheres start without spin, as {} has only its length",
                request.path.display()
            ));
        }
    }
    Ok(listing)
}

/// The box, from its three sides and three tilts. An axis is periodic unless its flag is zero.
fn space(numbers: &[f64], center: Vector<3>, flags: &[f64]) -> Result<Option<FileBox>, Problem> {
    let &[x, y, z, xy, xz, yz] = numbers else { return Ok(None) };
    if [xy, xz, yz] != [0.0; 3] {
        return Err("its box is tilted, and only boxes with right angles can be read".into());
    }
    let size = Vector::from([x, y, z]);
    Ok(Some((center - size / 2.0, size, std::array::from_fn(|k| flags.get(k) != Some(&0.0)))))
}
