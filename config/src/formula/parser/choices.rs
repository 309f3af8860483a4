//! What a formula can do with a label: read one of its properties, or `choose` by it.

use std::sync::Arc;

use yurt_core::Choices;

use super::{Parsed, Parser};
use crate::{
    ConfigError,
    formula::{Binary, Slot, Value, gap_among, lexer::Token},
    nearest,
    text::{counted, excerpt},
};

/// The name of the function that picks an argument by a label.
pub(super) const CHOOSE: &str = "choose";

impl<'a> Parser<'a> {
    /// Reads `.property` after the `name` of a variable with `choices`, which begins at `start`.
    pub(super) fn property(
        &mut self,
        name: &str,
        start: usize,
        (position, choices): (Slot, Arc<Choices>),
    ) -> Parsed<'a> {
        if self.token != Token::Dot {
            return Err(self.label_as_number(name, start, &choices));
        }
        self.advance();
        let wanted = self.spelling();
        let Some((_, values)) = choices.properties.iter().find(|property| property.0 == wanted) else {
            let error = self.error(format!("the choices of `{name}` have no property `{}`", excerpt(wanted)));
            let known = choices.properties.iter().map(|property| property.0.as_str());
            let hint = "write `choices: {steel: {E: 210e3}}`; in a CSV file, a property is a column of plain numbers";
            return Err(error.hint(hint).suggest(wanted, nearest(wanted, known)));
        };
        self.advance();
        self.make_room(values.len())?;
        let cases = Vec::from_iter(values.iter().map(|&value| self.scope.graph.constant(value)));
        let slot = self.pick(position, cases);
        Ok(self.since(start, slot.into()))
    }

    fn label_as_number(&self, name: &str, start: usize, choices: &Choices) -> ConfigError {
        let error = self.node.error_inside(start, format!("`{name}` is a label, and no number"));
        error.hint(match choices.properties.first() {
            Some((property, _)) => {
                format!("write `{name}.{property}`, or `choose({name}, ...)` with a value for each label")
            }
            None => format!(
                "write `choose({name}, ...)` with a value for each label, or list numbers under `values`"
            ),
        })
    }

    /// Reads the parentheses of a `choose` that begins at `start`.
    pub(super) fn choose(&mut self, start: usize) -> Parsed<'a> {
        self.advance();
        let name = self.spelling();
        let Some((position, choices)) = self.scope.choices.get(name).cloned() else {
            return Err(self.unexpected("the name of a variable with `choices`"));
        };
        self.advance();
        let (mut cases, mut widest) = (Vec::new(), Default::default());
        while self.token == Token::Comma {
            let at = self.start;
            self.advance();
            let case = self.nested(0)?;
            widest = self.meet(at, widest, case.outline())?;
            cases.push(case);
        }
        self.expect(Token::Close, "`,` or `)`")?;
        if cases.len() != choices.labels.len() {
            let (given, wanted) = (counted(cases.len(), "value"), counted(choices.labels.len(), "choice"));
            return Err(self
                .node
                .error_inside(start, format!("`choose` has {given} for the {wanted} of `{name}`")));
        }
        let shape = widest.0;
        self.make_room(cases.len() * (shape.size() - 1))?;
        let cases = Vec::from_iter(cases.iter().map(|case| self.spread(case, shape)));
        let element =
            |index: usize| self.pick(position, cases.iter().map(|case| case.slots[index]).collect());
        let slots = (0..shape.size()).map(element).collect();
        Ok(self.since(start, Value { slots, shape }))
    }

    /// The one of `cases` at a `position`, as a sum in which all others are 0.
    fn pick(&mut self, position: Slot, cases: Vec<Slot>) -> Slot {
        let graph = &mut self.scope.graph;
        if let Some(gap) = gap_among(graph, &cases) {
            return gap;
        }
        let mut sum = graph.constant(0.0);
        for (index, case) in cases.into_iter().enumerate() {
            let miss = graph.affine(1.0, position, index as f64);
            let term = graph.binary(Binary::Unless, case, miss);
            sum = graph.binary(Binary::Add, sum, term);
        }
        sum
    }
}
