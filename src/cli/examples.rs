//! The pipelines of `pipelines/` and their inputs, built into the command.

/// Where the pipelines find their inputs in a checkout.
const INPUT_FOLDER: &str = "../testdata/";

/// One pipeline that `skymill init` can write.
pub struct Example {
    pub name: &'static str,
    pub summary: &'static str,
    /// The kind of plot that suits the output, and then any flags.
    pub plot_arguments: &'static str,
    pipeline: &'static str,
}

macro_rules! example {
    ($name:literal, $summary:literal, $plot_arguments:literal) => {
        Example {
            name: $name,
            summary: $summary,
            plot_arguments: $plot_arguments,
            pipeline: include_str!(concat!("../../pipelines/", $name, ".toml")),
        }
    };
}

macro_rules! input {
    ($name:literal) => {
        ($name, include_bytes!(concat!("../../testdata/", $name)))
    };
}

pub const EXAMPLES: &[Example] = &[
    example!(
        "almanac",
        "Sunrise, twilight and the Moon for nine cities",
        "series --y sun_time_up --by city"
    ),
    example!(
        "attitude",
        "The Sun in a spacecraft's body, and where its camera points",
        "series --y body_sun_x --y body_sun_y --y body_sun_z"
    ),
    example!("clear-sky", "A year of clear-sky irradiance on a grid", "heatmap"),
    example!(
        "compare-orbits",
        "The radial, along-track and cross-track difference of two orbits",
        "series --y relative_radial --y relative_along --y relative_cross"
    ),
    example!(
        "daylight",
        "Computed columns, and a filter for the daylight hours",
        "series --y beam"
    ),
    example!("fixed-panel", "The Sun's angles for a tilted panel", "sun-path"),
    example!("gnss", "A GPS satellite from an SP3 file, as a station sees it", "sky"),
    example!("gps-week", "GPS week and seconds across a leap second", "series"),
    example!("grid", "The Sun over a mesh of latitudes and longitudes", "sun-path"),
    example!("logger", "A weather logger in US units", "sun-path"),
    example!(
        "observatory",
        "An observatory's ephemeris, with Mars and the Moon's librations",
        "series"
    ),
    example!(
        "orbit-elements",
        "Times and element sets to a ground track with eclipses",
        "ground-track"
    ),
    example!(
        "orbit-sp3",
        "Telemetry and an SP3 file to a ground track with eclipses",
        "ground-track"
    ),
    example!("passes", "A week of visible passes over nine cities", "timeline"),
    example!("shadows", "A week of times in Earth's shadow", "timeline"),
    example!(
        "solar-resource",
        "A weather file to the irradiance on a tracker",
        "series --y poa_global"
    ),
    example!(
        "telemetry",
        "State vectors to a ground track, shadow and look angles",
        "ground-track"
    ),
    example!("weather-file", "The Sun's position for a TMY3 file", "sun-path"),
];

const INPUTS: &[(&str, &[u8])] = &[
    input!("attitude.parquet"),
    input!("cities.csv"),
    input!("gps-week.parquet"),
    input!("housekeeping.csv"),
    input!("logger.csv"),
    input!("navstar-53.sp3"),
    input!("sand-point-tmy3.csv"),
    input!("sand-point.arrow"),
    input!("satellites.tle"),
    input!("telemetry.parquet"),
];

impl Example {
    /// Returns the pipeline with its inputs beside it, and its output in a folder `out` there.
    pub fn standalone_pipeline(&self) -> String {
        self.pipeline.replace(INPUT_FOLDER, "").replace("../out/", "out/")
    }

    /// Returns the name and the contents of each file that the pipeline reads.
    pub fn inputs(&self) -> impl Iterator<Item = (&'static str, &'static [u8])> {
        let is_read = |name: &str| self.pipeline.contains(&format!("{INPUT_FOLDER}{name}"));
        INPUTS.iter().copied().filter(move |(name, _)| is_read(name))
    }

    /// Returns the path that the standalone pipeline writes, from its own folder.
    pub fn output_path(&self) -> &'static str {
        let mut quoted = self.pipeline.split('"');
        quoted.find(|text| text.starts_with("../out/")).map_or("", |text| &text["../".len()..])
    }
}
