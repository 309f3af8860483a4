//! `run.json`: the format's version, the problem, and the segments of the run.
//!
//! These structs are on disk, so no field may change. A new one is not written at its default, since a folder that
//! has it is of a later [`format`](mod@format).

use std::{collections::HashSet, fs, path::Path, sync::Arc};

use serde::{Deserialize, Serialize};
use yurt_config::{Formulas, ProblemFile};
use yurt_core::{
    Cheap, Choices, Constraint, DEFAULT_CONFIDENCE, Error, Linear, Objective, Options, Problem, Sense, Stop,
    Variable,
};

use super::format;
use crate::{VERSION, error::bad_input, text::one_line};

/// How many changed lines of a problem are shown.
const SHOWN_CHANGES: usize = 10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format: u64,
    pub problem: StoredProblem,
    /// Start points that were imported without values.
    pub imported_starts: Vec<Vec<f64>>,
    pub segments: Vec<Segment>,
}

/// A stretch of calls that were made with the same settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Segment {
    /// The first call that it made.
    pub first_call: usize,
    /// The calls up to this number were its history from the start. It asked for all later ones itself.
    pub given: usize,
    pub version: String,
    pub algorithm_name: String,
    /// The resolved algorithm file.
    pub algorithm: String,
    pub seed: u64,
    pub workers: usize,
    /// Whether it had no rounds. The order of its rows in the history is then the one in which the algorithm got them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub asynchronous: bool,
}

impl Segment {
    pub fn new(given: usize, name: &str, algorithm: String, options: &Options) -> Self {
        let (version, algorithm_name) = (VERSION.to_owned(), name.to_owned());
        Self {
            first_call: 0,
            given,
            version,
            algorithm_name,
            algorithm,
            seed: options.seed,
            workers: options.workers,
            asynchronous: options.asynchronous,
        }
    }

    /// What differs from `before`, if anything does. The usual cause is an option that was forgotten on resuming.
    pub fn changes_from(&self, before: &Self) -> Option<String> {
        let facts = |segment: &Self| {
            let Self { algorithm_name, seed, workers, version, asynchronous, .. } = segment;
            [
                algorithm_name.clone(),
                seed.to_string(),
                workers.to_string(),
                asynchronous.to_string(),
                version.clone(),
            ]
        };
        let names =
            ["the algorithm", "the seed", "the number of workers", "`asynchronous`", "yurt's version"];
        let mut changes: Vec<String> = (names.iter().zip(facts(before)).zip(facts(self)))
            .filter(|((_, old), new)| old != new)
            .map(|((name, old), new)| format!("{name} was {old} and is now {new}"))
            .collect();
        if self.algorithm_name == before.algorithm_name && self.algorithm != before.algorithm {
            changes.push("the algorithm's settings have changed".to_owned());
        }
        (!changes.is_empty()).then(|| changes.join(", "))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredProblem {
    pub name: String,
    maximize: bool,
    variables: Vec<StoredVariable>,
    constraints: Vec<StoredConstraint>,
    other_starts: Vec<Vec<f64>>,
    /// The names of the simulator's outputs.
    pub outputs: Vec<String>,
    /// How the simulator is called and read.
    pub simulator: Option<String>,
    /// The formulas and the command, for a problem that came from a file.
    definition: Option<String>,
    /// The objective, for a function that gives residuals.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    objective: Option<String>,
    /// The calls that a design takes, if it has scenarios.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) scenarios: Option<usize>,
    /// The confidence, if the problem is stochastic.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    confidence: Option<f64>,
    /// All the objectives, if there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) objectives: Vec<StoredObjective>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct StoredObjective {
    name: String,
    maximize: bool,
}

/// JSON has no infinity, so an absent limit is null.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct StoredVariable {
    name: String,
    start: f64,
    lower: Option<f64>,
    upper: Option<f64>,
    step: Option<f64>,
    logarithmic: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    periodic: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    values: Option<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    choices: Option<Choices>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct StoredConstraint {
    name: String,
    lower: Option<f64>,
    upper: Option<f64>,
    tolerance: f64,
    unrelaxable: bool,
    joined: bool,
    /// The function of an unrelaxable equality, without which its run cannot be judged from the folder alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    linear: Option<StoredLinear>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct StoredLinear {
    coefficients: Vec<f64>,
    constant: f64,
}

impl StoredLinear {
    fn of_kept_equality(constraint: &Constraint) -> Option<Self> {
        let Linear { coefficients, constant } =
            constraint.linear().filter(|_| constraint.is_equality())?.clone();
        Some(Self { coefficients, constant })
    }

    fn to_cheap(&self) -> Cheap {
        let linear = Linear { coefficients: self.coefficients.clone(), constant: self.constant };
        Cheap { linear: Some(linear.clone()), value: Arc::new(move |x| linear.value(x)) }
    }
}

impl Manifest {
    /// The manifest of a new run, whose values come from `file` or else from the caller's own blackbox. It has `formulas`
    /// if it has a file, or a function that gives residuals.
    pub fn new(problem: &Problem, file: Option<&ProblemFile>, formulas: Option<&Formulas>) -> Self {
        let finite = |limit: f64| limit.is_finite().then_some(limit);
        let variable = |variable: &Variable| StoredVariable {
            name: variable.name.clone(),
            start: variable.start,
            lower: finite(variable.lower),
            upper: finite(variable.upper),
            step: variable.step,
            logarithmic: variable.logarithmic,
            periodic: variable.periodic,
            values: variable.values.as_deref().map(<[f64]>::to_vec),
            choices: variable.choices.as_deref().cloned(),
        };
        let constraint = |constraint: &Constraint| StoredConstraint {
            name: constraint.name.clone(),
            lower: finite(constraint.lower),
            upper: finite(constraint.upper),
            tolerance: constraint.tolerance,
            unrelaxable: constraint.unrelaxable,
            joined: constraint.joined,
            linear: StoredLinear::of_kept_equality(constraint),
        };
        let objective = |one: &Objective| StoredObjective {
            name: one.name.clone(),
            maximize: one.sense == Sense::Maximize,
        };
        let format = format::of_problem(problem, file);
        let problem = StoredProblem {
            name: problem.name.clone(),
            maximize: problem.sense == Sense::Maximize,
            variables: problem.variables.iter().map(variable).collect(),
            constraints: problem.constraints.iter().map(constraint).collect(),
            other_starts: problem.other_starts.clone(),
            outputs: formulas.map(Formulas::output_names).unwrap_or_default(),
            simulator: file.and_then(ProblemFile::blackbox_identity),
            definition: file.map(ProblemFile::identity),
            objective: formulas.filter(|_| file.is_none()).map(|formulas| formulas.objective().to_owned()),
            scenarios: problem.scenarios,
            confidence: problem.stochastic.then(|| problem.confidence.unwrap_or(DEFAULT_CONFIDENCE)),
            objectives: problem.objectives.iter().map(objective).collect(),
        };
        Self { format, problem, imported_starts: Vec::new(), segments: Vec::new() }
    }

    /// The same for a run with these stop rules.
    pub fn with_stop(self, stop: &Stop) -> Self {
        Self { format: self.format.max(format::of_stop(stop)), ..self }
    }

    /// The text of `run.json`.
    pub fn to_json(&self) -> String {
        super::json(&Self { format: self.format.max(format::of_manifest(self)), ..self.clone() })
    }

    pub fn read(path: &Path) -> Result<Self, Error> {
        let unreadable = |error: &dyn ToString| {
            bad_input(format!("cannot read {} as the record of a run: {}", path.display(), error.to_string()))
        };
        let bytes = fs::read(path).map_err(|error| unreadable(&error))?;
        let value: serde_json::Value = serde_json::from_slice(&bytes).map_err(|error| unreadable(&error))?;
        if let Some(format) = value["format"].as_u64().filter(|&format| format > format::LATEST) {
            return Err(unreadable(&format!(
                "it has format {format}, which needs a later yurt than {VERSION}"
            )));
        }
        let manifest: Self = serde_json::from_value(value).map_err(|error| unreadable(&error))?;
        // Values and labels are looked up by their positions, so a list that has been edited must still be sound.
        let problem = manifest.problem.to_problem();
        problem.check_confidence().map_err(|fault| unreadable(&fault))?;
        let variables = problem.variables;
        let mut listed = variables.iter().filter(|one| one.values.is_some() || one.choices.is_some());
        listed.try_for_each(Variable::check).map_err(|fault| unreadable(&fault))?;
        Ok(manifest)
    }
}

impl StoredProblem {
    /// The problem, without the means to test a cheap inequality.
    pub fn to_problem(&self) -> Problem {
        let limits = |lower: Option<f64>, upper: Option<f64>| {
            (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY))
        };
        let mut problem = Problem::new(self.variables.iter().map(|stored| {
            let (lower, upper) = limits(stored.lower, stored.upper);
            let mut variable = Variable::new(&stored.name, stored.start).bounds(lower, upper);
            (variable.step, variable.logarithmic) = (stored.step, stored.logarithmic);
            variable.periodic = stored.periodic;
            (variable.values, variable.choices) =
                (stored.values.as_deref().map(Arc::from), stored.choices.clone().map(Arc::new));
            variable
        }));
        for stored in &self.constraints {
            let (lower, upper) = limits(stored.lower, stored.upper);
            let mut constraint = Constraint::between(&stored.name, lower, upper).tolerance(stored.tolerance);
            (constraint.unrelaxable, constraint.joined) = (stored.unrelaxable, stored.joined);
            let linear = stored.linear.as_ref().filter(|one| one.coefficients.len() == self.variables.len());
            constraint.cheap = linear.map(StoredLinear::to_cheap);
            problem.constraints.push(constraint);
        }
        (problem.name, problem.other_starts) = (self.name.clone(), self.other_starts.clone());
        problem.scenarios = self.scenarios;
        (problem.stochastic, problem.confidence) = (self.confidence.is_some(), self.confidence);
        let objective = |one: &StoredObjective| match one.maximize {
            true => Objective::maximize(&one.name),
            false => Objective::minimize(&one.name),
        };
        let problem = if self.maximize { problem.maximize() } else { problem };
        problem.with_objectives(self.objectives.iter().map(objective))
    }

    /// Whether the values recorded for this problem hold for `other` too, as far as can be told. Formulas are
    /// worked out anew, so they may differ. The properties of choices are left to the caller.
    pub fn has_blackbox_of(&self, other: &Self) -> bool {
        let constraints =
            |problem: &Self| problem.constraints.iter().map(|one| one.name.clone()).collect::<Vec<_>>();
        let objectives =
            |problem: &Self| problem.objectives.iter().map(|one| one.name.clone()).collect::<Vec<_>>();
        self.has_variables_of(other)
            && (&self.simulator, &self.outputs) == (&other.simulator, &other.outputs)
            && (other.definition.is_some()
                || self.definition.is_none()
                    && constraints(self) == constraints(other)
                    && objectives(self) == objectives(other))
    }

    /// Whether its variables have the names and the order of `other`'s, and are labels where those are.
    pub fn has_variables_of(&self, other: &Self) -> bool {
        let outline = |one: &StoredVariable| (one.name.clone(), one.choices.is_some());
        self.variables.iter().map(outline).eq(other.variables.iter().map(outline))
    }

    /// How `new` differs from this problem, if it does. A function of the caller's cannot be looked into, so it
    /// passes for a file's blackbox, and the reverse, if all but the names are the same.
    pub fn difference(&self, new: &Self) -> Option<String> {
        let written = |text: &String| text.lines().map(str::to_owned).collect::<Vec<_>>();
        let definitions = self.definition.as_ref().zip(new.definition.as_ref());
        let has_file = self.definition.is_some() || new.definition.is_some();
        let fits = has_file && self.nameless().lines() == new.nameless().lines();
        (definitions.and_then(|(old, new)| changed_lines(&written(old), &written(new))))
            .or_else(|| changed_lines(&self.lines(), &new.lines()).filter(|_| !fits))
    }

    fn nameless(&self) -> Self {
        let mut problem = Self { outputs: Vec::new(), ..self.clone() };
        problem.variables.iter_mut().for_each(|one| one.name.clear());
        problem.objectives.iter_mut().for_each(|one| one.name.clear());
        problem.constraints.iter_mut().for_each(|one| (one.name, one.joined) = (String::new(), false));
        problem
    }

    /// Holds a run that a function began to the first file that goes on with it. Says whether `new` is that file.
    pub fn adopt_definition(&mut self, new: &Self) -> bool {
        let is_first = self.definition.is_none() && new.definition.is_some();
        if is_first {
            self.definition.clone_from(&new.definition);
        }
        is_first
    }

    fn lines(&self) -> Vec<String> {
        // Release 0.1 dropped Python's `keep_feasible` on an equality, and its runs must still resume.
        let compared = |one: &StoredConstraint| {
            let is_equality = one.lower.is_some() && one.lower == one.upper;
            StoredConstraint { unrelaxable: one.unrelaxable && !is_equality, linear: None, ..one.clone() }
        };
        let sense = if self.maximize { "maximize" } else { "minimize" };
        std::iter::once(sense.to_owned())
            .chain(self.objective.iter().map(|formula| format!("objective {formula}")))
            .chain(self.objectives.iter().map(|one| format!("objective {}", serde_json::json!(one))))
            .chain(self.scenarios.iter().map(|count| format!("{count} scenarios")))
            .chain(self.confidence.iter().map(|level| format!("stochastic, with the confidence {level}")))
            .chain(self.variables.iter().map(|one| format!("variable {}", serde_json::json!(one))))
            .chain(
                self.constraints.iter().map(|one| format!("constraint {}", serde_json::json!(compared(one)))),
            )
            .chain(self.other_starts.iter().map(|start| format!("start {start:?}")))
            .chain(self.outputs.iter().map(|name| format!("output {name}")))
            .collect()
    }
}

/// Whether two lines differ in no more than rounding. A start or a limit that is worked out by a power or a logarithm
/// was stored by release 0.1 with the last bits that its processor gave.
fn is_same(old: &str, new: &str) -> bool {
    const ROUNDING: f64 = 1e-13;
    let words = |line| str::split(line, [' ', ',', ':', '[', ']', '{', '}']);
    let is_near = |(old, new): (&str, &str)| match (old.parse::<f64>(), new.parse::<f64>()) {
        _ if old == new => true,
        // Long whole numbers are seeds and checksums, and one number written in two ways may be an argument.
        (Ok(a), Ok(b)) => {
            (old.contains('.') || new.contains('.')) && a != b && (a - b).abs() <= ROUNDING * a.abs()
        }
        _ => false,
    };
    let is_numeric = |c: char| c.is_ascii_digit() || ".e-".contains(c);
    old == new
        || old.replace(is_numeric, "") == new.replace(is_numeric, "")
            && words(old).zip(words(new)).all(is_near)
}

/// The lines that only one side has; if they only moved, the first that did.
fn changed_lines(old: &[String], new: &[String]) -> Option<String> {
    let first = (0..old.len().max(new.len()))
        .find(|&index| !old.get(index).zip(new.get(index)).is_some_and(|(old, new)| is_same(old, new)))?;
    let show = |label: &str, lines: &[String], others: &[String]| -> String {
        let others: HashSet<&String> = others.iter().collect();
        let mut changed: Vec<&String> =
            lines.iter().filter(|line| !others.contains(line)).take(SHOWN_CHANGES).collect();
        if changed.is_empty() && old.len() == new.len() {
            changed.push(&lines[first]);
        }
        changed.iter().map(|line| format!("  {label}: {}\n", one_line(line, 300))).collect()
    };
    Some(show("was", old, new) + &show("now", new, old))
}
