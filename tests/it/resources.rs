//! Resource ownership beyond the shared cases: shapes from real libraries, notes, traces and stubs.

use crate::support::cases::Suite;
use crate::support::*;

const ON_THROW: &str = r#"
import java.io.*;
import java.nio.channels.FileChannel;

class Copies {
    void secondOpenThrows(File from, File to) throws IOException {
        FileChannel in = new FileInputStream(from).getChannel();
        FileChannel out = new FileOutputStream(to).getChannel();
        try {
            in.transferTo(0, in.size(), out);
        } finally {
            try (in; out) {}
        }
    }

    Object wrapperThrows(File file) throws Exception {
        try (ObjectInputStream in = new ObjectInputStream(new FileInputStream(file))) {
            return in.readObject();
        }
    }

    int handlerForgets(File file) {
        try {
            InputStream in = new FileInputStream(file);
            int first = in.read();
            in.close();
            return first;
        } catch (IOException e) {
            return -1;
        }
    }

    String managed(File file) throws IOException {
        try (BufferedReader in = new BufferedReader(new FileReader(file))) {
            return in.readLine();
        }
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
        int first = again ? in.read() : 0;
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

#[test]
fn leaks_on_exceptional_paths_are_notes() {
    let report = check(&[&classes(), &"--select", &"resource-leak-on-throw"]);
    let of_copies = report.findings.iter().filter(|it| it.class == "Copies");
    let mut found: Vec<_> = of_copies.map(|it| (it.line, &*it.severity)).collect();
    found.sort();
    assert_eq!(found, [7, 17, 24].map(|line| (Some(line), "note")));
    let by_default = check(&[&classes()]);
    assert!(by_default.findings.iter().all(|it| it.class != "Copies"));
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
