//! Collects a pipeline's mistakes, and shows each with the line or argument that has it.

use std::cell::RefCell;
use std::fmt::Display;
use std::ops::Range;

use super::string_span::spelled_bytes;
use super::{Document, SourceSpan};
use crate::error::{Error, ErrorKind, Result};
use crate::wording::{escape_controls, is_display_control};

/// A line longer than this is not quoted below its message.
const MAX_QUOTED_LINE_BYTES: usize = 200;

/// No more mistakes than this are kept, so that a long and wrong pipeline is refused at once.
const MAX_PROBLEMS: usize = 100;

/// The mistakes found in a pipeline so far.
///
/// They are added through a shared reference, so that the readers of all its tables can hold one.
#[derive(Debug, Default)]
pub struct Problems(RefCell<Vec<Problem>>);

/// One mistake, and where it was written.
#[derive(Clone, Debug, PartialEq)]
struct Problem {
    span: SourceSpan,
    message: String,
}

impl Problems {
    /// Records a mistake, unless the same message is already recorded at the same span.
    pub fn add(&self, span: &SourceSpan, message: impl Display) {
        if self.is_full() {
            return;
        }
        let problem = Problem { span: span.clone(), message: message.to_string() };
        let mut problems = self.0.borrow_mut();
        if !problems.contains(&problem) {
            problems.push(problem);
        }
    }

    /// Returns whether there are so many mistakes that further ones are dropped.
    pub fn is_full(&self) -> bool {
        self.0.borrow().len() >= MAX_PROBLEMS
    }

    pub fn is_empty(&self) -> bool {
        self.0.borrow().is_empty()
    }

    /// Succeeds if there are no mistakes, and otherwise fails with one error that shows them all.
    ///
    /// Those in the text of `document` come first, in the order of the text.
    pub fn to_result(&self, document: &Document) -> Result<()> {
        let mut problems = self.0.borrow().clone();
        for Problem { span, .. } in &mut problems {
            if let SourceSpan::InString { literal, chars } = span {
                let text = document.text.get(literal.clone()).unwrap_or_default();
                let Range { start, end } = spelled_bytes(text, chars);
                *span = SourceSpan::Text(literal.start + start..literal.start + end);
            }
        }
        problems.sort_by_key(|problem| match &problem.span {
            SourceSpan::Text(range) => range.start,
            _ => usize::MAX,
        });
        let messages: Vec<String> = problems
            .iter()
            .map(|problem| crate::storage::without_secrets(&problem.render(document)))
            .collect();
        match &messages[..] {
            [] => Ok(()),
            [only] => Err(Error::new(ErrorKind::Pipeline, only)),
            _ => Err(Error::new(
                ErrorKind::Pipeline,
                format!(
                    "the pipeline has {}{} mistakes\n\n{}",
                    if self.is_full() { "at least " } else { "" },
                    messages.len(),
                    messages.join("\n\n")
                ),
            )),
        }
    }
}

impl Problem {
    /// Returns the message with its position in front: a line and column, an argument, or only the
    /// pipeline's name.
    fn render(&self, document: &Document) -> String {
        let message = &self.message;
        match &self.span {
            SourceSpan::Text(range) if document.text.is_char_boundary(range.start) => {
                render_with_line(document, range, message)
            }
            SourceSpan::Argument(argument) => escape_controls(&format!("{argument}: {message}")),
            _ => escape_controls(&format!("{}: {message}", document.name)),
        }
    }
}

/// Formats a message as a compiler does, with the bytes in `range` underlined in their line:
///
/// ```text
/// pipeline.toml:3:12: `latitude` is 91, outside the allowed range -90 to 90 deg
///     3 | latitude = 91
///       |            ^^
/// ```
fn render_with_line(document: &Document, range: &Range<usize>, message: &str) -> String {
    let Document { name, text, .. } = document;
    let line_start = text[..range.start].rfind('\n').map_or(0, |line_feed| line_feed + 1);
    let line_number = text[..line_start].lines().count() + 1;
    let chars_before = text[line_start..range.start].chars().count();
    let heading = escape_controls(&format!("{name}:{line_number}:{}: {message}", chars_before + 1));

    let line = first_line(&text[line_start..]).replace(is_display_control, " ");
    if line.len() > MAX_QUOTED_LINE_BYTES {
        return heading;
    }
    let underlined_chars = first_line(text.get(range.clone()).unwrap_or_default()).chars().count();
    let indent = " ".repeat(chars_before);
    let underline = "^".repeat(underlined_chars.max(1));
    format!("{heading}\n{line_number:>5} | {line}\n      | {indent}{underline}")
}

fn first_line(text: &str) -> &str {
    text.lines().next().unwrap_or_default()
}
