//! Telling from the objective's formula that it is a fit, and of what. This serves the results, and no algorithm.

use std::ops::Range;

use yurt_core::Sense;
use yurt_numerics::expression::{Step, Unary};

use super::{Data, Scenarios};
use crate::formula::{Binary, Difference, Graph, Program, Scope, Slot, is_gap};

/// The residuals of a fit, as formulas of the variables and the simulator's outputs.
#[derive(Debug)]
pub struct Residuals {
    program: Program,
    are_squared: bool,
    curves: Vec<Curve>,
}

/// An array that a fit brings near one of known numbers.
#[derive(Debug)]
#[non_exhaustive]
pub struct Curve {
    /// Its formula, with its scenario if it has one.
    pub name: String,
    /// The formula of the known numbers.
    pub observed_name: String,
    /// Those numbers.
    pub observed: Vec<f64>,
    /// What to draw them against, by its name and its numbers: a column, a scenario's value or the index.
    pub abscissa: (String, Vec<f64>),
    program: Program,
}

impl Curve {
    /// Its values at `x`, where the simulator gave `outputs`.
    pub fn values(&self, x: &[f64], outputs: &[f64]) -> Vec<f64> {
        self.program.evaluate(&[x, outputs].concat())
    }
}

impl Residuals {
    /// Those of an `objective` that is a sum of squares, or that compares arrays in some other way.
    pub(super) fn of(
        scope: &mut Scope,
        objective: Slot,
        sense: Sense,
        data: &Data,
        scenarios: &Scenarios,
    ) -> Option<Self> {
        let (needed, mut compared) = (scope.graph.needed_by(&[objective]), Vec::<&Difference>::new());
        let graph = &scope.graph;
        let is_used = |slot: Slot| !is_gap(graph, slot) && needed.binary_search(&slot).is_ok();
        let mut terms = Vec::new();
        for difference in &scope.differences {
            let used = Vec::from_iter(difference.value.slots.iter().copied().filter(|&slot| is_used(slot)));
            if used.len() >= difference.value.slots.len().min(LEAST_CURVE)
                && compared.len() < MOST_COMPARED
                && compared.iter().all(|one| one.value.slots != difference.value.slots)
            {
                compared.push(difference);
                terms.extend(used);
            }
        }
        let squared = squares(&mut scope.graph, objective);
        let is_unsigned = !terms.is_empty() && is_norm(&scope.graph, &needed, &terms);
        let (whole, slip) = match (squared.as_deref(), scope.graph.step(objective)) {
            (Some(&[whole]), _) => (whole, "the square is taken of the sum, in which"),
            (_, Step::Unary(Unary::Abs, whole)) => {
                (whole, "the absolute value is taken of the sum, in which")
            }
            _ => (objective, "the sum has no square, so"),
        };
        if let [one] = compared[..]
            && sense == Sense::Minimize
            && !is_unsigned
            && is_sum_of(&scope.graph, whole, &terms)
        {
            let (fitted, observed) = (&one.fitted.text, &one.observed.text);
            scope.notices.push(one.place.notice(format!(
                "{slip} misses of opposite sign cancel; did you mean `sum(({fitted} - {observed})^2)`?"
            )));
        }
        let slots = squared.clone().or(is_unsigned.then_some(terms))?;
        scope.notices.extend(compared.iter().filter_map(|one| one.doubt.clone()));
        let curves = compared
            .iter()
            .flat_map(|one| curves(&scope.graph, one, &compared, &needed, data, scenarios))
            .collect();
        Some(Self { program: scope.graph.program(&slots), are_squared: squared.is_some(), curves })
    }

    /// Those of an `objective` whose residuals are these `inputs`.
    pub(super) fn given(scope: &mut Scope, objective: Slot, inputs: Range<usize>) -> Self {
        let slots = Vec::from_iter(inputs.map(|index| scope.graph.input(index)));
        let are_squared = squares(&mut scope.graph, objective).is_some();
        Self { program: scope.graph.program(&slots), are_squared, curves: Vec::new() }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.program.results().len()
    }

    /// Whether the objective rises with the sum of their squares, and depends on nothing else.
    pub fn are_squared(&self) -> bool {
        self.are_squared
    }

    /// Their values at `x`, where the simulator gave `outputs`. Weights are part of them.
    pub fn values(&self, x: &[f64], outputs: &[f64]) -> Vec<f64> {
        self.program.evaluate(&[x, outputs].concat())
    }

    /// The arrays that the objective compares with known ones.
    pub fn curves(&self) -> &[Curve] {
        &self.curves
    }
}

/// The fewest elements of a subtraction that the objective must use, for it to be a curve.
const LEAST_CURVE: usize = 2;

/// The most subtractions that become curves.
const MOST_COMPARED: usize = 100;

/// Whether the sign of each of the `differences` is dropped, by an absolute value or a square among the `needed` steps.
/// That of a margin, such as `limit - stress`, is kept.
fn is_norm(graph: &Graph, needed: &[Slot], differences: &[Slot]) -> bool {
    let mut unsigned = std::collections::HashSet::new();
    for &slot in needed.iter().rev() {
        let (step, is_unsigned) = (graph.step(slot), unsigned.contains(&slot));
        match (step, squared(graph, step)) {
            (_, Some(operand)) | (Step::Unary(Unary::Abs, operand), _) => unsigned.extend([operand]),
            (Step::Binary(Binary::Multiply | Binary::Divide, ..), _) if is_unsigned => {
                unsigned.extend(step.operands())
            }
            _ => {}
        }
    }
    differences.iter().all(|slot| unsigned.contains(slot))
}

/// Whether `whole` is a sum or a mean that ends in the last of these `terms`, or in a multiple of it.
fn is_sum_of(graph: &Graph, whole: Slot, terms: &[Slot]) -> bool {
    let bare = |slot: Slot| multiple(graph, graph.step(slot)).map_or(slot, |(inner, _)| inner);
    matches!(graph.step(bare(whole)), Step::Binary(Binary::Add, left, right)
        if [left, right].into_iter().any(|operand| terms.last() == Some(&bare(operand))))
}

/// What `step` is the square of.
fn squared(graph: &Graph, step: Step) -> Option<Slot> {
    match step {
        Step::Binary(Binary::Multiply, left, right) if left == right => Some(left),
        Step::Binary(Binary::Power, base, exponent) if graph.as_constant(exponent) == Some(2.0) => Some(base),
        _ => None,
    }
}

/// What `step` is a constant multiple of, and that constant.
fn multiple(graph: &Graph, step: Step) -> Option<(Slot, f64)> {
    match step {
        Step::Binary(Binary::Multiply, left, right) => {
            graph.as_constant(left).map(|factor| (right, factor)).or(Some(left).zip(graph.as_constant(right)))
        }
        Step::Binary(Binary::Divide, left, right) => Some((left, 1.0 / graph.as_constant(right)?)),
        _ => None,
    }
}

/// The terms whose squares add up to `objective`, but for a root or a logarithm of the whole and a factor of all.
fn squares(graph: &mut Graph, mut objective: Slot) -> Option<Vec<Slot>> {
    objective = std::iter::successors(Some(objective), |&slot| match graph.step(slot) {
        Step::Unary(Unary::Sqrt | Unary::Log | Unary::Log10, inner) => Some(inner),
        Step::Binary(Binary::Power, inner, exponent) if graph.as_constant(exponent) == Some(0.5) => {
            Some(inner)
        }
        step => multiple(graph, step).filter(|(_, factor)| *factor > 0.0).map(|(inner, _)| inner),
    })
    .last()?;
    let (mut open, mut terms) = (vec![(objective, 1.0)], Vec::new());
    // Sums that share their parts can stand for far more terms than there are steps.
    for _ in 0..4 * graph.operations() {
        let Some((slot, weight)) = open.pop() else { break };
        match graph.step(slot) {
            Step::Constant(_) => {}
            _ if weight == 0.0 => {}
            Step::Binary(Binary::Add, left, right) => open.extend([(right, weight), (left, weight)]),
            step => match squared(graph, step) {
                Some(term) => terms.push((term, Some(weight).filter(|weight| *weight > 0.0)?)),
                None => open.push(multiple(graph, step).map(|(inner, factor)| (inner, weight * factor))?),
            },
        }
    }
    let &(_, first) = terms.first().filter(|_| open.is_empty())?;
    let is_even = terms.iter().all(|&(_, weight)| weight == first);
    Some(
        terms
            .into_iter()
            .map(|(term, weight)| if is_even { term } else { graph.affine(weight.sqrt(), term, 0.0) })
            .collect(),
    )
}

/// The curves of one of all `compared` differences: one for each scenario if it is an array in each. They have the
/// elements that are among the `needed` steps, and so no gaps.
fn curves(
    graph: &Graph,
    difference: &Difference,
    compared: &[&Difference],
    needed: &[Slot],
    data: &Data,
    scenarios: &Scenarios,
) -> Vec<Curve> {
    let (Difference { fitted, observed, .. }, shape) = (difference, difference.value.shape);
    let length = shape.length.unwrap_or(shape.size());
    let is_observed = |name: &str| {
        let is_apart = |character: char| !character.is_alphanumeric() && character != '_';
        compared.iter().any(|one| one.observed.text.split(is_apart).any(|word| word == name))
    };
    let known = observed.value.as_constants(graph).unwrap_or_default();
    let varied =
        scenarios.names().enumerate().filter(|(_, name)| shape.length.is_none() && !is_observed(name));
    let mut abscissas =
        varied.filter_map(|(index, name)| Some((name, scenarios.numbers(index).ok()?))).chain(
            data.columns()
                .filter(|(name, numbers)| {
                    let is_whole = numbers.iter().all(|number| number.is_finite());
                    [length, shape.size()].contains(&numbers.len())
                        && is_whole
                        && !is_observed(name)
                        && *numbers != known
                })
                .map(|(name, numbers)| (name, numbers.to_vec())),
        );
    let abscissa =
        abscissas.find(|(_, numbers)| numbers[..length].iter().any(|number| *number != numbers[0]));
    let is_used = |&index: &usize| {
        let slot = difference.value.slots[index];
        !is_gap(graph, slot) && needed.binary_search(&slot).is_ok()
    };
    let curve = |scenario: usize| {
        let used = Vec::from_iter((scenario * length..(scenario + 1) * length).filter(is_used));
        let pick = |all: &[f64]| Vec::from_iter(used.iter().map(|index| all[index % all.len()]));
        let indices = || ("index".to_owned(), used.iter().map(|index| (index % length) as f64).collect());
        (!used.is_empty()).then(|| Curve {
            name: match shape.scenarios.and(shape.length) {
                Some(_) => format!("{} at {}", fitted.text, scenarios.label(scenario)),
                None => fitted.text.clone(),
            },
            observed_name: observed.text.clone(),
            observed: pick(&known),
            abscissa: abscissa.as_ref().map_or_else(indices, |(name, all)| ((*name).to_owned(), pick(all))),
            program: graph.program(&Vec::from_iter(used.iter().map(|&index| fitted.value.slots[index]))),
        })
    };
    (0..shape.size() / length).filter_map(curve).collect()
}
