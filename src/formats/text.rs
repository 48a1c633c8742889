//! Text as people save it.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Problem;

/// Reads a file of up to `largest` bytes, in UTF-8, UTF-16 or the Western code page, with any line endings.
pub fn read_text(path: &Path, largest: u64) -> Result<String, Problem> {
    let too_large = || format!("it is over the limit of {} MiB", largest >> 20);
    let (file, mut bytes) = (std::fs::File::open(path).map_err(|error| error.to_string())?, Vec::new());
    if file.metadata().is_ok_and(|metadata| metadata.len() > largest) {
        return Err(too_large());
    }
    // A pipe or a device has no length to go by.
    file.take(largest + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.len() as u64 > largest {
        return Err(too_large());
    }
    let encoding = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some((encoding, _)), _) => encoding,
        (_, [1..=255, 0, ..]) => UTF_16LE,
        (_, [0, 1..=255, ..]) => UTF_16BE,
        _ if std::str::from_utf8(&bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let (text, _, has_errors) = encoding.decode(&bytes);
    if let Some(at) = text.find(|it| it == '\0' || (has_errors && it == char::REPLACEMENT_CHARACTER)) {
        return Err(format!("it is not text, from line {} on", text[..at].matches('\n').count() + 1));
    }
    if encoding == WINDOWS_1252 {
        log::info!("{} is not UTF-8, and was read as Windows-1252", path.display());
    }
    // Some programs end a file with Ctrl-Z, and some add a second byte-order mark.
    Ok(text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}')
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// The lines that are not blank, each with its number.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines().map(str::trim)).filter(|line| !line.1.is_empty())
}

/// A finite number with a decimal point, as typed or as Fortran prints it.
pub(super) fn number(field: &str, line: usize) -> Result<f64, Problem> {
    let value =
        field.parse().or_else(|_| field.replace('\u{2212}', "-").replace(['d', 'D'], "e").parse::<f64>());
    value
        .ok()
        .filter(|value| value.is_finite())
        .ok_or_else(|| format!("line {line}: `{}` is not a number", excerpt(field)))
}

/// The count that heads a frame, if no more than the bytes that are `left` could hold.
pub(super) fn count(field: &str, line: usize, left: usize) -> Result<usize, Problem> {
    match field.parse::<u128>() {
        Ok(count) if count <= left as u128 / 2 => Ok(count as usize),
        Ok(count) => Err(format!("line {line} claims {count} particles, more than the file can hold")),
        Err(_) => Err(format!("line {line}: `{}` is not a number of particles", excerpt(field))),
    }
}

pub(super) fn excerpt(text: &str) -> String {
    text.chars().take(40).flat_map(char::escape_debug).collect()
}
