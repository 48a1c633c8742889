//! Particles from a table with a header, as spreadsheets and scripts save them.

use crate::formats::listing::{Column, Listing};
use crate::formats::text::{excerpt, lines, number};
use crate::formats::{Problem, Request};

/// The header is looked for in this many lines.
const LONGEST_TITLE: usize = 50;

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Number(Column),
    Species,
    Nothing,
}

/// A header without its case, units, spaces and marks.
fn plain(name: &str) -> String {
    name.split(['(', '['])
        .next()
        .unwrap_or_default()
        .chars()
        .filter(|it| it.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn meaning(name: &str) -> Option<Meaning> {
    let name = plain(name);
    let component = ["x", "y", "z"].iter().enumerate().find_map(|(k, axis)| {
        match name.strip_suffix(axis).or(name.strip_prefix(axis))? {
            "" | "r" | "pos" | "position" => Some(Column::Position(k)),
            "v" | "vel" | "velo" | "velocity" => Some(Column::Velocity(k)),
            "w" | "omega" | "spin" => Some(Column::Spin(k)),
            _ => None,
        }
    });
    Some(Meaning::Number(match &*name {
        "r" | "radius" => Column::Radius,
        "d" | "diameter" => Column::Diameter,
        "m" | "mass" => Column::Mass,
        "spin" | "omega" => Column::Spin(2),
        "inertia" => Column::Inertia,
        "species" | "type" | "name" => return Some(Meaning::Species),
        "" | "id" | "index" | "unnamed0" => return Some(Meaning::Nothing),
        _ => component?,
    }))
}

/// Each record with its line. A space stands for any run of blanks.
fn records(text: &str, delimiter: u8) -> Box<dyn Iterator<Item = (usize, Vec<String>)> + '_> {
    if delimiter == b' ' {
        return Box::new(lines(text).map(|(n, line)| {
            (n, line.split_whitespace().filter(|&it| it != "#").map(String::from).collect())
        }));
    }
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    Box::new(reader.into_records().flatten().map(|record| {
        // The reader's position is that of the blank lines before a record.
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let blanks = text.as_bytes()[byte..].iter().take_while(|&&it| it == b'\n').count();
        (
            line + blanks,
            record.iter().map(|field| field.trim().trim_matches(['"', '\u{200b}']).into()).collect(),
        )
    }))
}

pub(super) fn read(request: &Request<'_>) -> Result<Listing, Problem> {
    let (text, ignore) = (&request.text()?, request.ignore);
    let is_header = |fields: &[String]| {
        (0..2).all(|k| fields.iter().any(|it| meaning(it) == Some(Meaning::Number(Column::Position(k)))))
    };
    let header_with = |&delimiter: &u8| {
        Some((records(text, delimiter).take(LONGEST_TITLE).find(|it| is_header(&it.1))?, delimiter))
    };
    let ((start, header), delimiter) =
        b",;\t| ".iter().find_map(header_with).ok_or("it has no header with the columns `x` and `y`")?;
    let is_unit =
        |word: &str| delimiter == b' ' && word.starts_with(['(', '[']) && word.ends_with([')', ']']);
    let names = Vec::from_iter(header.iter().filter(|word| !is_unit(word)).cloned());
    let meanings = meanings(&names, ignore).map_err(|problem| format!("line {start}: {problem}"))?;
    let column = |meaning: &Meaning| {
        if let Meaning::Number(column) = meaning { Some((*column, Vec::new())) } else { None }
    };
    let mut listing = Listing { columns: meanings.iter().filter_map(column).collect(), ..Listing::default() };
    let (mut marks, has_odd_quote) = (DecimalMarks::default(), text.matches('"').count() % 2 == 1);
    let is_data = |(line, fields): &(usize, Vec<String>)| {
        *line > start && *fields != header && fields.iter().any(|it| !it.is_empty()) && !is_comment(fields)
    };
    for (line, fields) in records(text, delimiter).filter(is_data) {
        let spans_lines = |(field, meaning): (&String, &Meaning)| {
            field.contains('\n') && (*meaning == Meaning::Species || has_odd_quote)
        };
        if fields.iter().zip(&meanings).any(spans_lines) {
            return Err(format!("line {line} opens a quote and does not close it"));
        }
        if fields.iter().skip(meanings.len()).any(|field| !field.is_empty()) {
            return Err(format!(
                "line {line} has {} fields for {} columns: decimal commas need semicolons between the fields",
                fields.len(),
                meanings.len()
            ));
        }
        let mut columns = listing.columns.iter_mut();
        for (n, meaning) in meanings.iter().enumerate() {
            match (meaning, fields.get(n).map_or("", String::as_str)) {
                (Meaning::Nothing, _) => {}
                (Meaning::Species, name) => listing.species.push(name.into()),
                (_, "") => return Err(format!("line {line} has no value for `{}`", excerpt(&names[n]))),
                (_, field) => columns
                    .next()
                    .into_iter()
                    .try_for_each(|column| marks.read(field, line).map(|value| column.1.push(value)))?,
            }
        }
        listing.lines.push(line);
    }
    marks.check(delimiter).map(|()| listing)
}

/// A row that starts with `#`, unless that is a spreadsheet's error, such as `#N/A`, beside numbers.
fn is_comment(fields: &[String]) -> bool {
    let is_error = |rest: &str| {
        rest.starts_with(char::is_uppercase) && !rest.contains(|it: char| it.is_lowercase() || it == ' ')
    };
    fields[0]
        .strip_prefix('#')
        .is_some_and(|rest| !is_error(rest) || fields[1..].iter().all(|it| !it.contains(char::is_numeric)))
}

fn meanings(names: &[String], ignore: &[String]) -> Result<Vec<Meaning>, Problem> {
    let mut meanings = Vec::new();
    for name in names {
        let found = if ignore.iter().any(|it| plain(it) == plain(name)) {
            Some(Meaning::Nothing)
        } else {
            meaning(name)
        };
        let unknown = || {
            format!(
                "the column `{}` is unknown: use x, vx, radius, diameter, mass, spin, inertia or species, or list it in `ignore`",
                excerpt(name)
            )
        };
        let found = found.ok_or_else(unknown)?;
        let is_size = |it: &Meaning| matches!(it, Meaning::Number(Column::Radius | Column::Diameter));
        if meanings.iter().any(|other| {
            (*other == found && found != Meaning::Nothing) || (is_size(other) && is_size(&found))
        }) {
            return Err(format!("the column `{}` repeats an earlier one", excerpt(name)));
        }
        meanings.push(found);
    }
    Ok(meanings)
}

/// What the numbers so far show of their decimal mark.
#[derive(Default)]
struct DecimalMarks {
    /// The first number with a point, and the first with a comma, each with its line.
    first: [Option<(usize, String)>; 2],
    /// For each mark, whether it has stood where no separator of thousands can.
    is_decimal: [bool; 2],
}

impl DecimalMarks {
    fn read(&mut self, field: &str, line: usize) -> Result<f64, Problem> {
        for (n, mark) in ['.', ','].into_iter().enumerate() {
            if let Some((whole, fraction)) = field.trim_start_matches(['-', '+']).split_once(mark) {
                self.first[n].get_or_insert_with(|| (line, excerpt(field)));
                self.is_decimal[n] |=
                    fraction.len() != 3 || !(1..=3).contains(&whole.len()) || whole.starts_with('0');
            }
        }
        number(&field.replacen(',', ".", 1), line).map_err(|_| {
            let is_grouped = !field.contains(char::is_alphabetic) && field.contains(char::is_numeric);
            let hint = if is_grouped { ", without separators of thousands" } else { "" };
            format!("line {line}: `{}` is not a number{hint}", excerpt(field))
        })
    }

    fn check(&self, delimiter: u8) -> Result<(), Problem> {
        match &self.first {
            [Some(point), Some(comma)] => Err(format!(
                "line {} has `{}` and line {} has `{}`, so the decimal mark is unclear: use one, and no separators of thousands",
                point.0, point.1, comma.0, comma.1
            )),
            [None, Some((line, field))] if delimiter != b';' && !self.is_decimal[1] => Err(format!(
                "line {line}: the comma in `{field}` could mark decimals or thousands: use a decimal point"
            )),
            _ => Ok(()),
        }
    }
}
