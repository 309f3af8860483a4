//! Among generated logs, the reader gives the right value or none.

use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use crate::support::with_variables;

const PREFIXES: &[&str] =
    &["", "  ", "INFO: ", "[solver] ", "12:00:01 ", "12:00:01,250 INFO ", "final: ", "\x1b[32m"];
const UNITS: &[&str] = &["", " MPa", " N/mm^2", " 1/s", " (2 steps)", "\x1b[0m"];

/// Ways to print the value `V`, perhaps with the unit `U` and another quantity's value `W`.
const PLAIN: &[&str] = &[
    "stress = VU",
    "stress: VU",
    "step=W stress=VU, allowed stress=W",
    r#"{"stress": V}"#,
    r#"{"limits": {"stress": W}, "stress": V, "residual": NaN}"#,
    "{'stress': V, 'limits': {'stress': W}}",
    "{\n  \"stress\": \"VU\",\n  \"limits\": {\n    \"stress\": W\n  }\n}",
];

/// The same in ways that the reader may decline.
const DOUBTFUL: &[&str] = &["step 5 stress = VU", "mass = W kg stress = VU", "done (stress = V)"];

/// Lines that say nothing of the stress.
const NOISE: &[&str] = &[
    "allowed stress = WU",
    "stress_max: W",
    "W W",
    r#"{"limits": {"stress": W}}"#,
    r#"{"note": "stress = W"}"#,
    "stress <= W",
    "",
];

#[derive(Clone, Debug)]
struct Line {
    text: String,
    value: Option<f64>,
    is_plain: bool,
}

/// A value of 1,000 or more in one of several spellings, and whether that is one word.
fn spelt(value: u32, style: usize) -> (String, bool) {
    let (thousands, rest) = (value / 1000, value % 1000);
    match style {
        0 => (format!("{thousands} {rest:03}"), false),
        1 => (format!("{thousands}\u{a0}{rest:03},0"), false),
        2 => (format!("{thousands}.{rest:03} x 10^3"), false),
        3 => (format!("{thousands}.{rest:03} E+03"), false),
        4..8 => (format!("{thousands}.{rest:03}D+03"), true),
        8..16 => (format!("{value:e}"), true),
        _ => (value.to_string(), true),
    }
}

fn line() -> impl Strategy<Value = Line> {
    let form = prop_oneof![6 => select(PLAIN), 1 => select(DOUBTFUL), 4 => select(NOISE)];
    let parts = (select(PREFIXES), form, select(UNITS), 1000..99_999_u32, 0..32_usize, 1..999_u32);
    parts.prop_map(|(prefix, form, unit, value, style, other)| {
        let (digits, is_word) = spelt(value, style);
        let text = form.replace('W', &other.to_string()).replace('V', &digits).replace('U', unit);
        let value = form.contains('V').then_some(f64::from(value));
        Line {
            text: format!("{prefix}{text}\n"),
            value,
            is_plain: value.is_none() || is_word && PLAIN.contains(&form),
        }
    })
}

fn reader(take: &str) -> impl Fn(&str) -> Option<f64> {
    let rest =
        format!("blackbox: {{command: sim, outputs: {{name: stress, take: {take}}}}}\nminimize: stress");
    let simulator = with_variables(&rest).unwrap().simulator.unwrap();
    move |log| simulator.read(log.as_bytes(), 1).remove(0).ok().map(|outputs| outputs.values[0])
}

fn joined(lines: &[Line]) -> String {
    lines.iter().map(|line| line.text.as_str()).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_whole_log_gives_the_right_value_and_a_plain_one_is_never_declined(
        lines in vec(line(), 1..6),
        take in select(&["last", "first", "min", "max"][..]),
    ) {
        let values = lines.iter().filter_map(|line| line.value);
        let right = values.reduce(|old, new| match take {
            "last" => new,
            "first" => old,
            "min" => old.min(new),
            _ => old.max(new),
        });
        let (log, is_plain) = (joined(&lines), lines.iter().all(|line| line.is_plain));
        let found = reader(take)(&log);
        prop_assert!(found == right || found.is_none() && !is_plain, "{:?} for {:?} in\n{}", found, right, log);
    }

    /// A line that is cut before its sign or its brace leaves no trace of an answer, so cuts begin after that.
    #[test]
    fn a_log_whose_last_answer_is_cut_anywhere_gives_that_answer_or_none(before in vec(line(), 0..3), last in line()) {
        let Some(right) = last.value else { return Ok(()) };
        let opened = last.text.find('{').or_else(|| {
            let label = last.text.find("stress")?;
            Some(label + last.text[label..].find(['=', ':'])?)
        });
        let read = reader("last");
        for cut in (opened.unwrap() + 1..last.text.len()).filter(|&cut| last.text.is_char_boundary(cut)) {
            let log = format!("stress = 1\n{}{}", joined(&before), &last.text[..cut]);
            let found = read(&log);
            prop_assert!(found.is_none_or(|found| found == right), "{:?} for {} in\n{}", found, right, log);
        }
    }
}
