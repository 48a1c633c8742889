//! A file that only grows, and can be cut back to a checkpoint.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

pub(super) struct Journal(BufWriter<File>);

impl Journal {
    /// Opens it with its first `length` bytes, which must be there.
    pub fn open(path: &Path, length: u64) -> io::Result<Self> {
        let named =
            |problem: &dyn std::fmt::Display| io::Error::other(format!("{}: {problem}", path.display()));
        let mut file = File::options()
            .write(true)
            .create(length == 0)
            .truncate(false)
            .open(path)
            .map_err(|error| named(&error))?;
        if file.metadata()?.len() < length {
            return Err(named(&"it is shorter than at the checkpoint"));
        }
        file.set_len(length)?;
        file.seek(SeekFrom::End(0))?;
        Ok(Self(BufWriter::with_capacity(1 << 16, file)))
    }

    /// Makes it durable, and returns its length.
    pub fn sync(&mut self) -> io::Result<u64> {
        self.0.flush()?;
        self.0.get_ref().sync_data()?;
        self.0.stream_position()
    }
}

impl Write for Journal {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
