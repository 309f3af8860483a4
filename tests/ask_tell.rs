//! A run whose caller makes the evaluations.

use std::fs;

use yurt::{Constraint, Error, Problem, Reply, Solver, StopCode, Variable};

fn solver() -> Solver<'static> {
    let variables = ["x1", "x2", "x3"].map(|name| Variable::new(name, -1.0));
    let problem = Problem::new(variables).subject_to(Constraint::at_most("x1", 0.0));
    Solver::new(problem).algorithm("mads-pip").max_evaluations(60)
}

/// S with the value of x1, and a failure at every second step of x2.
fn function(x: &[f64]) -> Reply {
    if x[1] != -1.0 && (x[1] * 8.0).floor() % 2.0 == 0.0 {
        return Reply::failed("no mesh");
    }
    (x.iter().map(|x| (x - 1.0).powi(2)).sum::<f64>(), [x[0]]).into()
}

#[test]
fn the_trials_are_those_of_a_callback_run_in_whatever_order_they_are_told() {
    for preset in yurt::presets::ALL {
        for workers in [1, 4] {
            let solver = || solver().algorithm(preset.name).workers(workers).seed(3);
            let mut run = solver().ask_and_tell().unwrap();
            while !run.is_finished() {
                assert!(run.ask().len() <= workers);
                for call in run.ask().into_iter().rev() {
                    run.tell(call.number, function(&call.x)).unwrap();
                }
            }
            let (told, called) = (run.finish().unwrap(), solver().solve(function).unwrap());
            assert_eq!((told.history, told.stop), (called.history, called.stop), "{}", preset.name);
        }
    }
}

#[test]
fn a_reply_that_does_not_fit_is_refused_and_the_run_goes_on() {
    let mut run = solver().ask_and_tell().unwrap();
    let start = run.ask();
    assert!(matches!(run.tell(2, (1.0, [0.0])), Err(Error::Input(text)) if text.contains("call 2")));
    assert!(matches!(run.tell(1, 1.0), Err(Error::Input(text)) if text.contains("0 constraint values")));
    assert_eq!(run.ask(), start);
    run.tell(1, function(&start[0].x)).unwrap();
    assert!(run.tell(1, (1.0, [0.0])).is_err());

    let solution = run.finish().unwrap();
    assert_eq!((solution.evaluations, solution.objective), (1, 12.0));
    assert_eq!(solution.stop.code, StopCode::Interrupted);
}

#[test]
fn bad_input_and_a_failed_start_are_errors() {
    assert!(matches!(solver().algorithm("none-such").ask_and_tell(), Err(Error::Input(_))));
    let mut run = solver().ask_and_tell().unwrap();
    assert!(
        matches!(run.tell(1, Reply::failed("no licence")), Err(Error::Start(text)) if text.contains("licence"))
    );
    assert!(run.is_finished() && run.finish().is_err());
}

#[test]
fn each_reply_is_on_disk_at_once_and_a_dropped_run_resumes_in_mid_round() {
    let folder = tempfile::tempdir().unwrap();
    let start = || solver().workers(4).output(folder.path()).resume(true).ask_and_tell().unwrap();
    let mut run = start();
    for told in 1..=2 {
        let call = run.ask().pop().unwrap();
        run.tell(call.number, function(&call.x)).unwrap();
        assert_eq!(fs::read_to_string(folder.path().join("history.csv")).unwrap().lines().count(), 1 + told);
    }
    let waiting = run.ask();
    assert_eq!(waiting.len(), 3);
    drop(run);
    assert_eq!(start().ask(), waiting);
}
