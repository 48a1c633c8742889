//! Particles from an XYZ file.

use carom_core::Vector;

use crate::formats::listing::{Column, FileBox, Listing};
use crate::formats::text::{count, number};
use crate::formats::{Problem, Request};

pub(super) fn read(request: &Request<'_>) -> Result<Listing, Problem> {
    let text = &request.text()?;
    let (mut rest, mut frames) = ((1..).zip(text.lines().map(str::trim)), Vec::new());
    let is_filled = |line: &(usize, &str)| !line.1.is_empty();
    while let Some((line, field)) = rest.find(is_filled) {
        // The comment is the one line that may be blank.
        let (count, comment) = (count(field, line, text.len())?, rest.next().unwrap_or_default());
        frames.push((comment, rest.clone().filter(is_filled).take(count)));
        if rest.by_ref().filter(is_filled).take(count).count() < count {
            return Err(format!("line {line} claims {count} particles, but the file ends before them"));
        }
    }
    let ((line, comment), rows) = frames.swap_remove(request.choose_frame(frames.len())?);
    let properties = value_of(comment, "properties").unwrap_or("species:S:1:pos:R:3");
    let Layout { places, species, width } = layout(properties)
        .ok_or(format!("line {line}: `Properties` must list name:type:count, with `pos`"))?;
    let mut listing = Listing {
        columns: places.iter().map(|place| (place.0, Vec::new())).collect(),
        space: space(comment, line)?,
        ..Listing::default()
    };
    for (line, row) in rows {
        let fields: Vec<&str> = row.split_whitespace().collect();
        if fields.len() < width {
            return Err(format!("line {line} has {} fields, where {width} are needed", fields.len()));
        }
        for (column, place) in listing.columns.iter_mut().zip(&places) {
            column.1.push(number(fields[place.1], line)?);
        }
        listing.species.extend(species.map(|place| fields[place].to_string()));
        listing.lines.push(line);
    }
    Ok(listing)
}

/// Where the columns are in a line.
struct Layout {
    places: Vec<(Column, usize)>,
    species: Option<usize>,
    width: usize,
}

fn layout(properties: &str) -> Option<Layout> {
    let (parts, mut layout) =
        (Vec::from_iter(properties.split(':')), Layout { places: Vec::new(), species: None, width: 0 });
    for property in parts.chunks(3) {
        let (at, width) = (layout.width, usize::from(property.get(2)?.parse::<u16>().ok()?));
        let vector = |column: fn(usize) -> Column| Vec::from_iter((0..width).map(|k| (column(k), at + k)));
        layout.places.extend(match (&*property[0].to_lowercase(), width) {
            ("pos" | "position" | "positions", 2 | 3) => vector(Column::Position),
            ("velo" | "vel" | "velocity" | "velocities", 2 | 3) => vector(Column::Velocity),
            ("momenta", 2 | 3) => vector(Column::Momentum),
            ("radius" | "radii", 1) => vec![(Column::Radius, at)],
            ("diameter", 1) => vec![(Column::Diameter, at)],
            ("mass" | "masses", 1) => vec![(Column::Mass, at)],
            ("species" | "type", 1) => {
                layout.species.get_or_insert(at);
                Vec::new()
            }
            _ => Vec::new(),
        });
        layout.width += width;
    }
    layout.places.iter().any(|place| place.0 == Column::Position(0)).then_some(layout)
}

/// The value of `key=value` or `key="some values"`, in any case.
fn value_of<'a>(comment: &'a str, key: &str) -> Option<&'a str> {
    let lower = comment.to_ascii_lowercase();
    let starts =
        lower.match_indices(key).filter(|(at, _)| *at == 0 || lower[..*at].ends_with(char::is_whitespace));
    let rest = starts
        .filter_map(|(at, _)| comment[at + key.len()..].trim_start().strip_prefix('='))
        .next()?
        .trim_start();
    rest.strip_prefix('"').map_or_else(|| rest.split_whitespace().next(), |quoted| quoted.split('"').next())
}

fn space(comment: &str, line: usize) -> Result<Option<FileBox>, Problem> {
    let numbers = |key| {
        value_of(comment, key)
            .map(|it| it.split_whitespace().map(|it| number(it, line)).collect::<Result<Vec<_>, _>>())
            .transpose()
    };
    let Some(lattice) = numbers("lattice")? else { return Ok(None) };
    let origin = numbers("origin")?.unwrap_or(vec![0.0; 3]);
    if lattice.len() != 9 || origin.len() != 3 || (0..9).any(|n| n % 4 != 0 && lattice[n] != 0.0) {
        return Err(format!(
            "line {line}: `Lattice` must be nine numbers, of a box with right angles, and `Origin` three"
        ));
    }
    let flags = Vec::from_iter(
        value_of(comment, "pbc")
            .unwrap_or("T T T")
            .split_whitespace()
            .map(|it| it.starts_with(['T', 't', '1'])),
    );
    let periodic = flags.try_into().map_err(|_| format!("line {line}: `pbc` must be three flags"))?;
    Ok(Some((Vector::from_fn(|k| origin[k]), Vector::from_fn(|k| lattice[4 * k]), periodic)))
}
