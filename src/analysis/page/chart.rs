//! Plots as SVG. Their size on disk is bounded by their size on screen, however many points they are given.

use std::{collections::HashSet, fmt::Write};

use super::{
    Axis, Element, Look, element,
    palette::{GRID, INK, MUTED, dark_rules},
};
use crate::text::one_line;

const WIDTH: f64 = 400.0;
const HEIGHT: f64 = 300.0;
const FONT_SIZE: f64 = 12.0;
/// A generous mean width of a character, since the viewer chooses the font.
const CHARACTER: f64 = 0.6 * FONT_SIZE;
const LEGEND_ROW: f64 = 20.0;
const MARKERS_ON_A_LINE: usize = 4;

pub(crate) type Point = (f64, f64);

pub(crate) enum Shape {
    /// By rising x. Each value holds until the next point, and the last until `end`.
    Steps {
        points: Vec<Point>,
        end: f64,
    },
    /// The area between two such lines, which go on to the end of the axis.
    Band {
        low: Vec<Point>,
        high: Vec<Point>,
    },
    /// Straight lines from each point to the next.
    Line(Vec<Point>),
    Marks(Vec<Point>),
    /// Marks that can be pointed at, perhaps each with a title. The nth of all plots of a section are one thing.
    Dots {
        points: Vec<Point>,
        titles: Vec<String>,
    },
}

pub(crate) struct Series {
    pub name: String,
    pub look: Look,
    pub shape: Shape,
}

impl Series {
    /// The points of a line or of marks.
    pub fn points(&self) -> &[Point] {
        match &self.shape {
            Shape::Steps { points, .. }
            | Shape::Line(points)
            | Shape::Marks(points)
            | Shape::Dots { points, .. } => points,
            Shape::Band { .. } => &[],
        }
    }
}

pub(crate) struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// The first is drawn on top.
    pub series: Vec<Series>,
}

impl Chart {
    /// The plot as part of a page, which gives it a legend.
    pub fn inline(&self) -> Element {
        self.svg(WIDTH, HEIGHT).class("plot").children(self.drawing(WIDTH))
    }

    /// A legend for a page.
    pub fn legend(&self) -> Element {
        let entry = |series: &Series| {
            let swatch = series.look.swatch(matches!(series.shape, Shape::Steps { .. } | Shape::Line(_)));
            element("span").class(format!("key k{}", series.look.0)).child(swatch).text(&series.name)
        };
        element("div").class("legend").children(self.named().map(entry))
    }

    /// The plot as a file, with its legend and a `remark` below that. It brings its own ground, so it reads on any background.
    pub fn standalone(&self, remark: &[&str]) -> String {
        let plot_width = 1.2 * WIDTH;
        let names: Vec<_> = self.named().map(|series| (series.look, one_line(&series.name, 60))).collect();
        let longest = names.iter().map(|(_, name)| name.chars().count());
        let longest = longest
            .chain(remark.iter().map(|line| line.chars().count().saturating_sub(6)))
            .max()
            .unwrap_or(0);
        let width = (plot_width + 48.0 + CHARACTER * longest as f64).ceil();
        let legend_end = 48.0 + LEGEND_ROW * names.len() as f64;
        let height = HEIGHT.max(legend_end + LEGEND_ROW * remark.len() as f64);
        let remark = (0..).zip(remark).map(|(row, line)| {
            label(plot_width, legend_end + 8.0 + 15.0 * f64::from(row), "start", false).text(line)
        });
        let legend = names.iter().enumerate().flat_map(|(row, (look, name))| {
            let y = 42.0 + LEGEND_ROW * row as f64;
            [look.sample(plot_width, y, true), label(plot_width + 37.0, y + 4.0, "start", true).text(name)]
        });
        let ground =
            element("rect").class("ground").with("width", width).with("height", height).with("rx", 6);
        let svg = (self.svg(width, height).with("xmlns", "http://www.w3.org/2000/svg"))
            .with("width", width)
            .with("height", height)
            .children([Element::style(&dark_rules()), ground.with("fill", "#fff")]);
        format!("{}\n", svg.children(self.drawing(plot_width)).children(legend).children(remark))
    }

    fn named(&self) -> impl Iterator<Item = &Series> {
        self.series.iter().filter(|series| !matches!(series.shape, Shape::Band { .. }))
    }

    fn svg(&self, width: f64, height: f64) -> Element {
        (element("svg").with("viewBox", format!("0 0 {width} {height}")).with("role", "img"))
            .with("aria-label", format!("{}: {} against {}", self.title, self.y.label, self.x.label))
            .with("font-family", "Helvetica, Arial, sans-serif")
            .with("font-size", FONT_SIZE)
    }

    fn drawing(&self, width: f64) -> Vec<Element> {
        let widest = self.y.ticks().iter().map(|(_, text)| text.chars().count()).max().unwrap_or(0);
        let left = (30.0 + CHARACTER * widest.max(4) as f64).round();
        let frame = Frame { chart: self, left, right: width - 22.0, top: 32.0, bottom: HEIGHT - 44.0 };
        let title = one_line(&self.title, ((width - left) / CHARACTER) as usize - 1);
        let mut parts = vec![label(left, 20.0, "start", true).with("font-weight", "bold").text(title)];
        parts.extend(frame.axes());
        parts.extend(self.series.iter().rev().map(|series| frame.series(series)));
        parts
    }
}

fn label(x: f64, y: f64, anchor: &str, is_strong: bool) -> Element {
    let (class, fill) = if is_strong { ("ink", INK) } else { ("muted", MUTED) };
    let text = element("text").class(class).with("fill", fill).with("text-anchor", anchor);
    text.with("x", format!("{x:.1}")).with("y", format!("{y:.1}"))
}

/// The rectangle inside the axes.
struct Frame<'a> {
    chart: &'a Chart,
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

impl Frame<'_> {
    fn x(&self, value: f64) -> f64 {
        self.left + (self.right - self.left) * self.chart.x.fraction(value)
    }

    fn y(&self, value: f64) -> f64 {
        self.bottom + (self.top - self.bottom) * self.chart.y.fraction(value)
    }

    fn axes(&self) -> Vec<Element> {
        let Self { chart, left, right, top, bottom } = *self;
        let (mut grid, mut parts) = (String::new(), Vec::new());
        for (value, text) in chart.x.ticks() {
            let _ = write!(grid, "M{:.1} {top}V{bottom}", self.x(value));
            parts.push(label(self.x(value), bottom + 17.0, "middle", false).text(text));
        }
        for (value, text) in chart.y.ticks() {
            let _ = write!(grid, "M{left} {:.1}H{right}", self.y(value));
            parts.push(label(left - 7.0, self.y(value) + 4.0, "end", false).text(text));
        }
        let stroke = |class, colour, path| {
            element("path").class(class).with("d", path).with("fill", "none").with("stroke", colour)
        };
        parts.extend([
            stroke("grid", GRID, grid),
            stroke("frame", MUTED, format!("M{left} {top}V{bottom}H{right}")),
            label((left + right) / 2.0, bottom + 35.0, "middle", true).text(&chart.x.label),
            label(-(top + bottom) / 2.0, 16.0, "middle", true)
                .with("transform", "rotate(-90)")
                .text(&chart.y.label),
        ]);
        parts
    }

    fn series(&self, Series { name, look, shape }: &Series) -> Element {
        let group = look.group().child(element("title").text(name));
        match shape {
            Shape::Steps { points, end } => {
                let corners = self.corners(points, *end);
                // A lone line needs nothing to tell it apart, unless it is too short to see.
                let needs_markers = self.chart.series.len() > 1 || corners.len() < 2;
                let markers = needs_markers.then(|| look.markers(self.spaced(&corners, *look)));
                group.child(look.line(&path(&corners))).children(markers)
            }
            Shape::Band { low, high } => {
                let mut outline = self.corners(high, f64::INFINITY);
                outline.extend(self.corners(low, f64::INFINITY).iter().rev());
                let area = element("path").class("band").with("d", path(&outline) + "z");
                // Where all of them overlap, the lines must still show.
                let opacity = (0.36 / self.chart.named().count() as f64).min(0.15);
                group.child(area.with("fill", "currentColor").with("fill-opacity", format!("{opacity:.3}")))
            }
            Shape::Line(points) => {
                let placed =
                    Vec::from_iter(points.iter().map(|&(x, y)| ((2.0 * self.x(x)).round() / 2.0, self.y(y))));
                // All points in one column become its extremes.
                let extremes = |column: &[Point]| {
                    [f64::min, f64::max]
                        .map(|pick| (column[0].0, column.iter().map(|point| point.1).fold(f64::NAN, pick)))
                };
                let mut corners = Vec::from_iter(placed.chunk_by(|a, b| a.0 == b.0).flat_map(extremes));
                corners.dedup();
                group.child(look.line(&path(&corners)))
            }
            Shape::Dots { points, titles } => {
                group.children(points.iter().enumerate().map(|(index, &(x, y))| {
                    let dot = element("circle").class(format!("dot p{index}")).with("r", 3);
                    let dot =
                        dot.with("cx", format!("{:.1}", self.x(x))).with("cy", format!("{:.1}", self.y(y)));
                    dot.children(titles.get(index).map(|title| element("title").text(title)))
                }))
            }
            Shape::Marks(points) => {
                // Of the marks that would cover one another, one is enough.
                let mut taken = HashSet::new();
                let centres = points.iter().map(|&(x, y)| (self.x(x), self.y(y)));
                group.child(
                    look.markers(centres.filter(|(x, y)| taken.insert(((x / 5.0) as i32, (y / 5.0) as i32)))),
                )
            }
        }
    }

    /// The corners of a staircase on screen. All steps in one column become its extremes and its last value.
    fn corners(&self, points: &[Point], end: f64) -> Vec<Point> {
        let column = |x: f64| (2.0 * self.x(x)).round() / 2.0;
        let placed: Vec<Point> =
            points.iter().filter(|(_, y)| !y.is_nan()).map(|&(x, y)| (column(x), self.y(y))).collect();
        let mut corners: Vec<Point> = Vec::new();
        for steps in placed.chunk_by(|a, b| a.0 == b.0) {
            let (x, last) = steps[steps.len() - 1];
            let before = corners.last().map_or(steps[0].1, |corner| corner.1);
            let beyond = |y: &f64| !(before.min(last)..=before.max(last)).contains(y);
            let heights = || steps.iter().map(|step| step.1).filter(beyond);
            let extremes = [heights().reduce(f64::min), heights().reduce(f64::max)];
            corners.extend(
                [before].into_iter().chain(extremes.into_iter().flatten()).chain([last]).map(|y| (x, y)),
            );
        }
        corners.extend(corners.last().map(|&(x, y)| (column(end).max(x), y)));
        corners.dedup();
        corners
    }

    /// A few places on a staircase. Each look has its own, so that lines that coincide still show their markers.
    fn spaced(&self, corners: &[Point], look: Look) -> Vec<Point> {
        let phase = (0.9 + 0.382 * look.0 as f64).fract();
        let at = |index: usize| {
            let x = self.left + (self.right - self.left) * (index as f64 + phase) / MARKERS_ON_A_LINE as f64;
            corners.windows(2).find(|pair| pair[0].0 <= x && x < pair[1].0).map(|pair| (x, pair[0].1))
        };
        let places: Vec<Point> = (0..MARKERS_ON_A_LINE).filter_map(at).collect();
        if places.is_empty() { corners.last().copied().into_iter().collect() } else { places }
    }
}

fn path(corners: &[Point]) -> String {
    let mut path = corners.first().map(|(x, y)| format!("M{x} {y:.1}")).unwrap_or_default();
    for pair in corners.windows(2) {
        let (x, y) = pair[1];
        let _ = match (pair[0].0 == x, pair[0].1 == y) {
            (true, _) => write!(path, "V{y:.1}"),
            (_, true) => write!(path, "H{x}"),
            _ => write!(path, "L{x} {y:.1}"),
        };
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_lone_spike_and_the_last_value() {
        let height = |call| if call == 54_321 { 1.0 } else { 0.25 + f64::from(call % 2) / 4.0 };
        let points: Vec<Point> = (0..100_000).map(|call| (f64::from(call), height(call))).collect();
        let chart =
            Chart { title: String::new(), x: Axis::count("", 100_000), y: Axis::percent(""), series: vec![] };
        let frame = Frame { chart: &chart, left: 0.0, right: 300.0, top: 0.0, bottom: 100.0 };
        let corners = frame.corners(&points, 1e5);
        assert!(corners.len() <= 4 * 601, "{}", corners.len());
        assert!(corners.contains(&(163.0, 0.0)));
        assert_eq!(corners.last(), Some(&(300.0, 50.0)));
    }
}
