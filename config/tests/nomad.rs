//! NOMAD's parameter files, as the problems and algorithms that they become.

use std::path::Path;

use serde_json::{Value, json};
use yurt_config::{
    AlgorithmSource, ProblemFile, Result,
    nomad::{Cached, Field, Figure},
};

use crate::{
    algorithm_files::{built, types},
    support::{Folder, assert_refused, assert_says, load, saved_forms},
};

const INFINITY: f64 = f64::INFINITY;

pub const TYPICAL: &str = "# Un réacteur
DIMENSION 3
BB_EXE \"$python3 bb.py\"
BB_OUTPUT_TYPE CNT_EVAL PB OBJ EB - EQPB
BB_INPUT_TYPE ( R I R )
X0 ( 0.5 -2 1 )
LOWER_BOUND * -5
UPPER_BOUND ( 5 - 10 )
GRANULARITY 2 0.5
MAX_BB_EVAL 1000
DISPLAY_STATS BBE ( SOL ) %.2fOBJ
";

/// Three variables and a command on the first two lines, then `rest`.
fn without_start(rest: &str) -> Result<ProblemFile> {
    load(&format!("DIMENSION 3\nBB_EXE $bb\n{rest}"))
}

/// The same with a start at 1, so that `rest` begins on line 4.
fn with(rest: &str) -> Result<ProblemFile> {
    without_start(&format!("X0 * 1\n{rest}"))
}

fn starts(file: ProblemFile) -> Vec<Vec<f64>> {
    std::iter::once(file.problem.start()).chain(file.problem.other_starts).collect()
}

fn algorithm(rest: &str) -> Value {
    built(&with(rest).unwrap().algorithm).unwrap()
}

#[test]
fn a_typical_file_has_its_meaning() {
    let file = load(TYPICAL).unwrap();
    let variables: Vec<_> =
        file.problem.variables.iter().map(|one| (one.start, one.lower, one.upper, one.step)).collect();
    assert_eq!(
        variables,
        [(0.5, -5.0, 5.0, None), (-2.0, -5.0, INFINITY, Some(1.0)), (1.0, -5.0, 10.0, Some(0.5))]
    );
    let [relaxable, extreme, equality] = &file.problem.constraints[..] else { panic!() };
    assert!(relaxable.holds(0.0) && !relaxable.holds(1e-12) && !relaxable.unrelaxable && extreme.unrelaxable);
    assert!(equality.holds(-1e-7) && !equality.holds(1e-6));
    let outputs = file.simulator.unwrap().read(b"0 inf 2 1e20 junk 4\nlater lines\n", 1).remove(0).unwrap();
    let reply = file.formulas.reply(&[0.0; 3], &outputs.values);
    let values = reply.values.unwrap();
    assert!(!reply.counted && values.objective == 2.0 && values.constraints[0] > 1e20);
    assert_eq!(values.constraints[1..], [1e20, 4.0]);
    assert_eq!((file.stop.max_evaluations, file.algorithm.resolve().unwrap().name()), (Some(1000), "auto"));
    assert_eq!(file.notices, [""; 0]);
}

#[test]
fn other_spellings_and_encodings_give_the_same_problem() {
    let folder = Folder::with(&[]);
    let clean = folder.load(TYPICAL).unwrap().to_yaml();
    let spellings = [
        ("DIMENSION 3", "\tdimension\t3\t# three"),
        ("DIMENSION 3", "DIMENSION 3#three"),
        ("PB OBJ", "cstr obj"),
        ("( 0.5 -2 1 )", "(5E-1 -2 +1)"),
        ("( 0.5 -2 1 )", "[0.5 -2 1]"),
        ("\"$python3 bb.py\"", "'$python3 ./bb.py'"),
        ("\"$python3 bb.py\"", "“$python3 bb.py”"),
        ("\"$python3 bb.py\"", "$python3 bb.py"),
        ("* -5", "0-2 -5"),
        ("* -5", "0 -5\nLOWER_BOUND 1- -5"),
        ("5 - 10", "5 inf 10"),
        ("5 - 10", "5 NaN 10"),
        ("5 - 10", "5 NOMAD::INF 10"),
        ("1000", "1000\nMAX_ITERATIONS NOMAD::INF_SIZE_T\nH_MAX_0 NOMAD::INF\nRHO -1"),
        ("( R I R )", "1 int"),
        ("2 0.5", "( 0 0.1 0.5 )"),
        ("1000", "1e3\nMAX_EVAL inf\nMAX_TIME INF\nNM_OPTIMIZATION no"),
    ];
    let respelt = spellings.map(|(old, new)| (new, TYPICAL.replacen(old, new, 1).into_bytes()));
    let reversed: Vec<&str> = TYPICAL.lines().rev().collect();
    let others = saved_forms(TYPICAL).into_iter().chain([("reversed", reversed.join("\n").into())]);
    for (form, bytes) in respelt.into_iter().chain(others) {
        assert_eq!(
            folder.load(bytes).unwrap_or_else(|error| panic!("{form}: {error}")).to_yaml(),
            clean,
            "{form}"
        );
    }
}

#[test]
fn x0_takes_every_form() {
    let (ones, second) = (vec![1.0; 3], vec![1.0, 2.0, 2.0]);
    let cases = [
        "X0 ( 1 1 1 )\nX0 ( 1 2 2 )",
        "X0 1 ( 1 2 2 )\nX0 0 ( 1 1 1 )",
        "X0 * 0\nX0 0-1 1\nX0 2 1\nX0 1 * 2\nX0 1 0 1",
        "X0 * 1\nX0 1 1-2 2\nFIXED_VARIABLE 0 1",
        "X0 points.txt",
    ];
    let folder =
        Folder::with(&[("points.txt", "1 1\n1\t1\n\n2 2"), ("short.txt", "1 2"), ("bad.txt", "1\n2\n3,5")]);
    let read = |rest: &str| folder.load(format!("DIMENSION 3\nBB_EXE $bb\n{rest}"));
    for rest in cases {
        assert_eq!(starts(read(rest).unwrap()), [ones.clone(), second.clone()], "{rest}");
    }
    assert_eq!(starts(read("LOWER_BOUND * 0\nUPPER_BOUND * 2\nLH_SEARCH 5 0").unwrap()), [ones]);
    assert_refused(read("X0 short.txt"), &["test:3:4", "2 values", "needs 3"]);
    assert_refused(read("X0 bad.txt"), &["bad.txt:3:1", "decimal point"]);
    assert_refused(read("X0 absent.txt"), &["test:3:4", "absent.txt"]);
}

#[test]
fn variables_are_fixed_in_every_form() {
    let bounds = |rest| -> Vec<_> {
        with(rest).unwrap().problem.variables.iter().map(|one| (one.lower, one.upper)).collect()
    };
    let forms = [
        "FIXED_VARIABLE 1-2",
        "FIXED_VARIABLE 1\nFIXED_VARIABLE 2 1",
        "FIXED_VARIABLE ( - 1 1 )",
        "LOWER_BOUND 1-2 1\nUPPER_BOUND 1-2 1",
    ];
    for form in forms {
        assert_eq!(bounds(form), [(-INFINITY, INFINITY), (1.0, 1.0), (1.0, 1.0)], "{form}");
    }
    assert_eq!(bounds("BB_INPUT_TYPE * B\nUPPER_BOUND * 9"), [(0.0, 1.0); 3]);
}

#[test]
#[cfg(unix)]
fn words_of_the_command_start_from_the_files_folder_unless_marked() {
    let folder = Folder::with(&[("bb.exe", "#!/bin/sh"), ("bare.sh", "echo 1")]);
    let launch = std::env::current_dir().unwrap();
    let (here, there) = (folder.path().display(), launch.display());
    let cases = [
        ("bb.exe", format!("{here}/bb.exe")),
        ("\"$python3 bb.py arg /abs\"", format!("python3 {here}/bb.py {here}/arg /abs")),
        ("\"$../../bin/solar $2 $-prec=0.1\"", format!("{there}/../../bin/solar 2 -prec=0.1")),
        ("\"$cat src/lib.rs\"", "cat src/lib.rs".to_owned()),
        ("\"$N=1 bb.exe $2>log\"", format!("sh -c N=1 \"$1\"/bb.exe 2>log \"$2\" sh {here}")),
        ("bare.sh", format!("sh -c \"$1\"/bare.sh \"$2\" sh {here}")),
    ];
    for (command, expected) in cases {
        let file = folder.load(format!("DIMENSION 1\nX0 0\nBB_EXE {command}")).unwrap();
        let call = file.simulator.unwrap().invocation(&[&[0.0]], Path::new("/call"));
        let words: Vec<_> = call.steps[0].arguments.iter().map(|word| word.to_string_lossy()).collect();
        assert_eq!(
            format!("{} {}", call.steps[0].program.display(), words.join(" ")),
            expected + " /call/input.txt"
        );
        assert_eq!(call.run_in, launch);
    }
}

#[test]
fn run_settings_are_read() {
    let rest = "MAX_BB_EVAL 90\nMAX_EVAL 80\nMAX_TIME 60\nF_TARGET ( -3 )\nSTOP_IF_FEASIBLE y\nSEED 7
BB_MAX_BLOCK_SIZE 4\nNB_THREADS_PARALLEL_EVAL 2";
    let ProblemFile { stop, seed, workers, simulator, .. } = with(rest).unwrap();
    assert_eq!((stop.max_evaluations, stop.max_seconds, stop.target), (Some(80), Some(60.0), Some(-3.0)));
    assert_eq!((stop.when_feasible, seed, workers, simulator.unwrap().block_size), (true, 7, 8, 4));
    let seeds: Vec<u64> = (0..3).map(|_| with("SEED -1").unwrap().seed).collect();
    assert!(seeds[0] != seeds[1] || seeds[1] != seeds[2]);
    let loose = with("BB_OUTPUT_TYPE OBJ PB PB PB PB\nH_MIN 0.04").unwrap();
    assert_eq!(loose.problem.constraints[0].tolerance, 0.1);
}

#[test]
fn keywords_that_choose_a_variant_select_its_components() {
    let cases = [
        ("MIN_MESH_SIZE 1.0", "/step/min_mesh", json!(1.0)),
        ("MIN_MESH_SIZE 1.0", "/scaling", json!(false)),
        ("MIN_POLL_SIZE ( 1 - 2 )", "/step/min_frame", json!([1.0, null, 2.0])),
        ("INITIAL_FRAME_SIZE * r0.25\nLOWER_BOUND * 0\nUPPER_BOUND * 8", "/step/initial_frame", json!(2.0)),
        ("INITIAL_MESH_SIZE * 1", "/step/initial_frame", json!(3_f64.sqrt())),
        ("INITIAL_MESH_SIZE * 1", "/search/0/from_frame", json!(true)),
        ("EVAL_OPPORTUNISTIC no", "/step/opportunistic", json!(false)),
        ("ANISOTROPIC_MESH 0", "/step/anisotropic", json!(false)),
        ("DIRECTION_TYPE ortho 2n", "/directions", json!([{"type": "ortho_mads", "count": "2n"}])),
        ("DIRECTION_TYPE ORTHO N+1 NEG\nDIRECTION_TYPE ORTHO 2N", "/directions/0/count", json!("n+1")),
        ("DIRECTION_TYPE ORTHO N+1 QUAD", "/directions", json!([{"type": "ortho_quad"}])),
        ("DIRECTION_TYPE SINGLE", "/directions", json!([{"type": "single", "opposite": false}])),
        ("DIRECTION_TYPE DOUBLE", "/directions", json!([{"type": "single", "opposite": true}])),
        ("EVAL_QUEUE_SORT RANDOM", "/ordering/type", json!("random")),
        ("EVAL_QUEUE_SORT LEXICOGRAPHICAL", "/ordering/type", json!("lexicographic")),
        ("NM_OPTIMIZATION yes", "/search/0/type", json!("nelder_mead")),
        ("CS_OPTIMIZATION yes", "/directions/0/type", json!("coordinate")),
        ("CS_OPTIMIZATION yes", "/search", json!([])),
        ("EVAL_QUEUE_SORT DIR_LAST_SUCCESS", "/ordering/type", json!("last_success")),
        ("BB_OUTPUT_TYPE OBJ PEB PEB", "/constraints/to_extreme", json!(true)),
        ("BB_OUTPUT_TYPE PB OBJ NOTHING PEB EB", "/constraints/to_extreme", json!([false, true, false])),
        ("H_MAX_0 1000", "/constraints/h_max", json!(1000.0)),
        ("MADSPIP_OPTIMIZATION yes", "/constraints/type", json!("pip")),
        ("MADSPIP_OPTIMIZATION yes\nMADSPIP_OPTIMIZATION_BRHOBETA_RHO 3", "/constraints/b_rho", json!(3.0)),
        ("LH_SEARCH 20 2", "/search/0/initial", json!(20)),
    ];
    for (rest, pointer, value) in cases {
        assert_eq!(algorithm(rest).pointer(pointer), Some(&value), "{rest}");
    }
    for (keyword, search) in
        [("NM", "nelder_mead"), ("QUAD_MODEL", "quadratic_model"), ("SPECULATIVE", "speculative")]
    {
        for (answer, count) in [("yes", 1), ("no", 0)] {
            let algorithm = algorithm(&format!("{keyword}_SEARCH {answer}"));
            assert_eq!(types(&algorithm["search"]).iter().filter(|name| **name == search).count(), count);
        }
    }
    assert!(!types(&algorithm("DISABLE MODELS")["search"]).contains(&"quadratic_model"));
    assert_eq!(with("LH_EVAL 16").unwrap().stop.max_evaluations, Some(16));
}

#[test]
fn mesh_sizes_hold_for_another_algorithm_with_a_mesh() {
    let mut file = with("MIN_MESH_SIZE 1e-3").unwrap();
    file.choose_algorithm(AlgorithmSource::named("mads-pb"));
    assert_eq!(built(&file.algorithm).unwrap()["step"]["min_mesh"], 1e-3);
    file.choose_algorithm(AlgorithmSource::named("log-dfl"));
    assert!(file.algorithm.resolve().is_ok());
    assert_says(&file.notices.concat(), &["ignored"]);
}

#[test]
fn a_keyword_that_only_tunes_gets_a_notice_and_changes_nothing() {
    let lines = [
        "MEGA_SEARCH_POLL yes",
        "SURROGATE_EXE cheap.exe",
        "NM_SEARCH_RANK_EPS 0.1",
        "VARIABLE_GROUP 0-1",
        "VNS_SEARCH 0.75",
        "TMP_DIR /tmp",
        "EXTENDED_POLL_ENABLED no",
        "MY_OWN 3\nREJECT_UNKNOWN_PARAMETERS no",
    ];
    for line in lines {
        let file = with(line).unwrap();
        assert_says(&file.notices.concat(), &["test:4: ", line.split(' ').next().unwrap(), "ignored"]);
        assert_eq!(file.to_yaml(), with("").unwrap().to_yaml());
    }
    assert_says(&with("BB_OUTPUT_TYPE OBJ F").unwrap().notices.concat(), &["F is treated as PB"]);
}

#[test]
fn a_method_that_leaves_the_problem_as_it_is_gets_the_nearest_algorithm() {
    for method in ["PSD_MADS", "COOP_MADS", "QUAD_MODEL", "QP", "VNS_MADS", "RANDOM_ALGO", "ADS"] {
        let file = with(&format!("{method}_OPTIMIZATION yes")).unwrap();
        assert_says(&file.notices.concat(), &["test:4: ", method, "`auto`"]);
        assert_eq!(file.to_yaml(), with("").unwrap().to_yaml());
    }
}

#[test]
fn an_extreme_barrier_holds_up_to_the_precision_of_nomad() {
    let file = with("BB_OUTPUT_TYPE OBJ EB").unwrap();
    let holds = |value: f64| {
        file.problem.constraints[0]
            .holds(file.formulas.reply(&[1.0; 3], &[0.0, value]).values.unwrap().constraints[0])
    };
    assert_eq!([-1.0, 2e-16, 1e-13, 2e-13].map(holds), [true, true, true, false]);
}

#[test]
fn what_changes_the_problem_or_is_wrong_is_refused_by_name() {
    let cases: &[(&str, &[&str])] = &[
        ("MULTI_NB_MADS_RUNS 5", &["MULTI_NB_MADS_RUNS is not supported"]),
        ("DISCO_MADS_OPTIMIZATION true", &["DISCO_MADS_OPTIMIZATION is not supported"]),
        ("PERIODIC_VARIABLE 0", &["a periodic variable needs both bounds"]),
        ("BB_INPUT_INCLUDE_TAG yes", &["BB_INPUT_INCLUDE_TAG is not supported"]),
        ("BB_INPUT_TYPE ( R C R )", &["BB_INPUT_TYPE", "categorical"]),
        ("BB_OUTPUT_TYPE OBJ OBJ OBJ OBJ OBJ OBJ", &["limit of 5"]),
        ("BB_OUTPUT_TYPE PB", &["no OBJ"]),
        ("BB_OUTPUT_TYPE OBJ PBB", &["did you mean `PB`"]),
        ("MAX_BB_EVALS 5", &["did you mean `MAX_BB_EVAL`"]),
        ("MAX_BB_EVAL", &["has no value"]),
        ("MAX_BB_EVAL 5 % five", &["takes one value", "`#`"]),
        ("% a remark", &["`#`"]),
        ("dimension 3", &["twice", "line 1"]),
        ("NM_SEARCH maybe", &["yes or no"]),
        ("DIRECTION_TYPE ORTHO 3N", &["`ORTHO 2N`"]),
        ("LOWER_BOUND ( 0 0 )", &["2 values", "DIMENSION is 3"]),
        ("LOWER_BOUND ( 0 0 0", &["not closed"]),
        ("LOWER_BOUND 3 0", &["from 0 to 2"]),
        ("LOWER_BOUND 1 3\nUPPER_BOUND * 2", &["`x1`", "above the upper bound"]),
        ("BB_INPUT_TYPE * I\nGRANULARITY * 1.5", &["integer", "1.5"]),
        ("FIXED_VARIABLE 0 9\nUPPER_BOUND * 2", &["fixed value 9", "outside"]),
        ("HISTORY_FILE \"my file", &["never closed"]),
    ];
    for (rest, parts) in cases {
        assert_refused(with(rest), &[parts, &["test:4:"][..]].concat());
    }
    assert_refused(with("LOWER_BOUND * 2"), &["test:3:6", "`x0`", "outside the bounds"]);
    assert_refused(with("GRANULARITY 2 0.3"), &["test:3:6", "`x2`", "not a multiple"]);
    assert_refused(with("FIXED_VARIABLE 1 2"), &["test:3:6", "fixed at 2"]);
    assert_refused(without_start("X0 ( 1 - 1 )"), &["test:3:1", "no value for `x1`"]);
    assert_refused(without_start(""), &["X0 is missing"]);
    assert_refused(load("BB_EXE $bb"), &["DIMENSION is missing"]);
    assert_refused(load("DIMENSION 1\nX0 0"), &["BB_EXE is missing"]);
}

#[test]
fn the_conversion_is_the_same_problem_and_algorithm() {
    let folder = Folder::with(&[]);
    let rest = "X0 ( 1 1 1 )\nBB_REDIRECTION no\nBB_MAX_BLOCK_SIZE 2\nMIN_FRAME_SIZE 0 1e-9\nLH_SEARCH 4 0\nH_MAX_0 2";
    let original = folder.load(TYPICAL.to_owned() + rest).unwrap();
    let copy = folder.load(original.to_yaml_in(Some(folder.path()))).unwrap();
    assert_eq!((copy.identity(), copy.to_yaml()), (original.identity(), original.to_yaml()));
    assert_eq!(built(&copy.algorithm).unwrap(), built(&original.algorithm).unwrap());
}

#[test]
fn the_seed_goes_into_relative_names_of_stats_and_history() {
    let names = |rest: &str| {
        let extras = with(rest).unwrap().nomad.unwrap();
        let files =
            [extras.stats.map(|(file, _)| file), extras.history, extras.solution].into_iter().flatten();
        files.map(|file| file.path(3).file_name().unwrap().to_string_lossy().into_owned()).collect::<Vec<_>>()
    };
    assert_eq!(
        names("STATS_FILE s\nHISTORY_FILE h.a.txt\nSOLUTION_FILE x.txt"),
        ["s.3", "h.a.3.txt", "x.3.txt"]
    );
    assert_eq!(names("STATS_FILE /logs/s.txt BBE\nSOLUTION_FILE x.txt"), ["s.txt", "x.txt"]);
    assert_eq!(names("HISTORY_FILE h#1.txt\nADD_SEED_TO_FILE_NAMES no"), ["h#1.txt"]);
}

#[test]
fn a_line_of_statistics_has_fields_styles_and_text() {
    let line = |fields: &str| {
        with(&format!("DISPLAY_STATS {fields}")).unwrap().nomad.unwrap().display.unwrap().line(|field| {
            match field {
                Field::Counted => Figure::Count(7),
                Field::Objective => Figure::Number(1234.5678),
                _ => Figure::Numbers(vec![0.5, -2.0]),
            }
        })
    };
    assert_eq!(line("BBE ( SOL ) obj"), "7\t( 0.5 -2 )\t1234.5678");
    assert_eq!(line("bbe { mesh_size } [bbo] 5%"), "7 { - } [ 0.5 -2 ] 5%");
    assert_eq!(line("%.2fOBJ %5.1SOL %.1eOBJ %.3gOBJ %3dBBE"), "1234.57   0.5  -2.0 1.2e+03 1230   7");
}

#[test]
fn cache_files_of_both_layouts_give_the_start_and_survive_rewriting() {
    let surrogate = "( 4 ) BB_EVAL_NOT_STARTED ( ) SURROGATE_EVAL_OK ( 0 0 )";
    let text = format!(
        "CACHE_HITS 2\nBB_OUTPUT_TYPE OBJ PB\n( 3 ) BB_EVAL_OK ( 5 -1 ) SURROGATE_EVAL_NOT_STARTED ( )
( 2 ) EVAL_OK ( 4 0 )\n( 1 ) BB_EVAL_OK ( 0 1 )\n( 0 ) BB_EVAL_FAILED ( )\n{surrogate}\n( 9 ) EVAL_OK ( 0 0 )\n( 5 ) BB_EV"
    );
    let folder = Folder::with(&[("cache.txt", &text)]);
    let read =
        |rest: &str| folder.load(format!("BB_EXE $bb\nBB_OUTPUT_TYPE OBJ PB\nUPPER_BOUND * 5\n{rest}"));
    assert_eq!(starts(read("DIMENSION 1\nX0 cache.txt").unwrap()), [[2.0]]);
    let file = read("DIMENSION 1\nCACHE_FILE cache.txt").unwrap();
    assert_eq!(file.problem.start(), [2.0]);
    let mut cache = file.nomad.unwrap().cache().unwrap().unwrap();
    cache.points.push(Cached::new(&[0.0], "1.5 2", false));
    let written = cache.to_text();
    assert!(
        written.starts_with("CACHE_HITS 2\nBB_OUTPUT_TYPE OBJ PB\n( 0 ) BB_EVAL_OK ( 1.5 2 ) SURROGATE_")
    );
    assert!(written.contains(surrogate) && written.lines().count() == 8, "{written}");
    assert_refused(read("DIMENSION 2\nCACHE_FILE cache.txt"), &["cache.txt:3", "DIMENSION is 2"]);
    folder.write("cache.txt", text.replace("OBJ PB", "PB OBJ"));
    assert_refused(read("DIMENSION 1\nCACHE_FILE cache.txt"), &["cache.txt:2", "another place"]);
}

#[test]
fn periodic_variables_are_named_by_their_indices() {
    let file = with("LOWER_BOUND * -9\nUPPER_BOUND * 9\nPERIODIC_VARIABLE 0 2").unwrap();
    assert!(file.problem.variables.iter().map(|variable| variable.periodic).eq([true, false, true]));
}
