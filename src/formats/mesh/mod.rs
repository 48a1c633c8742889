//! Meshes of triangles, as CAD programs save them.

mod obj;
mod stl;

use std::path::Path;

use carom_boundary::Mesh;
use carom_boundary::internal::*;
use carom_core::{Error, Result, Vector, check, memory};

use super::Problem;

type Corner = [f64; 3];
type Triangle = [Corner; 3];

/// The largest file that is read.
const LARGEST: u64 = 2 << 30;
/// The most corners of one face. Cutting a face into triangles can take a time that grows as their square.
const MOST_CORNERS: usize = 50_000;

/// Reads an STL file, of text or binary, or an OBJ file, and multiplies its lengths by `scale`.
///
/// The file may be compressed with gzip or bzip2.
pub fn read_mesh(path: impl AsRef<Path>, scale: f64) -> Result<Mesh> {
    check::positive("scale", scale)?;
    let path = path.as_ref();
    let refuse = |problem: Problem| Error::invalid("file", format!("{}: {problem}", path.display()));
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let ending = name.trim_end_matches(".gz").trim_end_matches(".bz2").rsplit_once('.');
    let mut triangles = match ending {
        Some((_, "stl" | "stla" | "stlb" | "ast")) => stl::read(path),
        Some((_, "obj")) => obj::read(path),
        _ => Err("its name ends in neither .stl nor .obj".into()),
    }
    .map_err(refuse)?;
    triangles.as_flattened_mut().as_flattened_mut().iter_mut().for_each(|length| *length *= scale);
    let mesh = Mesh::new(triangles).map_err(|error| refuse(error.to_string().replace("`mesh`", "it")))?;
    Ok(mesh.with_origin(path.display().to_string(), scale))
}

/// The first three numbers of some words on a line.
fn point<'a>(words: impl Iterator<Item = &'a str>, line: usize) -> Result<Corner, Problem> {
    // Some programs put commas between the numbers, and some write the decimal mark of their user's language.
    let number = |word: &str| super::text::number(&word.trim_end_matches(',').replace(',', "."), line);
    let numbers = words.take(3).map(number).collect::<Result<Vec<_>, _>>()?;
    numbers.try_into().map_err(|_| format!("line {line}: a corner needs three numbers"))
}

/// Adds to a list that a file can make any length, and refuses one that outgrows the memory.
fn push<T>(list: &mut Vec<T>, item: T) -> Result<(), Problem> {
    if list.len() == list.capacity() {
        memory::check(2.0 * size_of_val(&list[..]) as f64)
            .map_err(|shortage| format!("reading it {shortage}"))?;
    }
    list.push(item);
    Ok(())
}

/// Adds the triangles of a face on some line, which may be concave.
fn add_face(triangles: &mut Vec<Triangle>, corners: &[Corner], line: usize) -> Result<(), Problem> {
    let count = corners.len();
    if !(3..=MOST_CORNERS).contains(&count) {
        return Err(format!("line {line}: a face has {count} corners, and needs from 3 to {MOST_CORNERS}"));
    }
    if let Ok(triangle) = corners.try_into() {
        return push(triangles, triangle);
    }
    let from_first = |corner: Corner| Vector::from(corner) - corners[0].into();
    let area: Vector<3> = corners.array_windows().map(|&[a, b]| from_first(a).cross(from_first(b))).sum();
    let axis = (0..3).max_by(|&a, &b| area[a].abs().total_cmp(&area[b].abs())).unwrap_or_default();
    let flat =
        Vec::from_iter(corners.iter().flat_map(|corner| [corner[(axis + 1) % 3], corner[(axis + 2) % 3]]));
    let places = earcutr::earcut(&flat, &[], 2)
        .map_err(|_| format!("line {line}: the face cannot be cut into triangles"))?;
    places.as_chunks().0.iter().try_for_each(|places| push(triangles, places.map(|n| corners[n])))
}
