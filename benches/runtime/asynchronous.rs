//! What asynchronous workers gain over rounds, when the times of calls differ widely.

use std::{
    sync::atomic::{AtomicU64, Ordering},
    thread,
    time::{Duration, Instant},
};

use rand_chacha::{
    ChaCha8Rng,
    rand_core::{Rng, SeedableRng},
};
use yurt::{Call, Constraint, Problem, Reply, Solution, Solver, StopCode, Variable};

use crate::{judge, valley};

const VARIABLES: usize = 10;
const WORKERS: usize = 8;

/// The runs on a simulated clock, and those in real time.
const SEEDS: [u64; 2] = [10, 3];

/// The median time of a call in real time. It must dwarf the algorithm's own, also on a machine that is busy.
const MEDIAN: Duration = Duration::from_millis(500);

/// A problem whose least objective is 0, with one constraint.
struct Case {
    name: &'static str,
    values: fn(&[f64]) -> (f64, [f64; 1]),
}

fn square(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

const CASES: [Case; 3] = [
    Case { name: "mild valley", values: |x| (valley(x, 1.0), [square(x) - VARIABLES as f64 - 1.0]) },
    Case { name: "steep valley", values: |x| (valley(x, 100.0), [square(x) - VARIABLES as f64 - 1.0]) },
    // The optimum is on the ellipsoid, where every variable is 1. The runs are so short that their first and last calls,
    // which have no company, take much of the time.
    Case {
        name: "active constraint",
        values: |x| {
            let weighted = |part: fn(f64) -> f64| (1..).zip(x).map(|(i, &x)| f64::from(i) * part(x)).sum();
            (weighted(|x| 1.0 - x), [weighted(|x| x * x - 1.0)])
        },
    },
];

fn solver(preset: &str, seed: u64, is_asynchronous: bool) -> Solver<'static> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let variable = |i| Variable::new(format!("x{i}"), -0.6 + 0.5 * uniform(&mut random)).bounds(-4.0, 5.0);
    let problem = Problem::new((1..=VARIABLES).map(variable)).subject_to(Constraint::at_most("g", 0.0));
    let solver = Solver::new(problem).algorithm(preset).seed(seed).target(1e-4).max_evaluations(30_000);
    solver.workers(WORKERS).asynchronous(is_asynchronous)
}

fn uniform(random: &mut ChaCha8Rng) -> f64 {
    (random.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
}

/// The time of the call with this `number`: lognormal, with the median 1 and σ = 1.
fn duration(seed: u64, number: u64) -> f64 {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(1 + number);
    let radius = (-2.0 * (1.0 - uniform(&mut random)).ln()).sqrt();
    (radius * (std::f64::consts::TAU * uniform(&mut random)).cos()).exp()
}

/// The sums over some runs, each to its end, which comes when the calls under way at the target have finished.
#[derive(Default)]
struct Total {
    runs: usize,
    missed: usize,
    calls: usize,
    elapsed: f64,
    /// The time that workers have spent in calls.
    work: f64,
}

impl Total {
    fn add(&mut self, solution: &Solution, elapsed: f64, work: f64) {
        self.runs += 1;
        self.missed += usize::from(solution.stop.code != StopCode::Target);
        self.calls += solution.evaluations;
        (self.elapsed, self.work) = (self.elapsed + elapsed, self.work + work);
    }

    fn idle(&self) -> f64 {
        1.0 - self.work / (WORKERS as f64 * self.elapsed)
    }
}

/// Runs in which the algorithm takes no time, and a call takes its time on a simulated clock.
fn simulated(case: &Case, preset: &str, is_asynchronous: bool) -> Total {
    let mut total = Total::default();
    for seed in 0..SEEDS[0] {
        let (mut now, mut work, mut under_way) = (0.0, 0.0, Vec::<(f64, Call)>::new());
        let mut stream = |calls: &[Call], deliver: &mut dyn FnMut(usize, Reply)| {
            for call in calls {
                let time = duration(seed, call.number as u64);
                work += time;
                under_way.push((now + time, call.clone()));
            }
            under_way.sort_by(|a, b| b.0.total_cmp(&a.0));
            let (end, call) = under_way.pop().unwrap();
            now = end;
            deliver(call.number, (case.values)(&call.x).into());
            Ok(())
        };
        let solution = solver(preset, seed, is_asynchronous).solve_stream(&mut stream).unwrap();
        total.add(&solution, now, work);
    }
    total
}

/// Runs whose calls sleep on threads. The times are in medians of a call.
fn real(case: &Case, preset: &str, is_asynchronous: bool) -> Total {
    let mut total = Total::default();
    for seed in 0..SEEDS[1] {
        let (count, nanoseconds, began) = (AtomicU64::new(0), AtomicU64::new(0), Instant::now());
        let function = |x: &[f64]| {
            let time = MEDIAN.mul_f64(duration(seed, 1 + count.fetch_add(1, Ordering::Relaxed)));
            thread::sleep(time);
            nanoseconds.fetch_add(time.as_nanos() as u64, Ordering::Relaxed);
            (case.values)(x)
        };
        let solution = solver(preset, seed, is_asynchronous).solve_parallel(function).unwrap();
        let work = Duration::from_nanos(nanoseconds.into_inner());
        total.add(&solution, began.elapsed().div_duration_f64(MEDIAN), work.div_duration_f64(MEDIAN));
    }
    total
}

fn compare(title: &str, measure: impl Fn(bool) -> Total) -> bool {
    println!("  {title}");
    let [rounds, asynchronous] =
        [("in rounds", false), ("asynchronous", true)].map(|(name, is_asynchronous)| {
            let total = measure(is_asynchronous);
            let (runs, busy) = (total.runs as f64, 100.0 * (1.0 - total.idle()));
            let (calls, time) = (total.calls as f64 / runs, total.elapsed / runs);
            println!(
                "  {name}: {calls:.0} calls in {time:.1} medians, busy {busy:.1}%, {} missed",
                total.missed
            );
            total
        });
    judge("share of the workers' time that is idle", asynchronous.idle(), 0.1)
        & judge("time over that of rounds", asynchronous.elapsed / rounds.elapsed, 0.6)
        & (asynchronous.missed == 0)
}

/// The time to an objective of 1e-4 on a simulated clock.
pub fn asynchronous(preset: &str) -> bool {
    CASES.iter().fold(true, |met, case| met & compare(case.name, |mode| simulated(case, preset, mode)))
}

/// The same in real time, for the mild valley.
pub fn threads(preset: &str) -> bool {
    compare(CASES[0].name, |mode| real(&CASES[0], preset, mode))
}
