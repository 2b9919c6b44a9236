//! The `polars` feature.

use std::sync::Arc;

use polars::prelude::*;
use skymill::Pipeline;

/// The example of NREL's SPA report, whose zenith is 50.11162 deg.
const REPORT: &str = "
[time]
column = 'time'
[[step]]
op = 'solar'
latitude = 'lat'
longitude = -105.1786
height = 1830.14
pressure = 820
temperature = 11
delta_t = 67
delta_ut1 = 0
outputs = ['apparent_zenith', 'above_horizon']
[[step]]
op = 'time'
outputs = ['timestamp', 'iso']
";

fn sites(latitudes: &[Option<f64>]) -> DataFrame {
    let rows = latitudes.len();
    df!("id" => vec!["007"; rows], "time" => vec!["2003-10-17T12:30:30-07:00"; rows], "lat" => latitudes).unwrap()
}

fn zeniths(frame: &DataFrame) -> Vec<Option<f64>> {
    frame["sun_apparent_zenith"].f64().unwrap().iter().collect()
}

#[test]
fn a_dataframe_in_chunks_keeps_its_columns_and_nulls() {
    let frame = sites(&[Some(39.742476)]).vstack(&sites(&[None, Some(39.742476)])).unwrap();
    let enriched = Pipeline::from_toml(REPORT).unwrap().apply_dataframe(&frame).unwrap();
    assert!(enriched.select(["id", "time", "lat"]).unwrap().equals_missing(&frame));
    let printed =
        zeniths(&enriched).into_iter().map(|zenith| zenith.map(|deg| format!("{deg:.5}")));
    assert_eq!(
        printed.collect::<Vec<_>>(),
        [Some("50.11162".into()), None, Some("50.11162".into())]
    );
    assert_eq!(
        enriched["utc_iso"].str().unwrap().get(0).map(|iso| &iso[..19]),
        Some("2003-10-17T19:30:30")
    );
    assert!(matches!(
        enriched["utc_timestamp"].dtype(),
        DataType::Datetime(TimeUnit::Microseconds, _)
    ));
}

#[test]
fn a_timestamp_column_is_the_time() {
    let pipeline = Pipeline::from_toml(REPORT).unwrap();
    let from_text = pipeline.apply_dataframe(&sites(&[Some(39.742476)])).unwrap();
    let time = from_text["utc_timestamp"].clone().with_name("time".into());
    let stamped = DataFrame::new(1, vec![time, from_text["lat"].clone()]).unwrap();
    assert_eq!(zeniths(&pipeline.apply_dataframe(&stamped).unwrap()), zeniths(&from_text));
}

#[test]
fn a_lazy_frame_can_be_filtered_on_new_columns() {
    let pipeline = Arc::new(Pipeline::from_toml(REPORT).unwrap());
    let lazy = pipeline.apply_lazy(sites(&[Some(89.0), Some(39.742476)]).lazy()).unwrap();
    let lit = lazy.filter(col("sun_above_horizon")).select([col("lat")]).collect().unwrap();
    assert!(lit.equals(&df!("lat" => [39.742476]).unwrap()));
}

#[test]
fn mistakes_come_at_once_and_invalid_values_when_collected() {
    let pipeline = Arc::new(Pipeline::from_toml(REPORT).unwrap());
    let mistake = pipeline.apply_lazy(sites(&[]).drop("lat").unwrap().lazy()).err().unwrap();
    assert!(mistake.to_string().contains("`lat`"), "{mistake}");
    let lazy = pipeline.apply_lazy(sites(&[Some(0.0), Some(95.0)]).lazy()).unwrap();
    let invalid = lazy.collect().unwrap_err().to_string();
    assert!(invalid.contains("row 2, column `lat`, value `95"), "{invalid}");
}
