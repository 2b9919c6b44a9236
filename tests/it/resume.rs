//! Provenance, and what `--resume` redoes.

use crate::datasets::{FILES, dataset};
use crate::support::*;

#[test]
fn the_same_input_and_pipeline_give_the_same_bytes_anywhere() {
    for output in ["out.parquet", "out.arrow", "out.csv.gz"] {
        let [first, second] = [1, 3].map(|threads| {
            let folder =
                Folder::with_job(&format!("# run {threads}\n{FRAME}"), &seconds_of_2024(3000));
            folder
                .run(&format!(
                    "run job.toml --threads {threads} --output {}",
                    folder.path(output).display()
                ))
                .succeeds();
            folder.bytes(output)
        });
        assert!(first == second, "{output}");
    }
}

#[test]
fn outputs_carry_their_provenance_and_inspect_shows_it() {
    let folder = Folder::with_job(FRAME, &seconds_of_2024(1));
    for output in ["out.parquet", "out.arrow"] {
        folder
            .run(&format!(
                "run job.toml --output {output} --report report.json --set time.scale=gps"
            ))
            .succeeds();
        let record: serde_json::Value =
            serde_json::from_str(&folder.table(output).schema().metadata["skymill.provenance.v1"])
                .unwrap();
        assert_eq!(
            (&record["version"], &record["data"]),
            (&env!("CARGO_PKG_VERSION").into(), &folder.json("report.json")["data"])
        );
        assert!(
            apply(record["pipeline"].as_str().unwrap(), &seconds_of_2024(1)).columns()
                == folder.table(output).columns()
        );
        assert_mentions(
            &folder.run(&format!("inspect {output}")).succeeds().text(),
            &["provenance", "op = \"frame\"", record["data"][1]["hash"].as_str().unwrap()],
        );
    }
}

#[test]
fn resume_redoes_what_changed_and_nothing_else() {
    for (format, extension) in [("parquet", "parquet"), ("csv", "csv")] {
        let folder = dataset(&format!(
            "data.eop = 'eop.txt'\ndata.eop_outside = 'hold'\noutput.format = '{format}'\n{FRAME}"
        ));
        let eop = std::fs::read_to_string(project("testdata/files/eopc04-2017.txt")).unwrap();
        folder.write("eop.txt", &eop);
        let redone = |arguments: &str| {
            folder
                .run(&format!("run job.toml --resume --report report.json {arguments}"))
                .succeeds();
            folder.json("report.json")["outputs_written"].as_u64().unwrap()
        };
        let (input, output) =
            (format!("in/{}", FILES[0]), format!("out/{}", FILES[1].replace("parquet", extension)));
        assert_eq!([redone(""), redone("--threads 1")], [4, 0]);
        folder.write(&input, folder.bytes(&input));
        assert_eq!(redone(""), 0, "a newer date alone is no change");
        folder.write(&input, parquet_bytes(&seconds_of_2024(10), 4));
        assert_eq!(redone(""), 1);
        folder.write(&output, &folder.bytes(&output)[..300]);
        assert_eq!(redone(""), 1);
        folder.write("eop.txt", eop.replace("0.5912870", "0.5912871"));
        assert_eq!([redone(""), redone("--set step.0.prefix=new_")], [4, 4]);
    }
}
