//! The `define` key, and formulas as they are written back.

use crate::{Place, Result, formula::Scope, text::excerpt, yaml::Node};

pub(super) fn one_line(formula: &Node) -> String {
    formula.as_text().unwrap_or_default().trim().replace('\n', " ")
}

pub(crate) fn written(formula: &Node) -> Node {
    one_line(formula).as_str().into()
}

/// Gives `scope` the names under the `key`, if there is one. The entries come back as they are written.
pub(crate) fn read(key: Option<&Node>, scope: &mut Scope) -> Result<Vec<(Node, Node)>> {
    let entry = |(name, formula): &(Node, Node)| {
        let value = scope.formula(formula)?;
        Ok((Node::from(scope.declare(name, Ok(value))?.as_str()), written(formula)))
    };
    key.map(Node::entries).transpose()?.unwrap_or_default().iter().map(entry).collect()
}

/// The problem `root`, where each of the `definitions` is a name under `define` and a formula to replace the file's.
pub(crate) fn replaced(root: &Node, definitions: &[(String, String)]) -> Result<Node> {
    definitions.iter().try_fold(root.clone(), |root, (name, formula)| {
        let (name, entries) = (name.trim(), root.get("define").and_then(Node::as_map).unwrap_or_default());
        let place = Place::start_of("--define", &format!("{name}={formula}"));
        let Some((key, _)) = entries.iter().find(|(key, _)| key.as_text().map(str::trim) == Some(name))
        else {
            let error =
                place.error(format!("the problem has no `{}` under `define` to replace", excerpt(name)));
            return Err(error.suggest(name, entries.iter().filter_map(|(key, _)| key.as_text())));
        };
        let formula = Node::from(formula.as_str()).at(&place.at(1, name.chars().count() + 1));
        Ok(root.with("define", root.require("define")?.with(key.clone(), formula)))
    })
}
