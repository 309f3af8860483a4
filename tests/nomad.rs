//! NOMAD's parameter files from the command line: the protocol, the files, and `yurt convert`.

use std::{collections::HashSet, fs};

use serde_json::Value;

use crate::support::{Sandbox, assert_has, checkout, copy_folder};

/// For each point: S, and x₀ + x₁ − 1. It logs the point, and after a block its size, where it is run.
const BLACKBOX: &str = r#"{
    print >> "calls.log"
    printf "%.17g %.17g\n", ($1 - 1) ^ 2 + ($2 - 1) ^ 2, $1 + $2 - 1
}
END { print NR >> "blocks.log" }"#;

/// A set-up in `model/`, below the folder that yurt is run in. Its optimum is 0.5, at (0.5, 0.5).
fn set_up(keywords: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("model")).unwrap();
    sandbox.write("model/bb.awk", BLACKBOX);
    sandbox.write("model/x0.txt", "-2 -3");
    let problem = "DIMENSION 2\nBB_EXE \"$awk $-f bb.awk\"\nBB_OUTPUT_TYPE OBJ PB\nX0 x0.txt";
    sandbox.write("model/param.txt", &format!("{problem}\nLOWER_BOUND * -5\nUPPER_BOUND * 5\n{keywords}"));
    sandbox
}

#[track_caller]
fn solve(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.yurt(&format!("solve model/param.txt --json {arguments}")).exits(0).json()
}

/// The numbers on each line of a file.
fn table(sandbox: &Sandbox, name: &str) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    sandbox.read(name).lines().map(numbers).collect()
}

#[test]
fn the_files_agree_with_the_calls_and_the_result() {
    let files =
        "HISTORY_FILE history.txt\nSOLUTION_FILE best.txt\nSTATS_FILE stats.txt BBE ( SOL ) OBJ CONS_H";
    let sandbox = set_up(&format!("MAX_BB_EVAL 120\nSEED 3\nDISPLAY_STATS BBE %.1fOBJ\n{files}"));
    let ran = sandbox.yurt("solve model/param.txt --json").exits(0);
    let (result, history) = (ran.json(), table(&sandbox, "model/history.3.txt"));
    assert_has(&ran.stderr, &["\nBBE OBJ\n1 25.0\n"]);
    let objective = result["objective"].as_f64().unwrap();
    assert!((objective - 0.5).abs() < 0.1, "{result}");
    assert_eq!(history.iter().map(|row| &row[..2]).collect::<Vec<_>>(), table(&sandbox, "calls.log"));
    assert_eq!(result["evaluations"], history.len());

    let best = &history[result["best_call"].as_u64().unwrap() as usize - 1];
    assert_eq!((table(&sandbox, "model/best.3.txt"), best[2]), (vec![best.clone()], objective));
    let stats = table(&sandbox, "model/stats.3.txt");
    assert!(stats.iter().all(|line| line[1..4] == history[line[0] as usize - 1][..3] && line[4] == 0.0));
    assert!(stats.is_sorted_by(|earlier, later| earlier[3] > later[3]));
    assert_eq!((stats[0][0], stats[stats.len() - 1][3]), (1.0, objective));
}

#[test]
fn a_resumed_run_leaves_the_files_of_an_unbroken_one() {
    let keywords =
        "HISTORY_FILE h\nSTATS_FILE s BBE BBO\nSOLUTION_FILE x\nSOLUTION_FILE_FINAL yes\nCACHE_FILE c";
    let (whole, broken) = (set_up(keywords), set_up(keywords));
    solve(&whole, "-a mads-pb -n 30");
    solve(&broken, "-a mads-pb -n 12 -o run");
    solve(&broken, "-a mads-pb -n 30 -o run --resume");
    for name in ["calls.log", "model/h.0", "model/s.0", "model/x.0", "model/c"] {
        assert!(!whole.read(name).is_empty() && whole.read(name) == broken.read(name), "{name}");
    }
}

#[test]
fn a_cache_file_spares_every_call_that_it_holds() {
    let sandbox = set_up("CACHE_FILE cache.txt\nMAX_BB_EVAL 15");
    let first = solve(&sandbox, "-a mads-pb");
    sandbox.edit("model/param.txt", "X0 x0.txt", "");
    let second = solve(&sandbox, "-a mads-pb");
    assert!(second["objective"].as_f64() <= first["objective"].as_f64());
    assert_eq!((sandbox.calls().len(), sandbox.calls().iter().collect::<HashSet<_>>().len()), (30, 30));
    let cached = table(&sandbox, "model/cache.txt").split_off(2);
    assert!(cached.len() == 30 && cached.is_sorted());
}

#[test]
fn blocks_are_filled_up_to_their_size_and_counted() {
    let sandbox = set_up("BB_MAX_BLOCK_SIZE 3\nNB_THREADS_PARALLEL_EVAL 2\nMAX_BLOCK_EVAL 9\nHISTORY_FILE h");
    let result = solve(&sandbox, "-a mads-pb");
    let sizes = table(&sandbox, "blocks.log").concat();
    assert_eq!((sizes.len(), sizes.iter().copied().reduce(f64::max)), (9, Some(3.0)));
    assert_eq!(result["evaluations"].as_f64(), Some(sizes.iter().sum()));
    assert_has(result["message"].as_str().unwrap(), &["MAX_BLOCK_EVAL = 9"]);
    assert!(table(&sandbox, "model/h.0").iter().all(|row| row[3] == row[0] + row[1] - 1.0));
}

#[test]
fn a_call_that_says_so_is_not_counted_and_one_that_fails_is() {
    let sandbox = set_up("MAX_BB_EVAL 20\nHISTORY_FILE h\nSTATS_FILE s EVAL BBE\nDISPLAY_ALL_EVAL yes");
    sandbox.edit("model/param.txt", "OBJ PB", "CNT_EVAL OBJ PB");
    // Every third call is free, and the seventh fails.
    let rule = r#"{ "wc -l < calls.log" | getline n; printf "%d ", n % 3 != 1 }
n == 6 { print >> "calls.log"; exit 1 }
"#;
    sandbox.write("model/bb.awk", &format!("{rule}{BLACKBOX}"));
    sandbox.write("calls.log", "");
    let result = solve(&sandbox, "-a mads-pb");
    assert_eq!((&result["evaluations"], &result["failed"]), (&20.into(), &1.into()));
    assert_eq!((sandbox.calls().len(), table(&sandbox, "model/s.0").pop()), (30, Some(vec![30.0, 20.0])));
    assert!(table(&sandbox, "model/h.0")[6][2..].iter().all(|output| output.is_nan()));
}

#[test]
fn a_call_that_says_that_it_is_free_may_also_exit_with_an_error() {
    let sandbox = set_up("MAX_BB_EVAL 10");
    sandbox.edit("model/param.txt", "OBJ PB", "CNT_EVAL OBJ PB");
    let rule = r#"{ "wc -l < calls.log" | getline n }
n == 3 || n == 4 { print >> "calls.log"; print n - 3, "1e20 1e20"; exit 1 }
{ printf "1 " }
"#;
    sandbox.write("model/bb.awk", &format!("{rule}{BLACKBOX}"));
    sandbox.write("calls.log", "");
    let result = solve(&sandbox, "-a mads-pb");
    assert_eq!(
        (&result["evaluations"], &result["failed"], sandbox.calls().len()),
        (&10.into(), &2.into(), 11)
    );
}

#[test]
fn a_run_that_goes_on_from_its_cache_has_one_budget_in_all() {
    for keywords in
        ["USE_CACHE_FILE_FOR_RERUN yes", "HOT_RESTART_READ_FILES yes\nHOT_RESTART_WRITE_FILES yes"]
    {
        let sandbox = set_up(&format!("{keywords}\nMAX_BB_EVAL 12\nSTATS_FILE s BBE\nDISPLAY_ALL_EVAL yes"));
        let first = solve(&sandbox, "");
        assert_eq!((&solve(&sandbox, "")["objective"], sandbox.calls().len()), (&first["objective"], 12));
        sandbox.edit("model/param.txt", "MAX_BB_EVAL 12", "MAX_BB_EVAL 15");
        assert_eq!(solve(&sandbox, "-o run")["evaluations"], 15);
        solve(&sandbox, "-o run --resume -n 16");
        assert_eq!(table(&sandbox, "model/s.0").concat(), [13.0, 14.0, 15.0, 16.0]);
        assert_eq!((sandbox.calls().len(), table(&sandbox, "model/cache.txt").len()), (16, 2 + 16));
    }
}

#[test]
fn iterations_and_phase_one_can_end_a_run() {
    let sandbox = set_up("MAX_ITERATIONS 3\nCS_OPTIMIZATION yes");
    // At the optimum, each iteration is a whole poll.
    sandbox.write("model/x0.txt", "1 1");
    sandbox.edit("model/param.txt", "OBJ PB", "OBJ NOTHING");
    let result = solve(&sandbox, "");
    assert_eq!(
        (&result["stop_reason"], &result["evaluations"]),
        (&"max_iterations".into(), &(1 + 3 * 4).into())
    );

    let sandbox = set_up("STOP_IF_PHASE_ONE_SOLUTION yes\nHISTORY_FILE h");
    sandbox.write("model/x0.txt", "3 2");
    sandbox.edit("model/param.txt", "OBJ PB", "OBJ EB");
    assert_eq!(solve(&sandbox, "")["stop_reason"], "when_admissible");
    let converted = sandbox.yurt("convert model/param.txt").exits(0).stdout;
    sandbox.write("random.yaml", &(converted + "stochastic: true\n"));
    assert_has(&sandbox.yurt("solve random.yaml").exits(2).stderr, &["stop.when_admissible cannot go with"]);
    let history = table(&sandbox, "model/h.0");
    assert_eq!(history.iter().position(|row| row[3] <= 1e-13), Some(history.len() - 1));
}

#[test]
fn the_full_display_has_every_call_and_the_files_keep_an_output_that_is_text() {
    let keywords =
        "DISPLAY_DEGREE 3\nDISPLAY_STATS TAG ALGO_BBE BBO\nHISTORY_FILE h\nSOLUTION_FILE x\nCACHE_FILE c";
    let sandbox = set_up(keywords);
    sandbox.edit("model/param.txt", "OBJ PB", "NOTHING OBJ PB");
    sandbox.write("model/bb.awk", &format!("{{ printf \"ok(a,b) \" }}\n{BLACKBOX}"));
    let shown = sandbox.yurt("solve model/param.txt -a mads-pb -n 9 -o run").exits(0).stderr;
    (1..=9).for_each(|call| assert_has(&shown, &[&format!("\n{call} {call} ok(a,b) ")]));
    solve(&sandbox, "-a mads-pb -n 10 -o run --resume");
    let counts =
        ["h.0", "x.0", "c"].map(|name| sandbox.read(&format!("model/{name}")).matches(" ok(a,b) ").count());
    assert_eq!(counts, [10, 1, 10]);
    solve(&sandbox, "-a mads-pb -n 1");
    assert_has(&sandbox.read("model/x.0"), &[" ok(a,b) "]);
}

#[test]
fn a_solution_file_without_a_folder_and_another_method_get_warnings() {
    let sandbox =
        set_up("SOLUTION_FILE absent/x.txt\nNM_OPTIMIZATION yes\nBB_MAX_BLOCK_SIZE INF\nMAX_BB_EVAL 30");
    let ran = sandbox.yurt("solve model/param.txt -o run").exits(0);
    assert_has(&ran.stderr, &["absent/x.txt: its folder does not exist", "NM_OPTIMIZATION", "`nelder_mead`"]);
    assert!(sandbox.history("run").iter().any(|row| row["#source"] == "nelder_mead"));
    assert!(table(&sandbox, "blocks.log").concat().contains(&4.0));
}

#[test]
fn without_redirection_the_answer_is_a_file_and_a_shell_reads_marked_words() {
    let sandbox = set_up("BB_REDIRECTION no\nMAX_BB_EVAL 3");
    sandbox.write("model/wrap.sh", "echo banner; awk -f \"${0%/*}/$NAME\" \"$1\" > \"$1.output\"");
    sandbox.edit("model/param.txt", "$awk $-f bb.awk", "$NAME=bb.awk $sh wrap.sh");
    assert_eq!((&solve(&sandbox, "")["failed"], sandbox.calls().len()), (&0.into(), 3));
}

#[test]
fn one_min_mesh_size_stops_both_variables() {
    let sandbox = set_up("MIN_MESH_SIZE 1.0\nMAX_BB_EVAL 5000");
    for arguments in ["", "-a mads-pb"] {
        assert_has(solve(&sandbox, arguments)["message"].as_str().unwrap(), &["min_mesh = 1"]);
    }
}

#[test]
fn a_start_may_break_an_extreme_barrier_and_a_run_may_find_nothing_feasible() {
    let sandbox = set_up("SOLUTION_FILE x\nSTATS_FILE s\nDISPLAY_INFEASIBLE no");
    sandbox.write("model/x0.txt", "3 2");
    sandbox.edit("model/param.txt", "OBJ PB", "OBJ EB");
    sandbox.yurt("solve model/param.txt -n 1").exits(3);
    assert!(sandbox.read("model/s.0").contains("no feasible") && !sandbox.path("model/x").exists());
    solve(&sandbox, "-n 40");
    assert!(table(&sandbox, "model/x")[0][3] <= 0.0);
}

#[test]
fn bad_input_is_refused_before_any_call() {
    let cases = [
        ("MAX_BB_EVALS 5", "param.txt:7:1"),
        ("DISCO_MADS_OPTIMIZATION yes", "DISCO_MADS_OPTIMIZATION"),
        ("HISTORY_FILE absent/h.txt", "absent/h.0.txt"),
        ("CACHE_FILE bb.awk", "bb.awk:1"),
    ];
    for (keywords, message) in cases {
        let sandbox = set_up(keywords);
        assert_has(&sandbox.yurt("solve model/param.txt").exits(2).stderr, &[message]);
        assert!(sandbox.calls().is_empty() && sandbox.read("model/bb.awk") == BLACKBOX);
    }
}

#[test]
fn the_converted_file_makes_the_same_calls() {
    let sandbox =
        set_up("MAX_BB_EVAL 25\nGRANULARITY 0 0.5\nDIRECTION_TYPE ORTHO N+1 NEG\nLH_SEARCH 4 0\nSEED 2");
    solve(&sandbox, "-o original");
    sandbox.write("printed.yaml", &sandbox.yurt("convert model/param.txt").exits(0).stdout);
    sandbox.yurt("convert model/param.txt -o model/beside.yaml").exits(0);
    assert_has(&sandbox.read("model/beside.yaml"), &["{here}/bb.awk"]);
    for (file, folder) in [("printed.yaml", "printed"), ("model/beside.yaml", "beside")] {
        sandbox.yurt(&format!("solve {file} -o {folder}")).exits(0);
        assert_eq!(sandbox.history(folder), sandbox.history("original"));
    }
    assert_has(&sandbox.yurt("convert model/param.txt -o printed.yaml").exits(2).stderr, &["overwritten"]);
}

#[test]
fn the_runs_of_a_study_share_no_files() {
    let sandbox = set_up("CACHE_FILE cache.txt\nHISTORY_FILE h");
    let study = "problems: [model/param.txt]\nalgorithms: [mads-pb, mads-pip]\nseeds: [0]\nstop: {max_evaluations: 3}";
    sandbox.write("study.yaml", study);
    sandbox.yurt("compare study.yaml --output study").exits(0);
    assert_eq!(sandbox.calls().len(), 6);
    assert!(!sandbox.path("model/cache.txt").exists() && !sandbox.path("model/h.0").exists());
}

#[test]
fn the_example_finds_the_cheapest_box() {
    let sandbox = Sandbox::new();
    copy_folder(&checkout().join("examples/nomad"), &sandbox.path("model"));
    let result = solve(&sandbox, "");
    assert!((48.0..48.5).contains(&(result["objective"].as_f64().unwrap() + 1e-9)), "{result}");
}

#[test]
fn both_schemas_are_printed_as_json() {
    let schema = |arguments| Sandbox::new().yurt(arguments).exits(0).json();
    assert_eq!(schema("schema")["required"][0], "variables");
    assert_eq!(schema("schema algorithm")["title"], "yurt algorithm file");
}
