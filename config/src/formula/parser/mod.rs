//! A parser after Pratt, "Top down operator precedence". A run of sums or products is a loop, so only nesting
//! uses the stack.

mod axes;
mod choices;

use axes::Axis;
use choices::CHOOSE;
use yurt_numerics::expression::Unary;

use super::{
    Binary, Chain, Difference, Relation, Scope, Shape, Term, Value, gap_among, is_gap,
    lexer::{Token, first_token},
};
use crate::{
    ConfigError, Result,
    limits::{MAX_ARRAY_OPERATIONS, MAX_FORMULA_DEPTH},
    text::excerpt,
    yaml::Node,
};

#[derive(Clone, Copy)]
pub(crate) enum Function {
    OfOne(Unary),
    /// Of several arguments by element, or of all elements of one.
    Extreme(Binary),
    Sum,
    Mean,
    /// Says what the rows of a column stand for.
    Along(Axis),
}

pub(crate) const REDUCTIONS: &[(&str, Function)] = &[
    ("min", Function::Extreme(Binary::Min)),
    ("max", Function::Extreme(Binary::Max)),
    ("sum", Function::Sum),
    ("mean", Function::Mean),
];

const AXES: [(&str, Function); 2] =
    [("by_element", Function::Along(Axis::Elements)), ("by_scenario", Function::Along(Axis::Scenarios))];

fn functions() -> impl Iterator<Item = (&'static str, Function)> {
    let of_one = Unary::NAMED.iter().map(|&(name, operation)| (name, Function::OfOne(operation)));
    of_one.chain(REDUCTIONS.iter().copied()).chain(AXES)
}

/// A value, and the part of the text that it comes from.
struct Part<'a> {
    value: Value,
    text: &'a str,
}

/// The box keeps the stack small enough for the deepest formula, in a build without optimization too.
type Parsed<'a> = Result<Box<Part<'a>>>;

/// How tightly a leading sign binds: more than a product, less than a power.
const SIGN: u8 = 3;

/// How tightly an operator binds, and the least binding that its right operand takes in.
fn binding(operator: Binary) -> (u8, u8) {
    match operator {
        Binary::Add | Binary::Subtract => (1, 2),
        Binary::Power => (SIGN + 1, SIGN + 1),
        _ => (2, 3),
    }
}

pub(super) struct Parser<'a> {
    scope: &'a mut Scope,
    node: &'a Node,
    text: &'a str,
    /// The next token, which lies at `start..end`.
    token: Token,
    start: usize,
    end: usize,
    /// Where the token before it ends.
    done: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(scope: &'a mut Scope, node: &'a Node) -> Result<Self> {
        let text = node.as_text().ok_or_else(|| node.expected("a formula"))?;
        let mut parser = Self { scope, node, text, token: Token::End, start: 0, end: 0, done: 0, depth: 0 };
        parser.advance();
        Ok(parser)
    }

    pub fn formula(mut self) -> Result<Value> {
        let value = self.expression(0)?.value;
        if let Token::Relation(_) = self.token {
            return Err(self.error("a comparison can stand only under `constraints`"));
        }
        self.expect(Token::End, "an operator").map(|()| value)
    }

    pub fn chain(mut self) -> Result<Chain> {
        let mut terms = vec![self.expression(0)?];
        let mut widest = terms[0].outline();
        let Token::Relation(relation) = self.token else {
            return Err(self.unexpected("`<=`, `>=` or `==`"));
        };
        while let Token::Relation(next) = self.token {
            if next != relation || (next == Relation::Equal && terms.len() > 1) {
                let error = self.error("the comparisons of a chain must be all `<=` or all `>=`");
                return Err(error.hint("write each as a constraint of its own"));
            }
            let at = self.start;
            self.advance();
            let term = self.expression(0)?;
            widest = self.meet(at, widest, term.outline())?;
            terms.push(term);
        }
        self.expect(Token::End, "an operator")?;
        let shape = widest.0;
        self.make_room(terms.len() * (shape.size() - 1))?;
        Ok(Chain { relation, terms: terms.iter().map(|term| self.spread(term, shape)).collect() })
    }

    fn advance(&mut self) {
        self.done = self.end;
        let rest = self.text[self.end..].trim_start();
        let (token, length) = first_token(rest);
        // The end has no place of its own, so errors there point at the last token.
        if token != Token::End {
            self.start = self.text.len() - rest.len();
            self.end = self.start + length;
        }
        self.token = token;
    }

    fn spelling(&self) -> &'a str {
        &self.text[self.start..self.end]
    }

    fn expect(&mut self, token: Token, what: &str) -> Result<()> {
        if self.token != token {
            return Err(self.unexpected(what));
        }
        self.advance();
        Ok(())
    }

    /// Reads operands and the operators between them, as long as these bind at least as tightly as `least`.
    fn expression(&mut self, least: u8) -> Parsed<'a> {
        let start = self.start;
        let mut left = self.operand().and_then(|operand| self.indexed(start, operand))?;
        while let Token::Operator(operator) = self.token
            && let (power, right_power) = binding(operator)
            && power >= least
        {
            let at = self.start;
            self.advance();
            let right = if operator == Binary::Power {
                self.nested(right_power)
            } else {
                self.expression(right_power)
            }?;
            left = self.combine(operator, [start, at], &left, &right)?;
        }
        Ok(left)
    }

    /// `value`, with the text from `start` to the last token read.
    fn since(&self, start: usize, value: Value) -> Box<Part<'a>> {
        Box::new(Part { value, text: &self.text[start..self.done] })
    }

    fn nested(&mut self, least: u8) -> Parsed<'a> {
        if self.depth == MAX_FORMULA_DEPTH {
            return Err(self.error(format!("the formula nests deeper than the limit of {MAX_FORMULA_DEPTH}")));
        }
        self.depth += 1;
        let part = self.expression(least);
        self.depth -= 1;
        part
    }

    fn operand(&mut self) -> Parsed<'a> {
        let (token, start, spelling) = (self.token, self.start, self.spelling());
        if !matches!(
            token,
            Token::Number(_) | Token::Name | Token::Open | Token::Operator(Binary::Add | Binary::Subtract)
        ) {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.advance();
        match token {
            Token::Number(value) => Ok(self.number(start, value)),
            Token::Name if self.token == Token::Open && spelling == CHOOSE => self.choose(start),
            Token::Name if self.token == Token::Open => self.call(spelling, start),
            Token::Name => self.name(spelling, start),
            Token::Open => self.nested(0).and_then(|inner| self.close(inner)),
            Token::Operator(Binary::Add) => self.nested(SIGN),
            _ => self.nested(SIGN).and_then(|part| self.apply(Function::OfOne(Unary::Negate), part)),
        }
    }

    fn number(&mut self, start: usize, value: f64) -> Box<Part<'a>> {
        let slot = self.scope.graph.constant(value);
        self.since(start, slot.into())
    }

    fn close(&mut self, inner: Box<Part<'a>>) -> Parsed<'a> {
        self.expect(Token::Close, "an operator or `)`").map(|()| inner)
    }

    /// Reads each `[index]` that follows a `part`, which begins at `start`.
    fn indexed(&mut self, start: usize, mut part: Box<Part<'a>>) -> Parsed<'a> {
        part.text = &self.text[start..self.done];
        while self.token == Token::OpenIndex {
            let (text, Shape { scenarios, length, .. }) = (excerpt(part.text), part.value.shape);
            let count = scenarios.or(length).ok_or_else(|| self.error(format!("`{text}` is no array")))?;
            self.advance();
            let index = match self.token {
                Token::Number(index) if index.fract() == 0.0 && index < count as f64 => index as usize,
                _ => return Err(self.unexpected(&format!("an index of `{text}`, from 0 to {}", count - 1))),
            };
            self.advance();
            self.expect(Token::CloseIndex, "`]`")?;
            part = self.since(start, part.value.part(index));
            if part.value.slots.iter().all(|&slot| is_gap(&self.scope.graph, slot)) {
                return Err(self
                    .node
                    .error_inside(start, format!("`{}` is a gap in the data", excerpt(part.text))));
            }
        }
        Ok(part)
    }

    fn name(&mut self, name: &str, start: usize) -> Parsed<'a> {
        if let Some(variable) = self.scope.choices.get(name).cloned() {
            return self.property(name, start, variable);
        } else if let Some(value) = self.scope.get(name) {
            return Ok(self.since(start, value.clone()?));
        } else if name == "pi" {
            return Ok(self.number(start, std::f64::consts::PI));
        } else if function(name).is_some() {
            return Err(self
                .node
                .error_inside(start, format!("`{name}` is a function: write `{name}(...)`")));
        }
        let error = self.node.error_inside(start, format!("unknown name `{}`", excerpt(name)));
        Err(error.suggest(name, self.scope.names.iter().map(String::as_str).chain(["pi"])))
    }

    fn call(&mut self, name: &str, start: usize) -> Parsed<'a> {
        let function = function(name).ok_or_else(|| self.unknown_function(name, start))?;
        self.advance();
        let first = self.start;
        let mut part = self.nested(0)?;
        if self.token != Token::Comma {
            return self.apply(function, part).and_then(|part| self.close(part));
        }
        let Function::Extreme(operation) = function else {
            return Err(self.error(format!("`{name}` takes one argument")));
        };
        while self.token == Token::Comma {
            let at = self.start;
            self.advance();
            part = self.nested(0).and_then(|next| self.combine(operation, [first, at], &part, &next))?;
        }
        self.close(part)
    }

    /// Counts `count` operations on arrays. A few words can stand for any number of them.
    fn make_room(&mut self, count: usize) -> Result<()> {
        self.scope.array_operations += count;
        if self.scope.array_operations > MAX_ARRAY_OPERATIONS {
            let limit = format!("the limit of {MAX_ARRAY_OPERATIONS} operations on the elements of arrays");
            return Err(self.error(format!("the formulas together pass {limit}")));
        }
        Ok(())
    }

    /// A `function` of one argument.
    fn apply(&mut self, function: Function, mut part: Box<Part<'a>>) -> Parsed<'a> {
        self.make_room(part.value.slots.len() - 1)?;
        if matches!(function, Function::Extreme(_)) && self.scope.has_seed && !part.value.shape.is_array() {
            self.notice(format!(
                "`{}` is one number in each call, so its `max` or `min` is itself: what counts is its mean over the \
                 seeds, and not the worst of them. To limit how often it is bad, have the simulator print a 0 or a 1",
                excerpt(part.text)
            ));
        }
        let (graph, value) = (&mut self.scope.graph, &part.value);
        let reduced = match function {
            Function::Along(axis) => return self.along(axis, part),
            Function::OfOne(operation) => {
                let apply = |&slot| gap_among(graph, &[slot]).unwrap_or_else(|| graph.unary(operation, slot));
                part.value = Value { slots: value.slots.iter().map(apply).collect(), shape: value.shape };
                return Ok(part);
            }
            Function::Extreme(operation) => value.reduced(graph, operation),
            Function::Sum | Function::Mean => value.reduced(graph, Binary::Add),
        };
        let Some((mut slot, count)) = reduced else {
            return Err(self.error(format!("every element of `{}` is a gap in the data", excerpt(part.text))));
        };
        if let Function::Mean = function {
            let count = graph.constant(count as f64);
            slot = graph.binary(Binary::Divide, slot, count);
        }
        part.value = slot.into();
        Ok(part)
    }

    /// An `operation` on two parts, which begin at the offset `start` and meet `at` another.
    fn combine(
        &mut self,
        operation: Binary,
        [start, at]: [usize; 2],
        left: &Part<'a>,
        right: &Part<'a>,
    ) -> Parsed<'a> {
        let (shape, _) = self.meet(at, left.outline(), right.outline())?;
        self.make_room(shape.size() - 1)?;
        if operation == Binary::Divide {
            self.check_divisor(right);
        }
        let spread = [left, right].map(|part| self.spread(part, shape));
        let (graph, pairs) = (&mut self.scope.graph, std::iter::zip(&*spread[0].slots, &*spread[1].slots));
        let apply = |(&a, &b)| gap_among(graph, &[a, b]).unwrap_or_else(|| graph.binary(operation, a, b));
        let value = Value { slots: pairs.map(apply).collect(), shape };
        if operation == Binary::Subtract && left.value.shape.is_array() && right.value.shape.is_array() {
            self.note_difference(&value, [left, right]);
        }
        Ok(self.since(start, value))
    }

    /// Keeps the `value` of a subtraction of two arrays, if just one of these `parts` is known.
    fn note_difference(&mut self, value: &Value, parts: [&Part<'_>; 2]) {
        let [fitted, observed] = match parts.map(|part| part.value.as_constants(&self.scope.graph).is_some())
        {
            [false, true] => parts,
            [true, false] => [parts[1], parts[0]],
            _ => return,
        };
        let (shape, text) = (value.shape, excerpt(observed.text));
        let is_shared =
            observed.value.shape.is_column() && observed.value.used_in(shape).len() < shape.size();
        let doubt = is_shared.then(|| {
            self.node.place().notice(format!(
                "every scenario is fitted to all rows of `{text}`. If they are of several experiments, give the table \
                 a column with a name of `scenarios`; if not, write `by_element({text})`"
            ))
        });
        let term = |part: &Part<'_>| Term { value: part.value.spread(shape), text: excerpt(part.text) };
        let (fitted, observed) = (term(fitted), term(observed));
        self.scope.differences.push(Difference {
            value: value.clone(),
            fitted,
            observed,
            doubt,
            place: self.node.place().clone(),
        });
    }

    fn error(&self, message: impl Into<String>) -> ConfigError {
        self.node.error_inside(self.start, message)
    }

    fn unknown_function(&self, name: &str, start: usize) -> ConfigError {
        let error = self.node.error_inside(start, format!("unknown function `{}`", excerpt(name)));
        match name {
            _ if self.scope.get(name).is_some() => error.hint(format!("to multiply, write `{name}*(...)`")),
            "ln" => error.hint("the natural logarithm is `log`"),
            "pow" => error.hint("write a power as `a^b`"),
            _ => error.suggest(name, functions().map(|(name, _)| name).chain([CHOOSE])),
        }
    }

    fn unexpected(&self, what: &str) -> ConfigError {
        if self.token == Token::End {
            let error = self.error(format!("expected {what}, but the formula ends"));
            let is_cut = self.text.matches('(').count() > self.text.matches(')').count();
            return if is_cut {
                error.hint("inside [ ] or { }, put quotes around a formula with a comma")
            } else {
                error
            };
        }
        let error = self.error(format!("expected {what}, found `{}`", excerpt(self.spelling())));
        match (self.token, self.spelling()) {
            (_, "<" | ">") => error.hint("a limit belongs to what it allows: write `<=` or `>=`"),
            (_, "=") => error.hint("the comparisons are `<=`, `>=` and `==`"),
            (Token::Comma, _)
                if !self.text[self.start + 1..].starts_with(|next: char| next.is_ascii_digit()) =>
            {
                error.hint("several objectives or constraints go in a list, as in [a, b]")
            }
            (Token::Comma, _) => error.hint("write numbers with a decimal point and no commas"),
            (Token::Dot, _) => error.hint("only a variable with `choices` has properties"),
            (_, "and" | "&") => error.hint("write each comparison as a constraint of its own"),
            (Token::Name | Token::Open, _) => error.hint("to multiply, write `*`"),
            _ => error,
        }
    }
}

fn function(name: &str) -> Option<Function> {
    functions().find(|(known, _)| *known == name).map(|(_, function)| function)
}
