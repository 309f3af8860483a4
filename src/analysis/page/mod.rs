//! The parts of a page that is one file: no script, no font and no picture from anywhere else.

mod axis;
mod chart;
mod markup;
mod palette;

pub(crate) use axis::Axis;
pub(crate) use chart::{Chart, Point, Series, Shape};
pub(crate) use markup::{Element, element};
pub(crate) use palette::Look;

use crate::{VERSION, text::one_line};

/// The most characters of a name.
pub(crate) const NAME_LENGTH: usize = 100;

/// How many series can be picked out by pointing at their key.
const KEYS: usize = 100;

/// The most [dots](Shape::Dots) of a plot, each of which can be picked out by pointing at it in any plot.
pub(crate) const DOTS: usize = 200;

/// A whole page.
pub(crate) fn document(title: &str, subtitle: &str, sections: impl IntoIterator<Item = Element>) -> String {
    let policy = element("meta").with("http-equiv", "Content-Security-Policy");
    let picked = |key| format!("section:has(.controls .k{key}:hover) .plot .s{key}");
    let picked = (0..KEYS).map(picked).collect::<Vec<_>>().join(",");
    let sections = Vec::from_iter(sections);
    let pointed = |dot| format!("section:has(.dot.p{dot}:hover) .p{dot}");
    let has_dots = sections.iter().any(|section| section.to_string().contains("class=\"dot "));
    let pointed = has_dots.then(|| (0..DOTS).map(pointed).collect::<Vec<_>>().join(","));
    let pointed =
        pointed.map(|all| all + "{display:inline;stroke:var(--warning);stroke-width:7;paint-order:stroke}");
    let (sheet, dark) = (include_str!("style.css"), palette::dark_rules());
    let rules = format!("{sheet}{picked}{{opacity:1;--band:.2}}{}{dark}", pointed.unwrap_or_default());
    let head = element("head").children([
        element("meta").with("charset", "utf-8"),
        policy.with("content", "default-src 'none'; style-src 'unsafe-inline'"),
        element("meta").with("name", "viewport").with("content", "width=device-width, initial-scale=1"),
        element("title").text(name(title)),
        Element::style(&rules),
    ]);
    let body = element("body").children([
        element("header").children([element("h1").text(name(title)), note(subtitle)]),
        element("main").children(sections),
        element("footer").child(note(format!("Written by yurt {VERSION}."))),
    ]);
    format!("<!DOCTYPE html>\n{}\n", element("html").with("lang", "en").children([head, body]))
}

/// A user's name for something, cut to a length that a table can hold.
pub(crate) fn name(text: &str) -> String {
    one_line(text, NAME_LENGTH)
}

pub(crate) fn section(id: &str, heading: &str) -> Element {
    element("section").with("id", id).child(element("h2").text(heading))
}

pub(crate) fn note(text: impl AsRef<str>) -> Element {
    element("p").class("note").text(text.as_ref())
}

/// Plots side by side, as many as fit.
pub(crate) fn plots(plots: impl IntoIterator<Item = Element>) -> Element {
    element("div").class("plots").children(plots)
}

/// Something that stays closed until it is asked for.
pub(crate) fn folded(summary: impl AsRef<str>, content: Element) -> Element {
    element("details").children([element("summary").text(summary.as_ref()), content])
}

/// A cell of a table.
pub(crate) enum Cell {
    Text(String),
    Number(String),
    /// Any `td`.
    Other(Element),
}

impl Cell {
    pub fn text(text: impl AsRef<str>) -> Self {
        Self::Text(name(text.as_ref()))
    }

    pub fn number(number: impl ToString) -> Self {
        Self::Number(number.to_string())
    }

    pub fn percent(share: f64) -> Self {
        Self::Number(percent(share))
    }

    /// A series' name after its sample.
    pub fn key(look: Look, has_line: bool, text: &str) -> Self {
        Self::Other(
            element("td").child(element("span").class("key").child(look.swatch(has_line)).text(name(text))),
        )
    }

    /// A bar as long as `share`, beside `text`.
    pub fn bar(share: f64, text: &str) -> Self {
        let fill = element("i").with("style", format!("width:{:.1}%", 100.0 * share.clamp(0.0, 1.0)));
        let parts = [element("span").class("value").text(text), element("span").class("bar").child(fill)];
        Self::Other(element("td").class("gauge").children(parts))
    }
}

/// A share in whole percent. Only all is 100% and only none is 0%.
pub(crate) fn percent(share: f64) -> String {
    match 100.0 * share {
        little if little > 0.0 && little < 1.0 => "<1%".to_owned(),
        most if most > 99.0 && most < 100.0 - 1e-9 => ">99%".to_owned(),
        other => format!("{other:.0}%"),
    }
}

/// A table that scrolls sideways if it must. A heading stands to the right where its column starts with a number.
pub(crate) fn table(headings: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<Cell>>) -> Element {
    let mut rows = rows.into_iter().peekable();
    let first = rows.peek().map_or(&[][..], Vec::as_slice);
    let heading = |(index, text): (usize, &_)| {
        let heading = element("th").with("scope", "col").text(name(AsRef::as_ref(text)));
        if matches!(first.get(index), Some(Cell::Number(_))) { heading.class("number") } else { heading }
    };
    let head = element("thead").child(element("tr").children(headings.iter().enumerate().map(heading)));
    let cell = |cell| match cell {
        Cell::Text(text) => element("td").text(text),
        Cell::Number(text) => element("td").class("number").text(text),
        Cell::Other(cell) => cell,
    };
    let body = element("tbody").children(rows.map(|row| element("tr").children(row.into_iter().map(cell))));
    element("div").class("table").child(element("table").children([head, body]))
}
