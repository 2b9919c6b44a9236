//! Sets a disk to work during a run on Linux, so that the sync at its end has little left to do.

use std::fs::File;
use std::os::fd::AsRawFd;

/// Write-back is started each time this much has been written.
const WRITE_BACK_BYTES: usize = 16 << 20;

/// Counts what has been written to a regular file since its write-back was last started.
#[derive(Default)]
pub struct WriteBack {
    unsent_bytes: usize,
}

impl WriteBack {
    /// Counts `written` more bytes of `file`, and starts to send them if there are enough.
    pub fn after_write(&mut self, file: &File, written: usize) {
        self.unsent_bytes += written;
        if self.unsent_bytes >= WRITE_BACK_BYTES {
            self.unsent_bytes = 0;
            // SAFETY: it takes an open descriptor and no pointer. The final sync reports failures.
            #[allow(unsafe_code)]
            let _ = unsafe {
                libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE)
            };
        }
    }
}
