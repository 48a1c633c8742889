//! Text as people save it, read line by line: compressed or not, in any usual encoding, with any line endings.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use carom_core::memory;
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Problem;

/// The most bytes in a row of particles. Cutting a row into fields takes far more memory than its text.
pub(super) const LONGEST_ROW: usize = 4 << 20;

/// An open text file. It keeps the lines that were read since [`Lines::forget`], and no others.
pub(super) struct Lines {
    path: PathBuf,
    source: Box<dyn BufRead>,
    /// The most bytes that may be kept.
    largest: u64,
    /// Whether its reader cuts each line into fields, and keeps the place of each.
    has_rows: bool,
    kept: Excerpt,
    /// The number of the last line that was handed out.
    number: usize,
    /// The line after that one, if it has been looked at.
    ahead: Option<String>,
    /// Empty lines that were passed while looking for the end of a run of carriage returns.
    blanks: usize,
    is_utf16: bool,
    is_western: bool,
}

/// Consecutive lines of a file.
#[derive(Default)]
pub(super) struct Excerpt {
    lines_before: usize,
    pub text: String,
}

impl Excerpt {
    /// Each line without its outer blanks, and its number in the file.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        (self.lines_before + 1..).zip(self.text.lines().map(str::trim))
    }

    /// Those that are not empty.
    pub fn filled_lines(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.lines().filter(|line| !line.1.is_empty())
    }
}

/// The first bytes of a stream, and the whole stream. A pipe may hand out fewer at a time.
fn look_at(mut stream: Box<dyn Read>) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut start = Vec::new();
    stream.by_ref().take(10).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// The bytes of a file, which may be compressed with gzip or bzip2.
pub(super) fn decompressed(path: &Path) -> io::Result<Box<dyn Read>> {
    let (start, stream) = look_at(Box::new(File::open(path)?))?;
    Ok(match start[..] {
        [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(stream)),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => Box::new(bzip2::read::MultiBzDecoder::new(stream)),
        _ => stream,
    })
}

impl Lines {
    pub fn open(path: &Path, largest: u64) -> Result<Self, Problem> {
        let (start, mut stream) = decompressed(path).and_then(look_at).map_err(unreadable)?;
        let utf16 = match start[..] {
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
            _ => None,
        };
        if utf16.is_some() {
            stream = Box::new(DecodeReaderBytesBuilder::new().encoding(utf16).build(stream));
        }
        Ok(Self {
            path: path.into(),
            source: Box::new(BufReader::with_capacity(1 << 16, stream)),
            largest,
            has_rows: false,
            kept: Excerpt::default(),
            number: 0,
            ahead: None,
            blanks: 0,
            is_utf16: utf16.is_some(),
            is_western: false,
        })
    }

    /// Opens a file that has a particle on each line.
    pub fn open_rows(path: &Path, largest: u64) -> Result<Self, Problem> {
        Ok(Self { has_rows: true, ..Self::open(path, largest)? })
    }

    /// The next line without its outer blanks, and its number.
    pub fn next(&mut self) -> Result<Option<(usize, &str)>, Problem> {
        self.peek()?;
        let Some(line) = self.ahead.take() else { return Ok(None) };
        self.check_memory(line.len())?;
        let text = &mut self.kept.text;
        let from = text.len();
        text.extend([&line, "\n"]);
        self.number += 1;
        Ok(Some((self.number, text[from..].trim())))
    }

    /// Refuses one more line of some length, if there is no room for it and for what a reader makes of all that is kept.
    fn check_memory(&self, length: usize) -> Result<(), Problem> {
        let bytes = self.kept.text.len() + length;
        let rows = if self.has_rows { self.number - self.kept.lines_before } else { 0 };
        let is_long_row = self.has_rows && length > 1 << 16;
        if bytes < self.kept.text.capacity() && !rows.is_power_of_two() && !is_long_row {
            return Ok(());
        }
        // Text and rows double until the next check. Each byte of a row can be a field with a heading.
        let needed =
            5.0 * bytes as f64 + 150.0 * rows as f64 + if is_long_row { 250.0 * length as f64 } else { 0.0 };
        memory::check(needed)
            .map_err(|shortage| format!("reading on from line {} {shortage}", self.number + 1))
    }

    /// The line that [`Self::next`] will return.
    pub fn peek(&mut self) -> Result<Option<&str>, Problem> {
        if self.ahead.is_none() {
            self.ahead = self.read_bytes()?.map(|bytes| self.decode(bytes)).transpose()?;
        }
        Ok(self.ahead.as_deref().map(str::trim))
    }

    /// Passes over lines without keeping them, and says whether any other line follows.
    pub fn skip_while(&mut self, is_skipped: fn(&str) -> bool) -> Result<bool, Problem> {
        while self.peek()?.is_some_and(is_skipped) {
            self.ahead = None;
            self.number += 1;
        }
        Ok(self.ahead.is_some())
    }

    /// Drops the lines that were kept so far.
    pub fn forget(&mut self) {
        self.kept.text.clear();
        self.kept.lines_before = self.number;
    }

    pub fn into_kept(self) -> Excerpt {
        self.kept
    }

    /// All the lines that are left.
    pub fn rest(mut self) -> Result<Excerpt, Problem> {
        while self.next()?.is_some() {}
        Ok(self.kept)
    }

    fn read_bytes(&mut self) -> Result<Option<Vec<u8>>, Problem> {
        let mut line = Vec::new();
        if self.blanks > 0 {
            self.blanks -= 1;
            return Ok(Some(line));
        }
        loop {
            let buffer = self.source.fill_buf().map_err(unreadable)?;
            let end = memchr::memchr3(b'\n', b'\r', 0, buffer);
            let length = end.unwrap_or(buffer.len());
            let last = end.map(|at| buffer[at]);
            if (self.kept.text.len() + line.len() + length) as u64 > self.largest {
                let first = self.kept.lines_before + 1;
                let what = if first == 1 { "it".into() } else { format!("the frame from line {first} on") };
                return Err(format!("{what} is over the limit of {} MiB", self.largest >> 20));
            }
            if self.has_rows && line.len() + length > LONGEST_ROW {
                return Err(too_long(self.number + 1));
            }
            if line.len() + length > line.capacity() && line.len() > LONGEST_ROW {
                // The line doubles, and decoding it can triple that.
                memory::check(8.0 * line.len() as f64)
                    .map_err(|shortage| format!("reading line {} {shortage}", self.number + 1))?;
            }
            line.extend_from_slice(&buffer[..length]);
            self.source.consume(length);
            match last {
                Some(0) => return Err(self.not_text()),
                Some(_) => return self.pass_ending().map(|()| Some(line)).map_err(unreadable),
                None if length == 0 => return Ok((!line.is_empty()).then_some(line)),
                None => {}
            }
        }
    }

    /// Carriage returns before a line feed are part of one ending. Without it, each ends a line.
    fn pass_ending(&mut self) -> io::Result<()> {
        let mut returns = 0;
        while self.source.fill_buf()?.first() == Some(&b'\r') {
            self.source.consume(1);
            returns += 1;
        }
        match self.source.fill_buf()?.first() {
            Some(b'\n') => self.source.consume(1),
            _ => self.blanks = returns - 1,
        }
        Ok(())
    }

    fn decode(&mut self, bytes: Vec<u8>) -> Result<String, Problem> {
        let mut line = String::from_utf8(bytes).unwrap_or_else(|error| {
            if !std::mem::replace(&mut self.is_western, true) {
                log::info!("{} is not UTF-8, and was read as Windows-1252", self.path.display());
            }
            WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into()
        });
        if self.is_utf16 && line.contains(char::REPLACEMENT_CHARACTER) {
            return Err(self.not_text());
        }
        // Files that were joined have a byte-order mark at each start, and some programs end a file with Ctrl-Z.
        line.truncate(line.trim_end_matches('\u{1a}').len());
        line.drain(..line.len() - line.trim_start_matches('\u{feff}').len());
        Ok(line)
    }

    fn not_text(&self) -> Problem {
        format!("it is not text, from line {} on", self.number + 1)
    }
}

pub(super) fn unreadable(error: io::Error) -> Problem {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    match error.kind() {
        InvalidData | InvalidInput | UnexpectedEof => {
            format!("its compression is damaged or cut short: {error}")
        }
        _ => error.to_string(),
    }
}

/// The problem of a row that starts on some line and is longer than [`LONGEST_ROW`].
pub(super) fn too_long(line: usize) -> Problem {
    format!(
        "line {line} starts a row of over {} MiB, which is far more than one particle takes",
        LONGEST_ROW >> 20
    )
}
