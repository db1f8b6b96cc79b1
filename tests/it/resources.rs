//! Resource ownership beyond the shared cases: shapes from real libraries, notes, traces and stubs.

use crate::support::cases::Suite;
use crate::support::*;

const ON_THROW: &str = r#"
import java.io.*;

class Copies {
    void writes(File file) throws IOException {
        OutputStream out = new FileOutputStream(file);
        out.write(1);
        out.close();
    }

    void catchesWhatIsThrown(File file) throws IOException {
        OutputStream out = new FileOutputStream(file);
        try {
            out.write(1);
        } catch (IOException ignored) {
        }
        try {
            out.flush();
        } catch (Exception ignored) {
        }
        out.close();
    }

    static int drain(InputStream in) throws IOException {
        int first = in.read();
        in.close();
        return first;
    }

    int one(File file) throws IOException {
        return drain(new FileInputStream(file));
    }

    int other(String name) throws IOException {
        return drain(new FileInputStream(name));
    }
}
"#;

const ACROSS_METHODS: &str = r#"
import java.io.*;

class Reads {
    static InputStream open(File file) throws IOException {
        return new FileInputStream(file);
    }

    static int peek(InputStream in) throws IOException {
        return in.read();
    }

    int never(File file) throws IOException {
        return peek(open(file));
    }

    int sometimes(File file, boolean early) throws IOException {
        InputStream in = open(file);
        if (early) {
            return 0;
        }
        in.close();
        return 1;
    }

    int unknown(File file) throws IOException {
        return Sink.drain(new FileInputStream(file));
    }

    int late(File file, boolean again) throws IOException {
        InputStream in = open(file);
        int first = again ? in.available() : 0;
        in.close();
        return again ? in.read() : first;
    }
}
"#;

const SINK: &str = "class Sink { static native int drain(java.io.InputStream in); }";

fn classes() -> std::path::PathBuf {
    Javac::jdk17().sources(&[
        ("Copies.java", ON_THROW),
        ("Reads.java", ACROSS_METHODS),
        ("Sink.java", SINK),
    ])
}

#[test]
fn shapes_from_real_libraries() {
    let suite = Suite::compile("resource-shapes", Javac::jdk17());
    suite.score().assert_perfect();
}

/// The findings in `Copies`, as `method rule`.
fn copies(option: &str) -> Vec<String> {
    let report = check(&[&classes().join("Copies.class"), &option]);
    let findings = report.findings.iter();
    findings
        .map(|it| format!("{} {}", it.method, it.rule))
        .collect()
}

#[test]
fn a_rare_failure_is_a_note_or_a_leak_of_low_confidence() {
    let by_default = ["one resource-leak", "other resource-leak"];
    assert_eq!(copies("--select=resource"), by_default);
    let with_notes = copies("--select=resource,resource-leak-on-throw");
    assert_eq!(with_notes[0], "writes resource-leak-on-throw");
    assert_eq!(with_notes[1..], by_default);
    let with_doubts = copies("--confidence=low");
    assert_eq!(with_doubts[0], "writes resource-leak");
    assert_eq!(with_doubts[1..], by_default);
}

#[test]
fn a_helper_that_closes_only_on_success_is_the_one_cause() {
    let output = run(&[&"check", &classes().join("Copies.class"), &"--format=json"]);
    let report: serde_json::Value = serde_json::from_str(&output.stdout).unwrap();
    let [one, other] = &report["findings"].as_array().unwrap()[..] else {
        panic!("{report}");
    };
    assert!(one["cause"].is_string() && one["cause"] == other["cause"]);
    let steps = one["trace"].as_array().unwrap().iter();
    let steps = steps.map(|it| format!("{}: {}", it["line"], it["message"].as_str().unwrap()));
    assert_eq!(
        steps.collect::<Vec<_>>(),
        [
            "31: the new `FileInputStream` is acquired here",
            "31: `drain()` can throw `IOException`",
            "25: it fails here, and leaves the resource open",
            "31: the exception leaves the method with it still open",
        ]
    );
}

#[test]
fn wrapping_an_output_stream_fails_as_rarely_as_a_write() {
    let source = r#"
import java.io.*;

public class Frames {
    static class Out extends FilterOutputStream {
        Out(OutputStream out) throws IOException {
            super(out);
            if (Boolean.getBoolean("full")) throw new IOException();
        }
    }

    static class In extends FilterInputStream {
        In(InputStream in) throws IOException { super(in); if (in.read() != 1) throw new EOFException(); }
    }

    public static OutputStream write(File file) throws IOException {
        return new Out(new FileOutputStream(file));
    }

    public static InputStream read(File file) {
        try {
            return new In(new FileInputStream(file));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
"#;
    let classes = Javac::jdk17().sources(&[("Frames.java", source)]);
    let methods =
        |findings: &[Finding]| Vec::from_iter(findings.iter().map(|it| it.method.clone()));
    let likely = check(&[&classes]).findings;
    assert_eq!(methods(&likely), ["read"]);
    let mut steps = likely[0].trace.iter().map(|it| &it.message);
    assert!(
        steps.any(|it| it.ends_with("can throw `IOException`")),
        "{likely:#?}"
    );
    let all = check(&[&classes, &"--confidence=low"]).findings;
    assert_eq!(methods(&all), ["write", "read"]);
}

#[test]
fn unknown_code_lowers_the_rank() {
    let report = check(&[&classes(), &"--confidence=low"]);
    let finding = report.findings.iter().find(|it| it.method == "unknown");
    assert_eq!(finding.unwrap().confidence, "low");
}

#[test]
fn a_builder_among_the_inputs_raises_no_alarm_for_a_borrowed_stream() {
    let cases = project("tests/cases/leaks");
    let read = |name: &str| std::fs::read_to_string(cases.join(name)).unwrap();
    let classes = Javac::jdk17().sources(&[
        ("Plumber.java", &read("library/Plumber.java")),
        (
            "BuilderAroundBorrowed.java",
            &read("BuilderAroundBorrowed.java"),
        ),
    ]);
    let report = check(&[&classes, &"--select=resource"]);
    assert!(report.findings.is_empty(), "{:?}", report.summary());
}

#[test]
fn a_stub_declares_a_duty_of_its_own() {
    let source = "interface Ticket { void giveBack(); }
        interface Counter { Ticket draw(); }
        class Visitor {
            void forgets(Counter counter) { counter.draw(); }
            void returns(Counter counter) { counter.draw().giveBack(); }
        }";
    let classes = Javac::jdk17().sources(&[("Visitor.java", source)]);
    let stub = r#"@ReleasedBy("giveBack") interface Ticket {}
        interface Counter { @Owning Ticket draw(); }"#;
    let directory = scratch();
    let stub = write(directory.path(), "tickets.astub", stub);
    let report = check(&[&classes, &"--stubs", &stub]);
    assert_eq!(report.summary(), ["Visitor.forgets resource-leak"]);
}

#[test]
fn a_trace_names_the_factory_the_borrower_and_the_branch() {
    let report = check(&[&classes()]);
    let trace = |method: &str| -> Vec<String> {
        let finding = report.findings.iter().find(|it| it.method == method);
        let steps = finding.unwrap().trace.iter();
        steps
            .map(|it| format!("{}: {}", it.line.unwrap(), it.message))
            .collect()
    };
    assert_eq!(
        trace("never"),
        [
            "6: a resource is opened here, and handed to the caller",
            "14: the `InputStream` from `open()` is acquired here",
            "14: `peek()` leaves it open",
            "14: the method returns with it still open",
        ]
    );
    assert_eq!(trace("sometimes")[2], "19: when `early` is true");
}

#[test]
fn a_stub_says_who_closes_even_without_its_class() {
    let directory = scratch();
    let stub = "import javax.annotation.WillNotClose;
        class Sink { static int drain(@WillNotClose InputStream in); }";
    let stub = write(directory.path(), "sink.astub", stub);
    let leak = "Reads.unknown resource-leak".to_owned();
    for input in [classes(), classes().join("Reads.class")] {
        assert!(!check(&[&input]).summary().contains(&leak));
        assert!(
            check(&[&input, &"--stubs", &stub])
                .summary()
                .contains(&leak)
        );
    }
}

#[test]
fn cfg_shows_where_a_resource_is_open_and_closed() {
    let listing = run(&[
        &"cfg",
        &classes(),
        &"--method",
        &"Reads#late",
        &"--analysis",
        &"resources",
    ]);
    assert!(listing.stdout.contains(" open in in}"), "{listing:?}");
    assert!(listing.stdout.contains("{in closed}"), "{listing:?}");
}
