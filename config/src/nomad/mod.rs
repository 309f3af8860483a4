//! NOMAD's parameter files.
//!
//! A parameter file is translated into the tree of a problem file, so that solving it and solving what `yurt
//! convert` makes of it are the same thing. What a problem file cannot say is kept in [`Extras`].

mod algorithm;
mod cache;
mod command;
mod extras;
mod grammar;
mod keywords;
mod outputs;
mod parameters;
mod starts;
mod stats;
mod variables;
mod vector;

use std::{
    hash::{BuildHasher, RandomState},
    path::{Path, PathBuf},
};

pub use cache::{Cache, Cached};
pub use extras::{Extras, OutputFile, Selection};
use grammar::Entry;
use outputs::Outputs;
pub(crate) use outputs::TOLERANCE;
pub use outputs::output_line;
use parameters::Parameters;
pub use stats::{Field, Figure, Format};

use crate::{Place, Result, limits::MAX_WORKERS, path::absolute, problem, text, yaml::Node};

/// Whether `text` is a parameter file rather than YAML: some line is a keyword of NOMAD's without a colon.
pub(crate) fn is_parameter_file(text: &str) -> bool {
    let is_yaml = |line: &str| line.trim_start_matches([' ', '"', '\'', '{']).starts_with("variables");
    let is_entry = |line: &str| {
        let mut words = line.split_whitespace();
        words.next().is_some_and(|word| keywords::is_read(&word.to_ascii_uppercase()))
            && words.next().is_none_or(|word| !word.starts_with(':'))
    };
    !text.lines().any(is_yaml) && text.lines().any(is_entry)
}

/// What a parameter file says.
pub(crate) struct Translation {
    /// The tree of a problem file.
    pub root: Node,
    pub extras: Extras,
    pub notices: Vec<String>,
}

/// Reads the parameter file `name`, which lies in `folder`.
pub(crate) fn translate(text: &str, name: &str, folder: &Path) -> Result<Translation> {
    let folders = Folders { file: folder, launch: &absolute(Path::new(""))? };
    let mut parameters = Parameters::read(text, &Place::start_of(name, text))?;
    let dimension = variables::dimension(&mut parameters)?;
    let outputs = Outputs::read(&mut parameters)?;
    let mut extras = Extras::read(&mut parameters, folder, dimension, &outputs)?;
    let problem = variables::read(&mut parameters, dimension, &folders, &outputs, &extras)?;

    // Without a limit, a block is a poll. More workers would make the searches ask for more points.
    let size = |node: &Node| {
        if parameters::is_unlimited(node) {
            Ok(2 * dimension)
        } else {
            node.at_least_one("BB_MAX_BLOCK_SIZE")
        }
    };
    let block_size = parameters.value("BB_MAX_BLOCK_SIZE", size)?.unwrap_or(1).min(MAX_WORKERS);
    let workers =
        block_size.saturating_mul(parameters.at_least_one("NB_THREADS_PARALLEL_EVAL")?).min(MAX_WORKERS);
    let blackbox = command::blackbox(&mut parameters, &folders, &outputs, block_size)?;
    let algorithm = algorithm::read(&mut parameters, &problem.variables, &outputs)?;
    extras.step_settings = algorithm.step_settings;
    let stop = stop(&mut parameters, block_size, algorithm.sample_size, &mut extras)?;
    let settings = [
        ("blackbox", Some(blackbox)),
        ("minimize", Some(outputs.objectives())),
        ("constraints", Some(outputs.constraints())),
        ("tolerance", Some(outputs.tolerance.into())),
        ("algorithm", Some(algorithm.node)),
        ("stop", Some(stop)),
        ("seed", parameters.value("SEED", seed)?.map(Node::plain)),
        ("workers", Some(Node::plain(workers))),
    ];
    let root = Node::map_of_given(problem::variables::to_entries(&problem).into_iter().chain(settings));
    Ok(Translation { root, extras, notices: parameters.finish() })
}

/// Where relative paths may start.
struct Folders<'a> {
    /// The parameter file's folder.
    file: &'a Path,
    /// The current folder, which is where the blackbox runs.
    launch: &'a Path,
}

impl Folders<'_> {
    /// Whether `name` means something only from the current folder. Some published files name their paths so.
    fn is_from_launch(&self, name: &str) -> bool {
        !self.file.join(name).exists() && self.launch.join(name).is_file()
    }

    fn input(&self, name: &str) -> PathBuf {
        if self.is_from_launch(name) { self.launch } else { self.file }.join(name)
    }
}

fn stop(
    parameters: &mut Parameters,
    block_size: usize,
    sample_size: Option<usize>,
    extras: &mut Extras,
) -> Result<Node> {
    let blocks = parameters.limit("MAX_BLOCK_EVAL")?;
    extras.max_blocks = blocks.filter(|_| block_size > 1);
    let in_blocks = blocks.map(|blocks| blocks.saturating_mul(block_size));
    let budgets = [parameters.limit("MAX_BB_EVAL")?, parameters.limit("MAX_EVAL")?, in_blocks, sample_size];
    let iterations =
        |node: &Node| (!parameters::is_unlimited(node)).then(|| node.count::<usize>()).transpose();
    let seconds = |node: &Node| Ok(Some(node.clone()).filter(|_| !parameters::is_unlimited(node)));
    Ok(Node::map_of_given([
        ("max_evaluations", budgets.into_iter().flatten().min().map(Node::plain)),
        ("max_seconds", parameters.value("MAX_TIME", seconds)?.flatten()),
        ("target", parameters.take("F_TARGET").map(target).transpose()?),
        ("when_feasible", parameters.flag("STOP_IF_FEASIBLE")?.map(Node::plain)),
        ("max_iterations", parameters.value("MAX_ITERATIONS", iterations)?.flatten().map(Node::plain)),
        ("when_admissible", parameters.flag("STOP_IF_PHASE_ONE_SOLUTION")?.map(Node::plain)),
    ]))
}

/// NOMAD 3 has a target for each objective, and so allows parentheses around the one.
fn target(entry: Entry) -> Result<Node> {
    vector::inside(&entry.values).map_or(entry.value(), |values| entry.only(values)).cloned()
}

fn seed(node: &Node) -> Result<u64> {
    let word = node.text()?;
    if text::parse_number(word) == Some(-1.0) || word.eq_ignore_ascii_case("DIFF") {
        // The standard library seeds each hasher from the system. A short seed suits file names.
        return Ok(RandomState::new().hash_one(()) % 1_000_000_000);
    }
    node.count()
}
