//! STL. Its normals are not read, as a mesh is solid from both sides.

use std::io::Read;
use std::path::Path;

use carom_core::{memory, warn};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

use super::{Corner, LARGEST, Triangle, add_face, point, push};
use crate::formats::Problem;
use crate::formats::lines::{decompressed, unreadable};
use crate::formats::text::excerpt;

/// Eighty bytes of anything, and the count.
const HEADER: usize = 84;
/// A normal, three corners, and two bytes of attributes.
const RECORD: usize = 50;

pub(super) fn read(path: &Path) -> Result<Vec<Triangle>, Problem> {
    let bytes = read_bytes(path)?;
    // Many binary files start with `solid` too, so their length is the first thing to tell them by.
    if let Some(parts) = whole_parts(&bytes) {
        return triangles_of(parts.into_iter().flatten());
    }
    let encoding = match bytes[..] {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let start = encoding.decode(&bytes[..bytes.len().min(2048)]).0.to_lowercase();
    let has_keywords = start.contains("facet") && start.contains("vertex");
    if has_keywords || !start.contains('\0') {
        read_words(&encoding.decode(&bytes).0, path)
    } else {
        read_miscounted(&bytes, path)
    }
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, Problem> {
    let mut stream = decompressed(path).map_err(|error| format!("it cannot be read: {error}"))?;
    let mut bytes = Vec::new();
    loop {
        let more = bytes.len().max(1 << 20);
        // The text that the bytes are decoded to can be three times as long.
        memory::check(4.0 * (bytes.len() + more) as f64)
            .map_err(|shortage| format!("reading it {shortage}"))?;
        let found = stream.by_ref().take(more as u64).read_to_end(&mut bytes).map_err(unreadable)?;
        if found < more {
            return Ok(bytes);
        }
        if bytes.len() as u64 >= LARGEST {
            return Err(format!("it is over the limit of {} MiB", LARGEST >> 20));
        }
    }
}

/// The number of triangles that a binary header claims.
fn claimed(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?) as usize)
}

/// The records of a binary file whose count is right, or of several such files that were joined.
fn whole_parts(mut bytes: &[u8]) -> Option<Vec<&[[u8; RECORD]]>> {
    let mut parts = Vec::new();
    loop {
        let length = claimed(bytes)?.checked_mul(RECORD)?;
        let (records, rest) = bytes[HEADER..].split_at_checked(length)?;
        parts.push(records.as_chunks().0);
        if rest.is_empty() {
            return Some(parts);
        }
        bytes = Some(rest).filter(|_| length > 0)?;
    }
}

/// A binary file that is padded at its end, or whose writer has not come back to fill in the count.
fn read_miscounted(bytes: &[u8], path: &Path) -> Result<Vec<Triangle>, Problem> {
    let count = claimed(bytes).ok_or("it is damaged: it ends within its header")?;
    let (records, rest) = bytes[HEADER..].as_chunks::<RECORD>();
    let room = records.len();
    let is_padding =
        |bytes: &[u8]| bytes.iter().all(|&byte| byte == 0 || byte == 0x1a || byte.is_ascii_whitespace());
    let is_unset = count == 0 || count == u32::MAX as usize;
    if is_unset && is_padding(rest) {
        return triangles_of(records);
    }
    match records.split_at_checked(count).filter(|_| !is_unset) {
        Some((counted, others)) if is_padding(others.as_flattened()) => triangles_of(counted),
        Some(_) if is_padding(rest) => {
            warn(format!(
                "{} claims {count} triangles and holds {room}, which were all read",
                path.display()
            ));
            triangles_of(records)
        }
        _ => Err(format!("it is damaged: it claims {count} triangles, and has room for {room}")),
    }
}

fn triangles_of<'a>(records: impl IntoIterator<Item = &'a [u8; RECORD]>) -> Result<Vec<Triangle>, Problem> {
    let mut triangles = Vec::new();
    for record in records {
        let number = |place: usize| f64::from(f32::from_le_bytes(record.as_chunks().0[3 + place]));
        let corners: Triangle = std::array::from_fn(|corner| std::array::from_fn(|k| number(3 * corner + k)));
        if !corners.as_flattened().iter().all(|length| length.is_finite()) {
            return Err(format!("it is damaged: a corner of triangle {} is no number", triangles.len() + 1));
        }
        push(&mut triangles, corners)?;
    }
    Ok(triangles)
}

/// A word of a text file.
#[derive(Clone, Copy)]
struct Word<'a> {
    line: usize,
    text: &'a str,
}

impl Word<'_> {
    fn is_any(self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(self.text))
    }
}

/// The words of a text, without its comments, and without the marks that programs pad or join files with.
fn words(text: &str) -> impl Iterator<Item = Word<'_>> + Clone {
    let is_gap = |letter: char| letter.is_whitespace() || ['\0', '\u{1a}', '\u{feff}'].contains(&letter);
    let is_comment = |word: &str| word.starts_with(['#', ';', '!', '%']) || word.starts_with("//");
    let ending = if text.contains('\n') { '\n' } else { '\r' };
    (1..).zip(text.split(ending)).flat_map(move |(line, content)| {
        let words = content.split(is_gap).filter(|word| !word.is_empty());
        words.take_while(move |word| !is_comment(word)).map(move |text| Word { line, text })
    })
}

/// Reads a text file word by word, since programs break its lines in all places, or in none.
fn read_words(text: &str, path: &Path) -> Result<Vec<Triangle>, Problem> {
    let mut words = words(text).peekable();
    let mut triangles = Vec::new();
    let mut corners: Vec<Corner> = Vec::new();
    let mut last = Last::Other;
    while let Some(word) = words.next() {
        let mut keyword = word.text.to_ascii_lowercase();
        if keyword == "end" {
            let ended = words.next_if(|next| next.is_any(&["loop", "facet", "solid"]));
            keyword += &ended.map_or("solid", |ended| ended.text).to_ascii_lowercase();
        }
        last = Last::Other;
        match &*keyword {
            "vertex" => push(&mut corners, point(words.by_ref().map(|number| number.text), word.line)?)?,
            "endloop" | "endfacet" => {
                if !corners.is_empty() {
                    add_face(&mut triangles, &std::mem::take(&mut corners), word.line)?;
                }
                last = if keyword == "endfacet" { Last::Facet } else { Last::Other };
            }
            "facet" | "outer" | "loop" | "outerloop" if corners.is_empty() => {}
            // A normal may be missing, or be any word for no number.
            "normal" => {
                let is_part = |next: &Word<'_>| !next.is_any(&["outer", "loop", "outerloop", "vertex"]);
                (0..3).for_each(|_| _ = words.next_if(is_part));
            }
            // A name or a colour fills the rest of its line, unless the facets go on there.
            "solid" | "endsolid" | "color" => {
                while !starts_facet(words.clone()) && words.next_if(|next| next.line == word.line).is_some() {
                }
                last = if keyword == "endsolid" { Last::Solid } else { Last::Other };
            }
            _ if words.peek().is_none() => {}
            "facet" | "outer" | "loop" | "outerloop" => {
                return Err(format!("line {}: the facet before it has no `endloop`", word.line));
            }
            _ => return Err(format!("line {}: `{}` is no word of STL", word.line, excerpt(word.text))),
        }
    }
    match last {
        Last::Solid if corners.is_empty() => Ok(triangles),
        Last::Facet => {
            warn(format!("{} does not end in `endsolid`, so it may have been cut short", path.display()));
            Ok(triangles)
        }
        _ => Err("it is cut short: it does not end in `endsolid`".into()),
    }
}

/// What the last word has ended.
enum Last {
    Solid,
    Facet,
    Other,
}

fn starts_facet<'a>(mut words: impl Iterator<Item = Word<'a>>) -> bool {
    words.next().is_some_and(|word| word.is_any(&["facet"]))
        && words.next().is_some_and(|word| word.is_any(&["normal", "outer"]))
}
