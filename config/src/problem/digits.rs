//! The key `blackbox.digits`. The engine rounds each point before its call, so the point on record is the one sent.

use yurt_core::{Digits, Problem, Variable};

use crate::{
    Result,
    text::{excerpt, format_number},
    yaml::Node,
};

fn key(root: &Node) -> Option<&Node> {
    root.get("blackbox")?.get("digits")
}

/// Reads the key, and gives it to the real variables of `problem`, whose bounds and starts it rounds.
pub(crate) fn read(root: &Node, problem: &mut Problem) -> Result<Option<Digits>> {
    let Some(node) = key(root) else { return Ok(None) };
    let digits = node.count().ok().and_then(Digits::new);
    let digits =
        digits.ok_or_else(|| node.expected(&format!("a number of digits from 1 to {}", Digits::MOST)))?;
    for (index, variable) in problem.variables.iter_mut().enumerate().filter(|(_, one)| !one.is_discrete()) {
        let (lower, upper) = if variable.lower == variable.upper {
            (digits.nearest(variable.lower), digits.nearest(variable.upper))
        } else {
            (digits.above(variable.lower), digits.below(variable.upper))
        };
        if lower >= upper && variable.lower < variable.upper {
            let ([from, to], name) =
                ([variable.lower, variable.upper].map(format_number), excerpt(&variable.name));
            let error =
                node.error(format!("so few digits leave `{name}` no room to move between {from} and {to}"));
            return Err(error.hint("raise `digits`"));
        }
        (variable.lower, variable.upper, variable.digits) = (lower, upper, Some(digits));
        for start in
            problem.other_starts.iter_mut().map(|start| &mut start[index]).chain([&mut variable.start])
        {
            *start = digits.nearest(*start).clamp(lower, upper);
        }
    }
    Ok(Some(digits))
}

/// Refuses an unrelaxable equality that rounding may break by more than its tolerance, since no such point is called.
pub(crate) fn check_equalities(root: &Node, problem: &Problem) -> Result<()> {
    let Some(node) = key(root) else { return Ok(()) };
    let rounding = |(variable, coefficient): (&Variable, &f64)| {
        let bounds =
            [variable.lower, variable.upper].map(|bound| if bound.is_finite() { bound.abs() } else { 1.0 });
        let size = variable.start.abs().max(bounds[0]).max(bounds[1]);
        variable.digits.map_or(0.0, Digits::precision) * coefficient.abs() * size
    };
    for constraint in problem.constraints.iter().filter(|constraint| constraint.is_equality()) {
        let Some(linear) = constraint.linear() else { continue };
        let miss: f64 = problem.variables.iter().zip(&linear.coefficients).map(rounding).sum();
        if miss > constraint.tolerance {
            let (name, enough) =
                (excerpt(&constraint.name), Digits::new(1).map_or(miss, |one| one.above(miss)));
            let message = format!(
                "so few digits may break the unrelaxable equality `{name}` by more than its tolerance"
            );
            return Err(node
                .error(message)
                .hint(format!("raise `digits`, or give it a `tolerance` of {enough:e}")));
        }
    }
    Ok(())
}
