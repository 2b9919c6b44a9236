//! The manual is current, and its examples run. Python's are run by `python/tests`.

use crate::support::*;

fn page(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

fn pages() -> Vec<(std::path::PathBuf, String)> {
    let docs = project("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let all = docs.chain(["README.md", "ARCHITECTURE.md"].map(project));
    all.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

fn blocks(language: &str) -> Vec<String> {
    let fence = format!("```{language}\n");
    let of_page = |text: &str| -> Vec<String> {
        text.split(&fence)
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap().to_owned())
            .collect()
    };
    let found: Vec<String> = pages().iter().flat_map(|(_, text)| of_page(text)).collect();
    assert!(!found.is_empty(), "no {language} examples");
    found
}

/// With the project's examples, and a dataset in `raw/`.
fn checkout() -> Folder {
    let folder = Folder::new();
    for name in ["pipelines", "testdata", "testdata/files"] {
        for entry in project(name)
            .read_dir()
            .unwrap()
            .map(Result::unwrap)
            .filter(|entry| entry.path().is_file())
        {
            folder.write(
                &format!("{name}/{}", entry.file_name().display()),
                std::fs::read(entry.path()).unwrap(),
            );
        }
    }
    folder.write("raw/day.parquet", folder.bytes("testdata/telemetry.parquet"));
    folder
}

#[test]
fn the_reference_page_is_current() {
    let printed = Folder::new().run("ops --markdown").succeeds().text();
    assert!(
        printed == page("docs/reference.md"),
        "run `cargo run -- ops --markdown > docs/reference.md`"
    );
}

#[test]
fn pipelines_run() {
    let folder = checkout();
    for pipeline in blocks("toml") {
        folder.write("job.toml", pipeline);
        folder.run("run job.toml").succeeds();
    }
}

/// Blocks marked `console` build, install or download, and are left out.
#[cfg(unix)]
#[test]
fn commands_run() {
    let folder = checkout();
    for script in blocks("sh") {
        let mut shell = std::process::Command::new("bash");
        shell
            .args(["-euc", &format!("skymill() {{ \"$SKYMILL\" \"$@\"; }}\n{script}")])
            .current_dir(folder.path(""));
        let output = shell
            .env("SKYMILL", env!("CARGO_BIN_EXE_skymill"))
            .env("SLURM_ARRAY_TASK_ID", "3")
            .output()
            .unwrap();
        assert!(output.status.success(), "{script}{}", String::from_utf8_lossy(&output.stderr));
    }
}

#[test]
fn the_table_of_time_columns_holds() {
    let text = page("docs/time.md");
    let rows: Vec<&str> = text
        .lines()
        .filter(|line| line.starts_with("| `") && line.contains("`column = "))
        .collect();
    assert!(rows.len() > 10);
    for row in rows {
        let cells: Vec<Vec<&str>> =
            row.split('|').map(|cell| cell.split('`').skip(1).step_by(2).collect()).collect();
        let header = ["a", "b", "c", "d"][..cells[1].len()].join(",");
        let keys =
            format!("[time]\n{}\n[[step]]\nop = 'time'\noutputs = 'iso'", cells[2].join("\n"));
        let (out, _) = read_text(&keys, format!("{header}\n{}\n", cells[1].join(","))).unwrap();
        assert_eq!(texts(&out, "utc_iso"), cells[3], "{row}");
    }
}

#[test]
fn links_lead_somewhere() {
    for (path, text) in pages() {
        for link in text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(path.parent().unwrap().join(link).exists(), "{link} in {}", path.display());
        }
    }
}

#[test]
fn ops_and_completions_name_what_there_is() {
    let folder = Folder::new();
    assert_mentions(&folder.run("ops").succeeds().text(), &["frame", "rise_set", "seasons"]);
    assert_mentions(&folder.run("ops solar").succeeds().text(), &["surface_tilt", "hPa"]);
    folder.run("ops soler").fails(2, &["solar"]);
    for shell in ["bash", "zsh", "fish"] {
        assert_mentions(
            &folder.run(&format!("completions {shell}")).succeeds().text(),
            &["inspect", "resume"],
        );
    }
}
