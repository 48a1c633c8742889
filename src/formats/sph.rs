//! `.sph` files: the count, the box's sides, and then a letter, x, y, z and the radius on each line.

use carom_core::Vector;

use super::listing::{Column, Listing};
use super::text::{count, lines, number};
use super::{Format, Problem, Reader, Request};

pub const FORMAT: Format =
    Format { name: "sph", reader: Some(Reader { endings: &["sph"], is_table: false, read }), writer: None };

fn read(request: &Request<'_>) -> Result<Listing, Problem> {
    let text = &request.text()?;
    let (mut rest, mut frames) = (lines(text), Vec::new());
    while let Some((line, field)) = rest.next() {
        // Movies mark the count of each frame with an ampersand.
        let count = count(field.trim_start_matches('&'), line, text.len())?;
        frames.push(rest.clone().take(count + 1));
        rest.nth(count)
            .ok_or(format!("line {line} claims {count} particles, but the file ends before them"))?;
    }
    let mut rows = frames.swap_remove(request.choose_frame(frames.len())?);
    let numbers = |line: usize, fields: &[&str]| {
        fields.iter().map(|field| number(&field.replacen(',', ".", 1), line)).collect::<Result<Vec<_>, _>>()
    };
    let (line, sides) = rows.next().unwrap_or_default();
    let sides: [f64; 3] = numbers(line, &Vec::from_iter(sides.split_whitespace()))?
        .try_into()
        .map_err(|_| format!("line {line} must hold the three sides of the box"))?;
    let columns = [Column::Position(0), Column::Position(1), Column::Position(2), Column::Radius]
        .map(|column| (column, Vec::new()));
    let mut listing = Listing {
        columns: columns.into(),
        space: Some((Vector::ZERO, sides.into(), [true; 3])),
        ..Listing::default()
    };
    for (line, row) in rows {
        let fields: Vec<&str> = row.split_whitespace().collect();
        if fields.len() != 5 {
            return Err(format!("line {line} must hold a letter, x, y, z and the radius"));
        }
        listing
            .columns
            .iter_mut()
            .zip(numbers(line, &fields[1..])?)
            .for_each(|(column, value)| column.1.push(value));
        listing.species.push(fields[0].into());
        listing.lines.push(line);
    }
    Ok(listing)
}
