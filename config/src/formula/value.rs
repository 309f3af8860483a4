//! What a formula stands for: one number, or an array of them.

use std::rc::Rc;

use yurt_numerics::expression::Step;

use super::{Binary, Graph, Shape, Slot};

/// An element that was not measured is this NaN, which no arithmetic gives.
const GAP: u64 = f64::NAN.to_bits() | 1;

/// The step of a measured `number`, which is a gap if that is NaN.
pub(super) fn measured(graph: &mut Graph, number: f64) -> Slot {
    graph.constant(if number.is_nan() { f64::from_bits(GAP) } else { number })
}

/// Whether `slot` is a gap in the data, or comes of one. Reductions and constraints leave such elements out.
pub(crate) fn is_gap(graph: &Graph, slot: Slot) -> bool {
    graph.step(slot) == Step::Constant(GAP)
}

/// The first of the `operands` that is a gap, since any function of them is one too.
pub(crate) fn gap_among(graph: &Graph, operands: &[Slot]) -> Option<Slot> {
    operands.iter().copied().find(|&slot| is_gap(graph, slot))
}

/// A step for each element, those of the first scenario first. Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub slots: Rc<[Slot]>,
    pub shape: Shape,
}

impl From<Slot> for Value {
    fn from(slot: Slot) -> Self {
        Self { slots: [slot].into(), shape: Shape::default() }
    }
}

impl Value {
    /// The elements that go into a `shape` that it [combines with](Shape::with).
    pub fn used_in(&self, shape: Shape) -> &[Slot] {
        let used = self.shape.used_in(shape).filter(|_| self.shape.is_column());
        &self.slots[..used.unwrap_or(self.slots.len())]
    }

    /// The same, repeated to fill such a `shape`.
    pub fn spread(&self, shape: Shape) -> Self {
        if shape == self.shape {
            return self.clone();
        }
        let slots = self.used_in(shape);
        let element = |index: usize| match (self.shape.scenarios, self.shape.length) {
            (Some(_), None) => slots[index / shape.length.unwrap_or(1)],
            _ => slots[index % slots.len()],
        };
        Self { slots: (0..shape.size()).map(element).collect(), shape }
    }

    /// The same, without the empty rows below a column that ends before its table does.
    pub fn trimmed(self) -> Self {
        match self.shape.rows.filter(|_| self.shape.is_column()) {
            Some(rows) => Self { slots: self.slots[..rows].into(), shape: Shape::new(None, Some(rows)) },
            None => self,
        }
    }

    /// What `[index]` picks: a scenario if there are any, and else an element.
    pub fn part(&self, index: usize) -> Self {
        let shape = Shape::new(None, self.shape.scenarios.and(self.shape.length));
        Self { slots: self.slots[index * shape.size()..][..shape.size()].into(), shape }
    }

    /// Its elements that are no gaps.
    pub fn present(&self, graph: &Graph) -> Vec<Slot> {
        self.slots.iter().copied().filter(|&slot| !is_gap(graph, slot)).collect()
    }

    /// Those, combined from the first on, and their number.
    pub fn reduced(&self, graph: &mut Graph, operation: Binary) -> Option<(Slot, usize)> {
        let present = self.present(graph);
        let count = present.len();
        Some((present.into_iter().reduce(|left, right| graph.binary(operation, left, right))?, count))
    }

    /// Its numbers, if they depend on no input.
    pub fn as_constants(&self, graph: &Graph) -> Option<Vec<f64>> {
        self.slots.iter().map(|&slot| graph.as_constant(slot)).collect()
    }
}
