//! A parser after Pratt, "Top down operator precedence". A run of sums or products is a loop, so only nesting
//! uses the stack.

use super::{
    Binary, Chain, Relation, Scope, Slot,
    lexer::{Token, first_token},
    operation::{FUNCTIONS, Function, Unary},
};
use crate::{ConfigError, Result, limits::MAX_FORMULA_DEPTH, text::excerpt, yaml::Node};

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
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(scope: &'a mut Scope, node: &'a Node) -> Result<Self> {
        let text = node.as_text().ok_or_else(|| node.expected("a formula"))?;
        let mut parser = Self { scope, node, text, token: Token::End, start: 0, end: 0, depth: 0 };
        parser.advance();
        Ok(parser)
    }

    pub fn formula(mut self) -> Result<Slot> {
        let slot = self.expression(0)?;
        if let Token::Relation(_) = self.token {
            return Err(self.error("a comparison can stand only under `constraints`"));
        }
        self.expect(Token::End, "an operator").map(|()| slot)
    }

    pub fn chain(mut self) -> Result<Chain> {
        let mut terms = vec![self.expression(0)?];
        let Token::Relation(relation) = self.token else {
            return Err(self.unexpected("`<=`, `>=` or `==`"));
        };
        while let Token::Relation(next) = self.token {
            if next != relation || (next == Relation::Equal && terms.len() > 1) {
                let error = self.error("the comparisons of a chain must be all `<=` or all `>=`");
                return Err(error.hint("write each as a constraint of its own"));
            }
            self.advance();
            terms.push(self.expression(0)?);
        }
        self.expect(Token::End, "an operator").map(|()| Chain { relation, terms })
    }

    fn advance(&mut self) {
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
    fn expression(&mut self, least: u8) -> Result<Slot> {
        let mut left = self.operand()?;
        while let Token::Operator(operator) = self.token
            && let (power, right_power) = binding(operator)
            && power >= least
        {
            self.advance();
            let right = if operator == Binary::Power {
                self.nested(right_power)
            } else {
                self.expression(right_power)
            }?;
            left = self.scope.graph.binary(operator, left, right);
        }
        Ok(left)
    }

    fn nested(&mut self, least: u8) -> Result<Slot> {
        if self.depth == MAX_FORMULA_DEPTH {
            return Err(self.error(format!("the formula nests deeper than the limit of {MAX_FORMULA_DEPTH}")));
        }
        self.depth += 1;
        let slot = self.expression(least);
        self.depth -= 1;
        slot
    }

    fn operand(&mut self) -> Result<Slot> {
        let (token, start, spelling) = (self.token, self.start, self.spelling());
        if !matches!(
            token,
            Token::Number(_) | Token::Name | Token::Open | Token::Operator(Binary::Add | Binary::Subtract)
        ) {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.advance();
        match token {
            Token::Number(value) => Ok(self.scope.graph.constant(value)),
            Token::Name if self.token == Token::Open => self.call(spelling, start),
            Token::Name => self.name(spelling, start),
            Token::Open => {
                let slot = self.nested(0)?;
                self.expect(Token::Close, "an operator or `)`").map(|()| slot)
            }
            Token::Operator(Binary::Add) => self.nested(SIGN),
            _ => self.nested(SIGN).map(|slot| self.scope.graph.unary(Unary::Negate, slot)),
        }
    }

    fn name(&mut self, name: &str, start: usize) -> Result<Slot> {
        if let Some(&slot) = self.scope.slots.get(name) {
            return Ok(slot);
        } else if name == "pi" {
            return Ok(self.scope.graph.constant(std::f64::consts::PI));
        } else if function(name).is_some() {
            return Err(self
                .node
                .error_inside(start, format!("`{name}` is a function: write `{name}(...)`")));
        }
        let error = self.node.error_inside(start, format!("unknown name `{}`", excerpt(name)));
        Err(error.suggest(name, self.scope.names.iter().map(String::as_str).chain(["pi"])))
    }

    fn call(&mut self, name: &str, start: usize) -> Result<Slot> {
        let function = function(name).ok_or_else(|| self.unknown_function(name, start))?;
        self.advance();
        let mut slot = self.nested(0)?;
        match function {
            Function::OfOne(_) if self.token == Token::Comma => {
                return Err(self.error(format!("`{name}` takes one argument")));
            }
            Function::OfOne(operation) => slot = self.scope.graph.unary(operation, slot),
            Function::OfMany(operation) => {
                while self.token == Token::Comma {
                    self.advance();
                    let next = self.nested(0)?;
                    slot = self.scope.graph.binary(operation, slot, next);
                }
            }
        }
        self.expect(Token::Close, "an operator or `)`").map(|()| slot)
    }

    fn error(&self, message: impl Into<String>) -> ConfigError {
        self.node.error_inside(self.start, message)
    }

    fn unknown_function(&self, name: &str, start: usize) -> ConfigError {
        let error = self.node.error_inside(start, format!("unknown function `{}`", excerpt(name)));
        match name {
            _ if self.scope.slots.contains_key(name) => {
                error.hint(format!("to multiply, write `{name}*(...)`"))
            }
            "ln" => error.hint("the natural logarithm is `log`"),
            "pow" => error.hint("write a power as `a^b`"),
            _ => error.suggest(name, FUNCTIONS.iter().map(|(name, _)| *name)),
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
            (Token::Comma, _) => error.hint("write numbers with a decimal point and no commas"),
            (_, "and" | "&") => error.hint("write each comparison as a constraint of its own"),
            (Token::Name | Token::Open, _) => error.hint("to multiply, write `*`"),
            _ => error,
        }
    }
}

fn function(name: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|(known, _)| *known == name).map(|(_, function)| *function)
}
