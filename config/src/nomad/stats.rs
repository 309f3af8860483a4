//! The lines of `DISPLAY_STATS` and `STATS_FILE`: fields such as `BBE` and `%.2fOBJ`, and text between them.

use super::{grammar::word, output_line, parameters::Parameters};
use crate::{text::scientific, yaml::Node};

/// Something that is known of an evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// The calls so far that count.
    Counted,
    /// All calls so far.
    Calls,
    /// The number of its call.
    Number,
    /// The calls so far that count and were feasible.
    Feasible,
    /// The calls so far that count and were not feasible, but did not fail.
    Infeasible,
    /// The points known, those of the cache file too.
    Known,
    /// The processes so far.
    Blocks,
    /// The points in this one's block.
    BlockSize,
    /// The objectives.
    Objective,
    /// The sum of the squared violations.
    Violation,
    /// The variables.
    Point,
    /// The blackbox's outputs.
    Outputs,
    /// The whole seconds since the run began.
    Seconds,
    /// The component that asked for the point.
    Source,
    /// Whether it is the best so far.
    Success,
}

const FIELDS: &[(&str, Field)] = &[
    ("BBE", Field::Counted),
    ("ALGO_BBE", Field::Counted),
    ("EVAL", Field::Calls),
    ("TAG", Field::Number),
    ("FEAS_BBE", Field::Feasible),
    ("INF_BBE", Field::Infeasible),
    ("CACHE_SIZE", Field::Known),
    ("BLK_EVA", Field::Blocks),
    ("BLK_SIZE", Field::BlockSize),
    ("OBJ", Field::Objective),
    ("CONS_H", Field::Violation),
    ("SOL", Field::Point),
    ("BBO", Field::Outputs),
    ("TIME", Field::Seconds),
    ("GEN_STEP", Field::Source),
    ("SUCCESS_TYPE", Field::Success),
];

/// The fields that show NOMAD's inner state. They keep their column, with NOMAD's mark for an undefined value.
const UNKNOWN_FIELDS: &str = "\
    CACHE_HITS DELTA_F DELTA_M DELTA_P DIRECTION FRAME_CENTER FRAME_SIZE H_MAX ITER_NUM LAP MESH_INDEX MESH_SIZE
    MODEL_EVAL PHASE_ONE_SUCC POLL_SIZE REL_SUCC SGTE STAT_AVG STAT_SUM SURROGATE_EVAL THREAD_ALGO THREAD_NUM
    TOTAL_MODEL_EVAL";

/// The value of a [`Field`].
#[derive(Clone, Debug)]
pub enum Figure<'a> {
    /// A count.
    Count(usize),
    /// One number.
    Number(f64),
    /// Several numbers.
    Numbers(Vec<f64>),
    /// A word.
    Text(&'a str),
}

/// The layout of a line of statistics.
#[derive(Clone, Debug)]
pub struct Format(Vec<Column>);

#[derive(Clone, Debug)]
struct Column {
    title: String,
    content: Content,
}

#[derive(Clone, Debug)]
enum Content {
    /// Its title.
    Text,
    Unknown,
    Field(Field, Option<Style>),
}

/// The `%8.3e` of C's `printf`.
#[derive(Clone, Copy, Debug)]
struct Style {
    width: usize,
    precision: usize,
    conversion: char,
}

impl Format {
    /// The format that `tokens` spell, or `BBE OBJ` if there are none.
    pub(super) fn read(tokens: &[Node], parameters: &mut Parameters) -> Self {
        let Some(first) = tokens.first() else { return Self(["BBE", "OBJ"].map(Column::new).into()) };
        let columns: Vec<Column> = tokens.iter().map(|token| Column::new(word(token))).collect();
        let unknown = columns.iter().filter(|column| matches!(column.content, Content::Unknown));
        let unknown: Vec<&str> = unknown.map(|column| column.title.as_str()).collect();
        if !unknown.is_empty() {
            parameters.notice(first, format!("yurt has no value for {}, and prints `-`", unknown.join(", ")));
        }
        Self(columns)
    }

    /// The line that names the columns.
    pub fn header(&self) -> String {
        self.join(|column| column.title.clone())
    }

    /// The line of an evaluation whose fields have the values that `figure` gives.
    pub fn line<'a>(&self, figure: impl Fn(Field) -> Figure<'a>) -> String {
        self.join(|column| match column.content {
            Content::Text => column.title.clone(),
            Content::Unknown => "-".to_owned(),
            Content::Field(field, style) => match figure(field) {
                Figure::Count(count) => format!("{count:0$}", style.map_or(0, |style| style.width)),
                Figure::Number(number) => numbers(&[number], style),
                Figure::Numbers(values) => numbers(&values, style),
                Figure::Text(text) => text.to_owned(),
            },
        })
    }

    fn join(&self, cell: impl Fn(&Column) -> String) -> String {
        let mut line = self.0.first().map(&cell).unwrap_or_default();
        for [before, column] in self.0.array_windows() {
            line.push(if column.title == "(" || before.title == ")" { '\t' } else { ' ' });
            line.push_str(&cell(column));
        }
        line
    }
}

impl Column {
    fn new(token: &str) -> Self {
        let column = |name: &str, style| {
            let title = name.to_ascii_uppercase();
            let field = FIELDS.iter().find(|(known, _)| *known == title);
            let is_unknown = UNKNOWN_FIELDS.split_whitespace().any(|known| known == title);
            let content = field.map(|&(_, field)| Content::Field(field, style));
            Some(Self { content: content.or(is_unknown.then_some(Content::Unknown))?, title })
        };
        let styled = || {
            let specification = token.strip_prefix('%')?;
            let name = specification.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
            let sizes = &specification[..specification.len() - name.len()];
            let (width, precision) = sizes.split_once('.').unwrap_or((sizes, "6"));
            let size = |digits: &str| if digits.is_empty() { Some(0) } else { digits.parse::<u8>().ok() };
            let (width, precision) = (size(width)?.into(), size(precision)?.into());
            column(name, Some(Style { width, precision, conversion: 'f' })).or_else(|| {
                let conversion = name.chars().next().filter(|&conversion| "fFeEgGdi".contains(conversion))?;
                column(&name[1..], Some(Style { width, precision, conversion }))
            })
        };
        column(token, None)
            .or_else(styled)
            .unwrap_or_else(|| Self { title: token.to_owned(), content: Content::Text })
    }
}

fn numbers(values: &[f64], style: Option<Style>) -> String {
    match style {
        Some(style) => values.iter().map(|&value| style.apply(value)).collect::<Vec<_>>().join(" "),
        None => output_line(values),
    }
}

impl Style {
    fn apply(self, value: f64) -> String {
        let Self { width, precision, conversion } = self;
        let text = match conversion.to_ascii_lowercase() {
            _ if !value.is_finite() => value.to_string(),
            'd' | 'i' => format!("{value:.0}"),
            'e' => scientific(value, precision),
            'g' => output_line(&[scientific(value, precision.saturating_sub(1)).parse().unwrap_or(value)]),
            _ => format!("{value:.precision$}"),
        };
        format!("{:>width$}", if conversion.is_uppercase() { text.to_uppercase() } else { text })
    }
}
