//! Problem files as people save and type them mean what the clean one does, or say why they cannot be read.

use crate::support::{BRACKET, Folder, assert_refused, load, saved_forms};

#[test]
fn every_encoding_and_line_ending_gives_the_same_problem() {
    let (folder, text) = (Folder::with(&[]), BRACKET.replace("gauge", "épaisseur"));
    let clean = folder.load(&text).unwrap().to_yaml();
    assert!(clean.contains("width/épaisseur"));
    for (form, bytes) in saved_forms(&text) {
        let read = folder.load(bytes).unwrap_or_else(|error| panic!("{form}: {error}"));
        // A formula is kept as typed.
        assert_eq!(read.to_yaml().replace("\"250 \u{2212} stress\"", "250 - stress"), clean, "{form}");
    }
}

#[test]
fn other_spellings_give_the_same_problem() {
    let clean = load(BRACKET).unwrap().to_yaml();
    let spellings = [
        ("2000", "2e3"),
        ("2000", "2_000"),
        ("2000", "\"2000\""),
        ("2000", "2000.0"),
        ("start: 4", "start: '4'"),
        ("start: 4", "start: +4."),
        ("start: 4", "start:\u{a0}4"),
        ("1e-6", "1.0D-06"),
        ("1e-6", "1e\u{2212}6"),
        ("true", "Yes"),
        ("integer", "Integer"),
        ("\"{input}\"", "{input}"),
        ("name: bracket", "---\nname: bracket # a comment"),
        ("workers: 2", "workers: 2\n...\n"),
    ];
    for (old, new) in spellings {
        assert_eq!(load(&BRACKET.replacen(old, new, 1)).unwrap().to_yaml(), clean, "{new}");
    }
}

#[test]
fn an_infinite_bound_is_an_absent_one() {
    let problem =
        |bounds: &str| load(&format!("variables: [{{name: x, start: 3{bounds}}}]\nminimize: x")).unwrap();
    for infinity in ["inf", ".inf", "Inf", "Infinity", "∞"] {
        let bounds = format!(", lower: -{infinity}, upper: {infinity}");
        assert_eq!(problem(&bounds).to_yaml(), problem("").to_yaml());
    }
}

#[test]
fn merge_keys_and_json_are_read() {
    let plain = r#"{"variables": [{"name": "a", "lower": 0, "upper": 4}, {"name": "b", "lower": 2, "upper": 4}],
        "minimize": "a"}"#;
    let merged =
        "variables:\n  - &a {name: a, lower: 0, upper: 4}\n  - {name: b, <<: *a, lower: 2}\nminimize: a";
    assert_eq!(load(merged).unwrap().to_yaml(), load(plain).unwrap().to_yaml());
}

#[test]
fn what_is_ambiguous_gets_a_message_that_names_the_cause() {
    let cases: &[(&str, &str, &[&str])] = &[
        ("seed: 5", "seed: 5\nseed: 6", &["test:22:1", "duplicate key `seed`", "line 21"]),
        ("  margin: 250", "  margin: 1\n  margin: 250", &["test:12:3", "duplicate key `margin`"]),
        ("  timeout", "\ttimeout", &["test:9:", "tab"]),
        ("  - margin", "\t- margin", &["test:14:", "tab"]),
        ("start: 1.5", "start: 1,5", &["test:5:", "decimal point"]),
        ("timeout: 600", "timeout: 1,200", &["test:9:", "decimal point"]),
        ("start: 4", "start:4", &["test:3:", "space after the colon"]),
        ("\"{input}\"", "“{input}”", &["test:7:", "straight quotes"]),
        ("simulate.py", "\"C:\\work\\s.py\"", &["test:7:", "single quotes"]),
        ("seed: 5", "---\nseed: 5", &["test:22:", "second document"]),
    ];
    for (old, new, parts) in cases {
        assert_refused(load(&BRACKET.replacen(old, new, 1)), parts);
    }
    assert_refused(load(""), &["expected a problem", "nothing"]);
    assert_refused(Folder::with(&[]).load(b"PK\x03\x04\0\0\0"), &["not a text file"]);
}
