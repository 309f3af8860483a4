//! Wall-clock times of runs with a simulator that is a real process.

use std::{
    env,
    fs::{self, File},
    io::Write,
    path::PathBuf,
    process::Command,
    thread,
    time::{Duration, Instant},
};

use tempfile::TempDir;
use yurt::{Solution, Solver, StopCode};

use crate::{judge, median, valley};

const VARIABLES: usize = 10;

/// Prints a mild valley's height, and a constraint that holds with a margin of 1 at its minimum.
pub fn simulate(milliseconds: &str, input: &str) {
    let text = fs::read_to_string(input).unwrap();
    let x: Vec<f64> = text.split_whitespace().map(|value| value.parse().unwrap()).collect();
    thread::sleep(Duration::from_millis(milliseconds.parse().unwrap()));
    println!("{:e} {:e}", valley(&x, 1.0), x.iter().map(|x| x * x).sum::<f64>() - VARIABLES as f64 - 1.0);
}

/// A folder on the disk of the build, since the temporary folder may be in memory.
fn scratch() -> TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

fn program() -> PathBuf {
    env::current_exe().unwrap()
}

/// A run with that simulator, and its seconds.
fn timed(milliseconds: u64, set_up: impl FnOnce(Solver<'_>) -> Solver<'_>) -> (Solution, f64) {
    let variable = |i| serde_json::json!({"name": format!("x{i}"), "start": -0.37, "lower": -4, "upper": 5});
    let problem = serde_json::json!({
        "variables": (1..=VARIABLES).map(variable).collect::<Vec<_>>(),
        "blackbox": {"command": [program(), "--simulate", milliseconds.to_string()], "outputs": ["f", "g"]},
        "minimize": "f",
        "constraints": ["g <= 0"],
    });
    let folder = scratch();
    let path = folder.path().join("problem.yaml");
    fs::write(&path, problem.to_string()).unwrap();
    let began = Instant::now();
    let solution = set_up(Solver::from_file(&path).unwrap().output(folder.path().join("run"))).run().unwrap();
    (solution, began.elapsed().as_secs_f64())
}

/// The time to an objective of 1e-4 from 19, over three seeds, when a call sleeps for 0.1 s.
pub fn workers(preset: &str) -> bool {
    let seconds = |workers| {
        let run = |seed| {
            let (solution, seconds) = timed(100, |solver| {
                solver.algorithm(preset).workers(workers).seed(seed).target(1e-4).max_evaluations(10_000)
            });
            println!("  {workers} at once, seed {seed}: {} calls in {seconds:.1} s", solution.evaluations);
            if solution.stop.code == StopCode::Target { seconds } else { f64::NAN }
        };
        (0..3).map(run).sum::<f64>()
    };
    let alone = seconds(1);
    judge("time of 8 workers over that of 1", seconds(8) / alone, 1.0 / 3.0)
}

/// The time of a call in a run, less that of a loop that only starts the simulator and syncs a row.
pub fn overhead(preset: &str) -> bool {
    const CALLS: usize = 300;
    let in_run = || {
        let (solution, seconds) = timed(0, |solver| solver.algorithm(preset).max_evaluations(CALLS));
        1e3 * seconds / solution.evaluations as f64
    };
    let bare = || {
        let folder = scratch();
        let (input, mut rows) =
            (folder.path().join("input"), File::create(folder.path().join("rows")).unwrap());
        fs::write(&input, "0.5 ".repeat(VARIABLES)).unwrap();
        let began = Instant::now();
        for _ in 0..CALLS {
            assert!(
                Command::new(program())
                    .args(["--simulate", "0"])
                    .arg(&input)
                    .output()
                    .unwrap()
                    .status
                    .success()
            );
            rows.write_all(&[b'0'; 300]).and_then(|()| rows.sync_data()).unwrap();
        }
        1e3 * began.elapsed().as_secs_f64() / CALLS as f64
    };
    let pairs: Vec<(f64, f64)> = (0..5).map(|_| (in_run(), bare())).collect();
    let (run, bare) = (median(pairs.iter().map(|pair| pair.0)), median(pairs.iter().map(|pair| pair.1)));
    println!("  a call takes {run:.3} ms in a run, and {bare:.3} ms as a bare process and a sync");
    judge(
        "milliseconds added, the algorithm's included",
        median(pairs.iter().map(|(run, bare)| run - bare)),
        2.0,
    )
}
