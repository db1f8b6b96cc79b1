//! A method's CFG as text, and as DOT for Graphviz.

use std::fmt::{self, Display, Formatter};

use super::escape::{Printable, Xml};
use crate::dataflow::classic::{ListedBlock, ListedEdge, Listing, Target};

/// Where a drawn state is wrapped, and a drawn instruction or edge label is cut.
const COLUMNS: usize = 56;
const THROWN: &str = r##"style=dashed, color="#b3543e", fontcolor="#b3543e""##;

impl Display for Target {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Block(block) => block.fmt(f),
            Self::Exit => f.write_str("exit"),
            Self::ExceptionalExit => f.write_str("exceptional exit"),
        }
    }
}

/// The text form.
impl Display for Listing {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", Printable(&self.title))?;
        for block in &self.blocks {
            writeln!(f, "{}:", block.id)?;
            if let Some([start, _]) = &block.states {
                writeln!(f, "     in  {}", Printable(start))?;
            }
            for inst in &block.insts {
                let (offset, text) = (inst.offset, Printable(&inst.text).to_string());
                match inst.line {
                    Some(line) => writeln!(f, "{offset:7}  {text:44} line {line}")?,
                    None => writeln!(f, "{offset:7}  {text}")?,
                }
            }
            if let Some([_, end]) = &block.states {
                writeln!(f, "    out  {}", Printable(end))?;
            }
            for edge in &block.edges {
                let arrow = if edge.is_exceptional { "~>" } else { "->" };
                match &*edge.label {
                    "" => writeln!(f, "     {arrow}  {}", edge.to)?,
                    label => writeln!(f, "     {arrow}  {} ({})", edge.to, Printable(label))?,
                }
            }
        }
        Ok(())
    }
}

impl Listing {
    /// The graph in Graphviz's DOT language.
    pub fn dot(&self) -> impl Display {
        fmt::from_fn(move |f| {
            writeln!(f, "digraph cfg {{")?;
            writeln!(
                f,
                "  graph [label=<{}>, labelloc=t, fontname=Helvetica, ranksep=0.35];",
                Xml(&self.title)
            )?;
            writeln!(f, "  node [shape=plain, fontname=Courier, fontsize=11];")?;
            writeln!(f, "  edge [fontname=Helvetica, fontsize=10];")?;
            let terminal = "shape=oval, fontname=Helvetica, height=0.3";
            writeln!(f, "  entry [{terminal}];\n  entry -> b0;")?;
            for block in &self.blocks {
                draw_block(block, f)?;
                for edge in &block.edges {
                    draw_edge(block, edge, f)?;
                }
            }
            writeln!(f, "  {{\n    rank=sink;")?;
            writeln!(f, "    \"{}\" [{terminal}];", Target::Exit)?;
            let thrown_exit = Target::ExceptionalExit;
            writeln!(f, "    \"{thrown_exit}\" [{terminal}, {THROWN}];")?;
            writeln!(f, "  }}\n}}")
        })
    }
}

fn draw_block(block: &ListedBlock, f: &mut Formatter<'_>) -> fmt::Result {
    let mut title = block.id.to_string();
    if let Some(line) = block.insts.iter().find_map(|inst| inst.line) {
        title += &format!(", line {line}");
    }
    let code = block.insts.iter().map(|inst| cut(&inst.text)).collect();
    let mut rows = vec![("#e4e4e4", vec![title]), ("white", code)];
    if let Some([start, end]) = &block.states {
        rows.insert(1, ("#e3effa", wrap(start)));
        rows.push(("#e3effa", wrap(end)));
    }
    let table = r#"<table border="0" cellborder="1" cellspacing="0" cellpadding="4">"#;
    writeln!(f, "  {} [label=<{table}", block.id)?;
    for (colour, lines) in rows.iter().filter(|(_, lines)| !lines.is_empty()) {
        write!(f, r#"    <tr><td align="left" bgcolor="{colour}">"#)?;
        for line in lines {
            write!(f, r#"{}<br align="left"/>"#, Xml(line))?;
        }
        writeln!(f, "</td></tr>")?;
    }
    writeln!(f, "  </table>>];")
}

fn draw_edge(from: &ListedBlock, edge: &ListedEdge, f: &mut Formatter<'_>) -> fmt::Result {
    let style = match edge.to {
        // Most blocks have one, so these must not pull the layout about or catch the eye.
        Target::ExceptionalExit => r##"style=dashed, color="#d9b0a6", weight=0"##,
        _ if edge.is_exceptional => THROWN,
        _ => "weight=4",
    };
    write!(f, "  {} -> \"{}\" [{style}", from.id, edge.to)?;
    if !edge.label.is_empty() {
        write!(f, ", label=< {} >", Xml(&cut(&edge.label)))?;
    }
    writeln!(f, "];")
}

fn cut(text: &str) -> String {
    match text.char_indices().nth(COLUMNS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Breaks a state's text between its facts.
fn wrap(state: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for fact in state.split_inclusive(", ") {
        match lines.last_mut() {
            Some(line) if line.len() + fact.len() <= COLUMNS => line.push_str(fact),
            Some(_) => lines.push(format!(" {fact}")),
            None => lines.push(fact.to_owned()),
        }
    }
    lines
}
