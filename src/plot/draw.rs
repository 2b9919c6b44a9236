//! Draws a figure.

use std::error::Error;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::figure::{Axis, Figure, Kind};

const SIZE: (u32, u32) = (1100, 620);
const FONT: &str = "sans-serif";
const LAND: RGBColor = RGBColor(226, 229, 222);

/// Okabe and Ito's colours, which colour-blind readers can tell apart, and three more.
#[rustfmt::skip]
const COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167), RGBColor(230, 159, 0),
    RGBColor(86, 180, 233), RGBColor(0, 0, 0), RGBColor(136, 34, 85), RGBColor(153, 153, 51), RGBColor(150, 150, 150),
];

pub fn svg(figure: &Figure) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut text = String::new();
    draw(SVGBackend::with_string(&mut text, SIZE).into_drawing_area(), figure)?;
    Ok(text.into_bytes())
}

pub fn png(figure: &Figure) -> Result<Vec<u8>, Box<dyn Error>> {
    let (mut pixels, mut file) = (vec![0; (SIZE.0 * SIZE.1 * 3) as usize], Vec::new());
    draw(BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area(), figure)?;
    let mut encoder = png::Encoder::new(&mut file, SIZE.0, SIZE.1);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels).and_then(|()| writer.finish())?;
    Ok(file)
}

/// The backend escapes markup, but XML has no way at all to hold a control character.
fn printable(text: &str) -> String {
    text.chars()
        .take(100)
        .map(|letter| {
            if letter.is_control() || letter > '\u{FFFD}' && letter < '\u{10000}' {
                ' '
            } else {
                letter
            }
        })
        .collect()
}

/// Runs of one-degree cells on land. The open sea has the nautical time zones.
fn land() -> Vec<[(f64, f64); 2]> {
    let is_land = |(x, y): &(f64, f64)| {
        // Part of Antarctica has no zone of its own.
        *y < -75.0
            || !crate::time::zone::name_at(y + 0.5, x + 0.5)
                .is_none_or(|name| name.starts_with("Etc/GMT"))
    };
    let runs = |latitude: i32| {
        let cells: Vec<(f64, f64)> = (-180..180)
            .map(|longitude| (f64::from(longitude), f64::from(latitude)))
            .filter(is_land)
            .collect();
        cells
            .chunk_by(|a, b| a.0 + 1.0 == b.0)
            .map(|run| [run[0], (run[0].0 + run.len() as f64, run[0].1 + 1.0)])
            .collect::<Vec<_>>()
    };
    (-90..90).flat_map(runs).collect()
}

/// Round angles for the sky and the map, and round numbers otherwise.
fn ticks(axis: &Axis, kind: Kind) -> Vec<f64> {
    let span = axis.range.end - axis.range.start;
    let power = 10f64.powf((span / 10.0).log10().floor());
    let round = [1.0, 2.0, 5.0, 10.0]
        .map(|digit| digit * power)
        .into_iter()
        .find(|step| span / step <= 10.0)
        .unwrap_or(span);
    let step = if kind == Kind::Series {
        round
    } else if span > 90.0 {
        30.0
    } else {
        15.0
    };
    ((axis.range.start / step).ceil() as i64..=(axis.range.end / step).floor() as i64)
        .map(|count| count as f64 * step)
        .collect()
}

fn draw<B: DrawingBackend<ErrorType: 'static>>(
    area: DrawingArea<B, Shift>,
    figure: &Figure,
) -> Result<(), Box<dyn Error>> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "the font is damaged")?;
    area.fill(&WHITE)?;
    let mut builder = ChartBuilder::on(&area);
    builder
        .caption(printable(&figure.title), (FONT, 22))
        .margin(15)
        .margin_right(30)
        .x_label_area_size(50)
        .y_label_area_size(90);
    let mut chart = builder.build_cartesian_2d(figure.x.range.clone(), figure.y.range.clone())?;
    if figure.kind == Kind::GroundTrack {
        chart.draw_series(
            land().into_iter().map(|corners| Rectangle::new(corners, LAND.filled())),
        )?;
    }
    let mut mesh = chart.configure_mesh();
    mesh.disable_mesh()
        .x_labels(0)
        .y_labels(0)
        .axis_desc_style((FONT, 17))
        .x_desc(printable(&figure.x.label))
        .y_desc(printable(&figure.y.label))
        .draw()?;
    let (x, y) = (&figure.x.range, &figure.y.range);
    let across = ticks(&figure.x, figure.kind)
        .into_iter()
        .map(|at| (at, [(at, y.start), (at, y.end)], (0, 8), HPos::Center, VPos::Top));
    let up = ticks(&figure.y, figure.kind)
        .into_iter()
        .map(|at| (at, [(x.start, at), (x.end, at)], (-8, 0), HPos::Right, VPos::Center));
    for (value, line, offset, horizontal, vertical) in across.chain(up) {
        chart.draw_series([PathElement::new(line, BLACK.mix(0.12))])?;
        let (left, top) = chart.backend_coord(&line[0]);
        let rounded: f64 = format!("{value:.11e}").parse()?;
        let text = if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
            format!("{rounded}")
        } else {
            format!("{rounded:e}")
        };
        area.draw_text(
            &text,
            &TextStyle::from((FONT, 15)).pos(Pos::new(horizontal, vertical)),
            (left + offset.0, top + offset.1),
        )?;
    }
    for ((name, points), colour) in figure.series.iter().zip(COLOURS.into_iter().cycle()) {
        let dots = chart
            .draw_series(points.iter().map(|point| Circle::new(*point, 2, colour.filled())))?;
        if !name.is_empty() {
            dots.label(printable(name))
                .legend(move |(x, y)| Circle::new((x + 8, y), 4, colour.filled()));
        }
    }
    if figure.series.iter().any(|(name, _)| !name.is_empty()) {
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::LowerRight)
            .label_font((FONT, 15))
            .background_style(WHITE.mix(0.9))
            .border_style(BLACK.mix(0.4))
            .draw()?;
    }
    Ok(area.present()?)
}
