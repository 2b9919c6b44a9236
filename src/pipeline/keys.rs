//! Declares the tables of a pipeline and their keys. Each step declares its own.

use crate::columns::time::TIME_KEYS;
use crate::config::{Key, KeyKind};
use crate::formats::{Compression, Format};
use crate::steps::oem_output::OEM_KEYS;

/// The latitudes or the longitudes of a mesh.
const AXIS: KeyKind = KeyKind::Custom(
    "a number, or { start, stop, step } with both ends included",
    &["number", "object"],
);

const GRID_KEYS: &[Key] = &[
    Key::required("start", KeyKind::Text, "The first time."),
    Key::required("stop", KeyKind::Text, "The time at which to stop; it is left out."),
    Key::required("step", KeyKind::Text, "The time from one row to the next, such as `\"5min\"`."),
    Key::with_default(
        "dates",
        KeyKind::Boolean,
        "false",
        "Makes `time` a date, which `rise_set` takes as each site's own.",
    ),
    Key::optional(
        "sites",
        KeyKind::Text,
        "A table file of sites. Each of its rows is repeated for each time.",
    ),
    Key::optional(
        "satellites",
        KeyKind::Custom("an orbit source, or a list of ids", &["string", "array", "object"]),
        "Each satellite is repeated for each time and site, in a column `satellite`. Sites may then be left out.",
    ),
    Key::optional("latitude", AXIS, "One axis of a mesh of sites, in place of `sites`."),
    Key::optional("longitude", AXIS, "One axis of a mesh of sites, in place of `sites`."),
];

const INPUT_KEYS: &[Key] = &[
    Key::optional(
        "path",
        KeyKind::TextList,
        "A file, a folder, a glob, a list of them, or `-` for standard input.",
    ),
    Key::optional(
        "grid",
        KeyKind::Table(GRID_KEYS),
        "Makes the rows, in place of `path`: one for each time, satellite and site.",
    ),
    Key::optional(
        "format",
        KeyKind::OneOf(Format::NAMES),
        "The files' format. Default: found from their contents.",
    ),
    Key::optional(
        "delimiter",
        KeyKind::Text,
        "What separates the cells of CSV: one character, `tab` or `whitespace`. Default: detected.",
    ),
    Key::optional("decimal", KeyKind::OneOf(&[".", ","]), "The decimal mark. Default: detected."),
    Key::optional(
        "encoding",
        KeyKind::Text,
        "The character encoding of text, such as `windows-1250`. A byte-order mark overrides it. Default: detected.",
    ),
    Key::optional(
        "skip_rows",
        KeyKind::Count { min: 0, max: 1 << 30 },
        "Lines above the header, blank ones included. Default: detected.",
    ),
    Key::optional(
        "names",
        KeyKind::TextList,
        "The columns' names, for a file with no header or in place of its own.",
    ),
    Key::with_default(
        "strict",
        KeyKind::Boolean,
        "false",
        "Reads CSV by these keys and RFC 4180 alone, so that no line is skipped by a guess.",
    ),
    Key::optional(
        "missing",
        KeyKind::Custom("a text or a number, or a list of them", &["string", "number", "array"]),
        "More marks of a missing value, such as -9999.9. Steps read them as null in any format.",
    ),
    Key::optional(
        "frame",
        KeyKind::Text,
        "The frame of an orbit file whose label is unknown or wrong. Default: the file's.",
    ),
    Key::with_default(
        "extra_columns",
        KeyKind::Boolean,
        "false",
        "Adds an orbit file's flags and segment numbers as columns.",
    ),
];

const DATA_KEYS: &[Key] = &[
    Key::with_default(
        "eop",
        KeyKind::Text,
        "embedded",
        "Earth orientation: `embedded`, a file, or `none` for UT1 = UTC and no polar motion.",
    ),
    Key::with_default(
        "eop_outside",
        KeyKind::OneOf(&["error", "hold", "zero"]),
        "error",
        "What frames do outside that data: the time is invalid, the nearest values are held, or zeros are used.",
    ),
    Key::with_default(
        "eop_tides",
        KeyKind::Boolean,
        "false",
        "Whether frames have the sub-daily terms of ocean tides and libration, of IERS 2010.",
    ),
    Key::with_default(
        "ephemeris",
        KeyKind::TextList,
        "embedded",
        "`embedded`, a file, a folder of JPL's text export, or a list in which the later wins.",
    ),
    Key::with_default(
        "leap_seconds",
        KeyKind::Text,
        "embedded",
        "`embedded`, or a Leap_Second.dat, leap-seconds.list or tai-utc.dat file.",
    ),
];

const RUN_KEYS: &[Key] = &[
    Key::optional(
        "threads",
        KeyKind::Count { min: 1, max: 1024 },
        "The number of worker threads. Default: one per core.",
    ),
    Key::with_default(
        "batch_rows",
        KeyKind::Count { min: 1, max: 1 << 24 },
        "8192",
        "Rows computed at a time. It changes no value.",
    ),
    Key::with_default(
        "on_invalid",
        KeyKind::OneOf(&["error", "null"]),
        "error",
        "An invalid value stops the run, or the row is kept and counted, with that step's outputs null.",
    ),
];

const OUTPUT_KEYS: &[Key] = &[
    Key::optional(
        "path",
        KeyKind::Text,
        "A file, a folder (one output per input), or `-` for standard output.",
    ),
    Key::optional(
        "format",
        KeyKind::OneOf(Format::WRITTEN_NAMES),
        "The format to write. By default it follows the extension. A folder gets each input's format or else Parquet, and `-` an Arrow stream.",
    ),
    Key::optional(
        "columns",
        KeyKind::TextList,
        "The columns to write, in order. Default: the input's, then the new ones.",
    ),
    Key::optional(
        "compression",
        KeyKind::OneOf(Compression::NAMES),
        "The codec. Default: `snappy` for Parquet, by the extension for text, and otherwise `none`.",
    ),
    Key::with_default(
        "encoding",
        KeyKind::OneOf(&["plain", "split"]),
        "plain",
        "How floats are stored in Parquet. `split` (byte-stream split) is smaller, but Spark 3.5 cannot read it.",
    ),
    Key::with_default(
        "formula_guard",
        KeyKind::Boolean,
        "true",
        "Puts `'` before CSV text that a spreadsheet would take for a formula.",
    ),
    Key::optional(
        "rejects",
        KeyKind::Text,
        "A table file that lists the invalid rows. Needs `on_invalid = \"null\"`.",
    ),
    Key::optional(
        "oem",
        KeyKind::Table(OEM_KEYS),
        "Which columns are written to an orbit file in the format OEM.",
    ),
];

const STORAGE_KEYS: &[Key] = &[
    Key::optional(
        "endpoint",
        KeyKind::Text,
        "The address of the store. Default: from the environment, or the provider's own.",
    ),
    Key::optional(
        "region",
        KeyKind::Text,
        "The region of an S3 bucket. Default: from the environment, or `us-east-1`.",
    ),
    Key::with_default(
        "credentials",
        KeyKind::OneOf(&["environment", "anonymous", "instance"]),
        "environment",
        "Where the keys come from. Only `instance` asks the machine's metadata service.",
    ),
];

/// The keys at the top level of a pipeline.
pub const PIPELINE_KEYS: &[Key] = &[
    Key::optional("input", KeyKind::Table(INPUT_KEYS), "Where the rows come from."),
    Key::optional("time", KeyKind::Table(TIME_KEYS), "How to read each row's time."),
    Key::optional(
        "data",
        KeyKind::Table(DATA_KEYS),
        "Which Earth orientation data, ephemeris and leap seconds are used.",
    ),
    Key::optional(
        "storage",
        KeyKind::Table(STORAGE_KEYS),
        "How to reach `s3://`, `gs://` and `az://` paths.",
    ),
    Key::optional(
        "run",
        KeyKind::Table(RUN_KEYS),
        "How the work is divided, and what happens to invalid rows.",
    ),
    Key::optional(
        "step",
        KeyKind::Custom("a list of tables, each under [[step]]", &["array"]),
        "The steps, in order.",
    ),
    Key::optional("output", KeyKind::Table(OUTPUT_KEYS), "Where the rows go."),
];
