//! What a parameter file asks for that a problem file cannot: NOMAD's own display and files.

use std::path::{Path, PathBuf};

use super::{
    Cache, Format,
    grammar::word,
    outputs::Outputs,
    parameters::{Parameters, is_unlimited},
};
use crate::{Result, yaml::Node};

/// The keywords that are read here, and that a problem file has no key for.
const KEYWORDS: [&str; 5] = ["DISPLAY_STATS", "STATS_FILE", "HISTORY_FILE", "SOLUTION_FILE", "CACHE_FILE"];

/// With any of these, a run goes on from the cache file, and `MAX_BB_EVAL` is the total over all runs.
const CONTINUING: [&str; 3] =
    ["USE_CACHE_FILE_FOR_RERUN", "HOT_RESTART_READ_FILES", "HOT_RESTART_WRITE_FILES"];

/// The cache file of such a run, if it names none.
const DEFAULT_CACHE: &str = "cache.txt";

/// From this `DISPLAY_DEGREE` on, every evaluation is shown.
const FULL_DISPLAY: usize = 3;

/// What a parameter file asks for that a problem file cannot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Extras {
    /// The lines to show while the run goes on.
    pub display: Option<Format>,
    /// How many of them stand under each header. None has no header.
    pub header_period: Option<usize>,
    /// The file that gets such lines too, and their format there.
    pub stats: Option<(OutputFile, Format)>,
    /// Which evaluations get a line.
    pub selection: Selection,
    /// The file that gets every evaluation.
    pub history: Option<OutputFile>,
    /// The file that holds the best point.
    pub solution: Option<OutputFile>,
    /// Whether that is written only when the run ends.
    pub solution_at_end: bool,
    /// Whether it waits for a feasible point.
    pub solution_is_feasible: bool,
    /// The file of known evaluations, which is read and then extended.
    pub cache_file: Option<PathBuf>,
    /// Whether its points use up budget.
    pub cache_counts: bool,
    /// The most processes, where each takes a block of points.
    pub max_blocks: Option<usize>,
    /// The keywords of the file that stand for the display and the files above.
    pub keywords: Vec<&'static str>,
    /// The changes to `gmesh`, which also hold for another algorithm that has it.
    pub(crate) step_settings: Vec<(&'static str, Node)>,
    dimension: usize,
    output_types: Vec<String>,
}

/// Which evaluations get a line of statistics, besides the first and each feasible success.
#[derive(Clone, Copy, Debug)]
pub struct Selection {
    all: bool,
    unsuccessful: bool,
    infeasible: bool,
    failed: bool,
}

impl Selection {
    /// Whether an evaluation that did not fail gets a line.
    pub fn includes(self, is_success: bool, is_feasible: bool) -> bool {
        self.all || ((is_success || self.unsuccessful) && (is_feasible || self.infeasible))
    }

    /// Whether one that failed does.
    pub fn includes_failures(self) -> bool {
        self.all || self.failed
    }
}

/// A file to write, whose name may depend on the seed.
#[derive(Clone, Debug)]
pub struct OutputFile {
    path: PathBuf,
    has_seed: bool,
}

impl OutputFile {
    /// Its path in a run with this `seed`, which goes before the last extension: `history.3.txt`.
    pub fn path(&self, seed: u64) -> PathBuf {
        match self.path.extension() {
            _ if !self.has_seed => self.path.clone(),
            Some(extension) => self.path.with_extension(seed.to_string()).with_added_extension(extension),
            None => self.path.with_added_extension(seed.to_string()),
        }
    }
}

/// A `DISPLAY_DEGREE`, which NOMAD 3 also takes by name, or as a digit for each of four parts of its algorithm.
fn degree(word: &str) -> Option<usize> {
    let names = ["NO_DISPLAY", "MINIMAL_DISPLAY", "NORMAL_DISPLAY", "FULL_DISPLAY"];
    let first = word.chars().next()?.to_digit(10).map(|digit| digit as usize);
    first.or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(word)))
}

impl Extras {
    pub(super) fn read(
        parameters: &mut Parameters,
        folder: &Path,
        dimension: usize,
        outputs: &Outputs,
    ) -> Result<Self> {
        let given = KEYWORDS.into_iter().filter(|name| parameters.keyword(name).is_some());
        let (mut keywords, mut cache_counts) = (Vec::from_iter(given), false);
        for name in CONTINUING {
            if parameters.flag(name)? == Some(true) {
                keywords.push(name);
                cache_counts = true;
            }
        }
        let cache_file = parameters.value("CACHE_FILE", |name| Ok(folder.join(word(name))))?;
        let with_seed = parameters.flag("ADD_SEED_TO_FILE_NAMES")?.unwrap_or(true);
        let file = |name: &Node, with_seed: bool| {
            let name = Path::new(word(name));
            OutputFile { path: folder.join(name), has_seed: with_seed && name.is_relative() }
        };
        let history = parameters.value("HISTORY_FILE", |name| Ok(file(name, with_seed)))?;
        let solution =
            parameters.value("SOLUTION_FILE", |name| Ok(file(name, with_seed && history.is_some())))?;
        let stats = parameters
            .take("STATS_FILE")
            .map(|entry| (file(&entry.values[0], with_seed), Format::read(&entry.values[1..], parameters)));
        let degree = parameters.value("DISPLAY_DEGREE", |node| Ok(degree(word(node))))?.flatten();
        let is_full = degree >= Some(FULL_DISPLAY);
        let fields = parameters.take("DISPLAY_STATS").map(|entry| entry.values);
        let display = fields.or(is_full.then(Vec::new)).filter(|_| degree != Some(0));
        let period = |node: &Node| if is_unlimited(node) { Ok(0) } else { node.count() };
        Ok(Self {
            display: display.map(|fields| Format::read(&fields, parameters)),
            header_period: parameters
                .value("DISPLAY_HEADER", period)?
                .or(Some(40))
                .filter(|&lines| lines > 0),
            stats,
            selection: Selection {
                all: parameters.flag("DISPLAY_ALL_EVAL")?.unwrap_or(false) || is_full,
                unsuccessful: parameters.flag("DISPLAY_UNSUCCESSFUL")?.unwrap_or(false),
                infeasible: parameters.flag("DISPLAY_INFEASIBLE")?.unwrap_or(true),
                failed: parameters.flag("DISPLAY_FAILED")?.unwrap_or(false),
            },
            history,
            solution,
            solution_at_end: parameters.flag("SOLUTION_FILE_FINAL")?.unwrap_or(false),
            solution_is_feasible: parameters.flag("SOLUTION_FILE_FEAS_ONLY")?.unwrap_or(true),
            cache_file: cache_file.or(cache_counts.then(|| folder.join(DEFAULT_CACHE))),
            cache_counts,
            max_blocks: None,
            keywords,
            step_settings: Vec::new(),
            dimension,
            output_types: outputs.types.clone(),
        })
    }

    /// What the cache file holds now, if there is to be one.
    pub fn cache(&self) -> Result<Option<Cache>> {
        self.cache_file.as_ref().map(|path| Cache::load(path, self.dimension, &self.output_types)).transpose()
    }
}
