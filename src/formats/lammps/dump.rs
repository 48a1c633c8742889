//! Particles from a dump of the style `atom` or `custom`.

use carom_core::Vector;

use super::write::COLUMNS;
use super::{MOST_SECTIONS, follow_conventions, sort_by_id, split};
use crate::formats::headings::{Heading, Meaning, Quantity};
use crate::formats::lines::Lines;
use crate::formats::listing::{FileBox, Listing, determines};
use crate::formats::text::{count, excerpt, is_blank, numbers, pass_rows};
use crate::formats::{Problem, Request};

/// What may follow an axis in the name of a position: wrapped, unwrapped, scaled, and both. The first is the best.
const POSITIONS: [&str; 4] = ["", "u", "s", "su"];

/// A heading that starts with `ITEM:`, and the lines below it.
struct Item<'a> {
    line: usize,
    title: &'a str,
    rows: Vec<(usize, &'a str)>,
}

fn title(line: &str) -> Option<&str> {
    line.strip_prefix("ITEM:").map(str::trim)
}

fn pass_frame(lines: &mut Lines) -> Result<(), Problem> {
    let (start, first) = lines.next()?.unwrap_or_default();
    let mut item = title(first).map(String::from).ok_or_else(|| {
        format!("line {start}: a frame of a dump starts with `ITEM:`, and not with `{}`", excerpt(first))
    })?;
    let mut claim = None;
    while !item.starts_with("ATOMS") {
        let (line, text) =
            lines.next()?.ok_or(format!("the frame from line {start} on has no `ITEM: ATOMS`"))?;
        match title(text) {
            Some(title) => item = title.into(),
            None if item == "NUMBER OF ATOMS" && !is_blank(text) => claim = Some((count(text, line)?, line)),
            None => {}
        }
    }
    let (count, line) =
        claim.ok_or(format!("the frame from line {start} on has no `ITEM: NUMBER OF ATOMS`"))?;
    pass_rows(lines, count, line)
}

pub(super) fn read(request: &Request<'_>) -> Result<Listing, Problem> {
    let text = request.frame_text(pass_frame)?;
    let mut items = Vec::<Item<'_>>::new();
    for (line, row) in text.lines().filter(|row| !is_blank(row.1)) {
        match (title(row), items.last_mut()) {
            (Some(_), Some(last)) if last.title.starts_with("ATOMS") => {
                return Err(format!(
                    "line {line} starts an item before the particles of the frame have ended"
                ));
            }
            (Some(title), _) => items.push(Item { line, title, rows: Vec::new() }),
            (None, last) => last.into_iter().for_each(|item| item.rows.push((line, row))),
        }
        if items.len() > MOST_SECTIONS {
            return Err(format!("line {line} starts more items than a frame of a dump has"));
        }
    }
    let atoms = items.pop().ok_or("it has no `ITEM: ATOMS`")?;
    let is_ours = is_ours(&atoms, &items);
    let mut listing = read_atoms(atoms, request)?;
    if !is_ours {
        follow_conventions(&mut listing);
    }
    for item in items.iter().filter(|item| item.title != "NUMBER OF ATOMS") {
        if item.title.starts_with("BOX BOUNDS") {
            let space = read_box(item, &mut listing.fitted);
            listing.space = Some(space.map_err(|problem| format!("line {}: {problem}", item.line))?);
        } else {
            listing.bookkeeping.push(item.title.into());
        }
    }
    unscale(&mut listing)?;
    if request.is_sheared {
        wrap_heights(&mut listing);
    }
    Ok(listing)
}

/// Whether Carom wrote a frame: it starts with the time and has our columns, and its box is not printed as LAMMPS's always is.
fn is_ours(atoms: &Item<'_>, others: &[Item<'_>]) -> bool {
    let mut names = atoms.title.split_whitespace().skip(1);
    let mut bounds =
        others.iter().filter(|item| item.title.starts_with("BOX BOUNDS")).flat_map(|item| &item.rows);
    others.first().is_some_and(|item| item.title == "TIME")
        && COLUMNS.split(' ').all(|ours| names.next() == Some(ours))
        && !bounds.any(|(_, row)| row.contains("e+") || row.contains("e-0"))
}

/// The axis of a position's name, and its place in [`POSITIONS`].
fn position(name: &str) -> Option<(usize, usize)> {
    let (axis, rest) = name.split_at_checked(1)?;
    Some(("xyz".find(axis)?, POSITIONS.iter().position(|&ending| ending == rest)?))
}

fn heading(name: &str) -> Heading {
    // Computes, fixes, variables and custom properties are named by their user: `v_x` is no velocity.
    let is_users = ["c_", "f_", "v_", "i_", "d_", "i2_", "d2_"].iter().any(|prefix| name.starts_with(prefix));
    match position(name) {
        Some((axis, _)) => Heading::meaning(name, Meaning::Number(Quantity::Position(axis))),
        None if is_users => Heading::meaning(name, Meaning::Unknown),
        None if name == "proc" || name == "procp1" => Heading::meaning(name, Meaning::Bookkeeping),
        None => Heading::new(name),
    }
}

fn read_atoms(Item { line, title, mut rows }: Item<'_>, request: &Request<'_>) -> Result<Listing, Problem> {
    let mut headings = Vec::from_iter(title.split_whitespace().skip(1).map(heading));
    if headings.is_empty() {
        // Early versions named no columns, and had only these.
        headings = ["id", "type", "xs", "ys", "zs"].map(heading).into();
    }
    request.apply(&mut headings)?;
    for meaning in (0..3).map(|k| Meaning::Number(Quantity::Position(k))) {
        let mut forms = Vec::from_iter(headings.iter_mut().filter(|heading| heading.meaning == meaning));
        forms.sort_by_key(|heading| position(&heading.name));
        forms.into_iter().skip(1).for_each(|heading| heading.meaning = Meaning::Bookkeeping);
    }
    if let Some(field) =
        headings.iter().position(|heading| heading.name == "id" && heading.meaning == Meaning::Bookkeeping)
    {
        sort_by_id(&mut rows, field)?;
        headings[field].meaning = Meaning::Ignored;
    }
    let mut listing = Listing::new(headings).map_err(|problem| format!("line {line}: {problem}"))?;
    rows.iter().map(split).try_for_each(|(line, fields)| listing.push(line, &fields))?;
    // A name is better than the number of a type, unless it runs several types together.
    if let [first, .., last] = &mut listing.labels[..] {
        let (number, name) = if first.0 == "type" { (&*first, &*last) } else { (&*last, &*first) };
        if (first.0 == "type") == determines(&name.1, &number.1) {
            std::mem::swap(first, last);
        }
    }
    Ok(listing)
}

/// The box, and which of its faces are only `fitted` around the centres of the particles.
fn read_box(item: &Item<'_>, fitted: &mut [[bool; 2]; 3]) -> Result<FileBox, Problem> {
    let words = Vec::from_iter(item.title.split_whitespace().skip(2));
    let flags = Vec::from_iter(
        words.iter().filter(|word| word.len() == 2 && word.chars().all(|letter| "pfsm".contains(letter))),
    );
    let periodic = std::array::from_fn(|k| flags.get(k).is_none_or(|flag| flag.starts_with('p')));
    for (faces, flag) in fitted.iter_mut().zip(&flags) {
        *faces = [flag.starts_with(['s', 'm']), flag.ends_with(['s', 'm'])];
    }
    let rows = item.rows.iter().map(|&(line, row)| numbers(row, line)).collect::<Result<Vec<_>, _>>()?;
    let width = if words.contains(&"abc") { 4 } else { 2 + usize::from(words.contains(&"xy")) };
    if rows.len() != 3 || rows.iter().any(|row| row.len() != width) {
        return Err(format!("the box must be three lines of {width} numbers"));
    }
    if width == 4 {
        let edges = std::array::from_fn(|n| std::array::from_fn(|k| rows[n][k]));
        return FileBox::spanned(Vector::from_fn(|k| rows[k][3]), edges, periodic);
    }
    // The bounds of a tilted box are those of the upright one around it.
    let [xy, xz, yz] = std::array::from_fn(|k| rows[k].get(2).copied().unwrap_or(0.0));
    let [x, y, z] = std::array::from_fn(|k| rows[k][1] - rows[k][0]);
    let origin = [rows[0][0] - xy.min(0.0), rows[1][0], rows[2][0]];
    FileBox::spanned(origin.into(), [[x - xy.abs(), 0.0, 0.0], [xy, y, 0.0], [xz, yz, z]], periodic)
}

/// Turns positions that are shares of the box's edges into lengths.
fn unscale(listing: &mut Listing) -> Result<(), Problem> {
    // From the last axis down, since a tilt moves x by a share of y.
    for k in (0..3).rev() {
        let is_scaled = |name: &str| position(name).is_some_and(|(_, form)| POSITIONS[form].starts_with('s'));
        let found = listing
            .columns
            .iter()
            .position(|column| column.quantity == Quantity::Position(k) && is_scaled(&column.name));
        let Some(n) = found else { continue };
        let FileBox { origin, size, slide, .. } =
            listing.space.ok_or("it has scaled positions, but no box")?;
        for row in 0..listing.count() {
            let height = listing.value(Quantity::Position(1), row).filter(|_| k == 0 && slide != 0.0);
            let shift = height.map_or(0.0, |y| slide * (y - origin[1]) / size[1]);
            let value = &mut listing.columns[n].values[row];
            *value = origin[k] + *value * size[k] + shift;
        }
        listing.scaled_by = Some(size.max_abs());
    }
    Ok(())
}

/// Takes whole periods off unwrapped heights.
///
/// The velocities beside them are those within the box, so under shear they must not change as those of an image would.
fn wrap_heights(listing: &mut Listing) {
    let Some(space) = listing.space.filter(|space| space.periodic[1] && space.size[1] > 0.0) else { return };
    let place =
        |axis: usize| listing.columns.iter().position(|column| column.quantity == Quantity::Position(axis));
    let (Some(x), Some(y)) = (place(0), place(1)) else { return };
    if !position(&listing.columns[y].name).is_some_and(|(_, form)| POSITIONS[form].ends_with('u')) {
        return;
    }
    for row in 0..listing.count() {
        let periods = ((listing.columns[y].values[row] - space.origin[1]) / space.size[1]).floor();
        listing.wrapped_from = listing.wrapped_from.max(listing.columns[y].values[row].abs());
        listing.columns[x].values[row] -= periods * space.slide;
        listing.columns[y].values[row] -= periods * space.size[1];
    }
}
