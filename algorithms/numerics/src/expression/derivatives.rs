//! A program's derivatives at one point, by the forward and the reverse mode of Griewank and Walther, "Evaluating
//! derivatives". On a kink they are those of one piece. One that is not finite, as a root's is at 0, counts as 0.

use nalgebra::DMatrix;

use super::{Binary, Program, Slot, Step, Unary};
use crate::{
    cancellation::checkpoint,
    vector::{add_scaled, column_mut},
};

/// The value of every step of a program.
pub struct Sweep<'a> {
    program: &'a Program,
    values: Vec<f64>,
}

impl Program {
    /// Evaluates every step. An input that is not given counts as NaN.
    pub fn sweep(&self, inputs: &[f64]) -> Sweep<'_> {
        self.sweep_with(inputs, |step, _| step)
    }

    /// The same, with what `replace` makes of each step and its index. It may use the step's own operands.
    #[inline]
    fn sweep_with(&self, inputs: &[f64], replace: impl Fn(Step, usize) -> Step) -> Sweep<'_> {
        let mut values: Vec<f64> = Vec::with_capacity(self.steps.len());
        for &step in &self.steps {
            values.push(match replace(step, values.len()) {
                Step::Input(index) => inputs.get(index).copied().unwrap_or(f64::NAN),
                Step::Constant(bits) => f64::from_bits(bits),
                Step::Unary(operation, operand) => operation.apply(values[operand as usize]),
                Step::Binary(operation, left, right) => {
                    operation.apply(values[left as usize], values[right as usize])
                }
            });
        }
        Sweep { program: self, values }
    }
}

fn finite(number: f64) -> f64 {
    if number.is_finite() { number } else { 0.0 }
}

/// The gradient of every step, by some coordinates on which the inputs depend.
///
/// Most steps only scale a gradient or add to a running sum, so few need room of their own.
pub struct Tangents {
    dimension: usize,
    /// For each step a factor, and the index of the vector that it multiplies. The first vector is 0.
    parts: Vec<(f64, u32)>,
    vectors: Vec<f64>,
}

impl Tangents {
    /// The gradient of a result, of a kink's piece or of a cut, as a factor and a vector.
    #[inline]
    pub fn of(&self, slot: Slot) -> (f64, &[f64]) {
        let (factor, index) = self.parts[slot as usize];
        (factor, &self.vectors[index as usize * self.dimension..][..self.dimension])
    }

    /// The gradients of such steps, each times a factor, as columns.
    pub fn columns(&self, slots: impl Iterator<Item = (Slot, f64)>) -> DMatrix<f64> {
        let (mut entries, mut count) = (Vec::new(), 0);
        for (slot, sign) in slots {
            let (factor, vector) = self.of(slot);
            entries.extend(vector.iter().map(|part| sign * factor * part));
            count += 1;
        }
        DMatrix::from_vec(self.dimension, count, entries)
    }

    /// Adds a vector of zeros, and gives it with its index.
    fn open(&mut self) -> (u32, &mut [f64]) {
        let start = self.vectors.len();
        self.vectors.resize(start + self.dimension, 0.0);
        ((start / self.dimension) as u32, &mut self.vectors[start..])
    }

    /// Adds one of the `parts` to the vector `target`, which is another.
    #[inline]
    fn accumulate(&mut self, target: u32, (factor, source): (f64, u32)) {
        let range = |index: u32| index as usize * self.dimension..(index as usize + 1) * self.dimension;
        if let Ok([target, source]) = self.vectors.get_disjoint_mut([range(target), range(source)]) {
            add_scaled(target, factor, source);
        }
    }

    /// Adds `weight` times the outer product of two steps' gradients to the upper triangle of `matrix`.
    #[inline]
    fn add_product(&self, matrix: &mut DMatrix<f64>, weight: f64, [first, second]: [Slot; 2]) {
        let ((a, first), (b, second)) = (self.of(first), self.of(second));
        let weight = finite(weight * a * b);
        if weight != 0.0 {
            for (index, &part) in second.iter().enumerate().filter(|(_, part)| **part != 0.0) {
                add_scaled(&mut column_mut(matrix, index)[..=index], weight * part, first);
            }
        }
    }
}

impl<'a> Sweep<'a> {
    /// The values at other `inputs`, if every kink kept the piece that holds here.
    pub fn on_same_pieces(&self, inputs: &[f64]) -> Sweep<'a> {
        let copy = |slot: Slot| Step::Binary(Binary::Max, slot, slot);
        self.program.sweep_with(inputs, |step, slot| match step {
            Step::Unary(Unary::Abs, inner) if self.value(inner) < 0.0 => Step::Unary(Unary::Negate, inner),
            Step::Unary(Unary::Abs, inner) => copy(inner),
            Step::Binary(Binary::Max | Binary::Min, left, right) => {
                copy(if self.values[slot] == self.value(left) { left } else { right })
            }
            smooth => smooth,
        })
    }

    /// The value of each formula.
    pub fn results(&self) -> Vec<f64> {
        self.program.results.iter().map(|&slot| self.value(slot)).collect()
    }

    /// The value of one step.
    #[inline]
    pub fn value(&self, slot: Slot) -> f64 {
        self.values[slot as usize]
    }

    /// Passes each operand of step `slot` to `visit`, with the derivative by it.
    #[inline]
    fn each_slope(&self, slot: usize, mut visit: impl FnMut(usize, f64)) {
        match self.program.steps[slot] {
            Step::Input(_) | Step::Constant(_) => {}
            Step::Unary(operation, operand) => {
                visit(operand as usize, finite(operation.slope(self.value(operand), self.values[slot])));
            }
            Step::Binary(operation, left, right) => {
                let varies = operation == Binary::Power && !self.program.is_constant(right);
                let slopes = operation.slopes(self.value(left), self.value(right), self.values[slot], varies);
                visit(left as usize, finite(slopes[0]));
                visit(right as usize, finite(slopes[1]));
            }
        }
    }

    /// The derivative by every step of the sum of some steps, each times its weight in `seeds`. The `cuts`, in rising
    /// order, count as independent of their operands.
    pub fn adjoints(&self, seeds: impl IntoIterator<Item = (Slot, f64)>, mut cuts: &[Slot]) -> Vec<f64> {
        let mut adjoints = vec![0.0; self.values.len()];
        seeds.into_iter().for_each(|(slot, weight)| adjoints[slot as usize] += weight);
        for slot in (0..adjoints.len()).rev() {
            let adjoint = adjoints[slot];
            if cuts.last() == Some(&(slot as Slot)) {
                cuts.split_off_last();
            } else if adjoint != 0.0 {
                self.each_slope(slot, |operand, slope| adjoints[operand] += adjoint * slope);
            }
        }
        adjoints
    }

    /// The entries of `adjoints` that belong to the first `count` inputs.
    pub fn by_inputs(&self, adjoints: &[f64], count: usize) -> Vec<f64> {
        let mut slopes = vec![0.0; count];
        for (step, &adjoint) in self.program.steps.iter().zip(adjoints) {
            if let Step::Input(index) = *step
                && index < count
            {
                slopes[index] = adjoint;
            }
        }
        slopes
    }

    /// For every step, whether some of the `seeds` rise with it, and whether some fall. Each seed comes with these two
    /// for itself. Every piece of a kink counts, since any may become the largest.
    pub fn influences(&self, seeds: impl IntoIterator<Item = (Slot, [bool; 2])>) -> Vec<[bool; 2]> {
        fn merge(known: &mut [bool; 2], [rises, falls]: [bool; 2]) {
            *known = [known[0] || rises, known[1] || falls];
        }
        let mut influences = vec![[false; 2]; self.values.len()];
        seeds.into_iter().for_each(|(slot, own)| merge(&mut influences[slot as usize], own));
        for (slot, &step) in self.program.steps.iter().enumerate().rev() {
            let [rises, falls] = influences[slot];
            self.each_slope(slot, |operand, slope| {
                let passed = match step {
                    Step::Binary(Binary::Max | Binary::Min, ..) => [rises, falls],
                    Step::Unary(Unary::Abs, _) => [rises || falls; 2],
                    _ if slope < 0.0 => [falls, rises],
                    _ => [rises && slope > 0.0, falls && slope > 0.0],
                };
                merge(&mut influences[operand], passed);
            });
        }
        influences
    }

    /// How far each result may be off, to first order, if each input is off by its `error`. Any piece of a kink may be
    /// the one that holds.
    pub fn errors(&self, error: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut errors: Vec<f64> = Vec::with_capacity(self.values.len());
        for (slot, &step) in self.program.steps.iter().enumerate() {
            let mut sum = 0.0;
            match step {
                Step::Input(index) => sum = error(index),
                Step::Binary(Binary::Max | Binary::Min, left, right) => {
                    sum = errors[left as usize].max(errors[right as usize])
                }
                _ => self.each_slope(slot, |operand, slope| sum += finite(slope.abs() * errors[operand])),
            }
            errors.push(sum);
        }
        self.program.results.iter().map(|&slot| errors[slot as usize]).collect()
    }

    /// The gradients by `dimension` coordinates, which `of_input` writes for each input, and by one more for each of
    /// the `cuts`.
    pub fn tangents(
        &self,
        dimension: usize,
        of_input: impl Fn(usize, &mut [f64]),
        cuts: &[Slot],
    ) -> Tangents {
        let (steps, uses, width) =
            (&self.program.steps, &self.program.structure().uses, dimension + cuts.len());
        checkpoint(steps.len() * width);
        let parts = Vec::with_capacity(steps.len());
        let mut tangents = Tangents { dimension: width, parts, vectors: vec![0.0; width] };
        // The step for which each vector was made.
        let (mut owners, mut passed_cuts) = (vec![usize::MAX], 0);
        for (slot, &step) in steps.iter().enumerate() {
            let (mut terms, mut count) = ([(0, (0.0, 0)); 2], 0);
            self.each_slope(slot, |operand, slope| {
                let (factor, index) = tangents.parts[operand];
                terms[count] = (operand, (slope * factor, index));
                count += usize::from(slope * factor != 0.0);
            });
            let [(left, first), (_, second)] = terms;
            let is_cut = cuts.get(passed_cuts) == Some(&(slot as Slot));
            let part = match (step, count) {
                _ if is_cut => {
                    let (index, vector) = tangents.open();
                    vector[dimension + passed_cuts] = 1.0;
                    passed_cuts += 1;
                    (1.0, index)
                }
                (Step::Input(input), _) => {
                    let (index, vector) = tangents.open();
                    of_input(input, &mut vector[..dimension]);
                    (1.0, index)
                }
                (_, 0) => (0.0, 0),
                (_, 1) => first,
                (Step::Binary(Binary::Add | Binary::Subtract, ..), _)
                    if uses[left] == 1
                        && owners[first.1 as usize] == left
                        && cuts.binary_search(&(left as Slot)).is_err() =>
                {
                    tangents.accumulate(first.1, second);
                    owners[first.1 as usize] = slot;
                    first
                }
                _ => {
                    let (index, _) = tangents.open();
                    [first, second].into_iter().for_each(|term| tangents.accumulate(index, term));
                    (1.0, index)
                }
            };
            if part.1 as usize == owners.len() {
                owners.push(slot);
            }
            tangents.parts.push(part);
        }
        tangents
    }

    /// The Hessian of the sum that has these `adjoints`, as if the inputs were linear in the `tangents`' coordinates.
    pub fn hessian(&self, tangents: &Tangents, adjoints: &[f64]) -> DMatrix<f64> {
        let mut hessian = DMatrix::zeros(tangents.dimension, tangents.dimension);
        checkpoint(adjoints.len() * hessian.len());
        for ((&step, &adjoint), &value) in self.program.steps.iter().zip(adjoints).zip(&self.values) {
            match step {
                _ if adjoint == 0.0 => {}
                Step::Input(_) | Step::Constant(_) | Step::Binary(Binary::Add | Binary::Subtract, ..) => {}
                Step::Unary(operation, operand) => {
                    let bend = operation.bend(self.value(operand), value);
                    tangents.add_product(&mut hessian, adjoint * bend, [operand; 2]);
                }
                Step::Binary(operation, left, right) => {
                    let varies = !self.program.is_constant(right);
                    let [own, mixed, other] =
                        operation.bends(self.value(left), self.value(right), value, varies);
                    let pairs = [
                        (own, [left; 2]),
                        (mixed, [left, right]),
                        (mixed, [right, left]),
                        (other, [right; 2]),
                    ];
                    for (bend, pair) in pairs.into_iter().filter(|(bend, _)| *bend != 0.0) {
                        tangents.add_product(&mut hessian, adjoint * bend, pair);
                    }
                }
            }
        }
        hessian.fill_lower_triangle_with_upper_triangle();
        hessian
    }
}

#[cfg(test)]
mod tests {
    use super::{super::Graph, *};
    use crate::{testing::Random, vector::axis};

    /// Every operation, on operands that are shared, scaled and summed.
    fn programs() -> Vec<Program> {
        let binaries = [
            Binary::Add,
            Binary::Subtract,
            Binary::Multiply,
            Binary::Divide,
            Binary::Power,
            Binary::Min,
            Binary::Max,
        ];
        let unaries = Unary::NAMED.iter().map(|&(_, operation)| operation).chain([Unary::Negate]);
        let program = |(unary, binary)| {
            let mut graph = Graph::default();
            let inputs = [0, 1, 2].map(|index| graph.input(index));
            let (mean, exponent) = (graph.combination(&[0.2, 0.3, 0.1], &inputs, 0.05), graph.constant(2.0));
            let terms = [graph.binary(binary, mean, inputs[1]), graph.unary(unary, mean), inputs[2]];
            let sum = graph.combination(&[1.0, -2.0, 1.0], &terms, 7.0);
            let result = graph.binary(binary, sum, exponent);
            graph.program(&[result, sum])
        };
        unaries.flat_map(|unary| binaries.map(|binary| (unary, binary))).map(program).collect()
    }

    #[test]
    fn both_modes_and_the_hessian_agree_with_differences() {
        let mut random = Random::new(3);
        let of_input = |input: usize, vector: &mut [f64]| vector[input] = 1.0;
        for program in programs() {
            let x = [(); 3].map(|()| 0.3 + 0.6 * random.uniform());
            let seeds = || program.results().iter().copied().zip([1.0, 0.5]);
            let weighted =
                |x: &[f64]| program.evaluate(x).iter().zip([1.0, 0.5]).map(|(a, b)| a * b).sum::<f64>();
            let gradient =
                |x: &[f64]| program.sweep(x).by_inputs(&program.sweep(x).adjoints(seeds(), &[]), 3);
            let sweep = program.sweep(&x);
            let tangents = sweep.tangents(3, of_input, &[]);
            let forward = tangents.columns(seeds()).column_sum();
            let hessian = sweep.hessian(&tangents, &sweep.adjoints(seeds(), &[]));
            for variable in 0..3 {
                let [ahead, behind] = [1e-6, -1e-6].map(|length| {
                    let mut moved = x.to_vec();
                    add_scaled(&mut moved, length, &axis(3, variable));
                    moved
                });
                let near =
                    |a: f64, b: f64| assert!((a - b).abs() < 1e-6 * (1.0 + a.abs()), "{a} {b} {program:?}");
                near(forward[variable], (weighted(&ahead) - weighted(&behind)) / 2e-6);
                near(forward[variable], gradient(&x)[variable]);
                for other in 0..3 {
                    near(
                        hessian[(variable, other)],
                        (gradient(&ahead)[other] - gradient(&behind)[other]) / 2e-6,
                    );
                }
            }
        }
    }

    #[test]
    fn nested_maxima_and_their_absolute_values_are_one_kink() {
        let mut graph = Graph::default();
        let [a, b, c] = [0, 1, 2].map(|index| graph.input(index));
        let (size, least) = (graph.unary(Unary::Abs, a), graph.binary(Binary::Min, b, c));
        let inner = graph.binary(Binary::Max, size, least);
        let outer = graph.binary(Binary::Max, inner, c);
        let program = graph.program(&[outer]);
        let shapes = Vec::from_iter(program.kinks().iter().map(|kink| (kink.side, kink.pieces.len())));
        assert_eq!(shapes, [(-1.0, 2), (1.0, 4)]);
    }
}
