//! Picks the lines of a method that a reader needs in order to judge a finding.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::Listing;
use super::code::{is_word_part, mentions, occurrences};
use super::layout::Row;

const INDENT: &str = "    ";
/// A method of this many rows is shown whole, and a longer one gets context up to this many.
const OWN_ROWS: usize = 18;
const OTHER_ROWS: usize = 10;
/// The body of a test on the path is shown if it is this short, since it is often an early exit.
const SHORT_BODY: usize = 2;
/// Up to this many `else`, `catch` and closing rows are shown with the row that they belong to.
const FEW_PARTS: usize = 3;
/// How many rows away from a marked one its context is looked for.
const FARTHEST_CONTEXT: usize = 120;
const LONGEST_ROW: usize = 240;

/// What a finding points at in one method.
pub struct Marks<'a> {
    pub fault: Option<u16>,
    /// Whether the fault lies in the method's declaration, and not in a statement.
    pub is_in_header: bool,
    /// The calls of the finding's method.
    pub calls: Vec<u16>,
    /// The number and the offset of each step of the trace that happens here.
    pub steps: Vec<(usize, u16)>,
    /// The finding's message, which has the names that matter in backquotes.
    pub message: &'a str,
}

#[derive(Default)]
pub struct Line {
    /// An instruction whose line number this line has.
    pub offset: Option<u16>,
    pub text: String,
    pub step: Option<usize>,
    /// The characters that fail.
    pub fault: Option<Range<usize>>,
}

impl Listing<'_> {
    pub fn excerpt(&self, marks: &Marks) -> Vec<Line> {
        let fault_row = |offset| {
            if marks.is_in_header {
                0
            } else {
                self.row_at(offset)
            }
        };
        let fault = marks.fault.map(|offset| (fault_row(offset), offset));
        let mut steps = BTreeMap::new();
        for &(number, offset) in &marks.steps {
            steps.entry(self.row_at(offset)).or_insert((number, offset));
        }
        let mut marked = Vec::from_iter(fault.map(|it| it.0));
        marked.extend(steps.keys());
        marked.extend(marks.calls.iter().map(|&it| self.row_at(it)));
        let budget = if fault.is_some() {
            OWN_ROWS
        } else {
            OTHER_ROWS
        };
        let mut selection = Selection {
            rows: &self.rows.rows,
            chosen: BTreeSet::new(),
        };
        selection.choose(&marked, marks.message, budget);

        let mut lines = Vec::new();
        let mut next = 0;
        for &index in &selection.chosen {
            lines.extend(self.gap(next..index));
            let focus = fault.filter(|it| it.0 == index).map(|it| it.1);
            lines.push(self.line(index, focus, steps.get(&index).copied()));
            next = index + 1;
        }
        lines
    }

    pub fn whole(&self) -> impl Iterator<Item = Line> {
        let rows = self.rows.rows.iter().enumerate();
        let shown = rows.filter(|(_, row)| row.absorbed_by.is_none());
        shown.map(|(index, _)| self.line(index, None, None))
    }

    fn row_at(&self, offset: u16) -> usize {
        let rows = &self.rows.rows;
        let shown = self.rows.by_offset.range(offset..).next();
        let row = shown.map_or(rows.len() - 1, |(_, &row)| row);
        rows[row].absorbed_by.unwrap_or(row)
    }

    /// What stands for rows that were not chosen. One row takes no more room than the dots would.
    fn gap(&self, range: Range<usize>) -> Option<Line> {
        let rows = &self.rows.rows;
        let hidden: Vec<_> = range.filter(|&it| rows[it].absorbed_by.is_none()).collect();
        if let [only] = hidden[..] {
            return Some(self.line(only, None, None));
        }
        let depth = hidden.iter().map(|&it| rows[it].depth).min()?;
        Some(Line {
            text: INDENT.repeat(depth) + "...",
            ..Line::default()
        })
    }

    fn line(&self, index: usize, fault: Option<u16>, step: Option<(usize, u16)>) -> Line {
        let row = &self.rows.rows[index];
        let focus = fault.map(|offset| {
            let expression = self
                .expressions
                .get(&offset)
                .filter(|_| index > 0)
                .map(String::as_str);
            let found =
                expression.and_then(|it| Some((occurrences(&row.text, it).next()?, it.len())));
            found.map_or(0..row.text.len(), |(at, length)| at..at + length)
        });
        let (text, focus) = shortened(&row.text, focus);
        let indent = INDENT.repeat(row.depth);
        let column = |at: usize| indent.len() + text[..at].chars().count();
        Line {
            offset: fault.or(step.map(|it| it.1)).or(row.offset),
            fault: focus.map(|it| column(it.start)..column(it.end)),
            step: step.map(|it| it.0),
            text: format!("{indent}{text}"),
        }
    }
}

/// Cuts a very long row down to the part where the focus ends.
fn shortened(text: &str, focus: Option<Range<usize>>) -> (String, Option<Range<usize>>) {
    let wanted_end = focus
        .as_ref()
        .filter(|it| it.len() < text.len())
        .map_or(0, |it| it.end);
    let end = text.floor_char_boundary(wanted_end.max(LONGEST_ROW));
    let start = text.floor_char_boundary(end.saturating_sub(LONGEST_ROW));
    let before = if start > 0 { "…" } else { "" };
    let after = if end < text.len() { "…" } else { "" };
    let moved = |at: usize| at.clamp(start, end) - start + before.len();
    let focus = focus.map(|it| moved(it.start)..moved(it.end));
    (format!("{before}{}{after}", &text[start..end]), focus)
}

struct Selection<'a> {
    rows: &'a [Row],
    chosen: BTreeSet<usize>,
}

impl<'a> Selection<'a> {
    /// The marked rows, and then as many of the others as fit, the most telling first.
    fn choose(&mut self, marked: &[usize], message: &'a str, budget: usize) {
        let rows = self.rows;
        let is_shown = |index: &usize| rows[*index].absorbed_by.is_none();
        if (0..rows.len()).filter(is_shown).nth(budget).is_none() {
            self.chosen.extend((0..rows.len()).filter(is_shown));
            return;
        }
        for &index in marked.iter().chain(&[0]) {
            self.chosen.extend(self.with_enclosure(index));
        }
        let budget = budget.max(self.chosen.len() + budget / 3);
        for index in self.context(marked, message).into_iter().filter(is_shown) {
            let mut added = self.with_enclosure(index);
            added.retain(|it| !self.chosen.contains(it));
            if self.chosen.len() + added.len() <= budget {
                self.chosen.extend(added);
            }
        }
    }

    /// A row, and the rows that open and close each block around it.
    fn with_enclosure(&self, index: usize) -> BTreeSet<usize> {
        let mut wanted = BTreeSet::new();
        for index in std::iter::successors(Some(index), |&it| self.rows[it].parent) {
            let parts = &self.rows[index].parts;
            let skipped = if parts.len() <= FEW_PARTS {
                0
            } else {
                parts.len() - 1
            };
            wanted.insert(index);
            wanted.extend(&parts[skipped..]);
        }
        wanted
    }

    fn context(&self, marked: &[usize], message: &'a str) -> Vec<usize> {
        let rows = self.rows;
        let quoted = message
            .split('`')
            .skip(1)
            .step_by(2)
            .take(1)
            .flat_map(names);
        let assigned = marked
            .iter()
            .filter_map(|&it| assigned_name(&rows[it].text));
        let subjects: Vec<&str> = quoted.chain(assigned).collect();
        let is_about_subject =
            |it: &usize| subjects.iter().any(|name| mentions(&rows[*it].text, name));
        let anchor = marked.first().copied().unwrap_or(0);
        let first = anchor.saturating_sub(FARTHEST_CONTEXT).max(1);
        let near = first..rows.len().min(anchor + FARTHEST_CONTEXT);
        let mut about: Vec<_> = near.filter(is_about_subject).collect();
        about.sort_by_key(|&it| it.abs_diff(anchor));

        let mut context = Vec::new();
        context.extend(
            subjects
                .iter()
                .filter_map(|name| self.definition(name, anchor)),
        );
        context.extend(marked.iter().flat_map(|&it| self.short_body(it)));
        for index in about.into_iter().take(OWN_ROWS) {
            context.push(index);
            context.extend(self.short_body(index));
        }
        for &index in marked {
            context.extend(names(&rows[index].text).filter_map(|it| self.definition(it, index)));
        }
        // An earlier test is the likeliest thing to make the finding false.
        let tests = (first..anchor)
            .rev()
            .filter(|&it| !self.short_body(it).is_empty());
        let operands: Vec<_> = context
            .iter()
            .chain(marked)
            .flat_map(|&it| names(&rows[it].text))
            .collect();
        let is_related = |it: &usize| operands.iter().any(|name| mentions(&rows[*it].text, name));
        for index in tests.filter(is_related).take(FEW_PARTS) {
            context.push(index);
            context.extend(self.short_body(index));
        }
        context
    }

    /// The last row before `before` that assigns a variable or a field.
    fn definition(&self, name: &str, before: usize) -> Option<usize> {
        (before.saturating_sub(FARTHEST_CONTEXT)..before).rfind(|&index| {
            let text = &self.rows[index].text;
            let mut rests = occurrences(text, name).map(|at| &text[at + name.len()..]);
            rests.any(|rest| {
                rest.starts_with(" = ") || (rest.starts_with(" : ") && text.starts_with("for"))
            })
        })
    }

    fn short_body(&self, index: usize) -> Range<usize> {
        let row = &self.rows[index];
        let end = row.parts.first().filter(|_| row.text.starts_with("if ("));
        let body = end.map(|&end| index + 1..end);
        body.filter(|it| it.len() <= SHORT_BODY).unwrap_or(0..0)
    }
}

/// The variables and fields that a line of code names.
fn names(code: &str) -> impl Iterator<Item = &str> {
    const KEYWORDS: &str = "if else for while do try catch finally switch case default return throw \
                            new null true false this super instanceof int long boolean assert";
    let outside_strings = code.split('"').step_by(2);
    let words = outside_strings.flat_map(|it| it.split_inclusive(|c| !is_word_part(c)));
    let variables =
        words.filter(|word| word.starts_with(char::is_lowercase) && !word.ends_with('('));
    let variables = variables.map(|word| word.trim_end_matches(|c| !is_word_part(c)));
    variables.filter(|word| !KEYWORDS.split(' ').any(|keyword| keyword == *word))
}

fn assigned_name(statement: &str) -> Option<&str> {
    names(statement.split_once(" = ")?.0).last()
}
