//! The manual of rules: it is current, and its examples do what it says.

use std::fs;
use std::path::PathBuf;

use super::Workspace;
use crate::support::java::{annotations, join_paths};
use crate::support::{Finding, Javac, Jdk, Run, cached, files, maven, project, scratch, write};

const IMPORTS: &str = "import java.io.*; import java.util.*; import org.jspecify.annotations.*; import jarvet.qual.*;";

fn manual() -> String {
    Workspace::empty().run("explain --all").stdout
}

#[test]
fn the_page_in_docs_is_current() {
    let page = fs::read_to_string(project("docs/rules.md")).unwrap();
    assert!(
        page == manual(),
        "run `jarvet explain --all > docs/rules.md`"
    );
}

#[test]
fn explain_prints_a_rule_lists_a_family_and_corrects_a_name() {
    let workspace = Workspace::empty();
    let text = workspace.run("explain resource-leak").stdout;
    assert!(
        text.starts_with("resource-leak\n\nAn owned resource"),
        "{text}"
    );
    assert!(text.contains("\nMended\n\n    class Header {"), "{text}");
    assert_eq!(workspace.run("explain resource").stdout.lines().count(), 3);
    workspace.assert_refused("explain resource-leek", "did you mean `resource-leak`?");
}

/// The language and text of each fenced block.
fn fenced(markdown: &str) -> impl Iterator<Item = (&str, &str)> {
    let blocks = markdown.split("```").skip(1).step_by(2);
    blocks.filter_map(|it| it.split_once('\n'))
}

/// One fenced block of an example, moved into the package of its rule.
struct Block {
    package: String,
    is_java: bool,
    code: String,
}

impl Block {
    fn all_in(text: &str, rule: &str) -> Vec<Block> {
        fenced(text)
            .filter(|(language, _)| ["java", "jasmin"].contains(language))
            .map(|(language, code)| Block {
                package: rule.replace('-', "_"),
                is_java: language == "java",
                code: code.to_owned(),
            })
            .collect()
    }

    /// The line that the example says is reported.
    fn marked_line(&self) -> Option<u32> {
        let mut lines = (1..).zip(self.code.lines());
        lines
            .find(|(_, line)| line.ends_with(" reported"))
            .map(|it| it.0)
    }

    fn java_file(&self) -> (String, String) {
        let public = self
            .code
            .lines()
            .find_map(|it| it.strip_prefix("public class "));
        let name = public
            .and_then(|it| it.split(' ').next())
            .unwrap_or("Example");
        let Block { package, code, .. } = self;
        (
            format!("{package}/{name}.java"),
            format!("package {package}; {IMPORTS} {code}"),
        )
    }
}

/// Compiles the blocks that are Java in one javac run.
fn compile<'a>(blocks: impl Iterator<Item = &'a Block>) -> PathBuf {
    let sources: Vec<_> = blocks
        .filter(|it| it.is_java)
        .map(Block::java_file)
        .collect();
    Javac::jdk17().classpath(&annotations()).sources(&sources)
}

/// Assembles the other blocks, numbering their lines. Their classes are in the unnamed package.
fn assemble<'a>(blocks: impl Iterator<Item = &'a Block>) -> PathBuf {
    let sources: Vec<_> = blocks.filter(|it| !it.is_java).map(|it| &it.code).collect();
    cached(&sources, |classes| {
        let directory = scratch();
        let mut jasmin = Jdk::V17.tool("java");
        jasmin.arg("-cp").arg(join_paths(&maven::set("jasmin")));
        jasmin.args(["jasmin.Main", "-g", "-d"]).arg(classes);
        for (index, code) in sources.iter().enumerate() {
            jasmin.arg(write(directory.path(), &format!("{index}.j"), code));
        }
        // Its exit status does not tell of syntax errors.
        let run = Run::of(&mut jasmin);
        assert_eq!(files(classes).len(), sources.len(), "{run:?}");
    })
}

struct Example {
    rule: String,
    /// A second Java block is a later release, whose classes replace those of the first.
    failing: Vec<Block>,
    mended: Vec<Block>,
    configuration: String,
}

impl Example {
    fn all() -> Vec<Example> {
        let parse = |section: &str| {
            let (rule, text) = section.split_once('\n').unwrap();
            let (failing, mended) = text.split_once("### Mended").unwrap();
            Example {
                rule: rule.to_owned(),
                failing: Block::all_in(failing, rule),
                mended: Block::all_in(mended, rule),
                configuration: fenced(failing)
                    .filter_map(|(language, text)| (language == "toml").then_some(text))
                    .collect(),
            }
        };
        manual().split("\n## ").skip(1).map(parse).collect()
    }

    /// The findings in this example's classes under `folder`, by the default rules and its own.
    fn findings(&self, workspace: &Workspace, folder: &str) -> Vec<Finding> {
        let Example { rule, failing, .. } = self;
        workspace.write("jarvet.toml", &self.configuration);
        let package = &failing[0].package;
        let command = if rule.starts_with("api-") {
            format!("diff first/{package} {folder}/{package}")
        } else if failing[0].is_java || folder == "mended" {
            format!("check {folder}/{package}")
        } else {
            let class = failing[0]
                .code
                .lines()
                .find_map(|it| it.strip_prefix(".class "));
            format!("check assembled --include {}", class.unwrap())
        };
        let run = workspace.run(&format!(
            "{command} -cp lib --select default,{rule} --format json"
        ));
        assert!(run.status < 2, "{rule}: {run:?}");
        run.report().findings
    }
}

#[test]
fn each_failing_example_is_reported_on_its_line_and_each_mended_one_is_clean() {
    let examples = Example::all();
    let first = compile(examples.iter().map(|it| &it.failing[0]));
    let later = compile(examples.iter().filter_map(|it| it.failing.get(1)));
    let workspace = Workspace::empty();
    for (folder, classes) in [
        ("lib", &annotations()),
        ("first", &first),
        ("failing", &first),
        ("failing", &later),
        (
            "mended",
            &compile(examples.iter().flat_map(|it| &it.mended)),
        ),
        (
            "assembled",
            &assemble(examples.iter().flat_map(|it| &it.failing)),
        ),
    ] {
        for (name, bytes) in files(classes) {
            workspace.write(&format!("{folder}/{name}"), bytes);
        }
    }

    let mut faults = Vec::new();
    for example in &examples {
        let marked = example.failing.iter().find_map(Block::marked_line);
        let expected = vec![(example.rule.clone(), marked)];
        for (folder, expected) in [("failing", expected), ("mended", Vec::new())] {
            let findings = example.findings(&workspace, folder).into_iter();
            let found: Vec<_> = findings.map(|it| (it.rule, it.line)).collect();
            if found != expected {
                faults.push(format!(
                    "{} {folder}: {found:?}, not {expected:?}",
                    example.rule
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
