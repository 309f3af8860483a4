//! The `outputs` of a blackbox, as formulas see them.

use crate::{
    Result,
    formula::{Scope, Shape, Value},
    limits::{MAX_ENTRIES, MAX_VALUES},
    yaml::Node,
};

pub(crate) const KEYS: &[&str] = &["name", "count", "label", "take"];

/// One thing that a call gives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// Its name in formulas.
    pub name: String,
    /// How many values it has, if it is an array.
    pub count: Option<usize>,
}

impl Output {
    /// As it is written back, with these other `keys`.
    pub(crate) fn to_node<const N: usize>(&self, keys: [(&str, Option<&str>); N]) -> Node {
        let name = Node::from(self.name.as_str());
        if self.count.is_none() && keys.iter().all(|(_, word)| word.is_none()) {
            return name;
        }
        let own = [("name", Some(name)), ("count", self.count.map(Node::plain))];
        Node::map_of_given(own.into_iter().chain(keys.map(|(key, word)| (key, word.map(Node::from)))))
    }
}

/// The outputs of the `blackbox`, each with the node of its name.
pub(crate) fn read(blackbox: &Node) -> Result<(Vec<Node>, Vec<Output>)> {
    let list = blackbox.require("outputs")?;
    if list.items().is_empty() {
        return Err(list.error("`outputs` needs at least one name"));
    }
    let mut total = 0_usize;
    let output = |node: &Node| {
        let name =
            if node.as_map().is_some() { node.check_keys(KEYS).and(node.require("name"))? } else { node };
        let count = node.optional("count", |count| count.at_least_one("count"))?;
        total = total.saturating_add(count.unwrap_or(1));
        check_size(node, total)?;
        Ok((name.clone(), Output { name: name.text()?.trim().to_owned(), count }))
    };
    blackbox.limited_items("outputs", MAX_ENTRIES)?.iter().map(output).collect()
}

pub(super) fn check_size(node: &Node, values: usize) -> Result<()> {
    if values > MAX_VALUES {
        return Err(
            node.error(format!("the outputs of one design have more values than the limit of {MAX_VALUES}"))
        );
    }
    Ok(())
}

/// How many numbers one call gives.
pub(crate) fn width(outputs: &[Output]) -> usize {
    outputs.iter().map(|output| output.count.unwrap_or(1)).sum()
}

/// The name of each number that the calls for one design give, if there are so many `scenarios`.
pub(crate) fn names(outputs: &[Output], scenarios: Option<usize>) -> Vec<String> {
    let indices = |count: Option<usize>| {
        (0..count.unwrap_or(1)).map(move |index| count.map_or(String::new(), |_| format!("[{index}]")))
    };
    let mut names = Vec::new();
    for scenario in indices(scenarios) {
        for Output { name, count } in outputs {
            names.extend(indices(*count).map(|index| format!("{name}{scenario}{index}")));
        }
    }
    names
}

/// Makes the `outputs` the next inputs of `scope`, under their `names`: all of one scenario, then all of the next.
pub(crate) fn declare(
    scope: &mut Scope,
    names: &[Node],
    outputs: &[Output],
    scenarios: Option<usize>,
) -> Result<()> {
    let (width, mut offset) = (width(outputs), 0);
    check_size(&names[0], width * scenarios.unwrap_or(1))?;
    let inputs = scope.inputs(width * scenarios.unwrap_or(1));
    for (name, output) in names.iter().zip(outputs) {
        let count = output.count.unwrap_or(1);
        let slots = inputs.chunks(width).flat_map(|call| call[offset..][..count].iter().copied()).collect();
        scope.declare(name, Ok(Value { slots, shape: Shape::new(scenarios, output.count) }))?;
        offset += count;
    }
    Ok(())
}
