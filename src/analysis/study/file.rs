//! The study file.

use std::{collections::HashSet, path::Path};

use yurt_config::{Result, yaml::Node};

use super::{
    algorithms::{self, Contender},
    lists::not_empty,
    problems::{self, Case},
    profile::Feasibility,
    reference::Reference,
    starts,
};
use crate::text::{counted, one_line};

const KEYS: &[&str] = &[
    "name",
    "problems",
    "algorithms",
    "plugins",
    "seeds",
    "starts",
    "stop",
    "budget",
    "accuracies",
    "feasibility",
    "reference",
    "same_solution",
];

// The defaults are those of the LOG-DS paper, section 5.1.
const ACCURACIES: [f64; 3] = [1e-1, 1e-3, 1e-5];
/// No two runs have the same points of a front, so finer ones would be reached by the best run alone.
const FRONT_ACCURACIES: [f64; 3] = [1e-1, 3e-2, 1e-2];
const FEASIBILITY: Feasibility = Feasibility::Sum(1e-4);

const REFERENCES: [(&str, Reference); 2] = [("guarded", Reference::Guarded), ("best", Reference::Best)];

const MOST_ACCURACIES: usize = 12;
const MOST_RUNS: usize = 1_000_000;

/// A study in which every problem and algorithm has been read and checked.
pub(crate) struct Study {
    pub name: String,
    /// Those of one problem stand together.
    pub(super) problems: Vec<Case>,
    pub(super) algorithms: Vec<Contender>,
    pub(super) seeds: Vec<u64>,
    /// From coarse to fine.
    pub(super) accuracies: Vec<f64>,
    pub(super) feasibility: Feasibility,
    pub(super) reference: Reference,
    /// Whether there are also profiles of the runs in which all algorithms reach the same solution.
    pub(super) same_solution: bool,
}

impl Study {
    pub fn load(path: &Path) -> Result<Self> {
        Self::read(&Node::load(path)?, path)
    }

    #[cfg(test)]
    pub(super) fn of(text: &str) -> Self {
        Self::read(&Node::parse(text, "").unwrap(), Path::new("study.yaml")).unwrap()
    }

    /// The study in `root`, as if that were the file at `path`.
    pub fn read(root: &Node, path: &Path) -> Result<Self> {
        if root.as_map().is_none() || root.entry("variables").is_some() {
            return Err(root
                .error("this is no study")
                .hint("a study has the keys `problems` and `algorithms`"));
        }
        root.check_keys(KEYS)?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let problems = problems::read(listed(root, "problems")?, path)?;
        let has_only_fronts = problems.iter().all(|case| case.file.problem.has_front());
        let usual = if has_only_fronts { FRONT_ACCURACIES } else { ACCURACIES };
        let mut study = Self {
            name: root.optional("name", Node::text)?.unwrap_or(&stem).to_owned(),
            problems,
            algorithms: algorithms::read(listed(root, "algorithms")?, root.items_of("plugins"), path)?,
            seeds: root.optional("seeds", seeds)?.unwrap_or(vec![0]),
            accuracies: root.optional("accuracies", accuracies)?.unwrap_or(usual.to_vec()),
            feasibility: root.optional("feasibility", feasibility)?.unwrap_or(FEASIBILITY),
            reference: root
                .optional("reference", |node| node.choice("reference", &REFERENCES))?
                .unwrap_or(Reference::Guarded),
            same_solution: root.optional("same_solution", Node::flag)?.unwrap_or(false),
        };
        if let Some(stop) = root.get("stop") {
            study.problems.iter_mut().try_for_each(|case| case.file.amend_stop(stop))?;
        }
        if let Some(groups) = root.optional("budget", budget)? {
            for case in &mut study.problems {
                let (most, given) = (groups.saturating_mul(case.dimension() + 1), root.get("stop"));
                let cap =
                    given.and_then(|stop| stop.get("max_evaluations")).and(case.file.stop.max_evaluations);
                case.file.stop.max_evaluations = Some(most.min(cap.unwrap_or(most)));
            }
        }
        let count = root.optional("starts", starts::read)?;
        let instances =
            |case: &Case| count.map_or(1, |count| count.unwrap_or(1 + case.file.problem.other_starts.len()));
        let runs =
            study.problems.iter().map(instances).sum::<usize>() * study.algorithms.len() * study.seeds.len();
        if runs > MOST_RUNS {
            return Err(
                root.error(format!("this makes {runs} runs, more than the limit of {MOST_RUNS} runs"))
            );
        }
        if let Some((count, node)) = count.zip(root.get("starts")) {
            for case in std::mem::take(&mut study.problems) {
                study.problems.extend(starts::instances(case, count, node)?);
            }
        }
        Ok(study)
    }

    /// The number of problems, each of which may have several instances.
    pub(super) fn problem_count(&self) -> usize {
        self.problems.last().map_or(0, |case| case.origin + 1)
    }

    /// "2 problems", or "2 problems as 6 instances".
    pub(super) fn problems_text(&self) -> String {
        let (problems, instances) = (self.problem_count(), self.problems.len());
        counted(problems, "problem")
            + &if instances > problems { format!(" as {instances} instances") } else { String::new() }
    }

    /// "2 problems × 3 algorithms × 1 seed".
    pub fn size(&self) -> String {
        [self.problems_text(), counted(self.algorithms.len(), "algorithm"), counted(self.seeds.len(), "seed")]
            .join(" × ")
    }

    /// The names of its problems and algorithms, for a terminal.
    pub fn contents(&self) -> String {
        let line = |name: &str| format!("  {}\n", one_line(name, 100));
        let problems: String = self.problems.iter().map(|case| line(&case.name)).collect();
        let algorithms: String = self.algorithms.iter().map(|contender| line(&contender.name)).collect();
        format!("Problems\n{problems}\nAlgorithms\n{algorithms}")
    }

    /// What the user should be told before it starts, each thing once.
    pub fn notices(&self) -> Vec<&String> {
        let of_problems = self.problems.iter().flat_map(|case| &case.file.notices);
        let of_algorithms = self.algorithms.iter().flat_map(|contender| contender.file.notices());
        let mut seen = HashSet::new();
        of_problems.chain(of_algorithms).filter(|notice| seen.insert(*notice)).collect()
    }
}

fn listed<'a>(root: &'a Node, key: &str) -> Result<&'a [Node]> {
    not_empty(root.require(key)?)
}

fn seeds(node: &Node) -> Result<Vec<u64>> {
    // A lone number could be a seed or a count of seeds.
    if node.as_list().is_none() {
        return Err(node
            .expected("a list of seeds")
            .hint("for three runs of each, write `seeds: [0, 1, 2]`"));
    }
    let mut seen = HashSet::new();
    let seed = |item: &Node| match item.count()? {
        seed if seen.insert(seed) => Ok(seed),
        seed => Err(item.error(format!("the seed {seed} is listed twice"))),
    };
    not_empty(node)?.iter().map(seed).collect()
}

fn accuracies(node: &Node) -> Result<Vec<f64>> {
    let accuracy = |item: &Node| match item.number()? {
        accuracy if accuracy > 0.0 && accuracy < 1.0 => Ok(accuracy),
        _ => Err(item.expected("an accuracy between 0 and 1, such as 1e-3")),
    };
    let mut all = not_empty(node)?.iter().map(accuracy).collect::<Result<Vec<f64>>>()?;
    all.sort_by(|a, b| b.total_cmp(a));
    all.dedup();
    if all.len() > MOST_ACCURACIES {
        return Err(node.error(format!("there are more accuracies than the limit of {MOST_ACCURACIES}")));
    }
    Ok(all)
}

fn budget(node: &Node) -> Result<usize> {
    let groups = node.count().ok().filter(|&groups| groups > 0);
    groups.ok_or_else(|| node.expected("a number of groups of n + 1 evaluations, such as 100"))
}

fn feasibility(node: &Node) -> Result<Feasibility> {
    let limit = |node: &Node| {
        let limit = Some(node.number()?).filter(|limit| (0.0..f64::INFINITY).contains(limit));
        limit.ok_or_else(|| node.expected("a violation that is 0 or more"))
    };
    if node.as_map().is_none() {
        return limit(node).map(Feasibility::Sum);
    }
    node.check_keys(&["sum", "largest"])?;
    match (node.get("sum"), node.get("largest")) {
        (Some(sum), None) => limit(sum).map(Feasibility::Sum),
        (None, Some(largest)) => limit(largest).map(Feasibility::Largest),
        _ => Err(node.error("give either `sum` or `largest`").hint("as in `feasibility: {largest: 1e-6}`")),
    }
}
