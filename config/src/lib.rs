//! Problem files, algorithm files, formulas and NOMAD files for yurt.
//!
//! These are the signatures; the bodies follow.
#![allow(unused_variables, missing_docs)]

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    time::Duration,
};

use yurt_core::{Algorithm, Problem, Reply, Stop, component::Kind};

/// Bad input. `Display` is complete plain text: the cause, the file, the line and a hint.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(String);

pub type Result<T, E = ConfigError> = std::result::Result<T, E>;

/// A checked problem file or NOMAD parameter file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProblemFile {
    pub problem: Problem,
    pub stop: Stop,
    pub seed: u64,
    pub workers: usize,
    /// The file's algorithm, `auto` by default.
    pub algorithm: AlgorithmSource,
    /// Without one, the formulas are the blackbox.
    pub simulator: Option<Simulator>,
    pub formulas: Formulas,
    /// What the user should be told before the run.
    pub notices: Vec<String>,
}

impl ProblemFile {
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        todo!()
    }
    /// `name` stands for the file in messages; relative paths start from `folder`.
    pub fn from_text(text: &str, name: &str, folder: &Path) -> Result<Self> {
        todo!()
    }
    /// Replaces the algorithm, as `--algorithm` does. A NOMAD file's mesh sizes carry over.
    pub fn choose_algorithm(&mut self, algorithm: AlgorithmSource) {
        todo!()
    }
    /// The whole file with the present `stop`, `seed`, `workers` and `algorithm`. It loads from any folder.
    pub fn to_yaml(&self) -> String {
        todo!()
    }
    /// What makes it this problem and no other, as YAML with a variable or a constraint on each line: no name,
    /// stop rule, seed, workers, algorithm, time-out or folder. Compare this on resuming.
    pub fn identity(&self) -> String {
        todo!()
    }
    /// A warning for each output that is printed with too few digits for a constraint's tolerance.
    pub fn precision_warnings(&self, x: &[f64], outputs: &Outputs) -> Vec<String> {
        todo!()
    }
}

/// The objective and the constraints as functions of the variables and the simulator's outputs. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Formulas {}

impl Formulas {
    /// `outputs` is empty without a simulator. This also sets `Reply::counted` (NOMAD's `CNT_EVAL`).
    pub fn reply(&self, x: &[f64], outputs: &[f64]) -> Reply {
        todo!()
    }
}

/// How to call the user's program and read its answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulator {
    /// The outputs' names, in the order of `Outputs::values`.
    pub outputs: Vec<String>,
    pub timeout: Option<Duration>,
    /// The most points that one process gets: 1, save for NOMAD's blocks. `ProblemFile::workers` counts points, so
    /// a round is cut into blocks of this size, which run at once.
    pub block_size: usize,
}

/// The most bytes of a simulator's answer that are read.
pub const MAX_OUTPUT_BYTES: usize = 64 << 20;

impl Simulator {
    /// What to do for one block of `points`. `dir` is the call's own empty scratch folder, as an absolute path.
    pub fn invocation(&self, points: &[&[f64]], dir: &Path) -> Invocation {
        todo!()
    }
    /// Reads the answer (standard output, or `Invocation::output_file`) for each of the block's `points`.
    /// An error says why that evaluation failed.
    pub fn read(&self, answer: &[u8], points: usize) -> Vec<Result<Outputs, String>> {
        todo!()
    }
}

/// One process to run, with every placeholder filled in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invocation {
    /// Files to write first, all directly in the call's folder: the point, then the input decks.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// An absolute path, or a bare name to look for on the PATH.
    pub program: PathBuf,
    pub arguments: Vec<OsString>,
    /// The working directory.
    pub run_in: PathBuf,
    /// Where the answer will be, if not on standard output. It is always inside the call's folder.
    pub output_file: Option<PathBuf>,
}

/// What a simulator printed for one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outputs {
    pub values: Vec<f64>,
    /// Each value as it was printed.
    pub texts: Vec<String>,
}

/// A row of a CSV of points.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// Within the bounds, and on the steps.
    pub x: Vec<f64>,
    /// Present if the file has a column for each output and the row fills them in.
    pub outputs: Option<Vec<f64>>,
}

/// Reads the user's own CSV: a column for each variable, and perhaps one for each of `outputs`.
pub fn read_points(path: &Path, problem: &Problem, outputs: &[String]) -> Result<Vec<Point>> {
    todo!()
}

/// Where an algorithm comes from, with changes to make to it. Nothing is read before `resolve`.
#[derive(Clone, Debug, Default)]
pub struct AlgorithmSource {}

impl AlgorithmSource {
    /// A preset's name, or a path from the current folder.
    pub fn named(name: &str) -> Self {
        todo!()
    }
    pub fn from_yaml(text: &str) -> Result<Self> {
        todo!()
    }
    pub fn from_json(value: &serde_json::Value) -> Result<Self> {
        todo!()
    }
    /// Adds a `KEY=VALUE`, as `--set` does.
    #[must_use]
    pub fn set(self, assignment: &str) -> Self {
        todo!()
    }
    /// Adds a plugin library, as `--plugin` does.
    #[must_use]
    pub fn plugin(self, path: &Path) -> Self {
        todo!()
    }
    /// Follows `extends`, makes the changes, and checks every component.
    pub fn resolve(&self) -> Result<AlgorithmFile> {
        todo!()
    }
}

/// A resolved and checked algorithm.
#[derive(Clone, Debug)]
pub struct AlgorithmFile {}

impl AlgorithmFile {
    /// The preset's name, the file's stem, or `custom`.
    pub fn name(&self) -> &str {
        todo!()
    }
    /// Fresh components for one run.
    pub fn build(&self) -> Result<Algorithm> {
        todo!()
    }
    /// With no `extends`, and every setting spelt out.
    pub fn to_yaml(&self) -> String {
        todo!()
    }
    pub fn notices(&self) -> &[String] {
        todo!()
    }
    /// The components that it could use, its plugins' included.
    pub fn catalogue(&self) -> &Catalogue {
        todo!()
    }
}

/// The components that an algorithm file can name.
#[derive(Clone, Debug)]
pub struct Catalogue {}

impl Catalogue {
    /// The components linked into the program.
    pub fn linked() -> Self {
        todo!()
    }
    /// By kind, then by name.
    pub fn components(&self) -> &[Component] {
        todo!()
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Component {
    pub kind: Kind,
    pub name: String,
    /// The first paragraph of `doc`, on one line.
    pub summary: String,
    pub doc: String,
    pub settings: Vec<Setting>,
    /// The JSON Schema of its settings.
    pub schema: serde_json::Value,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setting {
    pub name: String,
    pub doc: String,
    /// As YAML; none if the setting is required.
    pub default: Option<String>,
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    todo!()
}
