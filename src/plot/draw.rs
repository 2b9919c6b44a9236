//! Renders a figure as an SVG or PNG image, with the `plotters` crate.

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::PlotKind;
use super::figure::{Figure, Heatmap, PlotAxis, Point, PointGroup};
use super::sky::project;
use crate::error::Cause;

const WIDTH_PIXELS: u32 = 1100;
const HEIGHT_PIXELS: u32 = 620;
/// The distance from an axis to the numbers along it.
const TICK_LABEL_GAP_PIXELS: i32 = 8;
const MAX_TEXT_CHARS: usize = 100;
/// The most that fit beside an axis.
const MAX_NAME_CHARS: usize = 18;
const FONT: &str = "sans-serif";
const LAND_COLOUR: RGBColor = RGBColor(226, 229, 222);

/// The colours of the groups of points. The first seven are from Okabe and Ito's palette, which
/// colour-blind readers can tell apart.
const GROUP_COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(150, 150, 150),
];

/// The part of an image between two linear axes, which is drawn on in the axes' units.
type Chart<'a, B> = ChartContext<'a, B, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Returns the bytes of an SVG file that shows the figure.
pub fn render_svg(figure: &Figure) -> Result<Vec<u8>, Cause> {
    let mut svg = String::new();
    draw_figure(SVGBackend::with_string(&mut svg, (WIDTH_PIXELS, HEIGHT_PIXELS)), figure)?;
    Ok(svg.into_bytes())
}

/// Returns the bytes of a PNG file that shows the figure.
pub fn render_png(figure: &Figure) -> Result<Vec<u8>, Cause> {
    let mut rgb = vec![0; (WIDTH_PIXELS * HEIGHT_PIXELS * 3) as usize];
    draw_figure(BitMapBackend::with_buffer(&mut rgb, (WIDTH_PIXELS, HEIGHT_PIXELS)), figure)?;
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, WIDTH_PIXELS, HEIGHT_PIXELS);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&rgb)?;
    writer.finish()?;
    Ok(file)
}

/// Draws the whole figure, from the background to the legend.
fn draw_figure<B: DrawingBackend<ErrorType: 'static>>(
    backend: B,
    figure: &Figure,
) -> Result<(), Cause> {
    // The font is embedded, so that plots work on a machine that has none.
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "the font is damaged")?;
    let image = backend.into_drawing_area();
    image.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&image)
        .caption(printable(&figure.title), (FONT, 22))
        .margin(15)
        .margin_right(if figure.heatmap.is_some() { 130 } else { 30 })
        .x_label_area_size(50)
        .y_label_area_size(if figure.y_axis.names.is_empty() { 90 } else { 170 })
        .build_cartesian_2d(figure.x_axis.range.clone(), figure.y_axis.range.clone())?;
    if figure.kind == PlotKind::GroundTrack {
        chart.draw_series(land_rectangles())?;
    }
    if let Some(heatmap) = &figure.heatmap {
        draw_heatmap(&image, &mut chart, heatmap)?;
    }
    if figure.kind == PlotKind::Sky {
        draw_sky_grid(&mut chart)?;
        draw_points_and_legend(&mut chart, &figure.groups)?;
        return Ok(image.present()?);
    }
    // `draw_grid` adds the lines and numbers, because plotters would not put them at round angles.
    chart
        .configure_mesh()
        .disable_mesh()
        .x_labels(0)
        .y_labels(0)
        .axis_desc_style((FONT, 17))
        .x_desc(printable(&figure.x_axis.label))
        .y_desc(printable(&figure.y_axis.label))
        .draw()?;
    draw_grid(&image, &mut chart, figure)?;
    draw_points_and_legend(&mut chart, &figure.groups)?;
    Ok(image.present()?)
}

/// Draws a line across the chart at each tick of both axes, and the tick's value beside the axis.
fn draw_grid<B: DrawingBackend<ErrorType: 'static>>(
    image: &DrawingArea<B, Shift>,
    chart: &mut Chart<B>,
    figure: &Figure,
) -> Result<(), Cause> {
    let (x_range, y_range) = (&figure.x_axis.range, &figure.y_axis.range);
    let line_colour = BLACK.mix(0.12);
    let text_style = TextStyle::from((FONT, 15));

    let below_axis = text_style.pos(Pos::new(HPos::Center, VPos::Top));
    for x in tick_values(&figure.x_axis, figure.kind) {
        let on_axis = (x, y_range.start);
        chart.draw_series([PathElement::new([on_axis, (x, y_range.end)], line_colour)])?;
        let (left, top) = chart.backend_coord(&on_axis);
        image.draw_text(&tick_label(x)?, &below_axis, (left, top + TICK_LABEL_GAP_PIXELS))?;
    }

    let left_of_axis = text_style.pos(Pos::new(HPos::Right, VPos::Center));
    for y in tick_values(&figure.y_axis, figure.kind) {
        let on_axis = (x_range.start, y);
        chart.draw_series([PathElement::new([on_axis, (x_range.end, y)], line_colour)])?;
        let (left, top) = chart.backend_coord(&on_axis);
        let name = figure
            .y_axis
            .names
            .get(y as usize)
            .map(|name| printable(name).chars().take(MAX_NAME_CHARS).collect());
        image.draw_text(
            &name.map_or_else(|| tick_label(y), Ok)?,
            &left_of_axis,
            (left - TICK_LABEL_GAP_PIXELS, top),
        )?;
    }
    Ok(())
}

/// Returns the colour of a `fraction` of a heatmap's scale. They grow lighter, and so also read in grey.
fn heat_colour(fraction: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 5] = [
        [20.0, 20.0, 60.0],
        [100.0, 40.0, 130.0],
        [200.0, 70.0, 100.0],
        [245.0, 150.0, 50.0],
        [255.0, 245.0, 170.0],
    ];
    let position = fraction.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
    let index = (position as usize).min(STOPS.len() - 2);
    let (from, to) = (STOPS[index], STOPS[index + 1]);
    let channel = |channel: usize| {
        (from[channel] + (to[channel] - from[channel]) * (position - index as f64)) as u8
    };
    RGBColor(channel(0), channel(1), channel(2))
}

/// Draws the cells, and their scale to the right of the chart.
fn draw_heatmap<B: DrawingBackend<ErrorType: 'static>>(
    image: &DrawingArea<B, Shift>,
    chart: &mut Chart<B>,
    Heatmap { cells, scale }: &Heatmap,
) -> Result<(), Cause> {
    let fraction_of =
        |value: f64| (value - scale.range.start) / (scale.range.end - scale.range.start);
    chart.draw_series(cells.iter().map(|(corners, value)| {
        Rectangle::new(*corners, heat_colour(fraction_of(*value)).filled())
    }))?;
    let (columns, rows) = chart.plotting_area().get_pixel_range();
    let (left, height) = (columns.end + 15, f64::from(rows.end - rows.start));
    for row in rows.clone() {
        let colour = heat_colour(f64::from(rows.end - row) / height);
        image.draw(&Rectangle::new([(left, row), (left + 18, row + 1)], colour.filled()))?;
    }
    let text_style = TextStyle::from((FONT, 15));
    for value in tick_values(scale, PlotKind::Series) {
        let at =
            (left + 18 + TICK_LABEL_GAP_PIXELS, rows.end - (fraction_of(value) * height) as i32);
        image.draw_text(
            &tick_label(value)?,
            &text_style.pos(Pos::new(HPos::Left, VPos::Center)),
            at,
        )?;
    }
    let corner = (WIDTH_PIXELS as i32 - 15, rows.end + 28);
    Ok(image.draw_text(
        &printable(&scale.label),
        &text_style.pos(Pos::new(HPos::Right, VPos::Top)),
        corner,
    )?)
}

/// Draws the circles of elevation and the points of the compass.
fn draw_sky_grid<B: DrawingBackend<ErrorType: 'static>>(chart: &mut Chart<B>) -> Result<(), Cause> {
    let text_style = TextStyle::from((FONT, 15)).pos(Pos::new(HPos::Center, VPos::Center));
    let mut draw = |line: Vec<Point>, label: String, at: Point| -> Result<(), Cause> {
        chart.draw_series([PathElement::new(line, BLACK.mix(0.25))])?;
        chart.draw_series([Text::new(label, at, text_style.clone())])?;
        Ok(())
    };
    for elevation_deg in [0.0, 30.0, 60.0] {
        let circle = (0..=360).map(|azimuth_deg| project((azimuth_deg.into(), elevation_deg)));
        draw(
            circle.collect(),
            format!("{elevation_deg} deg"),
            project((20.0, elevation_deg + 5.0)),
        )?;
    }
    for (name, azimuth_deg) in [("N", 0.0), ("E", 90.0), ("S", 180.0), ("W", 270.0)] {
        draw(
            vec![(0.0, 0.0), project((azimuth_deg, 0.0))],
            name.to_owned(),
            project((azimuth_deg, -5.0)),
        )?;
    }
    Ok(())
}

/// Draws each group's bars, lines and points in its colour, and a legend if any group has a name.
fn draw_points_and_legend<'a, B: DrawingBackend<ErrorType: 'static> + 'a>(
    chart: &mut Chart<'a, B>,
    groups: &[PointGroup],
) -> Result<(), Cause> {
    for (group, colour) in groups.iter().zip(GROUP_COLOURS.into_iter().cycle()) {
        let bar = |corners: &[Point; 2]| {
            [colour.filled(), colour.into()].map(|style| Rectangle::new(*corners, style))
        };
        chart.draw_series(group.bars.iter().flat_map(bar))?;
        chart.draw_series(
            group.lines.iter().map(|line| PathElement::new(line.clone(), colour.stroke_width(2))),
        )?;
        let dots = group.points.iter().map(|point| Circle::new(*point, 2, colour.filled()));
        let legend_entry = chart.draw_series(dots)?;
        if !group.name.is_empty() {
            legend_entry
                .label(printable(&group.name))
                .legend(move |(x, y)| Circle::new((x + 8, y), 4, colour.filled()));
        }
    }
    if groups.iter().any(|group| !group.name.is_empty()) {
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::LowerRight)
            .label_font((FONT, 15))
            .background_style(WHITE.mix(0.9))
            .border_style(BLACK.mix(0.4))
            .draw()?;
    }
    Ok(())
}

/// Returns the values at which an axis has ticks: multiples of 15 or 30 deg for the sky and the
/// map, and round numbers for a series.
fn tick_values(axis: &PlotAxis, kind: PlotKind) -> Vec<f64> {
    let span = axis.range.end - axis.range.start;
    let spacing = match kind {
        _ if !axis.names.is_empty() => 1.0,
        PlotKind::Heatmap if axis.range == (0.0..24.0) => 3.0,
        PlotKind::Heatmap => round_tick_spacing(span).max(1.0),
        PlotKind::Series | PlotKind::Timeline => round_tick_spacing(span),
        _ if span > 90.0 => 30.0,
        _ => 15.0,
    };
    let first_multiple = (axis.range.start / spacing).ceil() as i64;
    let last_multiple = (axis.range.end / spacing).floor() as i64;
    (first_multiple..=last_multiple).map(|multiple| multiple as f64 * spacing).collect()
}

/// Returns the smallest of 1, 2 or 5 times a power of ten that goes into `span` at most ten times.
fn round_tick_spacing(span: f64) -> f64 {
    let power_of_ten = 10f64.powf((span / 10.0).log10().floor());
    let candidates = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * power_of_ten);
    candidates.into_iter().find(|spacing| span / spacing <= 10.0).unwrap_or(span)
}

/// Formats a tick's value, with an exponent if it is very large or very small.
fn tick_label(value: f64) -> Result<String, Cause> {
    // Rounding to 12 digits turns 0.30000000000000004 into 0.3.
    let rounded: f64 = format!("{value:.11e}").parse()?;
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        Ok(format!("{rounded}"))
    } else {
        Ok(format!("{rounded:e}"))
    }
}

/// Shortens `text`, and replaces with spaces the characters that XML cannot hold even when they
/// are escaped. plotters escapes the markup.
fn printable(text: &str) -> String {
    let is_forbidden =
        |character: char| character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}');
    let shortened: String = text.chars().take(MAX_TEXT_CHARS).collect();
    shortened.replace(is_forbidden, " ")
}

/// Returns a map of the land, as rectangles in degrees of longitude and latitude. Each covers a
/// run of one-degree cells from west to east.
fn land_rectangles() -> Vec<Rectangle<(f64, f64)>> {
    let mut rectangles = Vec::new();
    for south_deg in (-90..90).map(f64::from) {
        let west_edges_deg: Vec<f64> =
            (-180..180).map(f64::from).filter(|west_deg| is_land(south_deg, *west_deg)).collect();
        for run in west_edges_deg.chunk_by(|west_deg, next_deg| west_deg + 1.0 == *next_deg) {
            let south_west = (run[0], south_deg);
            let north_east = (run[0] + run.len() as f64, south_deg + 1.0);
            rectangles.push(Rectangle::new([south_west, north_east], LAND_COLOUR.filled()));
        }
    }
    rectangles
}

/// Returns whether the centre of the one-degree cell with this south-west corner is on land.
///
/// The embedded map of time zones serves for coastlines: the open sea has the nautical zones,
/// whose names start with `Etc/GMT`.
fn is_land(south_deg: f64, west_deg: f64) -> bool {
    // Part of Antarctica has no zone of its own.
    if south_deg < -75.0 {
        return true;
    }
    let zone = crate::time::zone::zone_name_at(south_deg + 0.5, west_deg + 0.5);
    zone.is_some_and(|name| !name.starts_with("Etc/GMT"))
}
