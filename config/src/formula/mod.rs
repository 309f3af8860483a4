//! Formulas: their grammar, and the names that they may use. They compile to a [`Graph`] of steps on single numbers.

mod lexer;
mod parser;
mod shape;
mod value;

use std::{collections::HashMap, sync::Arc};

pub(crate) use lexer::{Relation, is_name, names_in};
pub(crate) use parser::REDUCTIONS;
pub(crate) use shape::Shape;
pub(crate) use value::{Value, gap_among, is_gap};
use yurt_core::Choices;
pub(crate) use yurt_numerics::expression::{Binary, Graph, Program, Slot};

use crate::{Place, Result, text, yaml::Node};

/// The user's names, and every formula compiled so far.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub graph: Graph,
    /// Each subtraction so far that has set an array beside one of known numbers.
    pub differences: Vec<Difference>,
    /// What the user should be told of those formulas.
    pub notices: Vec<String>,
    /// The number of scenarios, if the formulas see all at once.
    pub scenarios: Option<usize>,
    /// In the order declared, which is that of hints.
    names: Vec<String>,
    /// A name may stand for something that no formula can use, such as a column of text. The error says why.
    values: HashMap<String, Result<Value>>,
    /// The variables that are labels, each with the input that is its position.
    choices: HashMap<String, (Slot, Arc<Choices>)>,
    /// How many inputs of the program have been given out.
    inputs: usize,
    array_operations: usize,
    /// Whether the problem is stochastic.
    has_seed: bool,
}

/// A formula, with its text.
#[derive(Clone)]
pub(crate) struct Term {
    pub value: Value,
    pub text: String,
}

/// A comparison of two or more formulas, such as `a <= b <= c`. All have the same shape.
pub(crate) struct Chain {
    pub relation: Relation,
    pub terms: Vec<Value>,
}

/// A subtraction such as `level - observed`, in either order.
#[derive(Clone)]
pub(crate) struct Difference {
    pub value: Value,
    pub fitted: Term,
    pub observed: Term,
    /// What to tell the user if it is part of a fit.
    pub doubt: Option<String>,
    /// That of its formula.
    pub place: Place,
}

impl Scope {
    /// Gives the name in `node` to `value`.
    pub fn declare(&mut self, node: &Node, value: Result<Value>) -> Result<String> {
        let name = node.text()?.trim().to_owned();
        if !is_name(&name) {
            let error = node.error(format!("`{}` cannot be a name", text::excerpt(&name)));
            return Err(
                error.hint("a name has letters, digits and underscores, and does not begin with a digit")
            );
        }
        if self.values.insert(name.clone(), value).is_some() {
            return Err(node.error(format!("duplicate name `{name}`: it is already in use above")));
        }
        self.names.push(name.clone());
        Ok(name)
    }

    /// What `name` stands for, if anything.
    pub fn get(&self, name: &str) -> Option<&Result<Value>> {
        self.values.get(name)
    }

    /// The next `count` inputs of the program: first the variables, then the simulator's outputs.
    pub fn inputs(&mut self, count: usize) -> Vec<Slot> {
        self.inputs += count;
        (self.inputs - count..self.inputs).map(|index| self.graph.input(index)).collect()
    }

    /// Names the next input.
    pub fn declare_input(&mut self, node: &Node) -> Result<String> {
        let slot = self.inputs(1)[0];
        self.declare(node, Ok(slot.into()))
    }

    /// Names the next input `seed`, as the `key` that makes a problem stochastic asks, and gives its index.
    pub fn declare_seed(&mut self, key: &Node) -> Result<usize> {
        if self.get("seed").is_some() {
            let error = key
                .error("the name `seed` is in use, and a stochastic problem needs it for each call's seed");
            return Err(error.hint("give that variable, output or column another name"));
        }
        self.has_seed = true;
        self.declare_input(&"seed".into()).map(|_| self.inputs - 1)
    }

    /// Makes the last input, which has this `name`, the position among `choices`.
    pub fn declare_choices(&mut self, name: &str, choices: Arc<Choices>) {
        self.choices.insert(name.to_owned(), (self.graph.input(self.inputs - 1), choices));
    }

    /// An array of known `numbers`, where NaN is a gap.
    pub fn constants(&mut self, numbers: &[f64], shape: Shape) -> Value {
        Value {
            slots: numbers.iter().map(|&number| value::measured(&mut self.graph, number)).collect(),
            shape,
        }
    }

    pub fn formula(&mut self, node: &Node) -> Result<Value> {
        parser::Parser::new(self, node)?.formula()
    }

    pub fn chain(&mut self, node: &Node) -> Result<Chain> {
        parser::Parser::new(self, node)?.chain()
    }
}
