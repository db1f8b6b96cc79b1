//! Lays out loops, and finds the `for` statements among them.

use super::code::mentions;
use super::flow::Span;
use super::layout::{Exits, Layout, assignment_text};
use super::statement::{Assignment, Kind};
use crate::ir::written_type;

impl<'a> Layout<'a> {
    /// The loop from the span's start to `back_jump`. Gives its end.
    pub fn a_loop(&mut self, span: Span, back_jump: usize) -> usize {
        let head = span.start;
        self.loops.remove(&head);
        if let Some(Kind::If(test)) = self.kind(back_jump) {
            let opener = self.add("do {".into(), None);
            let body = self.flow.part(head..back_jump, back_jump, span);
            self.loop_body(opener, body, self.flow.arriving_at(back_jump + 1, span));
            let text = format!("}} while ({});", test.condition.holds);
            self.add_part(opener, text, Some(back_jump));
            return back_jump + 1;
        }
        let after = span.starting_at(back_jump + 1);
        if let Some(Kind::If(test)) = self.kind(head)
            && let Some(end) = self.flow.landing(self.flow.index_of(test.target), after)
            && !self.flow.falls_through(end - 1)
        {
            let body_end = if end == after.start { back_jump } else { end };
            let body = self.flow.part(head + 1..body_end, head, span);
            let exit = self.flow.arriving_at(end, span);
            self.a_tested_loop(head, &test.condition.fails.text, body, exit);
            return end;
        }
        let opener = self.add("while (true) {".into(), None);
        let body = self.flow.part(head..after.start, head, span);
        self.loop_body(opener, body, self.flow.arriving_at(after.start, span));
        self.add_part(opener, "}".into(), None);
        after.start
    }

    /// ecj and old versions of javac start with a jump to the test, which comes after the body.
    pub fn a_loop_tested_last(&mut self, span: Span, entry: usize) -> Option<usize> {
        let first = span.start + 1;
        let last = *self.loops.get(&first)?;
        let Kind::If(test) = self.kind(last)? else {
            return None;
        };
        if last >= span.end || !(first..=last).contains(&entry) {
            return None;
        }
        self.loops.remove(&first);
        let body = self.flow.part(first..entry, entry, span);
        let exit = self.flow.arriving_at(last + 1, span);
        if entry == last {
            self.a_tested_loop(last, &test.condition.holds.text, body, exit);
            return Some(last + 1);
        }
        let opener = self.add("while (true) {".into(), None);
        self.loop_body(opener, self.flow.part(entry..last, last, span), exit);
        let row = self.add(format!("if ({}) break;", test.condition.fails), Some(last));
        self.rows[row].parent = Some(opener);
        self.rows[row].depth += 1;
        self.loop_body(opener, body, exit);
        self.add_part(opener, "}".into(), None);
        Some(last + 1)
    }

    fn loop_body(&mut self, opener: usize, body: Span, exit: usize) {
        let next = Some(body.follow);
        self.exits.push(Exits { next, exit });
        self.block(opener, body);
        self.exits.pop();
    }

    fn a_tested_loop(&mut self, test: usize, condition: &str, mut body: Span, exit: usize) {
        let opener = self.add(format!("while ({condition}) {{"), Some(test));
        let step = self.step(test, condition, body);
        if step.is_some() {
            body.end -= 1;
            body.follow = body.end;
        }
        self.loop_body(opener, body, exit);
        self.add_part(opener, "}".into(), None);
        let Some((counter, step)) = step else {
            self.find_iteration(opener, condition);
            return;
        };
        self.show_in(opener, body.end);
        let start = self
            .assignment_at(opener - 1)
            .filter(|it| it.variable.name == counter);
        let first = start.map(assignment_text).unwrap_or_default();
        self.rows[opener].text = format!("for ({first}; {condition}; {step}) {{");
        if start.is_some() {
            self.rows[opener - 1].absorbed_by = Some(opener);
            self.find_array_iteration(opener, counter, condition);
        }
    }

    /// The variable that every round ends by counting, and the text of that.
    fn step(&self, test: usize, condition: &str, body: Span) -> Option<(&'a str, &'a str)> {
        let last = body.end.checked_sub(1).filter(|&it| it >= body.start)?;
        let Kind::Increment(counter, text) = self.kind(last)? else {
            return None;
        };
        let is_skipped = (body.start..last).any(|it| self.flow.targets(it).contains(&test));
        (mentions(condition, counter) && !is_skipped).then_some((counter, text))
    }

    fn assignment_at(&self, row: usize) -> Option<&'a Assignment> {
        match self.kind(self.rows.get(row)?.statement?)? {
            Kind::Assign(assignment) => Some(assignment),
            _ => None,
        }
    }

    /// Whether the compiler made the variable, and the body uses it in its first row alone.
    fn is_only_for_loop(&self, assignment: &Assignment, opener: usize) -> bool {
        let (variable, body) = (&assignment.variable, &self.rows[opener + 2..]);
        // Old versions of javac list theirs in the tables: `i$`, `arr$`.
        let is_made = !variable.is_written || variable.name.ends_with('$');
        is_made && !body.iter().any(|row| mentions(&row.text, &variable.name))
    }

    fn find_iteration(&mut self, opener: usize, condition: &str) -> Option<()> {
        let iterator = self.assignment_at(opener - 1)?;
        let (name, element) = (&iterator.variable.name, self.assignment_at(opener + 1)?);
        let collection = iterator.value.strip_suffix(".iterator()")?;
        let is_iteration = condition == format!("{name}.hasNext()")
            && element.value.ends_with(&format!("{name}.next()"))
            && self.is_only_for_loop(iterator, opener);
        is_iteration.then(|| self.make_for_each(opener, opener - 1, element, collection))
    }

    fn find_array_iteration(
        &mut self,
        opener: usize,
        counter: &str,
        condition: &str,
    ) -> Option<()> {
        let first = opener.checked_sub(3)?;
        let (array, length) = (self.assignment_at(first)?, self.assignment_at(first + 1)?);
        let (index, element) = (
            self.assignment_at(first + 2)?,
            self.assignment_at(opener + 1)?,
        );
        let name = &array.variable.name;
        let is_iteration = length.value == format!("{name}.length")
            && index.value == "0"
            && condition == format!("{counter} < {}", length.variable.name)
            && element.value == format!("{name}[{counter}]")
            && [array, length, index]
                .iter()
                .all(|it| self.is_only_for_loop(it, opener));
        is_iteration.then(|| self.make_for_each(opener, first, element, &array.value))
    }

    fn make_for_each(&mut self, opener: usize, first: usize, element: &Assignment, source: &str) {
        let (class, name) = (
            written_type(&element.variable.descriptor),
            &element.variable.name,
        );
        self.rows[opener].text = format!("for ({class} {name} : {source}) {{");
        for row in (first..opener).chain([opener + 1]) {
            self.rows[row].absorbed_by = Some(opener);
        }
    }
}
