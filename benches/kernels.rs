//! Every step in memory, on one thread, beside its peers. See docs/performance.md.

mod support;

use std::hint::black_box;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{ArrayRef, Float64Array, RecordBatch, StringArray};
use arrow_schema::{DataType, TimeUnit};
use solar_positioning::time::JulianDate;
use solar_positioning::{Location, RefractionCorrection, SolarPositions};
use support::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ROWS: usize = 1 << 21;
const PEER_ROWS: usize = 2048;

fn julian_date(micros: i64) -> f64 {
    2_440_587.5 + micros as f64 / 86_400e6
}

fn main_steps(bench: &mut Bench, sorted: &RecordBatch) {
    let mut micros = year_of_micros(ROWS);
    fastrand::Rng::with_seed(1).shuffle(&mut micros);
    let shuffled = table(micros);
    let grid =
        table(year_of_micros(ROWS / 1000).into_iter().flat_map(|time| [time; 1000]).collect());
    for (name, step) in [("frame", FRAME), ("solar", SOLAR), ("moon", MOON)] {
        bench.steps(&format!("{name}/skymill"), step, sorted);
        bench.steps(&format!("{name}/skymill shuffled"), step, &shuffled);
        bench.steps(&format!("{name}/skymill 1000 rows an epoch"), step, &grid);
        let parts = batches(sorted);
        bench.measure(&format!("{name}/skymill with a new plan"), ROWS, || {
            let plan = plan(step, sorted);
            parts.iter().for_each(|batch| drop(black_box(plan.apply(batch))));
        });
    }

    let parts = batches(sorted);
    bench.measure("frame/copy of six columns", ROWS, || copy_states(&parts));
    let dates: Vec<f64> = year_of_micros(PEER_ROWS).into_iter().map(julian_date).collect();
    bench.measure("frame/sofars c2t06a", PEER_ROWS, || {
        dates
            .iter()
            .map(|jd| sofars::pnp::c2t06a(*jd, 8e-4, *jd, 0.0, 1e-7, 1e-6))
            .collect::<Vec<_>>()
    });
    let (latitudes, longitudes) = (floats(sorted, "lat"), floats(sorted, "lon"));
    bench.measure("solar/solar-positioning", PEER_ROWS, || {
        let position = |row: usize| {
            let (time, site) = (
                JulianDate::new(dates[row], 69.0).unwrap(),
                Location { latitude: latitudes[row], longitude: longitudes[row] },
            );
            SolarPositions::new()
                .at_from_julian(time, site, 0.0, Some(RefractionCorrection::standard()))
                .unwrap()
        };
        (0..PEER_ROWS).map(position).collect::<Vec<_>>()
    });
    bench.python("moon/satkit", 200_000, &["satkit_moon"]);
}

fn with_constant(table: &RecordBatch, name: &str, value: f64) -> RecordBatch {
    let schema = table.schema();
    let names = schema.fields().iter().map(|field| field.name().as_str());
    let constant = Arc::new(Float64Array::from_value(value, table.num_rows())) as ArrayRef;
    let columns = names.zip(table.columns().iter().cloned());
    RecordBatch::try_from_iter(columns.chain([(name, constant)])).unwrap()
}

fn other_steps(bench: &mut Bench, sorted: &RecordBatch) {
    let (position, site) =
        ("position = ['x', 'y', 'z']\nunit = 'km'", "latitude = 'lat'\nlongitude = 'lon'");
    let state = format!("{position}\nvelocity = ['vx', 'vy', 'vz']\nframe = 'gcrf'");
    let attitude = format!(
        "{state}\nquaternion = ['q', 'q', 'q', 'q']\nscalar = 'last'\nrotates = 'body_to_frame'"
    );
    let sorted = with_constant(&sorted.slice(0, ROWS / 8), "q", 0.5);
    bench.steps("steps/frame", FRAME, &sorted);
    bench.steps("steps/frame with tides", &format!("data.eop_tides = true\n{FRAME}"), &sorted);

    for (name, keys) in [
        ("geodetic", position.to_owned()),
        ("cartesian", format!("{site}\nunit = 'km'")),
        ("look", format!("{position}\n{site}")),
        ("eclipse", format!("{position}\nframe = 'gcrf'")),
        ("eclipse wgs84", format!("{position}\nframe = 'gcrf'\nearth = 'wgs84'")),
        ("elements", state.clone()),
        ("relative", format!("{state}\nother_position = ['y', 'z', 'x']")),
        ("attitude", attitude.clone()),
        (
            "attitude pointing",
            format!(
                "{attitude}\nboresight = [0, 0, 1]\noutputs = ['roll', 'pitch', 'yaw', 'latitude', 'longitude']"
            ),
        ),
        ("spa", site.to_owned()),
        (
            "solar hourly means",
            format!(
                "{site}\ninterval = '1h'\nlabel = 'end'\noutputs = ['sunlit_fraction', 'mean_cos_zenith']"
            ),
        ),
        (
            "ephemeris apparent",
            "target = 'mars'\ncenter = 'earth'\ncorrection = 'apparent'".to_owned(),
        ),
        ("ephemeris_series", "series = 'libration'".to_owned()),
        ("time", "scale = 'tdb'".to_owned()),
        ("moon", String::new()),
        ("seasons", String::new()),
    ] {
        let op = name.split(' ').next().unwrap();
        bench.steps(&format!("steps/{name}"), &format!("[[step]]\nop = '{op}'\n{keys}"), &sorted);
    }
}

/// Each pass has a new plan, so that no search is remembered from the one before.
fn almanac(bench: &mut Bench) {
    const SITES: usize = 1000;
    let noon = |day: i64| START_2024_MICROS + day * 86_400_000_000 + 43_200_000_000;
    let days = table((0..SITES).flat_map(|_| (0..365).map(noon)).collect());
    let of_site = |limit: f64| {
        (0..SITES * 365).map(move |row| limit * ((row / 365 * 617 % SITES) as f64 / 500.0 - 1.0))
    };
    let [lat, lon] = [60.0, 180.0]
        .map(|limit| Arc::new(Float64Array::from_iter_values(of_site(limit))) as ArrayRef);
    let site_days =
        RecordBatch::try_from_iter([("time", days.column(0).clone()), ("lat", lat), ("lon", lon)])
            .unwrap();
    let minutes =
        table((0..525_600).map(|minute| START_2024_MICROS + minute * 60_000_000).collect());
    let step = "[[step]]\nop = 'rise_set'\nzone = 'UTC'\noutputs = ['rise', 'set']\n";
    for (name, keys, table) in [
        ("rise_set/skymill", "latitude = 'lat'\nlongitude = 'lon'", &site_days),
        ("rise_set/skymill a year of minutes", "latitude = 40\nlongitude = -105", &minutes),
    ] {
        let parts = batches(table);
        bench.measure(name, table.num_rows(), || {
            let plan = plan(&format!("{step}{keys}"), table);
            parts.iter().for_each(|batch| drop(black_box(plan.apply(batch).unwrap())));
        });
    }
    // The peers work a site at a time, so a few of the sites show their rate.
    bench.python("rise_set/skyfield", 4 * 365, &["skyfield_rise_set"]);
    bench.python("rise_set/pvlib", 20 * 365, &["pvlib_rise_set"]);
}

fn time_columns(bench: &mut Bench, sorted: &RecordBatch) {
    let mut convert = |name: &str, keys: &str, table: &RecordBatch| {
        let (plan, parts) =
            (plan(&format!("[time]\ncolumn = 'time'\n{keys}"), table), batches(table));
        bench.measure(name, table.num_rows(), || {
            parts.iter().for_each(|batch| {
                drop(black_box(skymill::internal::convert_time(&plan, batch).unwrap()))
            });
        });
    };
    // Like the other tables, it is far larger than the processor's caches.
    let long = table(year_of_micros(ROWS * 8)).project(&[0]).unwrap();
    convert("timestamps/skymill utc", "", &long);
    convert("timestamps/skymill gps", "scale = 'gps'", &long);
    let micros = sorted.column(0).as_primitive::<TimestampMicrosecondType>().values();
    let text = micros
        .iter()
        .map(|micros| format!("{:.6}", jiff::Timestamp::from_microsecond(*micros).unwrap()));
    let text = RecordBatch::try_from_iter([(
        "time",
        Arc::new(StringArray::from_iter_values(text)) as ArrayRef,
    )])
    .unwrap();
    convert("text/skymill", "", &text);

    let parts = batches(&long);
    bench.measure("timestamps/copy", long.num_rows(), || {
        parts.iter().for_each(|batch| {
            drop(black_box(
                batch.column(0).as_primitive::<TimestampMicrosecondType>().values().to_vec(),
            ))
        });
    });
    let parts = batches(&text);
    bench.measure("text/arrow cast", ROWS, || {
        parts.iter().for_each(|batch| {
            drop(black_box(
                arrow_cast::cast(batch.column(0), &DataType::Timestamp(TimeUnit::Nanosecond, None))
                    .unwrap(),
            ))
        });
    });
}

fn main() {
    let mut bench = Bench::new();
    let sorted = table(year_of_micros(ROWS));
    main_steps(&mut bench, &sorted);
    other_steps(&mut bench, &sorted);
    almanac(&mut bench);
    time_columns(&mut bench, &sorted);
    bench.finish(&[
        ("frame/sofars c2t06a", "frame/skymill"),
        ("frame/sofars c2t06a", "frame/skymill with a new plan"),
        ("frame/skymill", "frame/copy of six columns"),
        ("frame/skymill shuffled", "frame/skymill"),
        ("solar/solar-positioning", "solar/skymill"),
        ("solar/skymill shuffled", "solar/skymill"),
        ("moon/satkit", "moon/skymill"),
        ("moon/skymill shuffled", "moon/skymill"),
        ("timestamps/skymill utc", "timestamps/copy"),
        ("timestamps/skymill gps", "timestamps/copy"),
        ("text/skymill", "text/arrow cast"),
        ("rise_set/skyfield", "rise_set/skymill"),
        ("rise_set/pvlib", "rise_set/skymill"),
    ]);
}
