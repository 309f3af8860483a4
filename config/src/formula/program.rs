//! Formulas as a list of steps, each of which reads only earlier ones. So nothing here recurses.

use std::collections::{BinaryHeap, HashMap};

use yurt_core::Linear;

use super::operation::{Binary, Unary};

/// The index of a step, and of its value.
pub(crate) type Slot = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Step {
    Input(usize),
    /// The bits of a double.
    Constant(u64),
    Unary(Unary, Slot),
    Binary(Binary, Slot, Slot),
}

/// The steps of all formulas of a file. Equal subformulas share a step, and constant ones are computed at once;
/// neither changes a bit of any result.
#[derive(Default)]
pub(crate) struct Graph {
    steps: Vec<Step>,
    slots: HashMap<Step, Slot>,
}

impl Graph {
    fn add(&mut self, step: Step) -> Slot {
        *self.slots.entry(step).or_insert_with(|| {
            self.steps.push(step);
            (self.steps.len() - 1) as Slot
        })
    }

    pub fn input(&mut self, index: usize) -> Slot {
        self.add(Step::Input(index))
    }

    pub fn constant(&mut self, value: f64) -> Slot {
        self.add(Step::Constant(value.to_bits()))
    }

    pub(super) fn unary(&mut self, operation: Unary, operand: Slot) -> Slot {
        match self.as_constant(operand) {
            Some(value) => self.constant(operation.apply(value)),
            None => self.add(Step::Unary(operation, operand)),
        }
    }

    pub fn binary(&mut self, operation: Binary, left: Slot, right: Slot) -> Slot {
        match self.as_constant(left).zip(self.as_constant(right)) {
            Some((left, right)) => self.constant(operation.apply(left, right)),
            None => self.add(Step::Binary(operation, left, right)),
        }
    }

    pub fn as_constant(&self, slot: Slot) -> Option<f64> {
        constant_at(&self.steps, slot)
    }

    /// The program of just the steps that `results` need.
    pub fn program(&self, results: &[Slot]) -> Program {
        let mut waiting: BinaryHeap<Slot> = results.iter().copied().collect();
        let mut needed = Vec::new();
        while let Some(slot) = waiting.pop() {
            if needed.last() == Some(&slot) {
                continue;
            }
            needed.push(slot);
            match self.steps[slot as usize] {
                Step::Unary(_, operand) => waiting.push(operand),
                Step::Binary(_, left, right) => waiting.extend([left, right]),
                Step::Input(_) | Step::Constant(_) => {}
            }
        }
        needed.reverse();
        let renumber = |slot: Slot| needed.partition_point(|&other| other < slot) as Slot;
        let step = |&slot: &Slot| match self.steps[slot as usize] {
            Step::Unary(operation, operand) => Step::Unary(operation, renumber(operand)),
            Step::Binary(operation, left, right) => Step::Binary(operation, renumber(left), renumber(right)),
            leaf => leaf,
        };
        Program {
            steps: needed.iter().map(step).collect(),
            results: results.iter().copied().map(renumber).collect(),
        }
    }
}

fn constant_at(steps: &[Step], slot: Slot) -> Option<f64> {
    if let Step::Constant(bits) = steps[slot as usize] { Some(f64::from_bits(bits)) } else { None }
}

/// Some formulas, ready to evaluate.
#[derive(Debug)]
pub(crate) struct Program {
    steps: Vec<Step>,
    results: Vec<Slot>,
}

impl Program {
    /// The value of each formula. An input that is not given counts as NaN.
    pub fn evaluate(&self, inputs: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> = Vec::with_capacity(self.steps.len());
        for &step in &self.steps {
            values.push(match step {
                Step::Input(index) => inputs.get(index).copied().unwrap_or(f64::NAN),
                Step::Constant(bits) => f64::from_bits(bits),
                Step::Unary(operation, operand) => operation.apply(values[operand as usize]),
                Step::Binary(operation, left, right) => {
                    operation.apply(values[left as usize], values[right as usize])
                }
            });
        }
        self.results.iter().map(|&slot| values[slot as usize]).collect()
    }

    pub fn operations(&self) -> usize {
        self.steps.len()
    }

    /// Whether it reads none but the first `count` inputs.
    pub fn reads_only(&self, count: usize) -> bool {
        !self.steps.iter().any(|step| matches!(step, Step::Input(index) if *index >= count))
    }

    /// The first formula as a linear function of `count` inputs, if it is written as one.
    ///
    /// The coefficients are its derivatives, found in one pass from the result back to the inputs.
    pub fn linear(&self, count: usize) -> Option<Linear> {
        let constant = |slot| constant_at(&self.steps, slot);
        let mut weights = vec![0.0; self.steps.len()];
        weights[*self.results.first()? as usize] = 1.0;
        let mut coefficients = vec![0.0; count];
        for (slot, &step) in self.steps.iter().enumerate().rev() {
            let weight = weights[slot];
            let mut pass = |operand: Slot, share: f64| weights[operand as usize] += share;
            match step {
                Step::Constant(_) => {}
                Step::Input(index) => *coefficients.get_mut(index)? = weight,
                Step::Unary(Unary::Negate, operand) => pass(operand, -weight),
                Step::Binary(operation @ (Binary::Add | Binary::Subtract), left, right) => {
                    pass(left, weight);
                    pass(right, if operation == Binary::Add { weight } else { -weight });
                }
                Step::Binary(Binary::Multiply, left, right) => match constant(left) {
                    Some(factor) => pass(right, weight * factor),
                    None => pass(left, weight * constant(right)?),
                },
                Step::Binary(Binary::Divide, left, right) => pass(left, weight / constant(right)?),
                Step::Unary(..) | Step::Binary(..) => return None,
            }
        }
        let constant = self.evaluate(&vec![0.0; count])[0];
        let is_finite = coefficients.iter().chain([&constant]).all(|value| value.is_finite());
        is_finite.then_some(Linear { coefficients, constant })
    }
}
