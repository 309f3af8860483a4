//! The front of a run with several objectives, in words.

use yurt_core::{Problem, Sense};
use yurt_numerics::pareto;

use super::design_text;
use crate::{
    run::{FrontPoint, Solution, folder},
    text::{counted, one_line, rounded, table, with_error},
};

/// The digits of an objective. `front.csv` has them all.
const DIGITS: usize = 6;

/// The most characters of an objective's name in a heading.
const NAME: usize = 30;

/// The names of the objectives. They get numbers if they do not tell them apart, as long formulas that begin alike do.
pub(crate) fn names(problem: &Problem) -> Vec<String> {
    let names = Vec::from_iter(problem.objectives.iter().map(|objective| one_line(&objective.name, NAME)));
    let is_unclear = |(index, name): (usize, &String)| name.is_empty() || names[..index].contains(name);
    if !names.iter().enumerate().any(is_unclear) {
        return names;
    }
    (1..).zip(&names).map(|(k, name)| format!("#{k} {name}").trim_end().to_owned()).collect()
}

/// These values of the `objectives`, each with its name.
pub(crate) fn named(problem: &Problem, objectives: impl IntoIterator<Item = f64>) -> String {
    with_names(problem, objectives.into_iter().map(|value| rounded(value, DIGITS)))
}

fn with_names(problem: &Problem, values: impl Iterator<Item = String>) -> String {
    let pairs = names(problem).into_iter().zip(values);
    Vec::from_iter(pairs.map(|(name, value)| format!("{name} = {value}"))).join(", ")
}

/// The call of a `point` in a table.
pub(super) fn call(point: &FrontPoint) -> String {
    if point.call == 0 { "imported".to_owned() } else { point.call.to_string() }
}

/// The ends of a front that has a point, and then its knee: what each is, and its index. They may all be one.
pub(super) fn landmarks(solution: &Solution) -> Vec<(String, usize)> {
    if solution.front.len() == 1 {
        return vec![("best in all".to_owned(), 0)];
    }
    let front = solution.minimized_front();
    let end = |(axis, name): (usize, String)| {
        let extreme =
            if solution.problem.objectives[axis].sense == Sense::Maximize { "greatest" } else { "least" };
        let best = (0..front.len()).min_by(|&a, &b| front[a][axis].total_cmp(&front[b][axis]));
        (format!("{extreme} {name}"), best.unwrap_or(0))
    };
    let ends = names(&solution.problem).into_iter().enumerate().map(end);
    ends.chain([("knee".to_owned(), pareto::knee(&front))]).collect()
}

/// The objectives of a `point`, with their errors if they are means.
pub(super) fn values(point: &FrontPoint) -> impl Iterator<Item = String> {
    let shown = |(k, &value): (usize, &f64)| with_error(value, point.errors.get(k).copied(), DIGITS);
    point.objectives.iter().enumerate().map(shown)
}

/// A `point` in one line: its call, its objectives and its design.
pub(super) fn described(problem: &Problem, point: &FrontPoint) -> String {
    let values = with_names(problem, values(point));
    let origin = if point.call == 0 { "Imported".to_owned() } else { format!("Call {}", point.call) };
    format!("{origin}: {values} at {}", design_text::values(problem, &point.x, None))
}

/// The size of a front that has a point, and a table of its ends and its knee, for a terminal.
pub(crate) fn summary(solution: &Solution) -> String {
    let (problem, front) = (&solution.problem, &solution.front);
    let header = [vec![String::new()], names(problem), vec!["call".to_owned(), "design".to_owned()]].concat();
    let row = |(role, index): (String, usize)| {
        let point = &front[index];
        let design = design_text::values(problem, &point.x, None);
        [role].into_iter().chain(values(point)).chain([call(point), design]).collect()
    };
    let rows = table([header].into_iter().chain(landmarks(solution).into_iter().map(row)));
    let place = match &solution.folder {
        Some(path) => format!("It is in {}, and `yurt report` draws it.", path.join(folder::FRONT).display()),
        None => "--json lists it, and so does the folder of a run with --output.".to_owned(),
    };
    let (heading, caveat) = match front.len() {
        1 => ("No trade-off was found", ""),
        _ => (
            "Its ends and its knee",
            "An end may fall short of its objective's own optimum. To be sure of that, solve for it alone.\n",
        ),
    };
    let verified = match solution.verified {
        Some(true) => "A second call at the first end gave the same answer.\n",
        Some(false) => "A second call at the first end did NOT give the same answer.\n",
        None => "",
    };
    let standing =
        if problem.stochastic && !solution.confirmed { "Not shown to be feasible" } else { "Feasible" };
    format!(
        "{standing}. The front has {}. {place}\n\n{heading}\n{rows}{caveat}{verified}",
        counted(front.len(), "point")
    )
}
