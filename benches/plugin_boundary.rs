//! The cost of crossing the plugin boundary: `cargo bench --bench plugin_boundary`.
//!
//! `mads-pip` makes the same calls with its components linked and loaded, so the difference in time is the boundary's.
//! The variants take turns, and the median ratio of their processor times counts, so that a busy machine does little harm.

#[allow(dead_code)]
#[path = "../tests/plugins/build.rs"]
mod build;

use std::{fs, hint::black_box, path::Path};

use cpu_time::ProcessTime;
use yurt::{Solver, component::Kind};
use yurt_config::{AlgorithmFile, AlgorithmSource, ProblemFile};
use yurt_core::{Options, Serial};

const EVALUATIONS: usize = 2000;

const ROUNDS: usize = 61;

/// The components of `mads-pip`, in the order of [`Kind::ALL`].
const COMPONENTS: [&str; 5] = ["gmesh", "ortho_mads", "pip", "speculative", "last_success"];

/// The algorithm file in which the components of these kinds come from `library`.
fn algorithm(library: &Path, loaded: &[Kind]) -> String {
    let line = |(kind, name): (&Kind, &str)| {
        format!(
            "{}: {}\n",
            kind.key(),
            if loaded.contains(kind) { name.to_uppercase() } else { name.to_owned() }
        )
    };
    format!("plugins: [{library:?}]\n") + &Kind::ALL.iter().zip(COMPONENTS).map(line).collect::<String>()
}

/// Rosenbrock's function in a ball and on a plane.
fn problem(dimension: usize) -> String {
    let join = |count, separator, term: fn(usize) -> String| {
        (0..count).map(term).collect::<Vec<_>>().join(separator)
    };
    format!(
        "variables: [{}]\nminimize: {}\nconstraints: [{} <= {dimension}, {} == 1]\n",
        join(dimension, ", ", |i| format!("{{name: x{i}, start: -0.5}}")),
        join(dimension - 1, " + ", |i| format!("100*(x{} - x{i}^2)^2 + (1 - x{i})^2", i + 1)),
        join(dimension, " + ", |i| format!("x{i}^2")),
        join(dimension, " + ", |i| format!("x{i}")),
    )
}

/// Microseconds for an evaluation, in a run that returns its number of evaluations.
fn time(run: impl FnOnce() -> usize) -> f64 {
    let clock = ProcessTime::now();
    let evaluations = run();
    clock.elapsed().as_secs_f64() * 1e6 / evaluations as f64
}

/// What `yurt solve --output` does: reads the files, solves, and writes the run folder.
fn whole_run(file: &Path, algorithm: &str) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    time(|| {
        let solver = Solver::from_file(file).unwrap().algorithm_yaml(algorithm).output(folder.path());
        solver.max_evaluations(EVALUATIONS).run().unwrap().evaluations
    })
}

/// The engine and the formulas alone, against which the boundary weighs the most.
fn engine_alone(file: &ProblemFile, algorithm: &AlgorithmFile) -> f64 {
    let (algorithm, mut options) = (algorithm.build().unwrap(), Options::default());
    options.stop.max_evaluations = Some(EVALUATIONS);
    let mut blackbox = Serial(|x: &[f64]| file.formulas.reply(black_box(x), &[]));
    time(|| yurt_core::run(&file.problem, algorithm, &options, &mut blackbox, &mut ()).unwrap().evaluations)
}

fn print_row(label: &str, variants: usize, measure: impl Fn(usize) -> f64) {
    let rounds: Vec<Vec<f64>> = (0..ROUNDS).map(|_| (0..variants).map(&measure).collect()).collect();
    let median = |figure: &dyn Fn(&Vec<f64>) -> f64| {
        let mut figures: Vec<f64> = rounds.iter().map(figure).collect();
        *figures.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1
    };
    let added = |variant| format!("{:>+11.1}%", 100.0 * median(&|times| times[variant] / times[0] - 1.0));
    println!(
        "{label:<22}{:>9.2} us{}",
        median(&|times| times[0]),
        (1..variants).map(added).collect::<String>()
    );
}

fn main() {
    // The history names the component of each call, so a longer name would cost time of its own.
    let library = build::rust_fixture(3, str::to_uppercase);
    let choices = [&[][..]].into_iter().chain(Kind::ALL.chunks(1)).chain([Kind::ALL]);
    let texts: Vec<String> = choices.map(|loaded| algorithm(&library, loaded)).collect();
    let resolve =
        |text: &String| AlgorithmSource::from_yaml(text).and_then(|source| source.resolve()).unwrap();
    let algorithms: Vec<AlgorithmFile> = texts.iter().map(resolve).collect();

    let headings: String = Kind::ALL.iter().map(|kind| format!("{:>12}", kind.key())).collect();
    println!("The time for an evaluation when all is linked, and what it adds to load a component");
    println!("{:<22}{:>12}{headings}{:>12}", "", "linked", "all");
    let scratch = tempfile::tempdir().unwrap();
    for dimension in [4, 10, 30] {
        let path = scratch.path().join("problem.yaml");
        fs::write(&path, problem(dimension)).unwrap();
        let file = ProblemFile::load(&path).unwrap();
        print_row(&format!("n = {dimension}, whole run"), texts.len(), |variant| {
            whole_run(&path, &texts[variant])
        });
        let label = format!("n = {dimension}, engine alone");
        print_row(&label, texts.len(), |variant| engine_alone(&file, &algorithms[variant]));
    }
}
