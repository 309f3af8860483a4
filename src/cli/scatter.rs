//! What `yurt check --repeat` shows of several calls at the start.

use yurt_algorithms::strategy::replication::mean_and_deviation;
use yurt_config::ProblemFile;
use yurt_core::Entry;

use crate::text::{counted, one_line, rounded, table};

/// The most outputs that get a row. Those that vary come first.
const MOST_ROWS: usize = 40;

/// A table of each output's scatter in the `entries`, of which the first has worked, and what follows from it.
pub(super) fn of(file: &ProblemFile, entries: &[Entry]) -> String {
    let numbers = |entry: &Entry| {
        let values = entry.record.reply.values.as_ref().ok()?;
        Some([&Vec::from_iter(values.objectives())[..], &entry.outputs, &values.constraints].concat())
    };
    let calls = Vec::from_iter(entries.iter().filter_map(numbers));
    let constraints = file.problem.constraints.iter().map(|constraint| constraint.name.clone());
    let named = file.problem.objectives.iter().map(|objective| objective.name.clone());
    let objectives = named.chain((!file.problem.has_front()).then(|| "objective".to_owned()));
    let names = objectives.chain(file.formulas.output_names()).chain(constraints);
    let row = |(output, name): (usize, String)| {
        let values = Vec::from_iter(calls.iter().map(|call| call[output]));
        let [mean, deviation] = mean_and_deviation(&values);
        let [least, most] = [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
        let figures = match least < most {
            true => vec![rounded(mean, 6), rounded(deviation, 3), rounded(least, 6), rounded(most, 6)],
            false => vec![rounded(least, 6), "none".to_owned()],
        };
        (least < most, [vec![one_line(&name, 50)], figures].concat())
    };
    let mut rows = Vec::from_iter(names.enumerate().map(row));
    rows.sort_by_key(|(varies, _)| !varies);
    let (failed, more) = (entries.len() - calls.len(), rows.len().saturating_sub(MOST_ROWS));
    let advice = match (rows[0].0 || failed > 0, file.problem.stochastic) {
        (true, false) => {
            "The same point gave different results, so a run would report its luckiest call. If the simulator is \
             random, add `stochastic: true` and give it `{seed}`. If it should not be, look for state that calls share."
        }
        (true, true) => "The mean of k calls has 1/√k of this deviation.",
        (false, false) => "Every call gave the same values.",
        (false, true) => {
            "Every seed gave the same values. If the simulator is random, check that it uses `{seed}`."
        }
    };
    let titles = ["", "mean", "deviation", "least", "greatest"].map(String::from).to_vec();
    let cause = entries.iter().find_map(|entry| entry.record.reply.values.as_ref().err());
    format!(
        "\nScatter of {} at the start\n{}{}{}{advice}\n",
        counted(entries.len(), "evaluation"),
        table(std::iter::once(titles).chain(rows.into_iter().take(MOST_ROWS).map(|(_, cells)| cells))),
        if more > 0 { format!("  and {more} more\n") } else { String::new() },
        cause.map_or(String::new(), |cause| format!(
            "{failed} of them failed, the first since {}\n",
            one_line(cause, 300)
        )),
    )
}
