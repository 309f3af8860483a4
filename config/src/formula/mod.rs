//! Formulas: their grammar, and the flat program that they compile to.

mod lexer;
mod operation;
mod parser;
mod program;

use std::collections::HashMap;

pub(crate) use lexer::{Relation, is_name};
pub(crate) use operation::Binary;
pub(crate) use program::{Graph, Program, Slot};

use crate::{Result, text, yaml::Node};

/// The user's names, and every formula compiled so far.
#[derive(Default)]
pub(crate) struct Scope {
    pub graph: Graph,
    /// In the order declared, which is that of hints.
    names: Vec<String>,
    slots: HashMap<String, Slot>,
}

/// A comparison of two or more formulas, such as `a <= b <= c`.
pub(crate) struct Chain {
    pub relation: Relation,
    pub terms: Vec<Slot>,
}

impl Scope {
    /// Gives the name in `node` to `slot`.
    pub fn declare(&mut self, node: &Node, slot: Slot) -> Result<String> {
        let name = node.text()?.trim().to_owned();
        if !is_name(&name) {
            let error = node.error(format!("`{}` cannot be a name", text::excerpt(&name)));
            return Err(
                error.hint("a name has letters, digits and underscores, and does not begin with a digit")
            );
        }
        if self.slots.insert(name.clone(), slot).is_some() {
            return Err(node.error(format!("duplicate name `{name}`: it is already in use above")));
        }
        self.names.push(name.clone());
        Ok(name)
    }

    /// Names the next input of the program: first the variables, then the simulator's outputs.
    pub fn declare_input(&mut self, node: &Node) -> Result<String> {
        let slot = self.graph.input(self.names.len());
        self.declare(node, slot)
    }

    pub fn formula(&mut self, node: &Node) -> Result<Slot> {
        parser::Parser::new(self, node)?.formula()
    }

    pub fn chain(&mut self, node: &Node) -> Result<Chain> {
        parser::Parser::new(self, node)?.chain()
    }
}
