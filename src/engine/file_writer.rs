//! The buffered writer behind every output.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bytes::Bytes;

#[cfg(target_os = "linux")]
use super::linux_writes::{Medium, write_together};
use crate::formats::{Output, Writer};

const BUFFER_BYTES: usize = 1 << 18;

/// `is_own` is for a regular file that this run created.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub fn new(file: File, is_own: bool, pipe_closed: Arc<AtomicBool>) -> Writer {
    let watched = Watched {
        #[cfg(target_os = "linux")]
        medium: if is_own { Medium::of(&file) } else { Medium::Other },
        file,
        pipe_closed,
    };
    Box::new(BufWriter::with_capacity(BUFFER_BYTES, watched))
}

struct Watched {
    file: File,
    pipe_closed: Arc<AtomicBool>,
    #[cfg(target_os = "linux")]
    medium: Medium,
}

impl Write for Watched {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes).inspect_err(|cause| {
            self.pipe_closed.store(cause.kind() == io::ErrorKind::BrokenPipe, Ordering::Relaxed)
        })?;
        #[cfg(target_os = "linux")]
        self.medium.after_write(&self.file, written);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Output for BufWriter<Watched> {
    fn write_pieces(&mut self, pieces: &[Bytes]) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        if self.get_ref().medium.gains_from_help(pieces) {
            self.flush()?;
            return write_together(&self.get_ref().file, pieces);
        }
        pieces.iter().try_for_each(|piece| self.write_all(piece))
    }
}
