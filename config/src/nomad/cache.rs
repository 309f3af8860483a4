//! NOMAD's cache file: `( x… ) BB_EVAL_OK ( outputs… )` for each point, below a header.

use std::path::Path;

use yurt_core::Variable;

use super::{output_line, outputs::Outputs};
use crate::{
    Place, Result,
    limits::MAX_DATA_BYTES,
    simulator::nomad_output,
    text::{self, counted},
};

/// The content of a cache file.
#[derive(Clone, Debug)]
pub struct Cache {
    /// The points, in the order of the file.
    pub points: Vec<Cached>,
    hits: u64,
    output_types: String,
}

/// One point of a cache file.
#[derive(Clone, Debug)]
pub struct Cached {
    /// All variables.
    pub x: Vec<f64>,
    /// The blackbox's outputs. There are none if it failed, or was not called.
    pub outputs: Vec<f64>,
    /// Whether the blackbox was called and failed.
    pub has_failed: bool,
    /// Its outputs as they were printed.
    pub answer: String,
    /// The line is written back as it was, since it may hold a surrogate's outputs.
    line: String,
}

impl Cached {
    /// A point that the blackbox has been called at.
    pub fn new(x: &[f64], answer: &str, has_failed: bool) -> Self {
        let status = if has_failed { "BB_EVAL_FAILED" } else { "BB_EVAL_OK" };
        let line = format!("( {} ) {status} ( {answer} ) SURROGATE_EVAL_NOT_STARTED ( )", output_line(x));
        Self {
            x: x.to_vec(),
            outputs: if has_failed {
                Vec::new()
            } else {
                answer.split_whitespace().map(nomad_output).collect()
            },
            has_failed,
            answer: answer.to_owned(),
            line,
        }
    }

    /// Its line in the file.
    pub fn line(&self) -> &str {
        &self.line
    }

    fn parse(line: &str, dimension: usize, outputs: usize) -> Result<Self, String> {
        let malformed = || "expected a line of a cache file, such as `( 1 2 ) BB_EVAL_OK ( 5 )`".to_owned();
        let (point, rest) =
            line.strip_prefix('(').and_then(|rest| rest.split_once(')')).ok_or_else(malformed)?;
        let x: Vec<f64> =
            point.split_whitespace().map(text::parse_number).collect::<Option<_>>().ok_or_else(malformed)?;
        if x.len() != dimension {
            return Err(format!(
                "the cached point has {}, but DIMENSION is {dimension}",
                counted(x.len(), "value")
            ));
        }
        let mut cached =
            Self { x, outputs: Vec::new(), has_failed: false, answer: String::new(), line: line.to_owned() };
        let (status, answer) = rest.split_once('(').unwrap_or((rest, ""));
        match status.trim().trim_start_matches("BB_") {
            "EVAL_OK" => {
                // An output that is text may hold a bracket.
                let own = answer.split_once("SURROGATE_EVAL").map_or(answer, |(own, _)| own);
                let (answer, _) = own.rsplit_once(')').ok_or_else(malformed)?;
                answer.trim().clone_into(&mut cached.answer);
                cached.outputs = answer.split_whitespace().map(nomad_output).collect();
                if cached.outputs.len() != outputs {
                    let given = counted(cached.outputs.len(), "output");
                    return Err(format!("the cached point has {given}, but BB_OUTPUT_TYPE has {outputs}"));
                }
            }
            status => cached.has_failed = ["EVAL_FAILED", "EVAL_ERROR"].contains(&status),
        }
        Ok(cached)
    }
}

pub(super) fn is_cache(text: &str) -> bool {
    text.contains("EVAL_") || text.contains("BB_OUTPUT_TYPE")
}

impl Cache {
    /// Reads the file at `path`. One that does not exist yet is empty.
    pub(super) fn load(path: &Path, dimension: usize, output_types: &[String]) -> Result<Self> {
        let text = if path.exists() { text::read_text(path, MAX_DATA_BYTES)? } else { String::new() };
        Self::parse(&text, path, dimension, output_types)
    }

    pub(super) fn parse(text: &str, path: &Path, dimension: usize, output_types: &[String]) -> Result<Self> {
        let mut cache = Self { points: Vec::new(), hits: 0, output_types: output_types.join(" ") };
        let is_objective = |name: &str| name.starts_with("OBJ");
        let objective = output_types.iter().position(|name| is_objective(name));
        let error = |line: usize, fault: String| {
            let error = Place::start_of(&path.display().to_string(), text).at(line, 0).error(fault);
            error.hint("if the file belongs to another problem, name another CACHE_FILE")
        };
        for (line, number) in text.split_inclusive('\n').zip(1..) {
            let mut words = line.split_whitespace();
            match words.next() {
                // A constraint may change its type between runs, but the outputs must keep their places.
                Some("BB_OUTPUT_TYPE") if words.position(is_objective) != objective => {
                    let fault = "the cache file has OBJ at another place than BB_OUTPUT_TYPE";
                    return Err(error(number, fault.to_owned()));
                }
                None | Some("BB_OUTPUT_TYPE") => {}
                Some(word) if word.starts_with('#') => {}
                Some("CACHE_HITS") => cache.hits = words.next().and_then(text::parse_count).unwrap_or(0),
                // A run was killed while it wrote this line.
                Some(_) if number > 1 && !line.ends_with('\n') && line.matches(')').count() < 2 => {}
                Some(_) => {
                    let point = Cached::parse(line.trim(), dimension, output_types.len());
                    cache.points.push(point.map_err(|fault| error(number, fault))?);
                }
            }
        }
        Ok(cache)
    }

    /// The best point that the `variables` allow.
    pub(super) fn best(&self, variables: &[Variable], outputs: &Outputs) -> Option<Vec<f64>> {
        let is_usable = |point: &&Cached| {
            let mut values = variables.iter().zip(&point.x);
            !point.outputs.is_empty() && values.all(|(variable, &value)| variable.check_start(value).is_ok())
        };
        let ranked = self
            .points
            .iter()
            .filter(is_usable)
            .filter_map(|point| Some((outputs.rank(&point.outputs)?, point)));
        ranked
            .reduce(|best, next| if next.0 < best.0 { next } else { best })
            .map(|(_, point)| point.x.clone())
    }

    /// The text of the file, sorted by coordinates. Of two lines for one point, the later is kept.
    pub fn to_text(&self) -> String {
        let mut points: Vec<&Cached> = self.points.iter().rev().collect();
        let order = |a: &Cached, b: &Cached| {
            let orders = a.x.iter().zip(&b.x).map(|(a, b)| (a + 0.0).total_cmp(&(b + 0.0)));
            orders.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
        };
        points.sort_by(|a, b| order(a, b));
        points.dedup_by(|a, b| a.x == b.x);
        let header = format!("CACHE_HITS {}\nBB_OUTPUT_TYPE {}\n", self.hits, self.output_types);
        points.iter().fold(header, |text, point| text + &point.line + "\n")
    }
}
