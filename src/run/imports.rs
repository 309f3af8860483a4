//! A start from the points of another run, of the user's own table, or of NOMAD's cache file.

use std::{collections::HashSet, path::Path};

use yurt_config::{Formulas, ProblemFile};
use yurt_core::{Call, Entry, Error, Key, Problem, Record, Reply, Values, Variable, best_of};

use crate::{
    error::bad_input,
    run::{
        carry,
        folder::{self, Manifest, Past, Recorded},
    },
    text::{Exact, counted},
};

/// A call, perhaps with what [`output_names`] lists.
type Point = (Call, Option<Vec<f64>>);

fn earlier(x: Vec<f64>) -> Call {
    Call::new(0, x, "earlier")
}

/// What a new run takes over from `path` and from the cache file of its `file`. It has `formulas`, unless the caller's own
/// blackbox gives the values.
pub(super) fn import(
    path: Option<&Path>,
    problem: &Problem,
    file: Option<&ProblemFile>,
    formulas: Option<&Formulas>,
) -> Result<Past, Error> {
    add_nomad_cache(read_points(path, problem, file, formulas)?, file)
}

/// An evaluation that was made elsewhere, and so costs nothing.
fn imported(problem: &Problem, call: Call, mut reply: Reply, outputs: Vec<f64>) -> Entry {
    reply.counted = false;
    Entry { record: Record::new(problem, call, reply), outputs, seconds: 0.0 }
}

fn read_points(
    path: Option<&Path>,
    problem: &Problem,
    file: Option<&ProblemFile>,
    formulas: Option<&Formulas>,
) -> Result<Past, Error> {
    let Some(path) = path else { return Ok(Past::default()) };
    let points = match folder::containing(path) {
        Some(folder) => {
            from_run(folder, problem, &Manifest::new(problem, file, formulas), formulas.is_some())?
        }
        None => {
            let names = output_names(problem, formulas);
            let mut notices = Vec::new();
            let points = yurt_config::read_points(path, problem, &names, &mut notices).map_err(bad_input)?;
            notices.iter().for_each(|notice| tracing::warn!("{notice}"));
            points
                .into_iter()
                .map(|point| (earlier(point.x), point.outputs.filter(|_| !names.is_empty())))
                .collect()
        }
    };
    let (past, total) = (sort_out(&points, problem, formulas), points.len());
    let (known, unknown) = (past.imported.len(), past.starts.len());
    if known + unknown == 0 {
        return Err(bad_input(format!("{} holds no point that this problem allows", path.display())));
    }
    tracing::info!("{}: {} with values, and {unknown} to evaluate", path.display(), counted(known, "point"));
    if known + unknown < total {
        tracing::warn!(
            "{}: left out {} that repeat, or break a bound, a step or an unrelaxable constraint",
            path.display(),
            counted(total - known - unknown, "point")
        );
    }
    Ok(past)
}

/// What a point must come with to cost nothing.
fn output_names(problem: &Problem, formulas: Option<&Formulas>) -> Vec<String> {
    match formulas {
        Some(formulas) => formulas.output_names(),
        None => {
            let constraints = problem.constraints.iter().map(|constraint| constraint.name.clone());
            let others = (2..=problem.objectives.len()).map(|k| format!("objective{k}"));
            std::iter::once("objective".to_owned()).chain(others).chain(constraints).collect()
        }
    }
}

/// Turns the `points` that have values into history, and the others into starts.
fn sort_out(points: &[Point], problem: &Problem, formulas: Option<&Formulas>) -> Past {
    let (mut past, mut seen) = (Past::default(), HashSet::new());
    let places = yurt_core::start_test(problem);
    // A point may be planned in one row and have its values in another.
    let (known, planned): (Vec<_>, Vec<_>) = points.iter().partition(|(_, outputs)| outputs.is_some());
    for (call, outputs) in known.into_iter().chain(planned) {
        let x = &call.x;
        // A point without values is a start, and the engine may move it a little.
        let is_allowed = || match outputs {
            Some(_) => problem.broken_cheap_constraint(x).is_none(),
            None => places(x),
        };
        // Each value of a random simulator is news, at a known point too.
        let mut is_new = || seen.insert(Key::of(x)) || problem.stochastic && outputs.is_some();
        if !(problem.fits(x) && is_allowed() && is_new()) {
            continue;
        }
        let (reply, outputs): (Reply, _) = match (outputs, formulas) {
            (Some(outputs), Some(formulas)) => (formulas.reply_to(call, outputs), outputs.clone()),
            (Some(values), None) => {
                let (objectives, constraints) = values.split_at(1 + problem.other_objectives());
                (Values::several(objectives.iter().copied(), constraints).into(), Vec::new())
            }
            (None, _) => {
                past.starts.push(x.clone());
                continue;
            }
        };
        past.imported.push(imported(problem, call.clone(), reply, outputs));
    }
    past
}

/// The evaluations of the run in `folder` if its blackbox is the `new` run's, and otherwise its best point alone.
fn from_run(
    folder: &Path,
    problem: &Problem,
    new: &Manifest,
    has_formulas: bool,
) -> Result<Vec<Point>, Error> {
    let run = Recorded::read(folder)?;
    let place = |name: &String| {
        let place = run.problem.variables.iter().position(|variable| variable.name == *name);
        place.ok_or_else(|| bad_input(format!("the run in {} has no variable `{name}`", folder.display())))
    };
    let places: Vec<usize> =
        problem.variables.iter().map(|variable| place(&variable.name)).collect::<Result<_, _>>()?;
    // A choice goes by its label, since its list may have changed. One that has gone leaves a point that does not fit.
    let value =
        |variable: &Variable, place: usize, value: f64| match run.problem.variables[place].label(value) {
            Some(label) => variable.position(label).unwrap_or(f64::NAN),
            None if variable.choices.is_some() => {
                variable.position(&Exact(value).to_string()).unwrap_or(f64::NAN)
            }
            None => value,
        };
    let x = |row: &Entry| {
        let values = problem.variables.iter().zip(&places);
        let x = values.map(|(variable, &place)| value(variable, place, row.record.call.x[place])).collect();
        earlier(x).seeded(row.record.call.seed.filter(|_| problem.stochastic))
    };
    let rows: Vec<&Entry> = run.imported.iter().chain(&run.rows).collect();

    let best = best_of(rows.iter().map(|row| &row.record), &run.problem).map(|best| rows[best]);
    let scenarios = carry::old_scenarios(&run.manifest, new);
    if scenarios.as_ref().is_some_and(|scenarios| scenarios.contains(&None) || best.is_none()) {
        // No design is whole, so the calls wait among the scenarios' own until theirs is asked for.
        return Ok(vec![(best.map_or_else(|| earlier(problem.start()), x), None)]);
    } else if scenarios.is_none() && !run.manifest.problem.has_blackbox_of(&new.problem) {
        tracing::warn!(
            "the run in {} had another blackbox, so only its best point is used",
            folder.display()
        );
        return Ok(best.map(|best| (x(best), None)).into_iter().collect());
    }
    // A property may reach the simulator, so the calls with a label hold only while its properties do.
    let mut changed = Vec::new();
    for (variable, &place) in problem.variables.iter().zip(&places) {
        let Some((new, old)) = variable.choices.as_ref().zip(run.problem.variables[place].choices.as_ref())
        else {
            continue;
        };
        let labels = old.changed_in(new);
        if let Some(label) = labels.iter().min() {
            let (count, name) = (counted(labels.len(), "label"), &variable.name);
            let message = format!("the properties of {count} of `{name}` have changed, such as `{label}`");
            tracing::warn!("{message}, so the calls with those in {} are not used", folder.display());
        }
        changed.push((place, labels));
    }
    let is_stale = |row: &Entry| {
        changed.iter().any(|(place, labels)| {
            run.problem.variables[*place]
                .label(row.record.call.x[*place])
                .is_some_and(|one| labels.contains(one))
        })
    };
    let point = |row: &&Entry| {
        (!is_stale(row)).then_some(())?;
        let values = row.record.reply.values.as_ref().ok()?;
        // A function that went on with a simulator's run left no outputs to work the formulas out from.
        (!has_formulas || row.outputs.len() == run.manifest.problem.outputs.len()).then_some(())?;
        let own = || values.objectives().chain(values.constraints.iter().copied()).collect();
        let outputs = match &scenarios {
            Some(scenarios) => carry::rearranged(&row.outputs, run.problem.calls_per_design(), scenarios)?,
            None if has_formulas => row.outputs.clone(),
            None => own(),
        };
        Some((x(row), Some(outputs)))
    };
    let start = best.filter(|best| is_stale(best)).map(|best| (x(best), None));
    Ok(rows.iter().filter_map(point).chain(start).collect())
}

/// Adds the points of the cache file, if `file` has one, to the `past` of a new run.
fn add_nomad_cache(mut past: Past, file: Option<&ProblemFile>) -> Result<Past, Error> {
    let Some((file, extras)) = file.and_then(|file| Some((file, file.nomad.as_ref()?))) else {
        return Ok(past);
    };
    let Some(cache) = extras.cache().map_err(bad_input)? else { return Ok(past) };
    let (problem, before) = (&file.problem, past.imported.len());
    let mut seen: HashSet<_> = past.imported.iter().map(|row| Key::of(&row.record.call.x)).collect();
    for point in cache.points.into_iter().rev() {
        // A start that failed ended its run, and the user has mended something since.
        let is_start = || point.x == problem.start() || problem.other_starts.contains(&point.x);
        let reply = match (point.has_failed, point.outputs.is_empty()) {
            (true, _) if !is_start() => Reply::failed("the cache file says that it failed"),
            (false, false) => file.formulas.reply(&point.x, &point.outputs),
            _ => continue,
        };
        if problem.fits(&point.x) && seen.insert(Key::of(&point.x)) {
            let counted = reply.counted && extras.cache_counts;
            let mut entry = imported(problem, Call::new(0, point.x, "cache"), reply, point.outputs);
            entry.record.reply.counted = counted;
            past.imported.push(entry);
        }
    }
    if past.imported.len() > before {
        let cost = if extras.cache_counts { ", which MAX_BB_EVAL includes" } else { "" };
        tracing::info!("the cache file gives {}{cost}", counted(past.imported.len() - before, "point"));
    }
    Ok(past)
}
