//! The front of a run with several objectives.

use std::collections::HashMap;

use yurt_core::{Key, Problem, Record};
use yurt_numerics::pareto;

use super::Solution;
use crate::{
    cells::{cell, to_csv},
    text::{Exact, one_line},
};

/// The most characters of a name in a column's title.
const TITLE: usize = 60;

/// A feasible point that no other dominates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrontPoint {
    /// The variables, in order. A choice is its position.
    pub x: Vec<f64>,
    /// The objectives, in the problem's order and the user's signs.
    pub objectives: Vec<f64>,
    /// If the problem is stochastic, the standard error of each of those, which are then means. Otherwise it is empty.
    pub errors: Vec<f64>,
    /// The number of its call, which is 0 if it was imported.
    pub call: usize,
    /// The objectives with the signs that make less of each better.
    pub(crate) minimized: Vec<f64>,
    /// The simulator's outputs, or without any the constraints' values.
    details: Vec<f64>,
}

impl FrontPoint {
    /// The point of a `record`, if that is feasible.
    pub(crate) fn of(problem: &Problem, record: &Record) -> Option<Self> {
        let values = record.reply.values.as_ref().ok().filter(|_| record.feasible)?;
        Some(Self {
            x: record.call.x.clone(),
            objectives: values.objectives().collect(),
            errors: Vec::new(),
            call: record.call.number,
            minimized: problem.minimized(values).collect(),
            details: values.constraints.clone(),
        })
    }

    /// The front of a `history`, from the best in the first objective to the worst. With one objective there is none.
    pub(super) fn all(problem: &Problem, history: &[Record]) -> Vec<Self> {
        let records = history.iter().filter(|_| problem.has_front());
        let feasible = Vec::from_iter(records.filter_map(|record| Self::of(problem, record)));
        let kept = pareto::nondominated(&Vec::from_iter(feasible.iter().map(|point| &point.minimized)));
        kept.into_iter().map(|index| feasible[index].clone()).collect()
    }
}

impl Solution {
    /// The point of the [front](Self::front) that is the best compromise: a gain in any objective costs much in another.
    pub fn knee(&self) -> Option<&FrontPoint> {
        self.front.first()?;
        Some(&self.front[pareto::knee(&self.minimized_front())])
    }

    pub(crate) fn minimized_front(&self) -> Vec<&[f64]> {
        self.front.iter().map(|point| &point.minimized[..]).collect()
    }

    pub(super) fn json_of_front(&self, point: &FrontPoint) -> serde_json::Value {
        let mut entry = serde_json::json!({"x": self.json_of(&point.x), "objectives": point.objectives, "call": point.call});
        if !point.errors.is_empty() {
            entry["objective_errors"] = point.errors.clone().into();
        }
        entry
    }

    /// Gives the points of the front their own of the `outputs`, which has those of each record.
    pub(super) fn explain_front(&mut self, outputs: &[Vec<f64>]) {
        if self.front.is_empty() || self.outputs.is_empty() {
            return;
        }
        let feasible = self.history.iter().zip(outputs).filter(|(record, _)| record.feasible);
        let known: HashMap<_, _> = feasible.map(|(record, own)| (Key::of(&record.call.x), own)).collect();
        for point in &mut self.front {
            point.details = known.get(&Key::of(&point.x)).map_or(Vec::new(), |&own| own.clone());
        }
    }

    /// The titles of the points' details, as the history has them. One call says little of a random simulator's means.
    fn detail_titles(&self) -> Vec<String> {
        if self.problem.stochastic {
            Vec::new()
        } else if self.outputs.is_empty() {
            let constraints = (1..).zip(&self.problem.constraints);
            constraints.map(|(k, one)| format!("#constraint{k}:{}", one_line(&one.name, TITLE))).collect()
        } else {
            self.outputs.iter().map(|(name, _)| format!("#output:{name}")).collect()
        }
    }

    /// The text of `front.csv`.
    pub(crate) fn front_table(&self) -> String {
        let (Problem { variables, objectives, .. }, details) = (&self.problem, self.detail_titles());
        let titles =
            (1..).zip(objectives).map(|(k, one)| format!("#objective{k}:{}", one_line(&one.name, TITLE)));
        let errors = (1..=objectives.len()).filter(|_| self.problem.stochastic).map(|k| format!("#error{k}"));
        let names = variables.iter().map(|variable| variable.name.clone());
        let header = ["#".to_owned()]
            .into_iter()
            .chain(names)
            .chain(titles)
            .chain(errors)
            .chain(details.iter().cloned());
        let row = |point: &FrontPoint| {
            let number = |value: f64| Exact(value).to_string();
            let x =
                variables.iter().zip(&point.x).map(|(one, &x)| one.label(x).map_or_else(|| number(x), cell));
            // The front of a simulator that has proved to be exact has no errors.
            let errors = point.errors.iter().chain(std::iter::repeat(&0.0));
            let errors = errors.take(if self.problem.stochastic { objectives.len() } else { 0 });
            let objectives = point.objectives.iter().chain(errors).copied().map(number);
            let details =
                (0..details.len()).map(|at| point.details.get(at).map_or(String::new(), |&own| number(own)));
            [point.call.to_string()].into_iter().chain(x).chain(objectives).chain(details).collect()
        };
        to_csv([header.map(|title| cell(&title)).collect()].into_iter().chain(self.front.iter().map(row)))
    }
}
