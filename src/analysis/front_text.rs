//! The front of a run with several objectives, in words.

use yurt_core::{Problem, Sense};
use yurt_numerics::pareto;

use super::{design_text, random_text::with_error};
use crate::{
    run::{FrontPoint, Solution, folder},
    text::{counted, one_line, rounded, table},
};

/// The digits of an objective. `front.csv` has them all.
pub(super) const DIGITS: usize = 6;

/// The most characters of an objective's name in a heading.
const NAME: usize = 30;

/// The names of the objectives.
pub(super) fn names(problem: &Problem) -> Vec<String> {
    problem.objectives.iter().map(|objective| one_line(&objective.name, NAME)).collect()
}

/// The ends of a front that has a point, and then its knee: what each is, and its index.
pub(super) fn landmarks(solution: &Solution) -> Vec<(String, usize)> {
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

/// A `point` in one line: its call, its objectives and its design.
pub(super) fn described(problem: &Problem, point: &FrontPoint) -> String {
    let values = names(problem).into_iter().zip(&point.objectives);
    let values = Vec::from_iter(values.map(|(name, &value)| format!("{name} = {}", rounded(value, DIGITS))));
    let origin = if point.call == 0 { "Imported".to_owned() } else { format!("Call {}", point.call) };
    format!("{origin}: {} at {}", values.join(", "), design_text::values(problem, &point.x, None))
}

/// The size of a front that has a point, and a table of its ends and its knee, for a terminal.
pub(crate) fn summary(solution: &Solution) -> String {
    let (problem, front) = (&solution.problem, &solution.front);
    let header = [vec![String::new()], names(problem), vec!["call".to_owned(), "design".to_owned()]].concat();
    let row = |(role, index): (String, usize)| {
        let FrontPoint { x, objectives, errors, call, .. } = &front[index];
        let values = objectives
            .iter()
            .enumerate()
            .map(|(k, &value)| with_error(value, errors.get(k).copied(), DIGITS));
        [role]
            .into_iter()
            .chain(values)
            .chain([call.to_string(), design_text::values(problem, x, None)])
            .collect()
    };
    let rows = table([header].into_iter().chain(landmarks(solution).into_iter().map(row)));
    let place = match &solution.folder {
        Some(path) => {
            format!("All are in {}, and `yurt report` draws them.", path.join(folder::FRONT).display())
        }
        None => "--json lists them all, and so does the folder of a run with --output.".to_owned(),
    };
    let verified = match solution.verified {
        Some(true) => "A second call at the first end gave the same answer.\n",
        Some(false) => "A second call at the first end did NOT give the same answer.\n",
        None => "",
    };
    let standing =
        if problem.stochastic && !solution.confirmed { "Not shown to be feasible" } else { "Feasible" };
    format!(
        "{standing}. The front has {}. {place}\n\nIts ends and its knee\n{rows}{verified}",
        counted(front.len(), "point")
    )
}
