//! The tables of a pipeline and their keys, steps apart.

use crate::columns::time::TIME_KEYS;
use crate::config::{Key, Kind};
use crate::formats::{Compression, Format};

const INPUT_KEYS: &[Key] = &[
    Key::optional("path", Kind::Texts, "A file, or `-` for standard input."),
    Key::optional("format", Kind::Choice(Format::NAMES), "Default: told from the content."),
];

const DATA_KEYS: &[Key] = &[
    Key::default(
        "eop",
        Kind::Text,
        "embedded",
        "Earth orientation: `embedded`, a file, or `none` for UT1 = UTC and no polar motion.",
    ),
    Key::default(
        "eop_outside",
        Kind::Choice(&["error", "hold", "zero"]),
        "error",
        "What frames do outside that data: the time is invalid, the nearest values are held, or zeros are used.",
    ),
    Key::default(
        "ephemeris",
        Kind::Texts,
        "embedded",
        "`embedded`, a file, a folder of JPL's text export, or a list in which the later wins.",
    ),
    Key::default(
        "leap_seconds",
        Kind::Text,
        "embedded",
        "`embedded`, or a Leap_Second.dat, leap-seconds.list or tai-utc.dat file.",
    ),
];

const RUN_KEYS: &[Key] = &[
    Key::optional("threads", Kind::Count { least: 1, most: 1024 }, "Default: one per core."),
    Key::default(
        "batch_rows",
        Kind::Count { least: 1, most: 1 << 24 },
        "8192",
        "Rows computed at a time. It changes no value.",
    ),
    Key::default(
        "on_invalid",
        Kind::Choice(&["error", "null"]),
        "error",
        "An invalid value stops the run, or the row is kept and counted, with that step's outputs null.",
    ),
];

const OUTPUT_KEYS: &[Key] = &[
    Key::optional("path", Kind::Text, "A file, or `-` for standard output."),
    Key::optional(
        "format",
        Kind::Choice(Format::WRITTEN_NAMES),
        "Default: by the extension, and an Arrow stream for `-`.",
    ),
    Key::optional(
        "columns",
        Kind::Texts,
        "The columns to write, in order. Default: the input's, then the new ones.",
    ),
    Key::optional(
        "compression",
        Kind::Choice(Compression::NAMES),
        "Default: `snappy` for Parquet, and `none` for Arrow.",
    ),
];

pub const PIPELINE_KEYS: &[Key] = &[
    Key::optional("input", Kind::Table(INPUT_KEYS), "Where the rows come from."),
    Key::optional("time", Kind::Table(TIME_KEYS), "How to read each row's time."),
    Key::optional("data", Kind::Table(DATA_KEYS), "The reference data."),
    Key::optional("run", Kind::Table(RUN_KEYS), "How to run."),
    Key::optional(
        "step",
        Kind::Other("a list of tables, each under [[step]]", &["array"]),
        "The steps, in order.",
    ),
    Key::optional("output", Kind::Table(OUTPUT_KEYS), "Where the rows go."),
];
