//! CCSDS Orbit Ephemeris Messages (OEM), in key-value notation or XML.
//!
//! See CCSDS 502.0-B-3, "Orbit Data Messages" (2023), sections 5 and 8. After a header come one or
//! more segments. Each has a block of metadata, its states, and perhaps covariances, which are
//! skipped. Both notations hand their segments to one [`OemBuilder`].

mod kvn;
mod metadata;
mod xml;

use metadata::{OemKeywords, OemMetadata};

use super::frames::common_frame;
use super::table::{OrbitMetadata, OrbitState, OrbitTable};
use super::xml::{has_element, is_xml};
use crate::astro::frame::Frame;
use crate::error::{Error, Result};
use crate::note::Note;
use crate::wording::counted;

/// Returns whether `head`, the start of a file, is that of an OEM.
pub fn recognises(head: &str) -> bool {
    if is_xml(head) { has_element(head, "oem") } else { kvn::recognises(head) }
}

/// Reads a whole OEM, with positions in km and velocities in km/s.
///
/// All segments must come to the same frame, time scale and centre.
pub fn read(text: &str, chosen_frame: Option<Frame>) -> Result<OrbitTable> {
    let mut builder =
        OemBuilder { chosen_frame, table: None, covariance_count: 0, notes: Vec::new() };
    if is_xml(text) {
        xml::read_segments(text, &mut builder)?;
    } else {
        kvn::read_segments(text, &mut builder)?;
    }
    builder.finish()
}

/// Joins the segments of a message into one table.
struct OemBuilder {
    chosen_frame: Option<Frame>,
    /// The segments so far, once there is one.
    table: Option<OrbitTable>,
    covariance_count: usize,
    notes: Vec<Note>,
}

impl OemBuilder {
    /// Adds a whole segment. An error is worded to follow "the segment".
    fn add_segment(
        &mut self,
        metadata: &OemMetadata,
        mut states: Vec<OrbitState>,
    ) -> Result<(), String> {
        let notes = &mut self.notes;
        let mut segment = metadata.segment(&states, notes);
        let stated_frame = metadata.frame(self.chosen_frame.is_none(), notes)?;
        let frame = stated_frame
            .settle(self.chosen_frame, &mut states, notes)
            .map_err(|problem| format!("has a REF_FRAME_EPOCH that cannot be used: {problem}"))?;
        let (scale, center) = (metadata.time_system.scale(), metadata.center.clone());
        let table = self.table.get_or_insert_with(|| {
            let (frame, center) = (frame.clone(), center.clone());
            let metadata = OrbitMetadata { scale, frame, center, length_unit: "km" };
            OrbitTable { segments: Vec::new(), ..OrbitTable::new(metadata, Vec::new(), Vec::new()) }
        });
        let first = &mut table.metadata;
        let differs = |keyword: &str| {
            format!("has another {keyword} than the first segment; split the file there")
        };
        first.frame = common_frame(&first.frame, &frame).ok_or(differs("REF_FRAME"))?.to_owned();
        if first.scale != scale {
            return Err(differs("TIME_SYSTEM"));
        }
        if first.center != center {
            return Err(differs("CENTER_NAME"));
        }
        segment.states = table.states.len()..table.states.len() + states.len();
        table.segments.push(segment);
        table.aliases.push((metadata.satellite.to_owned(), metadata.object_id.to_owned()));
        table.states.append(&mut states);
        Ok(())
    }

    /// Returns the table of all the segments.
    fn finish(mut self) -> Result<OrbitTable> {
        let mut table =
            self.table.ok_or_else(|| Error::data("it has no OEM segment; get it again"))?;
        let unuseable_count = table.useable_flags().filter(|is_useable| !is_useable).count();
        if unuseable_count > 0 {
            self.notes.push(Note::new(format!(
                "it has {} outside the span from USEABLE_START_TIME to USEABLE_STOP_TIME; \
                 `extra_columns` shows which",
                counted(unuseable_count, "state")
            )));
        }
        if self.covariance_count > 0 {
            let blocks = counted(self.covariance_count, "covariance block");
            self.notes.push(Note::new(format!("skipped {blocks}")));
        }
        for note in self.notes {
            // Segments often say the same.
            if !table.notes.contains(&note) {
                table.notes.push(note);
            }
        }
        Ok(table)
    }
}
