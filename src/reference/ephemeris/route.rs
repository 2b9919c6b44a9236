//! Works out which segments lead from one body to another, at every time.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::segment::{Records, Segment, span_text};
use super::{EphemerisFile, bodies};
use crate::reference::Origin;

/// A time this far outside a span is inside it: converting to TDB and back rounds.
const SLACK_SECONDS: f64 = 1e-6;

/// The loaded files; a later one wins over an earlier one.
#[derive(Clone, Debug)]
pub struct Ephemeris {
    pub files: Vec<Arc<EphemerisFile>>,
}

/// One term of a state: `factor` times the series.
#[derive(Clone, Debug)]
pub struct Link {
    pub records: Records,
    pub factor: f64,
    pub origin: Arc<Origin>,
}

#[derive(Debug)]
enum Way {
    Links(Vec<Link>),
    Gap,
    Unsupported(String),
}

/// The time line, cut wherever the segments in use may change.
#[derive(Debug)]
pub struct Route {
    /// Leg `k` ends at `cuts_seconds[k]`; the last one never ends.
    cuts_seconds: Vec<f64>,
    legs: Vec<Way>,
    description: String,
}

type Segments<'a> = BTreeMap<i32, Vec<(&'a EphemerisFile, &'a Segment)>>;

impl Ephemeris {
    fn segments(&self) -> impl Iterator<Item = (&EphemerisFile, &Segment)> {
        self.files
            .iter()
            .flat_map(|file| file.contents.segments.iter().map(move |segment| (&**file, segment)))
    }

    pub fn has(&self, id: i32) -> bool {
        self.segments().any(|(_, segment)| segment.target == id || segment.center == id)
    }

    pub fn sources(&self) -> String {
        self.files.iter().map(|file| file.origin.source.as_str()).collect::<Vec<_>>().join(", ")
    }

    /// A name or a NAIF id. A planet's name falls back to its system's barycentre.
    pub fn body(&self, name: &str) -> Result<i32, String> {
        let given_id = name.trim().parse::<i32>().ok();
        let id = given_id.or_else(|| bodies::id(name)).ok_or_else(|| {
            let hint =
                crate::suggest::nearest_or_all(name, bodies::NAMES.iter().map(|(name, _)| *name));
            format!("`{name}` is not a known body or a NAIF id; {hint}")
        })?;
        let is_planet = (199..=999).contains(&id) && id % 100 == 99 && id != bodies::EARTH;
        // Mercury and Venus have no moons, so they are their barycentres.
        let may_fall_back = is_planet && (given_id.is_none() || id < 300);
        let found = [Some(id), may_fall_back.then_some(id / 100)]
            .into_iter()
            .flatten()
            .find(|id| self.has(*id));
        found.ok_or_else(|| {
            let present: BTreeSet<i32> =
                self.segments().flat_map(|(_, segment)| [segment.target, segment.center]).collect();
            let present = present
                .into_iter()
                .filter(|id| *id < bodies::SERIES_CENTER)
                .take(40)
                .map(bodies::describe);
            format!(
                "{} is not in {}; add a file that has it to `[data] ephemeris`, or choose from {}",
                bodies::describe(id),
                self.sources(),
                present.collect::<Vec<_>>().join(", ")
            )
        })
    }

    /// Fails if the bodies are linked at no time.
    pub fn route(&self, target: i32, center: i32) -> Result<Route, String> {
        if target == center {
            return Ok(Route::at_rest());
        }
        let segments = self.segments_above([target, center]);
        let ends = segments
            .values()
            .flatten()
            .flat_map(|(_, segment)| [segment.start_seconds, segment.end_seconds]);
        let mut cuts_seconds: Vec<f64> = ends.collect();
        cuts_seconds.sort_by(f64::total_cmp);
        cuts_seconds.dedup();
        let inner = cuts_seconds
            .windows(2)
            .map(|leg| way(&segments, target, center, leg[0].midpoint(leg[1])));
        let mut legs: Vec<Way> = [Way::Gap].into_iter().chain(inner).chain([Way::Gap]).collect();
        let description = match center {
            bodies::SERIES_CENTER => bodies::describe(target),
            _ => format!("{} from {}", bodies::describe(target), bodies::describe(center)),
        };
        if !legs.iter().any(|leg| matches!(leg, Way::Links(_))) {
            return Err(legs.drain(..).find_map(|leg| if let Way::Unsupported(why) = leg { Some(why) } else { None })
                .unwrap_or_else(|| format!("there is no {description} in {}; add a file that has it to `[data] ephemeris`", self.sources())));
        }
        for (cut, pair) in cuts_seconds.iter_mut().zip(legs.windows(2)) {
            let slack = SLACK_SECONDS + cut.abs() * f64::EPSILON;
            match pair {
                [Way::Links(_), Way::Links(_)] => {}
                [Way::Links(_), _] => *cut += slack,
                [_, Way::Links(_)] => *cut -= slack,
                _ => {}
            }
        }
        Ok(Route { cuts_seconds, legs, description })
    }

    /// The segments of these bodies and of every centre above them.
    fn segments_above(&self, bodies: [i32; 2]) -> Segments<'_> {
        let (mut found, mut pending) = (Segments::new(), bodies.to_vec());
        while let Some(body) = pending.pop() {
            found.entry(body).or_insert_with(|| {
                let own: Vec<_> =
                    self.segments().filter(|(_, segment)| segment.target == body).collect();
                pending.extend(own.iter().map(|(_, segment)| segment.center));
                own
            });
        }
        found
    }
}

fn way(segments: &Segments, target: i32, center: i32, seconds: f64) -> Way {
    let climb = |start: i32| {
        let (mut bodies, mut steps) = (vec![start], Vec::new());
        let covering = |body: &i32| {
            let spans = |(_, segment): &&(_, &Segment)| {
                (segment.start_seconds..=segment.end_seconds).contains(&seconds)
            };
            segments.get(body)?.iter().rfind(spans)
        };
        while let Some(step) =
            bodies.last().and_then(covering).filter(|step| !bodies.contains(&step.1.center))
        {
            bodies.push(step.1.center);
            steps.push(*step);
        }
        (bodies, steps)
    };
    let ((above_target, up), (above_center, down)) = (climb(target), climb(center));
    let meeting = above_target.iter().enumerate().find_map(|(ups, body)| {
        above_center.iter().position(|other| other == body).map(|downs| (ups, downs))
    });
    let Some((ups, downs)) = meeting else { return Way::Gap };
    let steps = up[..ups]
        .iter()
        .map(|step| (step, 1.0))
        .chain(down[..downs].iter().map(|step| (step, -1.0)));
    let links = steps.map(|((file, segment), sign)| match &segment.records {
        Ok(records) => Ok(Link {
            records: records.clone(),
            factor: sign * segment.factor,
            origin: Arc::clone(&file.origin),
        }),
        Err(what) => Err(format!(
            "{} has {} as {what}",
            file.origin.source,
            bodies::describe(segment.target)
        )),
    });
    links.collect::<Result<_, _>>().map_or_else(Way::Unsupported, Way::Links)
}

impl Route {
    /// From a body to itself.
    pub fn at_rest() -> Route {
        Route {
            cuts_seconds: Vec::new(),
            legs: vec![Way::Links(Vec::new())],
            description: String::new(),
        }
    }

    pub fn leg_at(&self, seconds: f64) -> usize {
        self.cuts_seconds.partition_point(|cut| *cut <= seconds)
    }

    /// The least and greatest time of a leg.
    pub fn leg_span(&self, leg: usize) -> (f64, f64) {
        let start =
            leg.checked_sub(1).map_or(f64::NEG_INFINITY, |before| self.cuts_seconds[before]);
        (start, self.cuts_seconds.get(leg).map_or(f64::INFINITY, |end| end.next_down()))
    }

    pub fn links(&self, leg: usize) -> Option<&[Link]> {
        match self.legs.get(leg) {
            Some(Way::Links(links)) => Some(links),
            _ => None,
        }
    }

    /// Why there is no state at or near `seconds`, and what to do.
    pub fn explain_gap(&self, seconds: f64) -> String {
        if let Some(Way::Unsupported(why)) = self.legs.get(self.leg_at(seconds)) {
            return format!("at this time {why}");
        }
        let mut spans: Vec<(f64, f64)> = Vec::new();
        for leg in (0..self.legs.len()).filter(|leg| self.links(*leg).is_some()) {
            let (start, end) = self.leg_span(leg);
            match spans.last_mut() {
                Some(last) if self.links(leg - 1).is_some() => last.1 = end,
                _ => spans.push((start, end)),
            }
        }
        let listed: Vec<String> =
            spans.iter().take(5).map(|&(start, end)| span_text(start, end)).collect();
        format!(
            "it needs a time outside the ephemeris, which has {} for {}{}; \
             load a longer file, such as de440.bsp (1550 to 2650), with `[data] ephemeris`",
            self.description,
            listed.join(" and "),
            if spans.len() > listed.len() { " and more" } else { "" },
        )
    }
}
