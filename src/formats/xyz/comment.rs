//! The second line of a frame: any words in plain XYZ, and `key=value` pairs in extended XYZ.

use crate::formats::text::number;

/// The keys of a comment line with their values, which have lost their outer quotes.
pub(super) struct Comment(Vec<(String, String)>);

/// Where the quote or the bracket that a text starts with is closed, if it is.
fn end_of_enclosure(text: &str) -> Option<usize> {
    let mut awaited = Vec::new();
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        let is_quoted = matches!(awaited.last(), Some('"' | '\''));
        match character {
            '\\' => _ = characters.next(),
            _ if awaited.last() == Some(&character) => _ = awaited.pop(),
            _ if is_quoted => {}
            '"' | '\'' => awaited.push(character),
            '[' => awaited.push(']'),
            '{' => awaited.push('}'),
            _ => {}
        }
        if awaited.is_empty() {
            return (at > 0).then_some(at);
        }
    }
    None
}

fn unescaped(text: &str) -> String {
    let mut characters = text.chars();
    std::iter::from_fn(|| {
        characters.next().and_then(|letter| if letter == '\\' { characters.next() } else { Some(letter) })
    })
    .collect()
}

/// The first word of a text, and the rest. A word is enclosed, or ends at a character that `ends` it.
fn split_word(text: &str, ends: fn(char) -> bool) -> (String, &str) {
    let end = text.starts_with(['"', '\'', '[', '{']).then(|| end_of_enclosure(text)).flatten();
    // An apostrophe in a sentence may find a partner in the middle of another word.
    if let Some(end) = end.filter(|&end| !text[end + 1..].starts_with(char::is_alphanumeric)) {
        return (unescaped(&text[1..end]), &text[end + 1..]);
    }
    let mut is_escaped = false;
    let is_end = |letter: char| {
        let was_escaped = std::mem::replace(&mut is_escaped, false);
        is_escaped = letter == '\\' && !was_escaped;
        !was_escaped && ends(letter)
    };
    let (word, rest) = text.split_at(text.find(is_end).unwrap_or(text.len()));
    (unescaped(word), rest)
}

/// The fields of a row, where a name with blanks is in double quotes.
pub(super) fn fields(mut row: &str) -> Vec<std::borrow::Cow<'_, str>> {
    let mut fields = Vec::new();
    while let Some(word) = row.split_whitespace().next() {
        row = row.trim_start();
        let (field, rest) = match word.starts_with('"') {
            true => {
                let (text, rest) = split_word(row, char::is_whitespace);
                (text.into(), rest)
            }
            false => (word.into(), &row[word.len()..]),
        };
        fields.push(field);
        row = rest;
    }
    fields
}

/// The items of an array of any depth, in order.
pub(super) fn items(value: &str) -> Vec<&str> {
    value
        .split(|letter: char| letter.is_whitespace() || ",[]{}\"'".contains(letter))
        .filter(|item| !item.is_empty())
        .collect()
}

impl Comment {
    /// A line that has neither `Properties` nor a `Lattice` is a plain comment, and gives no pairs.
    pub fn parse(line: &str) -> Self {
        /// Each bracket that is left open costs a pass over the line.
        const MOST_WORDS: usize = 10_000;
        let mut pairs = Vec::new();
        let mut rest = line;
        for _ in 0..MOST_WORDS {
            rest = rest
                .trim_start_matches(|letter: char| letter.is_whitespace() || letter == ',' || letter == ';');
            if rest.is_empty() {
                break;
            }
            let (key, after) = split_word(rest, |letter| letter.is_whitespace() || letter == '=');
            let (value, after) = match after.trim_start().strip_prefix('=') {
                // ASE writes nothing for an empty text, so the next pair follows at once.
                Some(value) if value.starts_with(' ') && starts_with_pair(value.trim_start()) => {
                    (String::new(), value)
                }
                Some(value) => split_word(value.trim_start(), char::is_whitespace),
                None => ("T".into(), after),
            };
            pairs.push((key, value));
            rest = after;
        }
        let comment = Self(pairs);
        if comment.is_extended() { comment } else { Self(Vec::new()) }
    }

    fn is_extended(&self) -> bool {
        let has_types =
            |value: &str| [":S:", ":R:", ":I:", ":L:"].iter().any(|code| value.to_uppercase().contains(code));
        let is_numbers =
            |items: Vec<&str>| items.len() >= 3 && items[..3].iter().all(|item| number(item, 0).is_ok());
        self.get("Properties").is_some_and(has_types)
            || self.get("Lattice").map(items).is_some_and(is_numbers)
    }

    /// The value of a key, in just this case or else in any.
    pub fn get(&self, key: &str) -> Option<&str> {
        let find = |is_same: fn(&str, &str) -> bool| self.0.iter().rfind(|pair| is_same(&pair.0, key));
        find(|a, b| a == b).or_else(|| find(str::eq_ignore_ascii_case)).map(|pair| &*pair.1)
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|pair| &*pair.0)
    }
}

fn starts_with_pair(text: &str) -> bool {
    text.trim_start_matches(|letter: char| letter.is_alphanumeric() || letter == '_').starts_with('=')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_quote_and_bracket_gives_the_same_lattice() {
        for line in [
            r#"Lattice="1 2 3""#,
            "lattice = '1 2 3' flag",
            "Lattice={1 2 3}",
            "Lattice=[[1, 2], [3]], pbc=[T, T, T]",
            "Lattice=1,2,3",
            r#""Lattice"=["1", "2", "3"]"#,
            r#"note="not \" Lattice=\"7 8 9\"" Lattice="1 2 3" more='Lattice="7 8 9"'"#,
            r#"list=["a]", "Lattice=[7,8,9]"] Lattice="1 2 3""#,
            r#"Bob's run: empty= Lattice="1 2 3" isn't [closed"#,
        ] {
            assert_eq!(Comment::parse(line).get("Lattice").map(items), Some(vec!["1", "2", "3"]), "{line}");
        }
    }

    #[test]
    fn a_plain_comment_may_hold_any_words() {
        for line in
            ["fcc, lattice = 5.26 A", "properties=unknown pbc=yes", "lattice=\"fcc\" = \\", "\"", "= [ ' é"]
        {
            assert_eq!(Comment::parse(line).keys().count(), 0, "{line}");
        }
    }
}
