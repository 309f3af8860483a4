//! The `minimize` and `maximize` keys.

use yurt_core::{MAX_OBJECTIVES, Objective, Problem};

use super::define::{one_line, written};
use crate::{
    Result,
    formula::{Scope, Slot, is_name},
    yaml::Node,
};

pub(crate) const KEYS: &[&str] = &["name", "formula"];

/// The objectives in the order of the file.
pub(super) struct Objectives {
    /// The value of each.
    pub slots: Vec<Slot>,
    /// The keys as they are written back.
    pub entries: Vec<(&'static str, Option<Node>)>,
}

impl Objectives {
    /// Compiles them, and gives `problem` their names and senses.
    pub fn read(root: &Node, scope: &mut Scope, problem: &mut Problem) -> Result<Self> {
        let given = root.entries()?.iter().filter_map(|(key, _)| {
            let key = ["minimize", "maximize"].into_iter().find(|&known| key.as_text() == Some(known))?;
            Some((key, root.get(key)?))
        });
        let (mut objectives, mut this) = (Vec::new(), Self { slots: Vec::new(), entries: Vec::new() });
        for (key, node) in given {
            let mut items = Vec::new();
            for item in node.items() {
                if objectives.len() == MAX_OBJECTIVES {
                    let error =
                        item.error(format!("there are more objectives than the limit of {MAX_OBJECTIVES}"));
                    return Err(error.hint("make some of them constraints, or add them up"));
                }
                let (name, formula) = match item.as_map() {
                    Some([_, ..]) if KEYS.iter().all(|key| item.get(key).is_none()) => {
                        let error = item.error("an objective with keys needs a `formula`");
                        return Err(
                            error.hint("several go in a list, as in [{name: cost, formula: x + y}, y^2]")
                        );
                    }
                    Some(_) => {
                        item.check_keys(KEYS)?;
                        (item.optional("name", Node::text)?, item.require("formula")?)
                    }
                    None => (None, item),
                };
                let slot = compile(formula, scope)?;
                if let Some(name) = name.filter(|name| is_name(name) && scope.get(name).is_none()) {
                    scope.declare(&name.into(), Ok(slot.into()))?;
                }
                this.slots.push(slot);
                let shown = name.map_or_else(|| one_line(formula), str::to_owned);
                objectives.push(if key == "maximize" {
                    Objective::maximize(shown)
                } else {
                    Objective::minimize(shown)
                });
                items.push(match name {
                    Some(name) => Node::map([("name", name.into()), ("formula", written(formula))]),
                    None => written(formula),
                });
            }
            match items.len() {
                0 => {}
                1 => this.entries.push((key, items.pop())),
                _ => this.entries.push((key, Some(Node::list(items)))),
            }
        }
        if objectives.is_empty() {
            return Err(root.error("the problem has no objective: give `minimize` or `maximize`"));
        }
        *problem = std::mem::take(problem).with_objectives(objectives);
        Ok(this)
    }
}

fn compile(formula: &Node, scope: &mut Scope) -> Result<Slot> {
    let value = scope.formula(formula)?;
    if value.slots.len() > 1 {
        let error = formula.error(format!("the objective has {}, and must be one number", value.shape));
        return Err(error.hint("reduce it with `sum`, `mean`, `min` or `max`"));
    }
    Ok(value.slots[0])
}
