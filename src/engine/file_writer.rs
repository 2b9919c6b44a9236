//! The buffered writer behind every output.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bytes::Bytes;

#[cfg(target_os = "linux")]
use super::write_back::WriteBack;
use crate::formats::{ByteSink, Writer};

const BUFFER_BYTES: usize = 1 << 18;

/// Returns a buffered writer to `file`, which sets `pipe_closed` if the file's reader has left.
///
/// `is_temporary` says that it is a regular file that this run created.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub fn new(file: File, is_temporary: bool, pipe_closed: Arc<AtomicBool>) -> Writer {
    let output = OutputFile {
        #[cfg(target_os = "linux")]
        write_back: is_temporary.then(WriteBack::default),
        file,
        pipe_closed,
    };
    Box::new(BufWriter::with_capacity(BUFFER_BYTES, output))
}

/// A file that notices a closed pipe, and on Linux starts its write-back early.
struct OutputFile {
    file: File,
    pipe_closed: Arc<AtomicBool>,
    #[cfg(target_os = "linux")]
    write_back: Option<WriteBack>,
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes).inspect_err(|cause| {
            self.pipe_closed.store(cause.kind() == io::ErrorKind::BrokenPipe, Ordering::Relaxed)
        })?;
        #[cfg(target_os = "linux")]
        if let Some(write_back) = &mut self.write_back {
            write_back.after_write(&self.file, written);
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl ByteSink for BufWriter<OutputFile> {
    fn write_pieces(&mut self, pieces: &[Bytes]) -> io::Result<()> {
        pieces.iter().try_for_each(|piece| self.write_all(piece))
    }
}
