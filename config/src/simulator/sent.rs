//! The formulas that stand in commands and decks, and their values in one call.

use std::{ops::Range, sync::Arc};

use yurt_core::Digits;

use crate::{formula::Program, text::excerpt, yaml::Node};

/// The formulas whose values are sent to the simulator.
#[derive(Clone, Debug)]
pub(super) struct Sent {
    /// What their values are rounded to.
    pub digits: Option<Digits>,
    /// Of the variables. It gives the elements of each formula in turn.
    pub program: Arc<Program>,
    /// The index of its input that is the call's seed, if it reads that.
    pub seed: Option<usize>,
    pub formulas: Vec<Formula>,
    /// The entries of `define`, the columns of data and the values in all scenarios that they use.
    pub uses: Vec<(String, Node)>,
}

#[derive(Clone, Debug)]
pub(super) struct Formula {
    pub text: String,
    /// Where its elements are among the program's results: for each scenario, or once for all.
    pub elements: Vec<Range<usize>>,
}

impl Sent {
    pub fn evaluate(&self, x: &[f64], seed: Option<u32>) -> Vec<f64> {
        let mut inputs = x.to_vec();
        if let Some(index) = self.seed {
            // The outputs lie between, and are not read.
            inputs.resize(index, f64::NAN);
            inputs.push(seed.unwrap_or(0).into());
        }
        self.program.evaluate(&inputs)
    }

    /// The values of the formula with this `index` among the `results`, in a `scenario` if it differs between them.
    pub fn values(&self, index: usize, results: &[f64], scenario: usize) -> impl Iterator<Item = f64> {
        let elements = &self.formulas[index].elements;
        let own = &results[elements[scenario % elements.len()].clone()];
        // A whole number may be a count or a seed, which has no digit to spare.
        let digits =
            |value: f64| self.digits.filter(|_| value.fract() != 0.0 || value.abs() > f64::from(u32::MAX));
        own.iter().map(move |&value| digits(value).map_or(value, |digits| digits.nearest(value)) + 0.0)
    }

    /// Says which formula has no finite value among the `results`, if any. A program might read NaN as 0.
    pub fn fault(&self, results: &[f64], scenario: usize) -> Option<String> {
        self.formulas.iter().enumerate().find_map(|(index, formula)| {
            let value = self.values(index, results, scenario).find(|value| !value.is_finite())?;
            Some(format!("`{{={}}}` is {value}, so the program was not run", excerpt(&formula.text)))
        })
    }

    /// What decides their values, besides their own text.
    pub fn identity(&self) -> Option<Node> {
        (!self.uses.is_empty())
            .then(|| Node::map(self.uses.iter().map(|(name, node)| (&**name, node.clone()))))
    }
}
