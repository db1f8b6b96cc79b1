//! The null rules' modes, traces and limits. What they find is in `tests/cases`.

use std::path::PathBuf;

use crate::support::cases::Suite;
use crate::support::class::{Class, Code};
use crate::support::java::annotations;
use crate::support::{Javac, Jdk, Report, check, scratch, write};

const MODES: &str = r#"
import org.jspecify.annotations.*;

public class Modes {
    public int unknown(String text) { return text.length(); }

    public int tested(String text) { return text == null ? 0 : text.length(); }

    public int flagged(String text) {
        boolean present = text != null;
        return present ? text.length() : 0;
    }

    public int asserted(boolean named) {
        String name = named ? "name" : null;
        assert name != null;
        return name.length();
    }

    public int redundant() {
        String fresh = new String();
        return fresh == null ? 0 : 1;
    }

    public int assertedThenTested(String text) {
        assert text != null;
        return text == null ? 0 : 1;
    }

    @NullMarked
    public static class Shared {
        private @Nullable String name;

        public int checked() { return name == null ? 0 : name.length(); }

        public int copied() {
            String copy = name;
            return copy == null ? 0 : copy.length();
        }

        public int acrossCall(Runnable listener) {
            if (name == null) return 0;
            listener.run();
            return name.length();
        }

        public int entry(java.util.Map<String, String> names) { return names.get("key").length(); }

        public void set(@Nullable String name) { this.name = name; }
    }
}
"#;

fn in_mode(options: &[&str]) -> Vec<String> {
    let classes = Javac::jdk17()
        .classpath(&annotations())
        .sources(&[("Modes.java", MODES)]);
    let mut arguments: Vec<&dyn AsRef<std::ffi::OsStr>> = vec![&classes];
    arguments.extend(
        options
            .iter()
            .map(|option| option as &dyn AsRef<std::ffi::OsStr>),
    );
    let mut methods: Vec<_> = check(&arguments)
        .findings
        .into_iter()
        .map(|finding| finding.method)
        .collect();
    methods.sort();
    methods
}

#[test]
fn by_default_only_evidence_counts() {
    assert_eq!(in_mode(&[]), [""; 0]);
}

#[test]
fn strict_reports_whatever_is_not_proven() {
    assert_eq!(
        in_mode(&["--strict", "--select", "null-dereference"]),
        ["acrossCall", "asserted", "entry", "unknown"]
    );
}

#[test]
fn concurrent_trusts_no_second_read_of_a_field() {
    assert_eq!(in_mode(&["--concurrent"]), ["acrossCall", "checked"]);
}

#[test]
fn concurrent_keeps_what_is_found_without_it() {
    let cases = Suite::compile("null-local", Javac::jdk17()).classes_with_proofs;
    let concurrent = check(&[&cases, &"--concurrent"]).summary();
    let mut lost = check(&[&cases]).summary();
    lost.retain(|finding| !concurrent.contains(finding));
    assert_eq!(lost, [""; 0]);
}

#[test]
fn a_disabled_assertion_proves_nothing() {
    assert_eq!(in_mode(&["--assertions", "disabled"]), ["asserted"]);
}

#[test]
fn a_test_after_an_assertion_is_redundant_only_if_assertions_run() {
    let notes = ["--select", "null-redundant-check"];
    assert_eq!(in_mode(&notes), ["redundant"]);
    assert_eq!(
        in_mode(&[&notes[..], &["--assertions", "enabled"]].concat()),
        ["assertedThenTested", "redundant"]
    );
}

const LIBRARY: &str = r#"public class Names {
    public static String find(String key) {
        if (key.isEmpty())
            return null;
        return key;
    }
    public static int width(String text) {
        return text.length();
    }
}"#;

const CLIENT: &str = r#"public class Client {
    public int run(String key) {
        String name = Names.find(key);
        return Names.width(name);
    }
    public int never() {
        String name = null;
        return name.length();
    }
}"#;

fn client_and_library() -> (PathBuf, PathBuf) {
    let library = Javac::jdk17().sources(&[("Names.java", LIBRARY)]);
    (
        Javac::jdk17()
            .classpath(&library)
            .sources(&[("Client.java", CLIENT)]),
        library,
    )
}

#[test]
fn a_trace_runs_from_the_source_through_the_classpath_to_the_failure() {
    let (client, library) = client_and_library();
    let report = check(&[&client, &"--classpath", &library]);
    let [possible, certain] = &report.findings[..] else {
        panic!("{:?}", report.summary())
    };

    assert_eq!(
        (&*possible.rule, &*possible.severity, possible.line),
        ("null-argument", "warning", Some(4))
    );
    let steps: Vec<_> = possible
        .trace
        .iter()
        .map(|step| (&*step.method, step.line, &*step.message))
        .collect();
    assert_eq!(
        steps,
        [
            ("find", Some(3), "when `key.isEmpty()` is true"),
            ("find", Some(4), "null is returned here"),
            (
                "width",
                Some(8),
                "`text` is null when `length()` is called on it"
            ),
        ]
    );
    assert_eq!(
        (&*certain.severity, &*certain.message),
        ("error", "`name` is null when `length()` is called on it")
    );
}

#[test]
fn an_earlier_call_on_the_object_refutes_a_null_at_every_confidence() {
    let source = r#"
public final class Form {
    private final java.util.Map<String, Object> values = new java.util.HashMap<>();

    public void setTitle(String title) { values.put("title", title); }
    public void setNote(String note) { values.put("note", note); }
    public void dropTitle() { values.remove("title"); }

    public String title() {
        Object value = values.get("title");
        return value instanceof String ? (String) value : null;
    }

    private static void insist(Form form) {
        if (form.title() == null) throw new IllegalStateException();
    }

    private static void glance(Form form) {
        if (form.title() == null) System.out.println("untitled");
    }

    public static int set(Form form) { form.setTitle("a"); return form.title().length(); }
    public static int guarded(Form form) { insist(form); return form.title().length(); }
    public static int setOther(Form form) { form.setNote("a"); return form.title().length(); }
    public static int unguarded(Form form) { glance(form); return form.title().length(); }

    public static int dropped(Form form) {
        form.setTitle("a");
        form.dropTitle();
        return form.title().length();
    }
}
"#;
    let classes = Javac::jdk17().sources(&[("Form.java", source)]);
    let findings = check(&[&classes, &"--confidence=low"]).findings;
    let methods: Vec<_> = findings.iter().map(|it| it.method.as_str()).collect();
    assert_eq!(methods, ["setOther", "unguarded", "dropped"]);
}

#[test]
fn a_use_in_another_branch_does_not_make_a_test_late() {
    let source = r#"
public class Cursor {
    StringBuilder rows;

    public void advance(boolean closes, Runnable listener) {
        if (rows == null) return;
        rows.reverse();
        listener.run();
        if (!closes) {
            if (rows != null) rows.setLength(0);
        } else {
            rows.trimToSize();
        }
    }

    public void mirrored(boolean closes, Runnable listener) {
        if (rows == null) return;
        rows.reverse();
        listener.run();
        if (closes) {
            rows.trimToSize();
        } else {
            if (rows != null) rows.setLength(0);
        }
    }

    public int late(String text) { return text.length() + (text == null ? 0 : 1); }
}
"#;
    let classes = Javac::jdk17().sources(&[("Cursor.java", source)]);
    let findings = check(&[&classes, &"--select=null-late-check"]).findings;
    assert_eq!(
        Vec::from_iter(findings.iter().map(|it| &it.method)),
        ["late"]
    );
}

#[test]
fn a_missing_class_is_counted_and_is_no_evidence() {
    let report = check(&[&client_and_library().0]);
    assert_eq!(
        (report.findings.len(), report.stats.missing_classes),
        (1, 1)
    );
}

#[test]
fn another_jdk_gives_the_same_findings_as_the_model() {
    let cases = Suite::compile("null-local", Javac::jdk17()).classes_with_proofs;
    let expected = check(&[&cases]).summary();
    for jdk in [Jdk::V17, Jdk::V25] {
        assert_eq!(check(&[&cases, &"--jdk", &jdk.home()]).summary(), expected);
    }
}

/// `length` methods that each pass their argument to the next, and one that passes null to the
/// first. The last uses the argument, and then calls the first if `is_cycle`.
fn chain_of_calls(length: usize, is_cycle: bool) -> Report {
    const METHODS_IN_A_CLASS: usize = 1000;
    const DESCRIPTOR: &str = "(Ljava/lang/Object;)V";
    const ACONST_NULL: u8 = 1;
    const ALOAD_0: u8 = 42;
    const POP: u8 = 87;
    const RETURN: u8 = 177;
    const INVOKEVIRTUAL: u8 = 182;
    const INVOKESTATIC: u8 = 184;
    let link = |class: &mut Class, number: usize| {
        class.method_ref(
            &format!("C{}", number / METHODS_IN_A_CLASS),
            &format!("m{number}"),
            DESCRIPTOR,
        )
    };
    let body = || Code {
        locals: 1,
        ..Code::default()
    };
    let directory = scratch();
    for first in (0..length).step_by(METHODS_IN_A_CLASS) {
        let name = format!("C{}", first / METHODS_IN_A_CLASS);
        let mut class = Class::new(&name, "java/lang/Object");
        for number in first..first + METHODS_IN_A_CLASS {
            let (mut code, is_last) = (body(), number + 1 == length);
            if is_last {
                code.op(ALOAD_0, &[])
                    .op(
                        INVOKEVIRTUAL,
                        &[class.method_ref("java/lang/Object", "hashCode", "()I")],
                    )
                    .op(POP, &[]);
            }
            if is_cycle || !is_last {
                code.op(ALOAD_0, &[])
                    .op(INVOKESTATIC, &[link(&mut class, (number + 1) % length)]);
            }
            class.method(&format!("m{number}"), DESCRIPTOR, code.op(RETURN, &[]), &[]);
        }
        if first == 0 {
            let start = link(&mut class, if is_cycle { length - 1 } else { 0 });
            class.method(
                "start",
                DESCRIPTOR,
                body()
                    .op(ACONST_NULL, &[])
                    .op(INVOKESTATIC, &[start])
                    .op(RETURN, &[]),
                &[],
            );
        }
        write(directory.path(), &(name + ".class"), class.bytes());
    }
    check(&[&directory.path()])
}

#[test]
fn a_need_is_passed_up_a_chain_of_fifty_thousand_calls() {
    assert_eq!(
        chain_of_calls(50_000, false).summary(),
        ["C0.start null-argument"]
    );
}

#[test]
fn a_cycle_of_five_thousand_methods_is_solved() {
    assert_eq!(
        chain_of_calls(5_000, true).summary(),
        ["C0.start null-argument"]
    );
}
