//! The best point: its variables against their bounds, its outputs and its constraints.

use yurt_core::Variable;

use super::shortened;
use crate::{
    analysis::{
        choices_text, optimality_text,
        page::{self, Cell, Element, element, note, section, table},
        random_text,
    },
    run::{ConstraintResult, Solution, outputs, solution::bound_reached},
    text::{Exact, rounded, with_error},
};

/// The most rows in each table.
const MOST_ROWS: usize = 300;

pub(super) fn variables(solution: &Solution) -> Element {
    let variables = solution.problem.variables.iter().zip(&solution.x);
    let rows = variables.take(MOST_ROWS).map(|(variable, &value)| {
        if let Some((best, start)) = variable.label(value).zip(variable.label(variable.start)) {
            let cells =
                [Cell::text(&variable.name), Cell::number(page::name(best)), Cell::number(page::name(start))];
            return cells.into_iter().chain([(); 4].map(|()| Cell::text(""))).collect();
        }
        let bound =
            |bound: f64| Cell::number(if bound.is_finite() { rounded(bound, 8) } else { "none".to_owned() });
        vec![
            Cell::text(&variable.name),
            Cell::number(Exact(value)),
            Cell::number(rounded(variable.start, 8)),
            bound(variable.lower),
            Cell::Other(element("td").children(track(variable, value))),
            bound(variable.upper),
            Cell::text(bound_reached(variable, value)),
        ]
    });
    let gathered = outputs::gathered(&solution.outputs, &solution.output_errors);
    let outputs = gathered
        .iter()
        .take(MOST_ROWS)
        .map(|output| vec![Cell::text(output.name), Cell::number(output.to_text())]);
    section("point", "Best point")
        .child(table(&["Variable", "Value", "Start", "Lower", "Start ○ and best ●", "Upper", ""], rows))
        .children(shortened(solution.x.len(), MOST_ROWS, "variables"))
        .children((!solution.outputs.is_empty()).then(|| table(&["Output", "Value"], outputs)))
        .children(shortened(gathered.len(), MOST_ROWS, "outputs"))
}

pub(super) fn choices(solution: &Solution) -> Option<Element> {
    let tables = Some(choices_text::tables(solution)).filter(|tables| !tables.is_empty())?;
    let mut section = section("choices", "Best design for each choice").child(note(choices_text::CAUTION));
    for (title, rows) in tables {
        let more = shortened(rows.len(), MOST_ROWS, "choices");
        let cells = |row: choices_text::Row| {
            let figures = [row.objective, row.standing, row.calls.to_string(), row.call].map(Cell::number);
            let design = Cell::Other(element("td").class("message").text(row.design));
            std::iter::once(Cell::text(&row.label)).chain(figures).chain([design]).collect()
        };
        let headings = ["Choice", "Objective", "Against the best", "Evaluations", "Found at", "Design"];
        let rows = table(&headings, rows.into_iter().take(MOST_ROWS).map(cells));
        section = section.children([element("h3").text(title), rows]).children(more);
    }
    Some(section)
}

/// The start and the `value` on a line between the bounds, if there are two.
fn track(variable: &Variable, value: f64) -> Option<Element> {
    let warp = |value: f64| if variable.logarithmic { value.ln() } else { value / 2.0 };
    let width = warp(variable.upper) - warp(variable.lower);
    let dot = |tag, value| {
        element(tag)
            .with("style", format!("left:{:.1}%", 100.0 * ((warp(value) - warp(variable.lower)) / width)))
    };
    let has_room = width.is_finite() && width > 0.0;
    has_room.then(|| element("span").class("track").children([dot("i", variable.start), dot("b", value)]))
}

pub(super) fn constraints(solution: &Solution) -> Option<Element> {
    solution.constraints.first()?;
    let mut constraints: Vec<&ConstraintResult> = solution.constraints.iter().collect();
    constraints.sort_by_key(|constraint| (constraint.holds, !constraint.active));
    let has_scenarios = constraints.iter().any(|constraint| constraint.scenario.is_some());
    let has_multipliers = !solution.problem.stochastic;
    let mut headings = vec!["Constraint", "State", "Slack"];
    headings.extend(["Multiplier", ""].into_iter().filter(|_| has_multipliers));
    headings.splice(2..2, has_scenarios.then_some("Worst scenario"));
    let rows = constraints.iter().take(MOST_ROWS).map(|constraint| {
        let state = match (constraint.holds, constraint.active) {
            _ if random_text::is_in_doubt(constraint) => {
                element("td").class("warning").text("not shown to hold")
            }
            (false, _) => element("td").class("warning").text("broken"),
            _ if constraint.pass_or_fail => element("td").text("passes"),
            (true, true) => element("td").class("best").text("active"),
            (true, false) => element("td").class("note").text("inactive"),
        };
        let multiplier = constraint.multiplier.map_or("–".to_owned(), |multiplier| rounded(multiplier, 4));
        let slack = Cell::number(if constraint.pass_or_fail {
            "pass or fail".to_owned()
        } else {
            with_error(constraint.slack, constraint.slack_error, 4)
        });
        let mut row = vec![Cell::text(&constraint.name), Cell::Other(state), slack];
        if has_multipliers {
            row.extend([Cell::number(multiplier), Cell::text(optimality_text::price(solution, constraint))]);
        }
        row.splice(2..2, has_scenarios.then(|| Cell::text(constraint.scenario.as_deref().unwrap_or("–"))));
        row
    });
    let explanation = if has_multipliers {
        "The slack is the distance to the nearer limit. A multiplier estimates what the objective gains for each unit by \
         which that limit is relaxed, or an equality's right side rises."
    } else {
        "The slack is the distance of the mean from the nearer limit. An active inequality keeps a margin, without which \
         the calls could not show that it holds."
    };
    Some(
        section("constraints", "Constraints")
            .children([note(explanation), table(&headings, rows)])
            .children(shortened(constraints.len(), MOST_ROWS, "constraints"))
            .children(optimality_text::findings(solution).iter().map(note)),
    )
}
