//! Particles from an XYZ file.

use carom_core::{Vector, warn};

use super::comment::{Comment, fields, items};
use crate::formats::headings::{Heading, Meaning, Quantity};
use crate::formats::lines::Lines;
use crate::formats::listing::{FileBox, Listing};
use crate::formats::text::{count, ends_early, excerpt, is_blank, number, numbers, pass_rows};
use crate::formats::{Problem, Request};

/// A row with its line.
type Row<'a> = (usize, &'a str);

const BOX_KEYS: [&str; 3] = ["Lattice", "Origin", "pbc"];

/// ASE can write the edges of the box below the particles.
fn is_edge(row: &str) -> bool {
    matches!(row.split_whitespace().next(), Some("VEC1" | "VEC2" | "VEC3"))
}

fn pass_frame(lines: &mut Lines) -> Result<(), Problem> {
    let (line, field) = lines.next()?.unwrap_or_default();
    let count = count(field, line)?;
    // The comment is the one line that may be blank.
    lines.next()?.ok_or_else(|| ends_early(line, count))?;
    pass_rows(lines, count, line)?;
    while lines.peek()?.is_some_and(is_edge) {
        lines.next()?;
    }
    Ok(())
}

pub(super) fn read(request: &Request<'_>) -> Result<Listing, Problem> {
    let text = request.frame_text(pass_frame)?;
    let mut lines = text.lines().skip(1);
    let (line, comment) = lines.next().unwrap_or_default();
    let comment = Comment::parse(comment);
    let at_comment = |problem| format!("line {line}: {problem}");
    let (edges, rows): (Vec<_>, Vec<_>) =
        lines.filter(|row| !is_blank(row.1)).partition(|row| is_edge(row.1));
    let mut headings = match comment.get("Properties") {
        Some(properties) => property_headings(properties).map_err(at_comment)?,
        None => plain_headings(&rows, request)?,
    };
    let named = headings.len();
    let widest = rows.iter().map(|row| fields(row.1).len()).max().unwrap_or(0);
    headings.extend((named..widest).map(extra_heading));
    request.apply(&mut headings)?;
    let used =
        headings.iter().rposition(|heading| matches!(heading.meaning, Meaning::Number(_) | Meaning::Species));
    let needed = used.map_or(0, |last| last + 1).max(named);
    let width = headings.len();
    let mut listing = Listing::new(headings).map_err(at_comment)?;
    for (line, row) in rows {
        let mut fields = fields(row);
        if fields.len() < needed {
            return Err(format!("line {line} has {} fields, where {needed} are needed", fields.len()));
        }
        fields.resize(width, "".into());
        listing.push(line, &fields)?;
    }
    listing.has_elements = true;
    listing.space = if edges.is_empty() { lattice(&comment, line)? } else { Some(box_of_edges(&edges)?) };
    let is_read = |key: &str| {
        let box_keys = BOX_KEYS.iter().filter(|_| listing.space.is_some());
        box_keys.chain(&["Properties"]).any(|known| known.eq_ignore_ascii_case(key))
    };
    let others = Vec::from_iter(comment.keys().filter(|key| !is_read(key)).map(String::from));
    listing.bookkeeping.extend(others);
    Ok(listing)
}

fn extra_heading(index: usize) -> Heading {
    Heading::meaning(&format!("field {}", index + 1), Meaning::Unknown)
}

fn property_headings(properties: &str) -> Result<Vec<Heading>, Problem> {
    let parts = Vec::from_iter(properties.trim_end_matches([',', ';']).split(':'));
    let mut headings = Vec::new();
    for property in parts.chunks(3) {
        let width = property.get(2).and_then(|width| width.parse::<u16>().ok());
        let width =
            width.filter(|_| headings.len() < 1 << 16).ok_or("`Properties` must list name:type:count")?;
        match (property[0], &*property[1].to_uppercase(), width) {
            ("Z" | "numbers", "I", 1) => {
                headings.push(Heading::meaning(property[0], Meaning::Number(Quantity::AtomicNumber)));
            }
            (name, ..) => headings.extend(Heading::of_property(name, width.into())),
        }
    }
    Ok(headings)
}

/// The fields of a row without `Properties`: a species and a position, or a position and perhaps a radius.
fn plain_headings(rows: &[Row<'_>], request: &Request<'_>) -> Result<Vec<Heading>, Problem> {
    let all = |n: usize, holds: &dyn Fn(&str) -> bool| {
        rows.iter().all(|row| row.1.split_whitespace().nth(n).is_some_and(holds))
    };
    let value = |field: &str| number(field, 0).ok();
    let is_count = |field: &str| field.bytes().all(|byte| byte.is_ascii_digit());
    let (line, width) = rows.first().map_or((0, 4), |row| (row.0, row.1.split_whitespace().count()));
    let with_species = Ok(["species", "x", "y", "z"].map(Heading::new).into());
    let unclear = Err(format!(
        "line {line} starts with a number that may be a species or x: name the fields in the line above, as in Properties=pos:R:3:radius:R:1"
    ));
    if rows.is_empty() || !all(0, &|field| value(field).is_some()) {
        return with_species;
    }
    if width > 3 && all(0, &is_count) {
        let is_grid = all(1, &is_count)
            && all(2, &is_count)
            && all(3, &|field| !is_count(field) && value(field) > Some(0.0));
        return if is_grid { unclear } else { with_species };
    }
    let may_be_species = width > 3
        && all(0, &|field| value(field).is_some_and(|number| number >= 0.0 && number.fract() == 0.0));
    // For a disc, the third number is as likely its radius.
    if may_be_species
        || (request.dimensions == 2 && width == 3 && !all(2, &|field| value(field) == Some(0.0)))
    {
        return unclear;
    }
    let mut headings = Vec::from_iter(["x", "y", "z"].map(Heading::new).into_iter().take(width.max(2)));
    let fourth = extra_heading(3);
    let is_free =
        !request.names(std::slice::from_ref(&fourth), &fourth.name) && request.overrides.radius.is_none();
    if width == 4 && is_free && all(3, &|field| value(field) > Some(0.0)) {
        warn(format!(
            "`field 4` of {} is taken as the radius: `input.columns` can confirm that, or give it another meaning",
            request.path.display()
        ));
        headings.push(Heading::meaning(&fourth.name, Meaning::Number(Quantity::Radius)));
    }
    Ok(headings)
}

fn lattice(comment: &Comment, line: usize) -> Result<Option<FileBox>, Problem> {
    let [lattice, origin, flags] = BOX_KEYS.map(|key| comment.get(key).map(items));
    let parse = |items: Vec<&str>| items.iter().map(|item| number(item, line)).collect::<Result<Vec<_>, _>>();
    let Some(lattice) = lattice.map(parse).transpose()? else { return Ok(None) };
    let origin = <[f64; 3]>::try_from(origin.map_or(Ok(vec![0.0; 3]), parse)?)
        .map_err(|_| format!("line {line}: `Origin` must be three numbers"))?;
    let edges = match lattice[..] {
        [x, y, z] => [[x, 0.0, 0.0], [0.0, y, 0.0], [0.0, 0.0, z]],
        [a, b, c, d, e, f, g, h, i] => [[a, b, c], [d, e, f], [g, h, i]],
        _ => {
            return Err(format!(
                "line {line}: `Lattice` must be nine numbers, or the three sides of the box"
            ));
        }
    };
    let flag = |item: &&str| match &*item.to_lowercase() {
        "t" | "true" | ".true." | "1" => Ok(true),
        "f" | "false" | ".false." | "0" => Ok(false),
        _ => Err(format!("line {line}: `{}` in `pbc` is neither T nor F", excerpt(item))),
    };
    let periodic = match flags.unwrap_or(vec!["T"]).iter().map(flag).collect::<Result<Vec<_>, _>>()?[..] {
        [all] => [all; 3],
        [x, y, z] => [x, y, z],
        _ => return Err(format!("line {line}: `pbc` must be three flags")),
    };
    FileBox::spanned(origin.into(), edges, periodic)
        .map(Some)
        .map_err(|problem| format!("line {line}: {problem}"))
}

/// The box that is periodic along each edge that the frame lists.
fn box_of_edges(rows: &[Row<'_>]) -> Result<FileBox, Problem> {
    let mut edges = [[0.0; 3]; 3];
    let mut periodic = [false; 3];
    for &(line, row) in rows {
        let edge: [f64; 3] = numbers(&row[4..], line)?
            .try_into()
            .map_err(|_| format!("line {line} must hold three numbers"))?;
        let axis = (0..3).fold(0, |longest, k| if edge[k].abs() > edge[longest].abs() { k } else { longest });
        if std::mem::replace(&mut periodic[axis], true) {
            return Err(format!(
                "line {line}: its box is tilted, and only boxes with right angles can be read"
            ));
        }
        edges[axis] = edge;
    }
    FileBox::spanned(Vector::ZERO, edges, periodic)
}
