//! Input past a stated limit is refused by that limit, and input at the limit works.

use std::fs::File;

use yurt_config::{AlgorithmSource, ProblemFile, limits::*};

use crate::support::{Folder, assert_refused, load, with_variables};

#[test]
fn a_huge_file_is_refused_without_being_read_whole() {
    let folder = Folder::with(&[]);
    let path = folder.path().join("huge.yaml");
    File::create(&path).unwrap().set_len(1 << 32).unwrap();
    assert_refused(ProblemFile::load(path), &["huge.yaml", "limit of 16 MiB"]);
}

#[test]
fn aliases_cannot_multiply_a_small_file() {
    let level =
        |level: usize| format!("k{}: &a{0} [{}]\n", level + 1, vec![format!("*a{level}"); 9].join(", "));
    let text: String = std::iter::once("k0: &a0 x\n".to_owned()).chain((0..30).map(level)).collect();
    assert_refused(load(&text), &[&format!("limit of {MAX_YAML_VALUES} values")]);
}

#[test]
fn nesting_has_a_limit_and_never_overflows_the_stack() {
    for opening in ["[", "{a: ", "- "] {
        assert_refused(load(&opening.repeat(20_000)), &[&format!("limit of {MAX_YAML_DEPTH}")]);
    }
    for (opening, closing) in [("(", ")"), ("-", ""), ("abs(", ")"), ("x^", ""), ("1+x*max(1,", ")")] {
        let nested =
            |depth| with_variables(&format!("minimize: {}x{}", opening.repeat(depth), closing.repeat(depth)));
        assert!(nested(MAX_FORMULA_DEPTH).is_ok());
        assert_refused(nested(20_000), &[&format!("limit of {MAX_FORMULA_DEPTH}")]);
    }
}

#[test]
fn the_number_of_variables_has_a_limit() {
    let limit = format!("limit of {MAX_VARIABLES}");
    assert_refused(load(&format!("variables: [{}]", "x,".repeat(MAX_VARIABLES + 1))), &[&limit]);
    assert_refused(load("DIMENSION 1e15"), &[&limit]);
    let largest = load(&format!("DIMENSION {MAX_VARIABLES}\nBB_EXE $bb\nX0 * 0")).unwrap();
    assert_eq!(largest.problem.variables.len(), MAX_VARIABLES);
}

#[test]
fn short_lines_cannot_stand_for_huge_tables() {
    let variables: String = (0..5000).map(|index| format!("\n- {{name: v{index}, start: 0}}")).collect();
    let with = |key: &str, line: &str| {
        load(&format!("variables:{variables}\nminimize: 0\n{key}:{}", line.repeat(2001)))
    };
    assert_refused(with("starts", "\n- {v1: 1}"), &[&format!("limit of {}", max_starts(5000))]);
    let constraints = with("constraints", "\n- {formula: v1^2 <= 1, unrelaxable: true}");
    assert_refused(constraints, &[&format!("limit of {MAX_CHEAP_OPERATIONS}")]);
    let changes: String = (0..=MAX_CHANGES).map(|index| format!("step.k{index}: 1, ")).collect();
    let source = AlgorithmSource::from_yaml(&format!("extends: auto\nset: {{{changes}}}")).unwrap();
    assert_refused(source.resolve(), &[&format!("limit of {MAX_CHANGES}")]);
}

#[test]
fn a_chain_of_extends_has_a_limit() {
    let folder = Folder::with(&[]);
    for link in 0..=MAX_EXTENDS + 1 {
        folder.write(&format!("{link}.yaml"), format!("extends: {}.yaml", link + 1));
    }
    let first = AlgorithmSource::named(&folder.path().join("0.yaml").to_string_lossy());
    assert_refused(first.resolve(), &[&format!("limit of {MAX_EXTENDS}")]);
}

#[test]
fn an_answer_past_the_limit_is_a_failed_evaluation() {
    let file = with_variables("blackbox: {command: sim, outputs: f}\nminimize: f").unwrap();
    let answers = file.simulator.unwrap().read(&vec![0; MAX_OUTPUT_BYTES + 1], 1);
    assert!(answers[0].as_ref().unwrap_err().contains("limit of 64 MiB"));
}
