//! The forms that give each variable a value: `( v1 … vn )`, `* v`, `i v`, `i-j v`, and a bare `v` for all.

use std::ops::RangeInclusive;

use super::{
    grammar::{Entry, explain_comment, word},
    parameters::Parameters,
};
use crate::{
    Result,
    text::{self, counted},
    yaml::Node,
};

/// The token for each variable that has one.
pub(super) type Vector = Vec<Option<Node>>;

/// What all the lines of the keyword `name` come to.
pub(super) fn read(parameters: &mut Parameters, name: &str, dimension: usize) -> Result<Vector> {
    let mut vector = vec![None; dimension];
    parameters.take_all(name).iter().try_for_each(|entry| assign(&mut vector, entry, &entry.values))?;
    Ok(vector)
}

/// The tokens between the brackets that begin and end `tokens`.
pub(super) fn inside(tokens: &[Node]) -> Option<&[Node]> {
    let [first, inside @ .., last] = tokens else { return None };
    (is_opening(first) && is_closing(last)).then_some(inside)
}

pub(super) fn is_opening(token: &Node) -> bool {
    ["(", "["].contains(&word(token))
}

pub(super) fn is_closing(token: &Node) -> bool {
    [")", "]"].contains(&word(token))
}

/// Sets the items of `vector` that `tokens`, which are the last of `entry`, give.
pub(super) fn assign(vector: &mut Vector, entry: &Entry, tokens: &[Node]) -> Result<()> {
    let (name, dimension) = (&entry.name, vector.len());
    if let Some(items) = inside(tokens) {
        if items.len() != dimension {
            let given = counted(items.len(), "value");
            return Err(tokens[0].error(format!("{name} has {given}, but DIMENSION is {dimension}")));
        }
        let given = vector.iter_mut().zip(items).filter(|(_, item)| !is_undefined(item));
        given.for_each(|(slot, item)| *slot = Some(item.clone()));
        return Ok(());
    }
    let (range, value) = match tokens {
        [first, ..] if is_opening(first) => {
            return Err(match tokens.iter().skip_while(|token| !is_closing(token)).nth(1) {
                Some(extra) => explain_comment(extra.error("nothing may follow the list"), extra),
                None => first.error("this list is not closed on its line"),
            });
        }
        [value] => (0..=dimension - 1, Node::from(word(value).trim_start_matches('*')).at(value.place())),
        [variables, value] => (indices(variables, dimension)?, value.clone()),
        _ => {
            let last = tokens.get(2).unwrap_or(&entry.keyword);
            let error = last.error(format!("{name} takes `( v1 v2 ... )`, `* v`, `i v` or `i-j v`"));
            return Err(explain_comment(error, last));
        }
    };
    vector[range].fill(Some(value).filter(|value| !is_undefined(value)));
    Ok(())
}

fn is_undefined(token: &Node) -> bool {
    word(token).strip_prefix(text::is_minus) == Some("") || word(token).eq_ignore_ascii_case("nan")
}

/// The variables that `*`, `i`, `i-j` or `i-` means.
pub(super) fn indices(token: &Node, dimension: usize) -> Result<RangeInclusive<usize>> {
    let last = dimension - 1;
    let ends = match word(token).split_once(text::is_minus) {
        _ if word(token) == "*" => Some((0, last)),
        None => word(token).parse().ok().map(|index| (index, index)),
        Some((from, "")) => from.parse().ok().map(|from| (from, last)),
        Some((from, to)) => from.parse().ok().zip(to.parse().ok()),
    };
    match ends {
        Some((from, to)) if from <= to && to <= last => Ok(from..=to),
        _ => Err(token
            .expected(&format!("`*`, an index or a range `i-j`, from 0 to {last}"))
            .hint("a value for each variable needs parentheses, as in `( 1 2 )`")),
    }
}

/// The finite numbers of `vector`. An infinite one counts as absent.
pub(super) fn numbers(vector: &Vector) -> Result<Vec<Option<f64>>> {
    let number = |token: &Option<Node>| token.as_ref().map(Node::number).transpose();
    vector.iter().map(|token| Ok(number(token)?.filter(|number| number.is_finite()))).collect()
}
