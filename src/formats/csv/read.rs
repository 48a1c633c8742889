//! Particles from a table with a header, as spreadsheets and scripts save them.

use std::collections::HashMap;

use carom_core::warn;

use super::decimal_marks::DecimalMarks;
use super::records::{Header, Record, header, records, without_comments};
use super::{totals, units};
use crate::formats::headings::{Meaning, refuse_unknown};
use crate::formats::listing::Listing;
use crate::formats::text::excerpt;
use crate::formats::{Problem, Request};

pub(super) fn read(request: &Request<'_>) -> Result<Listing, Problem> {
    let whole = request.text()?.text;
    let text = without_comments(&whole);
    let mut header = header(&whole, &text, request)?;
    drop(whole);
    let mut listing =
        check_header(&mut header, request).map_err(|problem| format!("line {}: {problem}", header.line))?;
    let is_data = |(line, fields): &Record| {
        *line > header.line && *fields != header.fields && fields.iter().any(|field| !field.is_empty())
    };
    let mut marks = DecimalMarks::default();
    let has_odd_quote = text.matches('"').count() % 2 == 1;
    let mut rows =
        records(&text, header.delimiter).filter(|row| row.as_ref().map_or(true, is_data)).peekable();
    while let Some(row) = rows.next() {
        let (line, mut fields) = row?;
        check_quotes(&header, line, &fields, has_odd_quote)?;
        let is_last = rows.peek().is_none();
        if totals::is_labelled(&header.headings, &fields)
            || (is_last && totals::adds_up(&header.headings, &fields, &listing))
        {
            warn(format!("line {line} of {} sums up the others, and is no particle", request.path.display()));
            continue;
        }
        prepare(&header, line, &mut fields, &mut marks)?;
        note_unnamed(&header, &fields, &mut listing);
        listing.push(line, &fields)?;
    }
    warn_of_like_names(listing.species(), request);
    marks.check(header.delimiter).map(|()| listing)
}

fn check_header(header: &mut Header, request: &Request<'_>) -> Result<Listing, Problem> {
    request.apply(&mut header.headings)?;
    refuse_unknown(&header.headings)?;
    units::check(&header.headings, &request.overrides)?;
    Listing::new(header.headings.clone())
}

/// Only a column that is passed over may hold several lines, and only if all quotes are closed.
fn check_quotes(header: &Header, line: usize, fields: &[String], has_odd_quote: bool) -> Result<(), Problem> {
    let mut open = fields.iter().zip(&header.headings).filter(|(field, _)| field.contains('\n'));
    if open.any(|(_, heading)| heading.meaning == Meaning::Species || has_odd_quote) {
        return Err(format!("line {line} opens a quote and does not close it"));
    }
    Ok(())
}

/// Leaves a row with one field for each column, and with decimal points.
fn prepare(
    header: &Header,
    line: usize,
    fields: &mut Vec<String>,
    marks: &mut DecimalMarks,
) -> Result<(), Problem> {
    let width = header.headings.len();
    if fields.iter().skip(width).any(|field| !field.is_empty()) {
        return Err(format!(
            "line {line} has {} fields for {width} columns: decimal commas need semicolons between the fields",
            fields.len(),
        ));
    }
    fields.resize(width, String::new());
    for (field, heading) in fields.iter_mut().zip(&header.headings) {
        match heading.meaning {
            Meaning::Number(_) if field.is_empty() => {
                return Err(format!("line {line} has no value for `{}`", excerpt(&heading.name)));
            }
            Meaning::Number(_) => *field = marks.with_point(field, line)?,
            _ => {}
        }
    }
    Ok(())
}

/// Values under no name are lost. In the first column they are the numbers of the rows.
fn note_unnamed(header: &Header, fields: &[String], listing: &mut Listing) {
    for n in (1..fields.len()).filter(|&n| header.headings[n].name.is_empty() && !fields[n].is_empty()) {
        let name = format!("column {}", n + 1);
        if !listing.unused.contains(&name) {
            listing.unused.push(name);
        }
    }
}

/// In a table that was typed, `Sand` and `sand.` are more likely one species than two. Symbols such as `A` and `a` are not.
fn warn_of_like_names(species: &[String], request: &Request<'_>) {
    let mut spellings = HashMap::new();
    for name in species.chunk_by(|a, b| a == b).map(|run| &run[0]).filter(|name| name.chars().count() > 2) {
        let first = *spellings.entry(name.trim_end_matches('.').to_lowercase()).or_insert(name);
        if first != name {
            warn(format!(
                "{} has the species `{}` and `{}`, which are taken as two: if they are one, spell them alike",
                request.path.display(),
                excerpt(first),
                excerpt(name)
            ));
            return;
        }
    }
}
