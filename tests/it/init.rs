//! `skymill init`, and the paths that a run prints.

use crate::support::*;

#[test]
fn every_example_runs_and_is_drawn_as_init_says() {
    for entry in project("pipelines").read_dir().unwrap() {
        let (name, folder) = (entry.unwrap().file_name().into_string().unwrap(), Folder::new());
        let printed = folder.run(&format!("init {name} new/job")).succeeds().text();
        let commands: Vec<_> =
            printed.lines().filter_map(|line| line.strip_prefix("  skymill ")).collect();
        assert_eq!(commands.len(), 2, "{printed}");
        for command in commands {
            folder.run(command).succeeds();
        }
        assert!(folder.bytes(&name.replace("toml", "svg")).len() > 1000, "{name}");
    }
}

#[test]
fn a_file_that_differs_is_kept_and_nothing_is_written() {
    let folder = Folder::new();
    folder.write("navstar-53.sp3", "mine");
    folder.run("init gnss").fails(1, &["navstar-53.sp3", "another folder"]);
    assert_eq!(folder.bytes("navstar-53.sp3"), b"mine");
    assert!(!folder.path("gnss.toml").exists());
}

#[test]
fn examples_share_their_inputs() {
    let folder = Folder::new();
    folder.run("init shadows").succeeds();
    assert_mentions(&folder.run("init passes").succeeds().text(), &["kept satellites.tle"]);
}

#[test]
fn examples_are_listed_and_suggested() {
    let folder = Folder::new();
    assert_mentions(&folder.run("init").succeeds().text(), &["telemetry", "solar-resource"]);
    folder.run("init telemetri").fails(2, &["telemetry"]);
}

#[cfg(unix)]
#[test]
fn a_folders_name_stays_text_in_the_commands() {
    let printed = Folder::new().run("init grid $(a)'b").succeeds().text();
    assert_mentions(&printed, &[r"skymill run '$(a)'\''b/grid.toml'"]);
}

#[cfg(unix)]
#[test]
fn a_parent_is_taken_off_a_path_unless_that_passes_a_link() {
    let folder = Folder::new();
    folder.write("deep/jobs/job.toml", "input.path = '../in.csv'\noutput.path = '../out.csv'");
    folder.run("run deep/jobs/job.toml").fails(1, &["deep/in.csv"]);
    folder.write("deep/in.csv", "a\n1\n");
    std::os::unix::fs::symlink("deep/jobs", folder.path("link")).unwrap();
    folder.run("run link/job.toml").succeeds();
    assert_eq!(folder.bytes("deep/out.csv"), b"a\n1\n");
}
