//! The satellites of a source, and the names that they go by.

use std::num::NonZeroU32;

use rustc_hash::FxHashMap;

use crate::formats::elements::parse_catalogue_number;
use crate::suggest::did_you_mean;

/// The most satellites that a message lists.
const MAX_LISTED: usize = 12;
/// Alpha-5 ends here. A larger number is looked up as text.
const MAX_INDEXED_NUMBER: usize = 340_000;

/// A satellite's index in its source's [`SatelliteDirectory`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SatelliteId(NonZeroU32);

impl SatelliteId {
    /// It holds the index plus one, so that an `Option` of it is no larger.
    fn from_index(index: usize) -> SatelliteId {
        SatelliteId(NonZeroU32::MIN.saturating_add(index as u32))
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// The satellites of one source, in the order in which its files first have them.
#[derive(Default)]
pub struct SatelliteDirectory {
    ids: Vec<String>,
    by_id: FxHashMap<String, SatelliteId>,
    /// The satellite that has each catalogue number below [`MAX_INDEXED_NUMBER`] as its id.
    by_number: Vec<Option<SatelliteId>>,
    /// The satellites that have each normalised id, name or designator.
    by_alias: FxHashMap<String, Vec<SatelliteId>>,
    /// The first name that starts with each word, for suggestions.
    by_first_word: FxHashMap<String, String>,
}

impl SatelliteDirectory {
    /// Adds the satellite `id` unless it is known, and lets `aliases` stand for it too.
    pub fn add(&mut self, id: &str, aliases: &[&str]) -> SatelliteId {
        let satellite =
            *self.by_id.entry(id.to_owned()).or_insert(SatelliteId::from_index(self.ids.len()));
        if satellite.index() == self.ids.len() {
            self.ids.push(id.to_owned());
            if let Some(number) =
                id.parse::<usize>().ok().filter(|number| *number < MAX_INDEXED_NUMBER)
            {
                self.by_number.resize(self.by_number.len().max(number + 1), None);
                self.by_number[number] = Some(satellite);
            }
        }
        for alias in aliases.iter().chain([&id]).filter(|alias| !alias.is_empty()) {
            let alias = normalized(alias);
            if let Some((word, _)) = alias.split_once(' ') {
                self.by_first_word.entry(word.to_owned()).or_insert_with(|| alias.clone());
            }
            let satellites = self.by_alias.entry(alias).or_default();
            if !satellites.contains(&satellite) {
                satellites.push(satellite);
            }
        }
        satellite
    }

    pub fn ids(&self) -> &[String] {
        &self.ids
    }

    pub fn id_of(&self, satellite: SatelliteId) -> &str {
        &self.ids[satellite.index()]
    }

    pub fn all(&self) -> impl Iterator<Item = SatelliteId> + use<> {
        (0..self.ids.len()).map(SatelliteId::from_index)
    }

    /// Returns the one satellite that has `text` as its id, catalogue number, name or designator.
    #[inline]
    pub fn find(&self, text: &str) -> Option<SatelliteId> {
        self.by_id.get(text).copied().or_else(|| {
            match self.by_alias.get(text).or_else(|| self.by_alias.get(&normalized(text)))?[..] {
                [only] => Some(only),
                _ => None,
            }
        })
    }

    /// Does what [`SatelliteDirectory::find`] does for a number, and faster.
    #[inline]
    pub fn find_number(&self, number: i64) -> Option<SatelliteId> {
        let indexed =
            usize::try_from(number).ok().and_then(|number| *self.by_number.get(number)?);
        indexed.or_else(|| self.find(&number.to_string()))
    }

    /// Says why [`SatelliteDirectory::find`] finds no satellite for `text`.
    pub fn explain_missing(&self, text: &str) -> String {
        if let Some(several) = self.by_alias.get(&normalized(text)) {
            let ids = self.list(several.iter().copied());
            return format!(
                "several satellites of the source are called `{text}`; give one of {ids}"
            );
        }
        // A look at each name of a whole catalogue would be slow, row after row.
        let names =
            self.by_alias.keys().map(String::as_str).filter(|_| self.ids.len() <= MAX_LISTED);
        let wanted = normalized(text);
        // CelesTrak's names often go on in brackets, as `ISS (ZARYA)` does.
        let hint = match self.by_first_word.get(&wanted) {
            Some(name) => format!("; did you mean `{name}`?"),
            None => did_you_mean(&wanted, names),
        };
        format!("the source has no satellite `{text}`, only {}{hint}", self.list(self.all()))
    }

    /// Lists the first few of `satellites` for a message.
    pub fn list(&self, mut satellites: impl Iterator<Item = SatelliteId>) -> String {
        let shown: Vec<String> = satellites
            .by_ref()
            .take(MAX_LISTED)
            .map(|satellite| format!("`{}`", self.id_of(satellite)))
            .collect();
        match satellites.count() {
            0 => shown.join(", "),
            others => format!("{} and {others} more", shown.join(", ")),
        }
    }
}

/// Returns a catalogue number in decimal, and any other text in capitals without outer spaces.
fn normalized(text: &str) -> String {
    let text = text.trim();
    // A column of numbers with gaps often holds floats.
    let number = parse_catalogue_number(text.strip_suffix(".0").unwrap_or(text));
    number.map_or_else(|| text.to_uppercase(), |number| number.to_string())
}
