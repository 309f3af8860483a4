//! The tokens of a formula.

use super::Binary;
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name,
    Operator(Binary),
    Relation(Relation),
    Open,
    Close,
    OpenIndex,
    CloseIndex,
    Comma,
    /// Before the name of a property.
    Dot,
    /// A character that no formula has.
    Other,
    End,
}

/// Longer symbols come before those that they begin with.
const SYMBOLS: &[(&str, Token)] = &[
    ("+", Token::Operator(Binary::Add)),
    ("**", Token::Operator(Binary::Power)),
    ("*", Token::Operator(Binary::Multiply)),
    ("(", Token::Open),
    (")", Token::Close),
    ("/", Token::Operator(Binary::Divide)),
    ("^", Token::Operator(Binary::Power)),
    (",", Token::Comma),
    ("[", Token::OpenIndex),
    ("]", Token::CloseIndex),
    ("<=", Token::Relation(Relation::AtMost)),
    (">=", Token::Relation(Relation::AtLeast)),
    ("==", Token::Relation(Relation::Equal)),
    ("≤", Token::Relation(Relation::AtMost)),
    ("≥", Token::Relation(Relation::AtLeast)),
    ("×", Token::Operator(Binary::Multiply)),
    ("·", Token::Operator(Binary::Multiply)),
];

fn begins_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

/// Some systems store `é` as `e` and a combining accent.
fn continues_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\u{300}'..='\u{36f}')
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(begins_name) && text.chars().all(continues_name)
}

/// The names in the formula `text`, those of functions and properties too.
pub(crate) fn names_in(mut text: &str) -> Vec<&str> {
    let mut names = Vec::new();
    loop {
        text = text.trim_start();
        let (token, length) = first_token(text);
        match token {
            Token::End => return names,
            Token::Name => names.push(&text[..length]),
            _ => {}
        }
        text = &text[length..];
    }
}

/// The token that `text` begins with, and its length in bytes.
pub(super) fn first_token(text: &str) -> (Token, usize) {
    let Some(first) = text.chars().next() else { return (Token::End, 0) };
    if begins_name(first) {
        (Token::Name, text.find(|character| !continues_name(character)).unwrap_or(text.len()))
    } else if first == '.' && text[1..].starts_with(begins_name) {
        (Token::Dot, 1)
    } else if first.is_ascii_digit() || first == '.' {
        let length = number_length(text);
        (text::parse_number(&text[..length]).map_or(Token::Other, Token::Number), length)
    } else if text::is_minus(first) {
        (Token::Operator(Binary::Subtract), first.len_utf8())
    } else {
        let symbol = SYMBOLS.iter().find(|(symbol, _)| text.starts_with(symbol));
        symbol.map_or((Token::Other, first.len_utf8()), |(symbol, token)| (*token, symbol.len()))
    }
}

fn number_length(text: &str) -> usize {
    let is_digit = |character: char| character.is_ascii_digit();
    let rest = text.trim_start_matches(|character| is_digit(character) || matches!(character, '.' | '_'));
    let exponent = rest
        .strip_prefix(['e', 'E'])
        .map(|signed| signed.strip_prefix(|sign| sign == '+' || text::is_minus(sign)).unwrap_or(signed))
        .filter(|digits| digits.starts_with(is_digit));
    text.len() - exponent.map_or(rest, |digits| digits.trim_start_matches(is_digit)).len()
}
