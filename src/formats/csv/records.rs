//! Cutting a table into records, and finding its header.

use std::io::Read;

use crate::formats::headings::Heading;
use crate::formats::lines::{LONGEST_ROW, too_long};
use crate::formats::{Problem, Request};

/// The header is looked for in this many records.
pub(super) const LONGEST_TITLE: usize = 50;

/// The fields of a row, and its line.
pub(super) type Record = (usize, Vec<String>);

pub(super) struct Header {
    pub line: usize,
    pub delimiter: u8,
    /// As they stand, to tell a header that is repeated.
    pub fields: Vec<String>,
    pub headings: Vec<Heading>,
}

/// Whether a field is what a spreadsheet shows in place of a number, in some language.
fn is_spreadsheet_error(field: &str) -> bool {
    let is_shouted =
        field.ends_with(['!', '?']) && !field.contains(|letter: char| letter.is_lowercase() || letter == ' ');
    field.starts_with('#') && (is_shouted || field.starts_with("#N/") || field == "#NV")
}

fn is_comment(text: &str) -> bool {
    let text = text.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '"');
    let (first, rest) = text.split_once([',', ';', '\t', '|', ' ', '"']).unwrap_or((text, ""));
    // A cell that is too narrow for its number is filled with these.
    let is_overflow =
        first.len() > 4 && first.bytes().all(|byte| byte == b'#') && !text[first.len()..].starts_with(' ');
    let is_error = (is_spreadsheet_error(first) || is_overflow) && rest.contains(char::is_numeric);
    ["#", "%", "//"].iter().any(|mark| text.starts_with(mark)) && !is_error
}

/// The text with its comments blanked, so that no quote in one can swallow rows.
pub(super) fn without_comments(text: &str) -> String {
    text.lines().flat_map(|line| [if is_comment(line) { "" } else { line }, "\n"]).collect()
}

/// Each record with its line. A space stands for any run of blanks.
pub(super) fn records(text: &str, delimiter: u8) -> Box<dyn Iterator<Item = Result<Record, Problem>> + '_> {
    if delimiter == b' ' {
        let lines = (1..).zip(text.lines()).filter(|line| !line.1.trim().is_empty());
        return Box::new(lines.map(|(n, line)| Ok((n, words(line)))));
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes().take(0));
    let mut record = csv::StringRecord::new();
    Box::new(std::iter::from_fn(move || {
        // The reader's position is that of the blank lines before a record.
        let rest = text.as_bytes().get(reader.position().byte() as usize..)?;
        let blanks = rest.iter().take_while(|&&byte| byte == b'\n').count();
        let line = reader.position().line() as usize + blanks;
        // Quotes can make one record of any number of lines.
        reader.get_mut().set_limit((blanks + LONGEST_ROW + 2) as u64);
        let outcome = reader.read_record(&mut record);
        if reader.get_ref().limit() == 0 {
            return Some(Err(too_long(line) + ": is a quote left open?"));
        }
        let fields = record.iter().map(|field| field.trim().trim_matches(['"', '\u{200b}']).into());
        outcome.ok()?.then(|| Ok((line, fields.collect())))
    }))
}

/// The words of a line, without the mark that comments it out and without a comment at its end.
fn words(line: &str) -> Vec<String> {
    let is_mark = |word: &&str| word.chars().all(|letter| "#%/".contains(letter));
    line.split_whitespace().skip_while(is_mark).take_while(|&word| word != "#").map(String::from).collect()
}

/// In a header of words, a unit in brackets belongs to the name before it.
pub(super) fn with_units(fields: &[String], delimiter: u8) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for field in fields {
        let is_unit = delimiter == b' ' && field.starts_with(['(', '[']) && field.ends_with([')', ']']);
        match names.last_mut().filter(|_| is_unit) {
            Some(name) => name.extend([" ", field]),
            None => names.push(field.clone()),
        }
    }
    names
}

/// The first record that names x and y.
fn first_header(text: &str, request: &Request<'_>) -> Option<Header> {
    b",;\t| ".iter().find_map(|&delimiter| {
        let records = records(text, delimiter).take(LONGEST_TITLE).map_while(Result::ok);
        let mut candidates = records.map(|(line, fields)| Header {
            line,
            delimiter,
            headings: with_units(&fields, delimiter).iter().map(|name| Heading::new(name)).collect(),
            fields,
        });
        candidates.find(|header| request.finds_positions(&header.headings))
    })
}

/// The header. One that is commented out, as NumPy writes it, counts only if there is no other.
pub(super) fn header(text: &str, uncommented: &str, request: &Request<'_>) -> Result<Header, Problem> {
    first_header(uncommented, request).or_else(|| first_header(text, request)).ok_or_else(|| {
        let [x, y] = ["x", "y"].map(|name| request.columns.get(name).map_or(name, String::as_str));
        format!("it has no header with the columns `{x}` and `{y}`")
    })
}
