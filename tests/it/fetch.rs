//! `skymill data`, against a server on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use crate::support::*;

fn answer(status: &str, length: usize, body: &[u8]) -> Vec<u8> {
    [
        format!("HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n")
            .as_bytes(),
        body,
    ]
    .concat()
}

fn ok(body: &[u8]) -> Vec<u8> {
    answer("200 OK", body.len(), body)
}

/// Serves each answer once, then stops. An empty one is silence until the client leaves.
fn fetch(folder: &Folder, what: &str, answers: Vec<Vec<u8>>) -> Outcome {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/file", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for (answer, connection) in answers.into_iter().zip(listener.incoming()) {
            let mut connection = connection.unwrap();
            let request = BufReader::new(&connection).lines().map_while(Result::ok);
            request.take_while(|line| answer.is_empty() || !line.is_empty()).for_each(drop);
            connection.write_all(&answer).ok();
        }
    });
    // With no proxy settings, nothing but this server can be reached.
    outcome(
        folder
            .command(&format!("data fetch {what} --into data --timeout 1 --url {url}"))
            .env_clear(),
        Vec::new(),
    )
}

fn finals() -> Vec<u8> {
    std::fs::read(project("testdata/files/finals2000A-2017.txt")).unwrap()
}

#[test]
fn a_503_a_cut_body_silence_and_a_redirect_are_overcome() {
    let (folder, file) = (Folder::new(), finals());
    let redirect = answer("302 Found\r\nLocation: /moved", 0, b"");
    let answers = vec![
        answer("503 Busy", 0, b""),
        answer("200 OK", file.len(), &file[..188 * 9]),
        Vec::new(),
        redirect,
        ok(&file),
    ];
    assert_mentions(
        &fetch(&folder, "eop", answers).succeeds().stderr,
        &["2016-12-23 to 2017-01-12", "`eop`"],
    );
    assert_eq!(
        (folder.listing("data"), folder.bytes("data/finals2000A.all")),
        (vec!["finals2000A.all".into()], file)
    );
}

#[test]
fn the_old_file_stays_unless_the_new_one_is_sound() {
    let (folder, file) = (Folder::new(), finals());
    folder.write("data/finals2000A.all", &file);
    fetch(&folder, "eop", vec![ok(b"<html>Service unavailable</html>"); 4])
        .fails(1, &["not valid", "4 attempts", "is unchanged"]);
    fetch(&folder, "eop", vec![answer("404 Not Found", 0, b"")]).fails(1, &["404"]);
    fetch(&folder, "eop", vec![ok(&file[..188 * 9])]).fails(1, &["cut or older"]);
    assert_eq!((folder.listing("data").len(), folder.bytes("data/finals2000A.all")), (1, file));
}

#[test]
fn leap_seconds_and_ephemerides_are_fetched_too() {
    let folder = Folder::new();
    for (what, source, name) in [
        ("leap-seconds", "data/Leap_Second.dat", "Leap_Second.dat"),
        ("de440s", "testdata/files/de440-2017.bsp", "de440s.bsp"),
    ] {
        let file = std::fs::read(project(source)).unwrap();
        fetch(&folder, what, vec![ok(&file)]).succeeds();
        assert_eq!(folder.bytes(&format!("data/{name}")), file);
    }
}

#[test]
fn status_says_when_the_embedded_data_run_out() {
    assert_mentions(
        &Folder::new().run("data status").succeeds().text(),
        &["Leap_Second.dat", "1962-01-01 to", "predicted from", "DE440", " out on 20"],
    );
}
