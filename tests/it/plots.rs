//! `skymill plot`

use crate::support::*;

fn svg(folder: &Folder, arguments: &str) -> String {
    folder.run(&format!("plot {arguments} --output plot.svg")).succeeds();
    String::from_utf8(folder.bytes("plot.svg")).unwrap()
}

fn words(svg: &str) -> String {
    let document = roxmltree::Document::parse(svg).unwrap();
    document.descendants().filter(|node| node.is_text()).filter_map(|node| node.text()).collect()
}

#[test]
fn each_kind_is_labelled_and_sampled() {
    let folder = Folder::with_job(SOLAR, &seconds_of_2024(100_000));
    folder.run("run job.toml").succeeds();
    for (kind, labels) in [
        ("ground-track", ["lon", "lat"]),
        ("sun-path", ["azimuth", "elevation"]),
        ("series --y sun_zenith", ["time", "sun_zenith"]),
    ] {
        let picture = svg(&folder, &format!("{kind} out.parquet"));
        assert_mentions(&words(&picture), &labels);
        assert!(picture.len() < 2 << 20, "{kind} has {} bytes", picture.len());
    }
    folder.run("plot sun-path out.parquet --output plot.png").succeeds();
    assert!(folder.bytes("plot.png").starts_with(b"\x89PNG"));
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::new();
    folder.write("a&b.csv", "lon,lat,satellite\n1,2,<script>x</script>\n3,4,R&D \u{1}\n");
    let picture = svg(&folder, "ground-track a&b.csv");
    assert!(!picture.contains("<script"));
    assert_mentions(&words(&picture), &["<script>x</script>", "R&D", "a&b.csv"]);
}

#[test]
fn one_point_and_extreme_values_are_drawn() {
    let folder = Folder::new();
    for rows in [
        "5,5\n",
        "1,1e308\n2,-1e308\n3,inf\n4,0\n",
        "1e18,1\n1.0000000000000002e18,1\n",
        "0,0\n5e-324,5e-324\n",
    ] {
        folder.write("in.csv", format!("a,b\n{rows}"));
        assert_mentions(&words(&svg(&folder, "series in.csv --x a --y b")), &["in.csv"]);
    }
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    let folder = Folder::with_job(SOLAR, &seconds_of_2024(10));
    folder.run("plot sun-path in.parquet").fails(2, &["--x"]);
    folder.run("plot series in.parquet --y latt").fails(2, &["`lat`"]);
    folder.run("plot series in.parquet --output a.jpg").fails(2, &[".svg or .png"]);
    folder.write("in.parquet", parquet_bytes(&seconds_of_2024(0), 10));
    folder.run("plot ground-track in.parquet").fails(1, &["in.parquet"]);
    assert_eq!(folder.listing(""), ["in.parquet", "job.toml"]);
}

#[test]
fn a_ground_track_is_broken_at_the_date_line_and_at_gaps() {
    let folder = Folder::new();
    let points = [(0, 170), (1, 178), (2, -174), (3, -166), (20, -150), (21, -142)];
    let rows: String = points
        .iter()
        .map(|(minute, lon)| format!("2024-01-01T00:{minute:02}Z,{lon},5\n"))
        .collect();
    folder.write("in.csv", format!("time,lon,lat\n{rows}"));
    let picture = svg(&folder, "ground-track in.csv");
    assert_eq!(
        picture
            .lines()
            .filter(|line| line.contains("polyline") && line.contains("#0072B2"))
            .count(),
        3
    );
}

#[test]
fn passes_are_drawn_in_time_and_on_the_sky() {
    let folder = Folder::new();
    outcome(
        folder.command("run --output out.csv").arg(project("pipelines/passes.toml")),
        Vec::new(),
    )
    .succeeds();
    assert_mentions(&words(&svg(&folder, "timeline out.csv")), &["pass_rise", "28057"]);
    assert_mentions(&words(&svg(&folder, "sky out.csv")), &["N", "30 deg", "28057"]);
    folder.write("look.csv", "look_azimuth,look_elevation\n350,5\n10,15\n20,-1\n");
    assert_mentions(&svg(&folder, "sky look.csv"), &["#0072B2"]);
    folder.run("plot timeline look.csv").fails(2, &["--x"]);
}

#[test]
fn a_heatmap_has_a_cell_for_each_hour_on_one_clock() {
    let folder = Folder::new();
    folder.write("in.csv", "time,ghi,other\n2024-03-30T12:30+01:00,100,1\n2024-03-31T13:30+02:00,300,1\n2024-03-31T14:30+02:00,,1\n");
    let picture = svg(&folder, "heatmap in.csv");
    assert_mentions(&words(&picture), &["ghi", "UTC+1", "2 rows", "day of the year"]);
    folder.run("plot heatmap in.csv --y ghi --y other").fails(2, &["one column"]);
}
