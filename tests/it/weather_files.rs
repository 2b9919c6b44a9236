//! Weather files, with what their headers say of site, zone and units.

use arrow_array::RecordBatch;

use crate::support::*;

const AT_ITS_SITE: &str =
    "[[step]]\nop = 'solar'\nlatitude = 'latitude'\nlongitude = 'longitude'\n";
const AT_A_CONSTANT: &str = "[[step]]\nop = 'solar'\nlatitude = 45\nlongitude = 8\n";

/// Returns each row's `time` on UTC.
fn utc_times(table: &RecordBatch) -> Vec<String> {
    let to_text = |seconds: f64| jiff::Timestamp::from_second(seconds as i64).unwrap().to_string();
    unix_seconds(table, "time").into_iter().map(to_text).collect()
}

fn unit<'a>(table: &'a RecordBatch, name: &str) -> &'a str {
    &table.schema_ref().field_with_name(name).unwrap().metadata()["unit"]
}

/// An EPW file at UTC+2 for 21 June 2024, with a row for each hour and minute.
fn epw(comment: &str, rows_per_hour: u32, rows: &[(u32, u32)]) -> String {
    let mut text = format!(
        "LOCATION,Town,-,XXX,test,0,45,8,2,250\nDESIGN CONDITIONS,0\nTYPICAL/EXTREME PERIODS,0\n\
         GROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,\n\
         COMMENTS 2,{comment}\nDATA PERIODS,1,{rows_per_hour},Data,Friday, 6/21, 6/21\n"
    );
    for (hour, minute) in rows {
        text += &format!("2024,6,21,{hour},{minute},?,21.5,9,40,97000,0,0,380,510,690,95\n");
    }
    text
}

#[test]
fn the_middle_of_an_hour_in_an_epw_from_pvgis_is_the_instant_of_its_irradiance() {
    let file = epw("Irradiance Time Offset (h):-0.8239", 1, &[(8, 0)]);
    let (table, said) =
        read_text(&format!("{AT_ITS_SITE}interval = '1h'\nlabel = 'end'"), file).unwrap();
    assert_eq!(utc_times(&table), ["2024-06-21T07:40:34Z"]);
    // pvlib gives this zenith for 07:10:34Z.
    assert!((floats(&table, "sun_zenith")[0] - 56.14).abs() < 0.005);
    assert_mentions(&said, &["PVGIS", "-0.8239 h"]);
}

#[test]
fn a_rows_order_within_its_hour_decides_its_time() {
    for minutes in [[15, 30, 45, 60], [0, 15, 30, 45], [15, 30, 45, 0], [0; 4], [60; 4]] {
        let rows: Vec<_> = minutes
            .iter()
            .chain(&minutes[..2])
            .zip([3, 3, 3, 3, 4, 4])
            .map(|(m, h)| (h, *m))
            .collect();
        let (table, _) = read_text("", epw("", 4, &rows)).unwrap();
        let expected = ["00:15", "00:30", "00:45", "01:00", "01:15", "01:30"];
        assert_eq!(
            utc_times(&table),
            expected.map(|time| format!("2024-06-21T{time}:00Z")),
            "{minutes:?}"
        );
    }
}

#[test]
fn an_epw_with_fewer_rows_than_it_declares_gets_a_note() {
    let day: Vec<_> = (1..=24).map(|hour| (hour, 60)).collect();
    assert!(!read_text("", epw("", 1, &day)).unwrap().1.contains("declares"));
    assert_mentions(&read_text("", epw("", 1, &day[..5])).unwrap().1, &["5 of the 24 rows", "cut"]);
}

const SAM: &str = "Lat,Lon,TZ,Elev,hasunits\n45,8,-3.5,250,yes\nYear,Month,Day,Hour,GHI,Pres\n\
                   ,,,,W/m2,kPa\n2024,6,21,0,0,97\n2024,6,21,23,0,97\n";
const TMY3: &str =
    "1,\"A, B\",XX,2.0,45,8,250\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2)\n06/21/2024,24:00,5\n";
const PVGIS_YEAR: &str = "Latitude (decimal degrees): 45.000\nLongitude (decimal degrees): 8.000\n\
    Elevation (m): 250.0\nIrradiance Time Offset (h): 0.25\nmonth,year\n6,2024\n\
    time(UTC),G(h),SP\n20240621:0700,510.0,97000.0\n20240621:0800,620.0,97010.0\n\n\
    G(h): Global irradiance (horizontal) (W/m2)\nSP: Surface (air) pressure (Pa)\n\nPVGIS\n";
const PVGIS_JSON: &str = r#"{"inputs": {"location": {"latitude": 45.0, "longitude": 8.0, "elevation": 250.0},
    "meteo_data": {}}, "outputs": {"hourly": [{"time": "20240621:0710", "T2m": 21.5, "G(i)": null}]},
    "meta": {"outputs": {"hourly": {"variables": {"T2m": {"units": "degree Celsius"}}}}}}"#;
const OPEN_METEO: &str = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n\
    45.0,8.0,250.0,7200,Europe/Rome,GMT+2\n\ntime,temperature_2m (°F)\n2024-12-21T09:00,41.0\n\
    2024-12-21T10:00,43.5\n\ntime,rain_sum (mm)\n2024-12-21,0.4\n";
const OPEN_METEO_JSON: &str = r#"{"latitude": 45.0, "longitude": 8.0, "utc_offset_seconds": 7200, "elevation": 250,
    "hourly_units": {"time": "unixtime", "surface_pressure": "hPa"},
    "hourly": {"time": [1718953200], "surface_pressure": [970.1]}}"#;

#[test]
fn each_format_gives_its_site_time_and_units_also_under_a_title() {
    let epw = epw("", 1, &[(8, 60)]);
    for (file, first_time, units) in [
        (epw.as_str(), "2024-06-21T06:00:00Z", Some(("atmospheric_pressure", "Pa"))),
        (TMY3, "2024-06-21T22:00:00Z", None),
        (SAM, "2024-06-21T04:00:00Z", Some(("Pres", "kPa"))),
        (PVGIS_YEAR, "2024-06-21T07:15:00Z", Some(("SP", "Pa"))),
        (PVGIS_JSON, "2024-06-21T07:10:00Z", Some(("T2m", "degree Celsius"))),
        (OPEN_METEO, "2024-12-21T07:00:00Z", None),
        (OPEN_METEO_JSON, "2024-06-21T07:00:00Z", Some(("surface_pressure", "hPa"))),
    ] {
        let titles = if file.starts_with('{') { &[""][..] } else { &["", "Site survey, June\n\n"] };
        for title in titles {
            let (table, said) = read_text(AT_ITS_SITE, format!("{title}{file}")).unwrap();
            assert_eq!(utc_times(&table)[0], first_time, "{file}");
            assert_eq!(
                ["latitude", "longitude", "height"].map(|name| floats(&table, name)[0]),
                [45.0, 8.0, 250.0]
            );
            assert_eq!(units.map(|(name, _)| (name, unit(&table, name))), units);
            assert_eq!(said.contains("Site survey"), !title.is_empty());
        }
    }
}

#[test]
fn each_location_of_open_meteo_has_its_own_site_and_offset() {
    let file = "location_id,latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n\
                0,45.0,8.0,250.0,3600,Europe/Rome,CET\n1,40.0,-105.0,nan,-25200,America/Denver,MST\n\n\
                location_id,time,rain (mm)\n0,2024-01-01T12:00,0.0\n1,2024-01-01T12:00,0.1\n";
    let (table, _) = read_text(AT_ITS_SITE, file).unwrap();
    assert_eq!(utc_times(&table), ["2024-01-01T11:00:00Z", "2024-01-01T19:00:00Z"]);
    assert_eq!(floats(&table, "longitude"), [8.0, -105.0]);
    assert_eq!(texts(&table, "height"), ["250.0", "null"]);
}

#[test]
fn a_pipeline_that_takes_a_weather_file_for_csv_keeps_its_columns() {
    let own_columns = |table: &RecordBatch| names(table)[..table.num_columns() - 3].join(",");
    let (table, said) =
        read_text(&format!("time.column = 'time'\n{AT_A_CONSTANT}"), OPEN_METEO).unwrap();
    assert_eq!(own_columns(&table), "time,temperature_2m (°F)");
    assert_eq!(utc_times(&table)[0], "2024-12-21T07:00:00Z");
    assert_mentions(&said, &["skipped a second table of 1 row"]);

    for (keys, note) in [
        ("", "time offset (0.25 h) went unused"),
        ("time.column = 'time(UTC)'\ntime.format = '%Y%m%d:%H%M'", "plain CSV"),
    ] {
        let (table, said) = read_text(&format!("{keys}\n{AT_A_CONSTANT}"), PVGIS_YEAR).unwrap();
        assert_eq!(own_columns(&table), "time(UTC),G(h),SP");
        assert_eq!(texts(&table, "time(UTC)"), ["20240621:0700", "20240621:0800"]);
        assert_mentions(&said, &[note, "format = \"pvgis\""]);
    }
    let keys = "input.skip_rows = 2\ntime.column = ['Date (MM/DD/YYYY)', 'Time (HH:MM)']\ntime.zone = '+02:00'";
    let (table, _) =
        read_text(&format!("{keys}\n{AT_A_CONSTANT}"), format!("A title\n{TMY3}")).unwrap();
    assert_eq!(own_columns(&table), "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2)");
}

#[test]
fn a_changed_or_cut_weather_file_never_shows_a_bug() {
    let mut random = fastrand::Rng::with_seed(15);
    let epw = epw("Irradiance Time Offset (h):-0.8", 2, &[(1, 30), (1, 60)]);
    let folder = Folder::new();
    for (index, file) in
        [&epw, SAM, TMY3, PVGIS_YEAR, PVGIS_JSON, OPEN_METEO, OPEN_METEO_JSON].iter().enumerate()
    {
        for round in 0..40 {
            let mut bytes = file.as_bytes().to_vec();
            let at = random.usize(..bytes.len());
            match round % 3 {
                0 => bytes.truncate(at.max(1)),
                1 => bytes[at] = *random.choice(b",\n9-\"").unwrap(),
                _ => drop(bytes.splice(at..at, *b"99999999999999999999")),
            }
            let path = folder.write(&format!("{index}-{round}.txt"), &bytes);
            let text = format!(
                "input.path = {path:?}\noutput.path = {:?}\nrun.threads = 1",
                folder.path("out.arrow")
            );
            if let Err(error) = skymill::Pipeline::from_toml(&text).unwrap().run() {
                assert_ne!(
                    error.kind(),
                    skymill::ErrorKind::Internal,
                    "{error}\n{}",
                    String::from_utf8_lossy(&bytes)
                );
            }
        }
    }
}

#[test]
fn a_sun_at_the_end_of_each_hour_gets_a_note() {
    let folder = Folder::new();
    let path = project("testdata/sand-point-tmy3.csv");
    for (keys, has_note) in [("", true), ("interval = '1h'\nlabel = 'end'", false)] {
        let step = format!("[[step]]\nop = 'solar'\nlatitude = 55\nlongitude = -160\n{keys}");
        folder.write("job.toml", format!("input.path = '{}'\n{step}", path.display()));
        folder.run("run job.toml --output out.csv --report report.json").succeeds();
        let report = folder.json("report.json").to_string();
        assert_eq!(report.contains("interval that ends"), has_note, "{report}");
    }
}
