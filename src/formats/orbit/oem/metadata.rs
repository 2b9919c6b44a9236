//! The metadata of an OEM segment.

use std::collections::BTreeMap;

use crate::astro::frame::Frame;
use crate::formats::orbit::frames::StatedFrame;
use crate::formats::orbit::table::{OrbitSegment, OrbitState, StatedInterpolation};
use crate::formats::orbit::times::TimeSystem;
use crate::note::Note;
use crate::time::{J2000_DAY, Reading, Scale};

/// How far a state may be from `START_TIME` or `STOP_TIME` by rounding alone.
const SPAN_TOLERANCE_NANOS: i64 = 1_000_000;

#[rustfmt::skip]
const KEYWORDS: [&str; 13] = [
    "COMMENT", "OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "REF_FRAME_EPOCH",
    "TIME_SYSTEM", "START_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME",
    "INTERPOLATION", "INTERPOLATION_DEGREE",
];

/// The labels in the SANA registry for the axes that a moving frame had at `REF_FRAME_EPOCH`.
const FRAMES_OF_EPOCH: [(&str, Frame); 4] = [
    ("MOE_EARTH", Frame::Mod),
    ("TOE_EARTH", Frame::Tod),
    ("TEMEOFEPOCH", Frame::Teme),
    ("ALIGN_EARTH", Frame::Itrf),
];

/// The values in a block of metadata, by their keyword in upper case.
#[derive(Default)]
pub struct OemKeywords<'a>(BTreeMap<String, &'a str>);

impl<'a> OemKeywords<'a> {
    /// Keeps a value, unless it is blank.
    pub fn insert(&mut self, keyword: &str, value: &'a str) {
        if !value.trim().is_empty() {
            let keyword = keyword.trim().to_uppercase().replace("USABLE", "USEABLE");
            self.0.insert(keyword, value.trim());
        }
    }

    fn get(&self, keyword: &str) -> Option<&'a str> {
        self.0.get(keyword).copied()
    }
}

/// What the metadata say of a segment's states.
pub struct OemMetadata<'a> {
    pub time_system: TimeSystem,
    pub center: String,
    pub satellite: &'a str,
    pub object_id: &'a str,
    frame_label: &'a str,
    keywords: OemKeywords<'a>,
}

impl<'a> OemMetadata<'a> {
    /// Reads the keywords that a segment needs. An error is worded to follow "the segment".
    pub fn new(keywords: OemKeywords<'a>) -> Result<OemMetadata<'a>, String> {
        let required = |keyword: &str| keywords.get(keyword).ok_or(format!("has no {keyword}"));
        Ok(OemMetadata {
            time_system: find_time_system(required("TIME_SYSTEM")?)?,
            center: required("CENTER_NAME")?.to_lowercase(),
            satellite: keywords.get("OBJECT_NAME").or(keywords.get("OBJECT_ID")).unwrap_or(""),
            object_id: keywords.get("OBJECT_ID").unwrap_or(""),
            frame_label: required("REF_FRAME")?,
            keywords,
        })
    }

    /// Returns the axes that `REF_FRAME` names, with `REF_FRAME_EPOCH` if it `uses_epoch`. An error
    /// is worded to follow "the segment".
    pub fn frame(&self, uses_epoch: bool, notes: &mut Vec<Note>) -> Result<StatedFrame, String> {
        let label = self.frame_label;
        let Some(epoch_text) = self.keywords.get("REF_FRAME_EPOCH").filter(|_| uses_epoch) else {
            return Ok(StatedFrame::label(label));
        };
        let of_epoch = FRAMES_OF_EPOCH.iter().find(|(name, _)| label.eq_ignore_ascii_case(name));
        let of_date = Frame::from_label(label)
            .filter(|frame| matches!(frame, Frame::Mod | Frame::Tod | Frame::Teme | Frame::Cirs));
        let epoch = self.time_system.parse(epoch_text);
        match of_epoch.map(|(_, frame)| *frame).or(of_date) {
            // About another body, TOD may mean that body's equator.
            Some(_) if of_epoch.is_none() && self.center != "earth" => {
                Ok(StatedFrame::Label(format!("{label} of {} at {epoch_text}", self.center)))
            }
            Some(frame) => {
                let epoch =
                    epoch.map_err(|why| format!("has a REF_FRAME_EPOCH that is no time: {why}"))?;
                Ok(StatedFrame::OfEpoch(frame, epoch, self.time_system.scale()))
            }
            None => {
                if epoch.ok().is_none_or(|epoch| epoch.day != J2000_DAY as i32) {
                    notes.push(Note::new(format!(
                        "its REF_FRAME_EPOCH is not used, since {label} is not a frame of epoch"
                    )));
                }
                Ok(StatedFrame::label(label))
            }
        }
    }

    /// Returns the segment's useable span and interpolation. It notes the keywords that cannot be
    /// used, and `states` that do not fill the stated span.
    pub fn segment(&self, states: &[OrbitState], notes: &mut Vec<Note>) -> OrbitSegment {
        notes.extend(self.time_system.note());
        for keyword in self.keywords.0.keys().filter(|found| !KEYWORDS.contains(&found.as_str())) {
            notes.push(Note::new(format!("its keyword {keyword} is not known, and is not used")));
        }
        self.note_span(states, notes);
        OrbitSegment {
            states: 0..states.len(),
            useable_start: self.time("USEABLE_START_TIME", notes),
            useable_stop: self.time("USEABLE_STOP_TIME", notes),
            interpolation: StatedInterpolation {
                method: self.keywords.get("INTERPOLATION").map(str::to_lowercase),
                degree: self.optional("INTERPOLATION_DEGREE", notes, |text| text.parse().ok()),
            },
        }
    }

    /// Notes `states` that stop short of `STOP_TIME`, or lie outside the stated span.
    fn note_span(&self, states: &[OrbitState], notes: &mut Vec<Note>) {
        let (start, stop) = (self.time("START_TIME", notes), self.time("STOP_TIME", notes));
        let precedes = |first: Reading, second| first.shifted(SPAN_TOLERANCE_NANOS) < second;
        if let Some((stop, stop_text)) = stop.zip(self.keywords.get("STOP_TIME"))
            && states.last().is_none_or(|state| precedes(state.time, stop))
        {
            notes.push(Note::new(format!(
                "its states end before its STOP_TIME, {stop_text}, so it may be cut"
            )));
        }
        // A shift would move a leap second into the next day, so the order is checked first.
        let is_outside = |state: &OrbitState| {
            start.is_some_and(|start| state.time < start && precedes(state.time, start))
                || stop.is_some_and(|stop| stop < state.time && precedes(stop, state.time))
        };
        if states.iter().any(is_outside) {
            notes.push(Note::new("it has states before its START_TIME or after its STOP_TIME"));
        }
    }

    fn time(&self, keyword: &str, notes: &mut Vec<Note>) -> Option<Reading> {
        self.optional(keyword, notes, |text| self.time_system.parse(text).ok())
    }

    /// Parses the value of a keyword that may be left out, and notes one that is malformed.
    fn optional<T>(
        &self,
        keyword: &str,
        notes: &mut Vec<Note>,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Option<T> {
        let text = self.keywords.get(keyword)?;
        let value = parse(text);
        if value.is_none() {
            notes.push(Note::new(format!("its {keyword} `{text}` is malformed, and is not used")));
        }
        value
    }
}

/// Finds the time system called `name`. An error is worded to follow "the segment".
fn find_time_system(name: &str) -> Result<TimeSystem, String> {
    TimeSystem::from_name(name).ok_or_else(|| {
        let what = match name.to_uppercase().as_str() {
            "MET" | "MRT" => "counts from an event that the file does not date",
            "SCLK" => "is a spacecraft's own clock",
            "GMST" => "is an angle of Earth's rotation",
            _ => "is not known",
        };
        let scales = Scale::NAMES.join(", ").to_uppercase();
        format!("has TIME_SYSTEM {name}, which {what}; export it in one of {scales}")
    })
}
