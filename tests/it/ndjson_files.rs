//! NDJSON as it is saved.

use crate::support::*;

const CLEAN: &str = "{\"time\":\"2024-03-14T10:00:00Z\",\"id\":\"007\",\"lat\":47,\"lon\":8.5,\"tags\":[{\"k\":1}]}\n\
                     {\"lon\":-77,\"time\":\"2024-03-04T11:30:00Z\",\"lat\":null,\"id\":\"é\\\"]\"}\n";

#[test]
fn a_file_as_saved_reads_as_a_clean_one() {
    let (want, _) = read_text(SOLAR, CLEAN).unwrap();
    assert_eq!(
        (texts(&want, "id"), null_rows(&want, "tags"), null_rows(&want, "sun_zenith")),
        (vec!["007".into(), "é\"]".into()], vec![1], vec![1])
    );
    let objects: Vec<&str> = CLEAN.lines().collect();
    for bytes in [
        utf16(&CLEAN.replace('\n', "\r\n")),
        format!("\u{FEFF}// exported\n\n{CLEAN}\n  \n").into(),
        CLEAN.replace("null", "NaN").into(),
        CLEAN.replace('\n', ",\n").into(),
        format!("[{}]", objects.join(",")).into(),
        format!("[\n  {}\n]\n", objects.join(",\n  ").replace(",\"", ",\n\"")).into(),
        CLEAN.replace("{\"", "{\n  \"").into(),
    ] {
        assert!(
            read_text(SOLAR, &bytes).unwrap().0.columns() == want.columns(),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn late_keys_and_types_are_not_lost() {
    let rows = "{\"time\":\"2024-01-01T00:00Z\",\"lon\":1,\"b\":2}\n".repeat(9000);
    let (table, _) =
        read_text(SOLAR, format!("{rows}{{\"lon\":1.5,\"b\":{{\"c\":[true]}},\"lat\":3}}"))
            .unwrap();
    let ends = table.slice(8999, 2);
    assert_eq!(
        ["lon", "b", "lat"].map(|name| texts(&ends, name)),
        [["1.0", "1.5"], ["2", "{\"c\":[true]}"], ["null", "3"]]
    );
}

#[test]
fn broken_json_is_refused_by_line() {
    let many_keys = format!(
        "{{{}\"z\":0}}",
        (0..20_000).map(|key| format!("\"{key}\":0,")).collect::<String>()
    );
    for (text, phrase) in [
        (CLEAN[..CLEAN.len() - 5].to_owned(), "line 2 is not valid JSON"),
        (format!("{CLEAN}7\n"), "line 3 is not a JSON object"),
        ("{\"a\":1,\"a\":2}".into(), "\"a\" twice"),
        ("[{\"a\":1},{\"a\":2}".into(), "cut short"),
        (format!("{{\"a\":{}{}}}", "[".repeat(40), "]".repeat(40)), "limit of 32"),
        (format!("{{\"a\":{}{}}}", "[".repeat(100_000), "]".repeat(100_000)), "nested"),
        (many_keys, "16384 columns"),
    ] {
        assert_mentions(&read_text("", text).map(|_| ()).unwrap_err(), &["in.txt", phrase]);
    }
}
