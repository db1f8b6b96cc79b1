//! Lays a flat list of statements out in nested blocks.

use std::collections::{BTreeMap, HashMap};

use super::flow::{Flow, Handler, Span};
use super::statement::{Assignment, Kind, Statement, Test};
use crate::ir::{Cfg, written_type};

/// Blocks that would nest deeper stay jumps.
const DEEPEST: usize = 40;

/// One line of a method.
pub struct Row {
    pub text: String,
    pub depth: usize,
    /// The statement that it shows, and where that starts.
    pub statement: Option<usize>,
    pub offset: Option<u16>,
    /// The row that opens the block around it. For `else`, `catch` and `}`, the row that opens the
    /// whole statement.
    pub parent: Option<usize>,
    /// For a row that opens a statement: its `else` and `catch` rows, and its last row.
    pub parts: Vec<usize>,
    /// The row that has taken its place, as the header of a `for` loop does.
    pub absorbed_by: Option<usize>,
}

pub struct Rows {
    pub rows: Vec<Row>,
    /// The last offset of each statement that is shown, with its row.
    pub by_offset: BTreeMap<u16, usize>,
}

/// A loop or `switch`: the destinations of `continue` and of `break` in it.
#[derive(Clone, Copy)]
pub struct Exits {
    pub next: Option<usize>,
    pub exit: usize,
}

pub struct Layout<'a> {
    cfg: &'a Cfg<'a>,
    pub flow: Flow<'a>,
    pub rows: Vec<Row>,
    by_offset: BTreeMap<u16, usize>,
    /// The rows that opened the blocks around the next row.
    open: Vec<usize>,
    pub exits: Vec<Exits>,
    /// The loops and `try` statements yet to be opened, by their first statements. A loop is
    /// known by the last jump back to there.
    pub loops: HashMap<usize, usize>,
    tries: HashMap<usize, Vec<Handler>>,
}

pub fn rows(cfg: &Cfg, header: String, statements: &[Statement]) -> Rows {
    let flow = Flow::new(cfg, statements);
    let (mut loops, mut tries) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
    for index in 0..statements.len() {
        let heads = flow.targets(index).into_iter().filter(|&it| it <= index);
        loops.extend(heads.map(|head| (head, index)));
    }
    for handler in flow.handlers.values() {
        tries
            .entry(handler.covered)
            .or_default()
            .push(handler.clone());
    }
    let mut layout = Layout {
        cfg,
        flow,
        rows: Vec::new(),
        by_offset: BTreeMap::new(),
        open: Vec::new(),
        exits: Vec::new(),
        loops,
        tries,
    };
    let opener = layout.add(format!("{header} {{"), None);
    let end = statements.len();
    layout.block(
        opener,
        Span {
            start: 0,
            end,
            follow: end,
        },
    );
    // The `return` that the compiler adds is the closing brace.
    let last = layout
        .rows
        .pop_if(|it| it.depth == 1 && it.text == "return;");
    layout.add_part(opener, "}".into(), last.and_then(|it| it.statement));
    Rows {
        rows: layout.rows,
        by_offset: layout.by_offset,
    }
}

impl<'a> Layout<'a> {
    pub fn kind(&self, index: usize) -> Option<&'a Kind> {
        Some(&self.flow.statements.get(index)?.kind)
    }

    pub fn add(&mut self, text: String, statement: Option<usize>) -> usize {
        let shown = statement.map(|index| &self.flow.statements[index]);
        if let Some(shown) = shown {
            self.by_offset.insert(shown.end, self.rows.len());
        }
        self.rows.push(Row {
            text,
            depth: self.open.len(),
            statement,
            offset: shown.map(|it| it.start),
            parent: self.open.last().copied(),
            parts: Vec::new(),
            absorbed_by: None,
        });
        self.rows.len() - 1
    }

    /// A row that goes on with the statement that `opener` starts, or ends it.
    pub fn add_part(&mut self, opener: usize, text: String, statement: Option<usize>) -> usize {
        let row = self.add(text, statement);
        self.rows[row].parent = Some(opener);
        self.rows[opener].parts.push(row);
        row
    }

    /// Shows a statement by a row that is there already.
    pub fn show_in(&mut self, row: usize, statement: usize) {
        self.by_offset
            .insert(self.flow.statements[statement].end, row);
    }

    pub fn block(&mut self, opener: usize, span: Span) {
        self.open.push(opener);
        let mut next = span.start;
        while next < span.end {
            let rest = span.starting_at(next);
            let end = (self.open.len() < DEEPEST).then(|| self.compound(rest));
            next = end
                .flatten()
                .unwrap_or_else(|| self.simple(rest))
                .max(next + 1);
        }
        self.open.pop();
    }

    /// Lays out the statement with blocks that starts the span, if there is one, and gives its end.
    fn compound(&mut self, span: Span) -> Option<usize> {
        let handlers = self.tries.get(&span.start).into_iter().flatten();
        let last_handler = handlers
            .map(|it| it.start)
            .filter(|&it| it < span.end)
            .max();
        let back_jump = self
            .loops
            .get(&span.start)
            .copied()
            .filter(|&it| it < span.end);
        match (back_jump, last_handler) {
            (Some(jump), _) if back_jump >= last_handler => return Some(self.a_loop(span, jump)),
            (_, Some(_)) => return self.a_try(span),
            _ => {}
        }
        match self.kind(span.start)? {
            Kind::If(_) => self.an_if(span),
            Kind::Goto(target) => self.a_loop_tested_last(span, self.flow.index_of(*target)),
            Kind::Switch(selector, cases) => Some(self.a_switch(span, selector, cases)),
            Kind::Catch(..) => Some(self.a_stray_handler(span)),
            _ => None,
        }
    }

    fn simple(&mut self, span: Span) -> usize {
        let index = span.start;
        let text = match &self.flow.statements[index].kind {
            Kind::Plain(text) | Kind::Increment(_, text) => format!("{text};"),
            Kind::Assign(assignment) => format!("{};", assignment_text(assignment)),
            Kind::Return(Some(value)) => format!("return {value};"),
            Kind::Return(None) => "return;".to_owned(),
            Kind::Throw(value) => format!("throw {value};"),
            Kind::Lock(object) => format!("synchronized ({object})"),
            Kind::Switch(selector, _) => format!("switch ({selector}) {{…}}"),
            Kind::If(test) => format!("if ({}) {}", test.condition.holds, self.jump(test.target)),
            Kind::Goto(_)
                if self.flow.destination(index) == self.flow.arriving_at(index + 1, span) =>
            {
                return index + 1;
            }
            Kind::Goto(target) => self.jump(*target),
            Kind::Catch(..) | Kind::EndOfFinally | Kind::Arm(_) => return index + 1,
        };
        self.add(text, Some(index));
        index + 1
    }

    fn jump(&self, target: u16) -> String {
        let destination = self.flow.destination(self.flow.index_of(target));
        let innermost_loop = self.exits.iter().rev().find_map(|it| it.next);
        let statement = self.flow.statements.get(destination);
        if self.exits.last().is_some_and(|it| it.exit == destination) {
            return "break;".to_owned();
        }
        if innermost_loop == Some(destination) {
            return "continue;".to_owned();
        }
        let line = statement.and_then(|it| self.cfg.method.code()?.line_at(it.start));
        match (statement.map(|it| &it.kind), line) {
            (Some(Kind::Return(None)), _) => "return;".to_owned(),
            (Some(Kind::Return(Some(value))), _) => format!("return {value};"),
            (_, Some(line)) => format!("/* goes to line {line} */"),
            (_, None) => "/* leaves this block */".to_owned(),
        }
    }

    /// The test that starts the span, with the ends of its `then` and `else` parts.
    fn extent_of_if(&self, span: Span) -> Option<(&'a Test, usize, usize)> {
        let Kind::If(test) = self.kind(span.start)? else {
            return None;
        };
        let first = span.start + 1;
        let middle =
            (self.flow).landing(self.flow.index_of(test.target), span.starting_at(first))?;
        let comes_to_middle = |index| self.flow.targets(index).contains(&middle);
        let has_else = first < middle
            && middle < span.end
            && !self.flow.falls_through(middle - 1)
            && !(first..middle).any(comes_to_middle);
        let end = has_else.then(|| self.flow.meeting(first..middle, span.starting_at(middle)));
        Some((test, middle, end.flatten().unwrap_or(middle)))
    }

    fn an_if(&mut self, mut span: Span) -> Option<usize> {
        let (test, mut middle, end) = self.extent_of_if(span)?;
        let opener = self.add(
            format!("if ({}) {{", test.condition.fails),
            Some(span.start),
        );
        let mut arm = opener;
        loop {
            self.block(arm, self.flow.part(span.start + 1..middle, end, span));
            span = self.flow.part(middle..end, end, span);
            if (middle..end).all(|it| self.is_idle(it, span)) {
                break;
            }
            let is_plain = !self.loops.contains_key(&middle) && !self.tries.contains_key(&middle);
            let Some((test, next_middle, _)) =
                self.extent_of_if(span).filter(|it| is_plain && it.2 == end)
            else {
                arm = self.add_part(opener, "} else {".into(), None);
                self.block(arm, span);
                break;
            };
            let text = format!("}} else if ({}) {{", test.condition.fails);
            arm = self.add_part(opener, text, Some(middle));
            middle = next_middle;
        }
        self.add_part(opener, "}".into(), None);
        Some(end)
    }

    /// Whether a statement only jumps to where the span's end leads anyway.
    fn is_idle(&self, index: usize, span: Span) -> bool {
        matches!(self.kind(index), Some(Kind::Goto(_)))
            && self.flow.destination(index) == span.follow
    }

    fn a_switch(&mut self, span: Span, selector: &str, cases: &[(String, u16)]) -> usize {
        let body = span.starting_at(span.start + 1);
        let landing = |target: u16| self.flow.landing(self.flow.index_of(target), body);
        let default = cases
            .iter()
            .find(|it| it.0 == "default")
            .and_then(|it| landing(it.1));
        let mut arms: BTreeMap<usize, Vec<&str>> = BTreeMap::new();
        for (label, target) in cases {
            let start = landing(*target).filter(|&it| label == "default" || Some(it) != default);
            if let Some(start) = start {
                arms.entry(start).or_default().push(label);
            }
        }
        let last = arms.keys().next_back().copied().unwrap_or(span.end);
        let meeting = self.flow.meeting(body.start..last, span.starting_at(last));
        let end = meeting.or(default.filter(|&it| it == last));
        let end = end.unwrap_or_else(|| self.flow.reach(span.starting_at(last)));

        let opener = self.add(format!("switch ({selector}) {{"), Some(span.start));
        let exit = self.flow.arriving_at(end, span);
        self.exits.push(Exits { next: None, exit });
        let ends = arms.keys().skip(1).copied().chain([end]);
        for ((&start, labels), arm_end) in arms.iter().zip(ends) {
            if start < end || labels[..] != ["default"] {
                let label = self.add(format!("{}:", labels.join(": ")), None);
                self.rows[label].parent = Some(opener);
                let mut arm = self.flow.part(start..arm_end, arm_end, span);
                // A `break` is shown even where falling through would do the same.
                arm.follow = if arm_end < end { arm_end } else { arm.follow };
                self.block(label, arm);
            }
        }
        self.exits.pop();
        self.add_part(opener, "}".into(), None);
        end
    }

    /// Takes the handlers of the outermost `try` that starts the span.
    fn take_handlers(&mut self, span: Span) -> Option<Vec<Handler>> {
        let waiting = self.tries.get_mut(&span.start)?;
        let outermost = waiting.iter().rfind(|it| it.start < span.end)?.clone();
        let is_sibling = |it: &mut Handler| {
            let end = it.ends.iter().max();
            let is_catch = !it.classes.is_empty();
            it.start == outermost.start
                || (it.start < outermost.start
                    && is_catch
                    && end.is_some_and(|end| outermost.ends.contains(end)))
        };
        Some(waiting.extract_if(.., is_sibling).collect())
    }

    fn a_try(&mut self, span: Span) -> Option<usize> {
        let handlers = self.take_handlers(span)?;
        let (first, last) = (handlers.first()?, handlers.last()?);
        let rest = span.starting_at(last.start);
        let meeting = self.flow.meeting(span.start..last.start, rest);
        let end = meeting.unwrap_or_else(|| self.flow.reach(rest));
        let body = self.flow.part(span.start..first.start, end, span);

        let before = span
            .start
            .checked_sub(1)
            .filter(|&it| self.rows.last().unwrap().statement == Some(it));
        if let Some(Kind::Lock(_)) = before.and_then(|it| self.kind(it))
            && first.classes.is_empty()
        {
            let opener = self.rows.len() - 1;
            self.rows[opener].text.push_str(" {");
            self.block(opener, body);
            self.add_part(opener, "}".into(), None);
            return Some(self.flow.reach(rest));
        }
        let opener = self.add("try {".into(), None);
        self.block(opener, body);
        let ends = handlers.iter().skip(1).map(|it| it.start).chain([end]);
        for (handler, arm_end) in handlers.iter().zip(ends) {
            let text = format!("}} {} {{", self.handler_text(handler.start));
            let arm = self.add_part(opener, text, Some(handler.start));
            self.block(arm, self.flow.part(handler.start + 1..arm_end, end, span));
        }
        let closer = self.add_part(opener, "}".into(), None);
        if let Some(Kind::EndOfFinally) = self.kind(end - 1) {
            self.show_in(closer, end - 1);
        }
        Some(end)
    }

    /// A handler that an optimizer has moved away from its `try`.
    fn a_stray_handler(&mut self, span: Span) -> usize {
        let end = self.flow.reach(span);
        let opener = self.add(
            format!("{} {{", self.handler_text(span.start)),
            Some(span.start),
        );
        self.block(opener, self.flow.part(span.start + 1..end, end, span));
        self.add_part(opener, "}".into(), None);
        end
    }

    fn handler_text(&self, start: usize) -> String {
        let classes = self
            .flow
            .handlers
            .get(&start)
            .map(|it| it.classes.join(" | "));
        match (self.kind(start), classes.as_deref()) {
            (Some(Kind::Catch(_, name)), None) => format!("catch ({name})"),
            (Some(Kind::Catch(_, name)), Some(classes)) if !classes.is_empty() => {
                format!("catch ({classes} {name})")
            }
            _ => "finally".to_owned(),
        }
    }
}

pub fn assignment_text(assignment: &Assignment) -> String {
    let Assignment {
        variable, value, ..
    } = assignment;
    if assignment.declares {
        format!(
            "{} {} = {value}",
            written_type(&variable.descriptor),
            variable.name
        )
    } else {
        format!("{} = {value}", variable.name)
    }
}
