//! A study for the Python package, which has no file and may bring components that text cannot describe.

use std::{
    path::Path,
    sync::{Arc, atomic::AtomicBool},
};

use serde_json::json;
use yurt_config::yaml::Node;
use yurt_core::Error;

use super::{PAGE, Plan, Ranking, Results, Study, algorithms::Customize, claim, summary, write};
use crate::error::bad_input;

/// Makes the study in `text`, whose paths start from the working folder, and gives its results as JSON, or nothing if
/// it is interrupted. `changes` has a place for each entry of its `algorithms`, and `outside` lists the
/// entries that are outside solvers.
pub fn compare(
    text: &str,
    output: &Path,
    jobs: usize,
    changes: &[Option<Customize>],
    outside: &[usize],
    interrupt: &Arc<AtomicBool>,
) -> Result<Option<String>, Error> {
    let read = |root| Study::read(&root, Path::new("study"));
    let mut study = Node::parse(text, "the study").and_then(read).map_err(bad_input)?;
    study.notices().iter().for_each(|notice| tracing::warn!("{notice}"));
    let solver = study.algorithms.iter().find(|contender| outside.contains(&contender.entry));
    if let Some((solver, case)) = solver.zip(study.problems.iter().find(|case| case.file.problem.has_front()))
    {
        // It would only make the descents, and get the credit for a front that our own models have found.
        return Err(bad_input(format!(
            "the outside solver `{}` takes one objective, and the problem `{}` has several",
            solver.name, case.name
        )));
    }
    for contender in &mut study.algorithms {
        contender.customize = changes.get(contender.entry).cloned().flatten();
    }
    let _lock = claim(output)?;
    let Some(runs) = Plan::new(&study, output).run(jobs, interrupt, &|_| ())? else { return Ok(None) };
    let ranking = Ranking::new(Results::new(&study, runs));
    write(&ranking, output)?;

    let standings = ranking.standings.iter().map(|standing| {
        json!({
            "rank": standing.rank,
            "algorithm": ranking.name(standing.algorithm),
            "score": standing.score.mean,
            "interval": standing.score.score_interval(),
            "solved": study.accuracies.iter().zip(&standing.solved).collect::<Vec<_>>(),
            "feasible": standing.feasible,
            "failed_runs": standing.failed_runs,
        })
    });
    let differences = ranking.pairs().map(|(algorithm, rival)| {
        let difference = ranking.all.difference(algorithm, rival);
        json!({
            "algorithm": ranking.name(algorithm),
            "rival": ranking.name(rival),
            "difference": difference.mean,
            "interval": difference.interval(),
            "real": difference.is_real(),
        })
    });
    let (standings, differences): (Vec<_>, Vec<_>) = (standings.collect(), differences.collect());
    let results =
        json!({"ranking": standings, "differences": differences, "summary": summary(&ranking), "page": PAGE});
    Ok(Some(results.to_string()))
}
