//! Draws a quick plot of a table, as SVG or PNG.
//!
//! `columns` chooses the columns, `sample` reads some of their rows, `figure` turns those into
//! points and axes, and `draw` renders the result. `tracks` joins points into lines, and `sky` and
//! `timeline` make the figures of passes and other events. `heatmap` averages all the rows.

mod columns;
mod draw;
mod figure;
mod heatmap;
mod sample;
mod sky;
mod timeline;
mod tracks;

use std::path::Path;

pub use columns::ColumnChoices;
use figure::Figure;

use crate::error::{Error, Result};
use crate::formats::{self, InputOptions, Location, Scan};

// clap prints the variants' doc comments as `--help`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum PlotKind {
    /// Latitude against longitude, on a map
    GroundTrack,
    /// The Sun's elevation against its azimuth
    SunPath,
    /// Columns against time
    Series,
    /// A bar for each event, such as a pass or a shadow
    Timeline,
    /// Passes across a station's sky
    Sky,
    /// A column's mean by day of the year and time of day
    Heatmap,
}

/// Plots the file `table`, and writes the image to `output`, whose extension chooses SVG or PNG.
pub fn write_plot(
    kind: PlotKind,
    table: &Path,
    choices: &ColumnChoices,
    output: &Path,
) -> Result<()> {
    let options = &InputOptions::default();
    let table = &table
        .to_str()
        .map_or(table.to_owned(), |text| options.storage.resolve(Path::new(""), text));
    let extension = output.extension().unwrap_or_default();
    let render = if extension.eq_ignore_ascii_case("svg") {
        draw::render_svg
    } else if extension.eq_ignore_ascii_case("png") {
        draw::render_png
    } else {
        return Err(Error::pipeline(format_args!("{} must end in .svg or .png", output.display())));
    };
    let figure = match read_figure(kind, (table, options), choices, Scan::Sample) {
        // A later row of a text file did not fit the types that were inferred from its start.
        Err(error) if error.needs_whole_scan() => {
            read_figure(kind, (table, options), choices, Scan::Whole)?
        }
        result => result?,
    };
    let image = render(&figure)
        .map_err(|cause| Error::data(format_args!("cannot draw it: {cause}")).with_source(cause))?;
    crate::engine::write_whole(&options.storage, output, &image)
}

/// Opens the file `table` and makes its figure. `scan` says how much of a text file is read to
/// infer its columns' types.
fn read_figure(
    kind: PlotKind,
    (table, options): (&Path, &InputOptions),
    choices: &ColumnChoices,
    scan: Scan,
) -> Result<Figure> {
    let source = formats::open(&Location::Path(table.to_owned()), options, scan)?;
    let file_name = table.file_name().unwrap_or_default().to_string_lossy();
    let figure = match kind {
        PlotKind::Timeline => timeline::figure(&file_name, &*source, choices),
        PlotKind::Sky => sky::figure(&file_name, &*source, choices),
        PlotKind::Heatmap => heatmap::figure(&file_name, &*source, choices),
        _ => Figure::from_table(kind, &file_name, &*source, choices),
    };
    figure.map_err(|error| error.in_file(table.display()))
}
