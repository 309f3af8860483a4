//! `yurt report`. How its page looks is tested in browser.rs.

use std::fmt::Write;

use crate::support::{Sandbox, assert_has, checkout, copy_folder, sphere_formula, variables};

fn report(sandbox: &Sandbox, folder: &str) -> String {
    assert_has(&sandbox.yurt(&format!("report {folder}")).exits(0).stdout, &["report.html"]);
    sandbox.read(&format!("{folder}/report.html"))
}

#[test]
fn the_page_shows_the_result_and_whatever_the_components_publish() {
    let sandbox =
        Sandbox::with_problem(&(sphere_formula(2) + "constraints: [{name: cap, formula: x1 + x2 <= -1}]"));
    for (preset, figure) in [("mads-pip", "pip: rho"), ("mads-pb", "progressive_barrier: h_max")] {
        let result = sandbox.solve(&format!("--algorithm {preset} --max-evaluations 200 --output {preset}"));
        let x1 = result["x"]["x1"].as_f64().unwrap().to_string();
        let found = format!("<dt>Found at evaluation</dt><dd>{}</dd>", result["best_call"]);
        assert_has(
            &report(&sandbox, preset),
            &[figure, "gmesh: step size", "speculative", "<td>cap</td>", "Violation: cap", &x1, &found],
        );
    }
}

#[test]
fn the_answer_comes_before_the_workings_of_the_algorithm() {
    let sandbox = Sandbox::with_problem(&(sphere_formula(2) + "constraints: [x1 + x2 <= -1]"));
    sandbox.solve("--max-evaluations 20 --output run");
    let page = report(&sandbox, "run");
    let places = ["point", "constraints", "progress", "parameters"]
        .map(|section| page.find(&format!("id=\"{section}\"")).unwrap());
    assert!(places.is_sorted(), "{places:?}");
}

#[test]
fn only_an_exact_problem_has_a_column_of_multipliers() {
    for is_random in [false, true] {
        let rest = format!("constraints: [x1 <= -1]\nstochastic: {is_random}");
        let sandbox = Sandbox::with_problem(&(sphere_formula(1) + &rest));
        sandbox.solve("--max-evaluations 60 --output run");
        assert_eq!(report(&sandbox, "run").contains("Multiplier"), !is_random);
    }
}

#[test]
fn a_folder_of_the_first_format_gets_a_page_and_any_other_folder_an_error() {
    let sandbox = Sandbox::new();
    copy_folder(&checkout().join("tests/fixtures/format-1/run"), &sandbox.path("old"));
    assert_has(&report(&sandbox, "old"), &["Stopped: ", "imported"]);
    assert_has(&sandbox.yurt("report nowhere").exits(2).stderr, &["nowhere is not a run folder"]);
}

#[cfg(unix)]
#[test]
fn a_run_that_is_still_going_gets_a_page_and_goes_on() {
    use crate::support::{Ran, wait_until};

    let pause = "touch at-$call; while [ -e pause-$call ]; do sleep 0.02; done";
    let sandbox = Sandbox::with_script(2, &format!("call=$(expr $call + 0); {pause}"), "");
    for call in [1, 9] {
        sandbox.write(&format!("pause-{call}"), "");
    }
    let child = sandbox.spawn("solve problem.yaml --algorithm mads-pip --max-evaluations 12 --output run");
    for call in [1, 9] {
        wait_until(|| sandbox.path(&format!("at-{call}")).exists());
        let count = format!("<dt>Evaluations</dt><dd>{}</dd>", call - 1);
        assert_has(&report(&sandbox, "run"), &["Not finished", &count]);
        std::fs::remove_file(sandbox.path(&format!("pause-{call}"))).unwrap();
    }
    Ran::of(child).exits(0);
    assert_has(&report(&sandbox, "run"), &["Stopped: ", "<dt>Evaluations</dt><dd>12</dd>"]);
}

/// No real run is this hard to thin: every call improves or fails in new words, and all figures jump about.
#[test]
fn a_hundred_thousand_evaluations_give_a_page_under_two_megabytes() {
    let sandbox =
        Sandbox::with_problem(&(sphere_formula(1) + "constraints: [{formula: x1 <= 0, tolerance: 1}]"));
    sandbox.solve("--algorithm mads-pip --max-evaluations 1 --output run");
    let jumpy = |k: u32| f64::from(k.wrapping_mul(2_654_435_761) >> 8) / f64::from(1 << 24);
    let mut history = sandbox.read("run/history.csv").lines().next().unwrap().to_owned() + "\n";
    for call in 1..=100_000_u32 {
        let (x, source) = (jumpy(call), call % 31);
        let _ = if call % 5 == 0 {
            let word: String = call.to_string().bytes().map(|digit| char::from(digit + 49)).collect();
            writeln!(history, "{call},{x},,,0,,search{source},it broke at {word},1,0.1")
        } else {
            writeln!(history, "{call},{x},-{call},{x},1,{x},search{source},,1,0.1")
        };
    }
    sandbox.write("run/history.csv", &history);
    let figure = |k: u32| format!("{},component,figure{},{}\n", 3 * k, k % 30, jumpy(k));
    sandbox.write(
        "run/figures.csv",
        &(0..30_000).fold("call,component,name,value\n".to_owned(), |all, k| all + &figure(k)),
    );

    let page = report(&sandbox, "run");
    assert_has(&page, &["<dd>100000</dd>", "<dd>20000</dd>", "<dd>-99999</dd>", "80000 improvements"]);
    assert!(page.len() < 2_000_000, "{} bytes", page.len());
}

/// The cells of each row in the table of local optima.
fn optima(page: &str) -> Vec<Vec<&str>> {
    let Some((_, section)) = page.split_once("id=\"optima\"") else { return Vec::new() };
    let body = section.split_once("<tbody>").unwrap().1.split_once("</tbody>").unwrap().0;
    let text = |cell| str::rsplit_once(cell, '>').map(|(_, text)| text);
    body.trim().split_terminator("</tr>").map(|row| row.split("</td>").filter_map(text).collect()).collect()
}

#[test]
fn the_page_lists_each_local_optimum_once_also_after_a_resume() {
    // There are maxima at x = ±1 and y = ±1. Those that differ in x alone are equal.
    let sandbox = Sandbox::with_problem(
        "variables: [{name: x, start: 1.5, lower: -2, upper: 2}, {name: y, start: 1.5, lower: -2, upper: 2}]
maximize: 10 - (x^2 - 1)^2 - 3*(y^2 - 1)^2 + (y^3 - 3*y)/4",
    );
    sandbox.solve("-n 3000 -o whole");
    let page = report(&sandbox, "whole");
    let (rows, history) = (optima(&page), sandbox.history("whole"));
    let mut corners = Vec::new();
    for (row, objective) in rows.iter().zip([10.5, 10.5, 9.5, 9.5]) {
        let call = &history[row[3].parse::<usize>().unwrap() - 1];
        let [x, y, listed] = [&call["x"], &call["y"], row[0]].map(|text| text.parse::<f64>().unwrap());
        assert!((listed - objective).abs() < 1e-6 && (x.abs() - 1.0).hypot(y.abs() - 1.0) < 1e-3, "{rows:?}");
        assert_eq!(row[4], format!("x = {}, y = {}", x.round(), y.round()));
        corners.push((x > 0.0, y > 0.0));
    }
    corners.sort_unstable();
    corners.dedup();
    assert_eq!((rows.len(), corners.len()), (4, 4), "{rows:?}");
    let reached: usize = rows.iter().filter_map(|row| row[2].parse::<usize>().ok()).sum();
    assert_eq!(reached, sandbox.read("whole/figures.csv").matches("local optimum").count());

    sandbox.solve("-n 1000 -o parts");
    sandbox.solve("-n 3000 -o parts --resume");
    assert_eq!(optima(&report(&sandbox, "parts")), rows);
}

#[test]
fn a_descent_that_is_cut_short_without_bounds_is_no_local_optimum() {
    let sandbox = Sandbox::with_problem(
        "variables: [{name: x, start: 1.5}, {name: y, start: 1.5}]
minimize: (x^2 - 1)^2 + 3*(y^2 - 1)^2 + (y^3 - 3*y)/4",
    );
    sandbox.solve("-n 600 -o run");
    let figures = sandbox.read("run/figures.csv");
    let ends = figures.lines().filter(|line| line.contains("local optimum"));
    let values = Vec::from_iter(ends.map(|line| line.rsplit(',').next().unwrap().parse::<f64>().unwrap()));
    assert!(values.len() > 3 && values.iter().all(|value| (value.abs() - 0.5).abs() < 1e-6), "{values:?}");
}

#[test]
fn one_optimum_gets_no_list_and_many_get_a_short_one() {
    let sandbox = Sandbox::with_problem(&sphere_formula(2));
    sandbox.solve("-n 1000 -o one");
    assert!(sandbox.read("one/figures.csv").contains("local optimum"));
    assert!(!report(&sandbox, "one").contains("Local optima"));

    sandbox.write("problem.yaml", &(variables(2) + "minimize: sin(4*x1) + sin(4*x2) + (x1 + x2)/50"));
    sandbox.solve("-n 8000 -o many");
    let page = report(&sandbox, "many");
    assert_eq!(optima(&page).len(), 20);
    assert_has(&page, &["This shows 20 of "]);
}
