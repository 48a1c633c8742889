//! What the text formats share: choosing a frame, and reading counts and numbers.

use std::path::Path;

use super::lines::{Excerpt, Lines};
use super::{Problem, Request};

/// The most text that a frame, or a file without frames, may have.
pub(super) const LARGEST_FRAME: u64 = 2 << 30;

/// Reads a file of up to `largest` bytes. Its lines come to end in a line feed.
pub fn read_text(path: &Path, largest: u64) -> Result<String, Problem> {
    Ok(Lines::open(path, largest)?.rest()?.text)
}

/// Reads all the lines of the frame that starts at the next line.
pub(super) type PassFrame = fn(&mut Lines) -> Result<(), Problem>;

impl Request<'_> {
    /// The rows of a file that has no frames.
    pub(super) fn text(&self) -> Result<Excerpt, Problem> {
        Lines::open_rows(self.path, LARGEST_FRAME)?.rest()
    }

    /// The text of the frame that is asked for. Only one frame is in memory at a time.
    pub(super) fn frame_text(&self, pass: PassFrame) -> Result<Excerpt, Problem> {
        let (count, last) = self.read_frames(usize::try_from(self.frame).unwrap_or(usize::MAX), pass)?;
        let index = self.choose_frame(count)?;
        if index + 1 == count {
            return Ok(last);
        }
        drop(last);
        Ok(self.read_frames(index, pass)?.1)
    }

    /// Reads up to a frame or to the end. Returns how many that were, and the last of them.
    fn read_frames(&self, last: usize, pass: PassFrame) -> Result<(usize, Excerpt), Problem> {
        let mut lines = Lines::open_rows(self.path, LARGEST_FRAME)?;
        let mut count = 0;
        while count <= last && lines.skip_while(is_blank)? {
            lines.forget();
            pass(&mut lines).map_err(|problem| match count {
                0 => problem,
                _ => format!("{problem}. The last whole frame before that is `frame = {}`", count - 1),
            })?;
            count += 1;
        }
        Ok((count, lines.into_kept()))
    }
}

/// Whether a line is empty or a comment. A `#` that a letter follows may start the name of a species.
pub(super) fn is_blank(line: &str) -> bool {
    line.split_whitespace().next().is_none_or(|word| word.chars().all(|letter| letter == '#'))
}

/// Reads the `count` rows that some `line` has announced.
pub(super) fn pass_rows(lines: &mut Lines, count: usize, line: usize) -> Result<(), Problem> {
    let mut left = count;
    while left > 0 {
        let row = lines.next()?.ok_or_else(|| ends_early(line, count))?;
        left -= usize::from(!is_blank(row.1));
    }
    Ok(())
}

pub(super) fn ends_early(line: usize, count: usize) -> Problem {
    format!("line {line} claims {count} particles, but the file ends before them")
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

/// The numbers of a line that holds nothing else.
pub(super) fn numbers(text: &str, line: usize) -> Result<Vec<f64>, Problem> {
    text.split_whitespace().map(|field| number(field, line)).collect()
}

/// The count that heads a frame, if a frame could hold that many.
pub(super) fn count(field: &str, line: usize) -> Result<usize, Problem> {
    match field.parse::<u128>() {
        Ok(count) if count <= u128::from(LARGEST_FRAME) / 2 => Ok(count as usize),
        Ok(count) => Err(format!("line {line} claims {count} particles, more than the file can hold")),
        Err(_) => Err(format!("line {line}: `{}` is not a number of particles", excerpt(field))),
    }
}

/// The start of a user's text, fit for a message.
pub(super) fn excerpt(text: &str) -> String {
    text.chars().take(40).flat_map(char::escape_debug).collect()
}

/// A name as one field of a row whose fields are parted by blanks.
pub(super) fn word(name: &str) -> String {
    if is_blank(name) {
        return "_".into();
    }
    name.replace(|letter: char| letter.is_whitespace() || letter.is_control() || letter == '"', "_")
}
