//! Particles from a data file of the atom style `sphere`.

use std::collections::HashMap;

use carom_core::{Vector, ball_volume};

use super::{MOST_SECTIONS, follow_conventions, sort_by_id, split};
use crate::formats::headings::{Heading, Meaning, Quantity, plain};
use crate::formats::listing::{FileBox, Listing};
use crate::formats::text::{count, excerpt, numbers};
use crate::formats::{Problem, Request};

const ATOM_FIELDS: [&str; 7] = ["id", "type", "diameter", "density", "x", "y", "z"];
const IMAGE_FIELDS: [&str; 3] = ["ix", "iy", "iz"];
const VELOCITY_FIELDS: [&str; 6] = ["vx", "vy", "vz", "wx", "wy", "wz"];

/// A title such as `Atoms`, and the lines below it. The header is the section without a title.
#[derive(Default)]
struct Section<'a> {
    line: usize,
    title: &'a str,
    /// What follows the `#` of the title.
    style: &'a str,
    rows: Vec<(usize, &'a str)>,
}

/// The sections, of which the first is the header.
fn sections<'a>(lines: impl Iterator<Item = (usize, &'a str)>) -> Result<Vec<Section<'a>>, Problem> {
    let mut sections = vec![Section::default()];
    for (line, text) in lines {
        let (text, comment) =
            text.split_once('#').map_or((text, ""), |(text, comment)| (text.trim(), comment.trim()));
        // A row may start with the label of a type, but has numbers too.
        if text.starts_with(char::is_alphabetic) && !text.contains(|letter: char| letter.is_ascii_digit()) {
            if sections.len() > MOST_SECTIONS {
                return Err(format!("line {line} starts more sections than a data file of LAMMPS has"));
            }
            sections.push(Section { line, title: text, style: comment, rows: Vec::new() });
        } else if !text.is_empty() {
            sections.last_mut().into_iter().for_each(|section| section.rows.push((line, text)));
        }
    }
    Ok(sections)
}

pub(super) fn read(request: &Request<'_>) -> Result<Listing, Problem> {
    let text = request.text()?;
    // The first line is a title, whatever it holds.
    let mut sections = sections(text.filled_lines().filter(|line| line.0 > 1))?;
    let header = sections.remove(0);
    let mut take =
        |title: &str| Some(sections.remove(sections.iter().position(|section| section.title == title)?));
    let atoms = take("Atoms");
    let velocities = take("Velocities");
    let labels = take("Atom Type Labels");
    let mut atoms = atoms.ok_or("it has no section `Atoms`, as a data file of LAMMPS has")?;
    check_style(&atoms, sections.iter().any(|section| section.title == "Masses"))?;
    check_count(&header, &atoms)?;
    sort_by_id(&mut atoms.rows, 0)?;
    let mut listing = read_rows(&atoms, velocities, request)?;
    weigh(&mut listing);
    follow_conventions(&mut listing);
    name_types(&mut listing, &labels.unwrap_or_default());
    listing.space = Some(read_box(&header)?);
    let is_ignored = |title: &str| request.ignore.iter().any(|ignored| plain(ignored) == plain(title));
    listing.unused.extend(
        sections.iter().filter(|section| !is_ignored(section.title)).map(|section| section.title.into()),
    );
    Ok(listing)
}

/// Styles with a mass for each type have a section `Masses`, and some of them also have seven fields.
fn check_style(atoms: &Section<'_>, has_masses: bool) -> Result<(), Problem> {
    let line = atoms.line;
    // An accelerator adds its suffix, as in `sphere/kk`.
    match atoms.style.split_whitespace().next().map(without_accelerator) {
        Some("sphere" | "granular") => Ok(()),
        None if !has_masses => Ok(()),
        None => Err(format!(
            "line {line}: it has `Masses`, so its atom style seems not to be `sphere`: if it is, write `Atoms # sphere`"
        )),
        Some(style) => Err(format!(
            "line {line}: its atom style is `{}`, and only `sphere` can be read: a dump of it can",
            excerpt(style)
        )),
    }
}

fn without_accelerator(style: &str) -> &str {
    let suffixes = ["/kk", "/kk/device", "/kk/host", "/omp", "/gpu", "/intel", "/opt", "/cuda"];
    suffixes.iter().find_map(|suffix| style.strip_suffix(suffix)).unwrap_or(style)
}

/// The line of the header that ends in some words, without them.
fn entry<'a>(header: &Section<'a>, words: &str) -> Option<(usize, String)> {
    header
        .rows
        .iter()
        .map(split)
        .find_map(|(line, fields)| Some((line, fields.join(" ").strip_suffix(words)?.into())))
}

fn check_count(header: &Section<'_>, atoms: &Section<'_>) -> Result<(), Problem> {
    let (line, claim) = entry(header, " atoms").ok_or("its header does not give the number of `atoms`")?;
    match (count(&claim, line)?, atoms.rows.len()) {
        (claim, found) if claim == found => Ok(()),
        (claim, found) => Err(format!("line {line} claims {claim} particles, but `Atoms` has {found}")),
    }
}

fn read_rows(
    atoms: &Section<'_>,
    velocities: Option<Section<'_>>,
    request: &Request<'_>,
) -> Result<Listing, Problem> {
    let mut velocities = velocities.map(|section| section.rows);
    velocities.iter_mut().try_for_each(|rows| sort_by_id(rows, 0))?;
    if let Some(rows) = velocities.as_ref().filter(|rows| rows.len() != atoms.rows.len()) {
        return Err(format!("it has {} `Velocities` for {} `Atoms`", rows.len(), atoms.rows.len()));
    }
    let names = ATOM_FIELDS.iter().chain(VELOCITY_FIELDS.iter().filter(|_| velocities.is_some()));
    let mut headings = Vec::from_iter(names.map(|name| Heading::new(name)));
    request.apply(&mut headings)?;
    headings[0].meaning = Meaning::Ignored;
    let mut listing = Listing::new(headings)?;
    let mut has_images = false;
    for (n, (line, mut fields)) in atoms.rows.iter().map(split).enumerate() {
        has_images |= fields.len() == ATOM_FIELDS.len() + IMAGE_FIELDS.len();
        if ![0, IMAGE_FIELDS.len()].contains(&fields.len().wrapping_sub(ATOM_FIELDS.len())) {
            return Err(format!(
                "line {line} must hold {}, as the atom style `sphere` has",
                ATOM_FIELDS.join(", ")
            ));
        }
        fields.truncate(ATOM_FIELDS.len());
        if let Some(&(line, row)) = velocities.as_ref().map(|rows| &rows[n]) {
            let motion = split(&(line, row)).1;
            if numbers(row, line)?.len() != 1 + VELOCITY_FIELDS.len() || motion[0] != fields[0] {
                return Err(format!(
                    "line {line} must hold the id {} and {}",
                    fields[0],
                    VELOCITY_FIELDS.join(", ")
                ));
            }
            fields.extend(&motion[1..]);
        }
        listing.push(line, &fields)?;
    }
    listing.bookkeeping.extend(IMAGE_FIELDS.iter().filter(|_| has_images).map(|field| field.to_string()));
    Ok(listing)
}

/// LAMMPS weighs a particle as a sphere even in two dimensions, and takes the density of a point for its mass.
fn weigh(listing: &mut Listing) {
    let Some(diameters) = listing.column(Quantity::Diameter).map(|column| column.values.clone()) else {
        return;
    };
    for column in listing.columns.iter_mut().filter(|column| column.quantity == Quantity::Density) {
        column.quantity = Quantity::Mass;
        for (value, diameter) in
            column.values.iter_mut().zip(&diameters).filter(|&(_, diameter)| *diameter > 0.0)
        {
            *value *= ball_volume::<3>(diameter / 2.0);
        }
    }
}

fn name_types(listing: &mut Listing, labels: &Section<'_>) {
    let labels: HashMap<_, _> =
        labels.rows.iter().filter_map(|row| row.1.split_once(char::is_whitespace)).collect();
    for name in listing.labels.iter_mut().flat_map(|label| &mut label.1) {
        labels.get(&**name).into_iter().for_each(|label| *name = label.trim().into());
    }
}

/// A data file does not say which axes are periodic. By default, LAMMPS makes all of them so.
fn read_box(header: &Section<'_>) -> Result<FileBox, Problem> {
    let read = |words: &str, default: &[f64]| {
        let Some((line, text)) = entry(header, words) else { return Ok(default.to_vec()) };
        let values = Some(numbers(&text, line)?).filter(|values| values.len() == default.len());
        values.ok_or(format!("line {line} must hold {} numbers", default.len()))
    };
    let vector =
        |words, default: [f64; 3]| read(words, &default).map(|values| [values[0], values[1], values[2]]);
    if entry(header, " avec").is_some() {
        let edges = [
            vector(" avec", [1.0, 0.0, 0.0])?,
            vector(" bvec", [0.0, 1.0, 0.0])?,
            vector(" cvec", [0.0, 0.0, 1.0])?,
        ];
        return FileBox::spanned(vector(" abc origin", [0.0; 3])?.into(), edges, [true; 3]);
    }
    let bounds =
        [read(" xlo xhi", &[-0.5, 0.5])?, read(" ylo yhi", &[-0.5, 0.5])?, read(" zlo zhi", &[-0.5, 0.5])?];
    let [x, y, z] = bounds.each_ref().map(|ends| ends[1] - ends[0]);
    let [xy, xz, yz] = vector(" xy xz yz", [0.0; 3])?;
    FileBox::spanned(Vector::from_fn(|k| bounds[k][0]), [[x, 0.0, 0.0], [xy, y, 0.0], [xz, yz, z]], [true; 3])
}
