//! Class files that are old, new, huge, hostile or damaged.

use crate::support::class::{Class, Code, numbers};
use crate::support::java::annotations;
use crate::support::zip::Zip;
use crate::support::{Javac, Report, Run, capped_jarvet, files, project, scratch, write};

const ACONST_NULL: u8 = 1;
const ILOAD_1: u8 = 27;
const ALOAD: u8 = 25;
const ALOAD_0: u8 = 42;
const ALOAD_2: u8 = 44;
const ASTORE: u8 = 58;
const ASTORE_0: u8 = 75;
const ASTORE_2: u8 = 77;
const POP: u8 = 87;
const IFEQ: u8 = 153;
const GOTO: u8 = 167;
const JSR: u8 = 168;
const RET: u8 = 169;
const TABLESWITCH: u8 = 170;
const RETURN: u8 = 177;
const INVOKEVIRTUAL: u8 = 182;
const INVOKESTATIC: u8 = 184;
const ATHROW: u8 = 191;
const WIDE: u8 = 196;

const OBJECT: &str = "java/lang/Object";
const DESCRIPTOR: &str = "(Ljava/lang/Object;I)V";
const FOUND: [&str; 1] = ["A.m null-dereference"];
/// Every rule, so that every analysis meets the input.
const EVERYTHING: &str = "--select=null,init,flow,resource,own,null-redundant-check,init-escape,\
    flow-unreachable,flow-dead-store,resource-leak-on-throw,own-exposure";

fn run_on(classes: &[Vec<u8>], options: &[&str]) -> Run {
    let directory = scratch();
    let numbered = classes.iter().enumerate();
    let zip = numbered.fold(Zip::default(), |zip, (n, it)| {
        zip.stored(format!("{n}.class"), it)
    });
    let jar = write(directory.path(), "input.jar", zip.bytes());
    Run::of(
        capped_jarvet()
            .args(["check", "--format=json"])
            .args(options)
            .arg(jar),
    )
}

#[track_caller]
fn analyzed(classes: &[Vec<u8>]) -> Report {
    assert_eq!(run_on(classes, &[EVERYTHING]).report().skipped, []);
    run_on(classes, &[]).report()
}

/// A class `A` whose method `m(Object, int)` runs `body` and then dereferences local 0. `body`
/// is given the pool index of `Object.notify`.
fn class_with(body: impl FnOnce(&mut Code, u16)) -> Class {
    let mut class = Class::new("A", OBJECT);
    let notify = class.method_ref(OBJECT, "notify", "()V");
    let mut code = Code {
        locals: 3,
        ..Code::default()
    };
    body(&mut code, notify);
    code.op(ALOAD_0, &[])
        .op(INVOKEVIRTUAL, &[notify])
        .op(RETURN, &[]);
    class.method("m", DESCRIPTOR, &code, &[]);
    class
}

fn assign_null(code: &mut Code) {
    code.op(ACONST_NULL, &[]).op(ASTORE_0, &[]);
}

fn faulty_class() -> Class {
    class_with(|code, _| assign_null(code))
}

fn returns() -> Code {
    Code {
        bytes: vec![RETURN],
        locals: 2,
        handlers: Vec::new(),
    }
}

#[track_caller]
fn assert_found(class: &Class) {
    assert_eq!(analyzed(&[class.bytes()]).summary(), FOUND);
}

#[test]
fn oldest_and_future_versions() {
    for version in [45, 69, 70, 99] {
        let mut class = faulty_class();
        class.version = version;
        let unknown = class.attribute("FromTheFuture", b"anything");
        class.attributes.push(unknown);
        assert_found(&class);
    }
}

#[test]
fn subroutines() {
    assert_found(&class_with(|code, _| {
        code.op(JSR, &[6]).op(GOTO, &[8]).op(ASTORE_2, &[]);
        assign_null(code);
        code.bytes.extend([RET, 2]);
    }));
}

#[test]
fn method_of_64_kilobytes() {
    assert_found(&class_with(|code, notify| {
        while code.here() < 65_500 {
            code.op(ILOAD_1, &[])
                .op(IFEQ, &[7])
                .op(ALOAD_0, &[])
                .op(INVOKEVIRTUAL, &[notify]);
        }
        assign_null(code);
    }));
}

#[test]
fn thousand_handlers_in_a_row_and_nested() {
    for nested in [false, true] {
        assert_found(&class_with(|code, notify| {
            for _ in 0..1000 {
                let start = if nested { 0 } else { code.here() };
                code.op(ALOAD_0, &[]).op(INVOKEVIRTUAL, &[notify]);
                code.handlers.push([start, code.here(), code.here() + 3, 0]);
                code.op(GOTO, &[6])
                    .op(ASTORE_2, &[])
                    .op(ALOAD_2, &[])
                    .op(ATHROW, &[]);
            }
            assign_null(code);
        }));
    }
}

#[test]
fn five_thousand_locals() {
    assert_found(&class_with(|code, _| {
        code.locals = 5002;
        for slot in 2..5002 {
            code.op(ACONST_NULL, &[]).op(WIDE, &[]).op(ASTORE, &[slot]);
        }
        code.op(ILOAD_1, &[]).op(IFEQ, &[3]);
        for slot in 2..5002 {
            code.op(WIDE, &[]).op(ALOAD, &[slot]).op(ASTORE_0, &[]);
        }
    }));
}

#[test]
fn switch_of_five_thousand_cases() {
    const CASES: u32 = 5000;
    assert_found(&class_with(|code, _| {
        code.bytes.extend([ILOAD_1, TABLESWITCH, 0, 0]);
        let first = 16 + 4 * CASES;
        let end = first + 5 * CASES;
        let targets = (0..CASES).map(|case| first + 5 * case - 1);
        let words = [end - 1, 0, CASES - 1].into_iter().chain(targets);
        code.bytes.extend(words.flat_map(u32::to_be_bytes));
        for case in 0..CASES {
            code.op(if case == 4321 { ACONST_NULL } else { ALOAD_0 }, &[])
                .op(ASTORE_0, &[]);
            code.op(GOTO, &[end as u16 - code.here()]);
        }
    }));
}

/// Each subroutine calls the next twice, so inlining them would take 2^60 copies.
#[test]
fn exponential_subroutines_are_refused() {
    let mut class = faulty_class();
    let mut code = Code {
        locals: 64,
        ..Code::default()
    };
    code.op(JSR, &[4]).op(RETURN, &[]);
    for slot in 2..62 {
        code.bytes.extend([ASTORE, slot]);
        code.op(JSR, &[8]).op(JSR, &[5]).bytes.extend([RET, slot]);
    }
    code.bytes.extend([ASTORE, 63, RET, 63]);
    class.method("nested", DESCRIPTOR, &code, &[]);
    assert_only_method_skipped(&class, "nested");
}

#[test]
fn invalid_method_is_listed_and_the_rest_is_checked() {
    let bodies: [&[u8]; _] = [
        &[POP, RETURN],
        &[GOTO, 0x7F, 0],
        &[GOTO, 0, 1],
        &[0xFE],
        &[ALOAD_0],
        &[INVOKESTATIC, 0xFF, 0xFF, RETURN],
        &[ACONST_NULL, GOTO, 0xFF, 0xFF],
        &[],
    ];
    for body in bodies {
        let mut class = faulty_class();
        class.method(
            "obfuscated",
            DESCRIPTOR,
            &Code {
                bytes: body.to_vec(),
                ..returns()
            },
            &[],
        );
        assert_only_method_skipped(&class, "obfuscated");
    }
}

#[track_caller]
fn assert_only_method_skipped(class: &Class, method: &str) {
    let run = run_on(&[class.bytes()], &[]);
    let report = run.report();
    assert_eq!((run.status, report.skipped.len()), (2, 1), "{run:?}");
    assert!(run.stderr.contains(method), "{run:?}");
    assert_eq!(report.summary(), FOUND);
}

/// A class that calls a method which has to be looked for in its supertypes.
fn subtype(name: &str, parent: &str, interface: Option<&str>) -> Vec<u8> {
    let mut class = Class::new(name, parent);
    class.interfaces = interface.iter().map(|it| class.class(it)).collect();
    let absent = class.method_ref(name, "absent", "()V");
    let mut code = Code {
        locals: 1,
        ..Code::default()
    };
    code.op(ALOAD_0, &[])
        .op(INVOKEVIRTUAL, &[absent])
        .op(ALOAD_0, &[])
        .op(ATHROW, &[]);
    class.method("call", &format!("(L{name};)V"), &code, &[]);
    class.bytes()
}

#[test]
fn cyclic_hierarchies_end() {
    let mut nested_in_itself = Class::new("Nested", OBJECT);
    let this = nested_in_itself.class("Nested");
    nested_in_itself.attributes = vec![
        nested_in_itself.attribute("InnerClasses", &numbers(&[1, this, this, 1, 0])),
        nested_in_itself.attribute("EnclosingMethod", &numbers(&[this, 0])),
        nested_in_itself.attribute("NestHost", &numbers(&[this])),
    ];
    nested_in_itself.method("m", DESCRIPTOR, &returns(), &[]);
    let classes = [
        faulty_class().bytes(),
        nested_in_itself.bytes(),
        subtype("Own", "Own", None),
        subtype("B", "C", None),
        subtype("C", "B", None),
        subtype("I", OBJECT, Some("J")),
        subtype("J", OBJECT, Some("I")),
    ];
    let report = run_on(&classes, &[EVERYTHING]).report();
    assert!(report.summary().contains(&FOUND[0].into()), "{report:?}");
}

#[test]
fn long_chains_of_subclasses_and_calls_end() {
    let mut classes = vec![faulty_class().bytes()];
    for n in 0..5000 {
        let next = format!("C{}", n + 1);
        let mut class = Class::new(&format!("C{n}"), &next);
        let callee = class.method_ref(&next, "m", DESCRIPTOR);
        let mut code = Code {
            locals: 2,
            ..Code::default()
        };
        code.op(ALOAD_0, &[])
            .op(ILOAD_1, &[])
            .op(INVOKESTATIC, &[callee])
            .op(RETURN, &[]);
        class.method("m", DESCRIPTOR, &code, &[]);
        classes.push(class.bytes());
    }
    assert_eq!(run_on(&classes, &[]).report().summary(), FOUND);
}

#[test]
fn deeply_nested_annotations_and_signatures_end() {
    let mut class = faulty_class();
    let marked = class.text("Lorg/jspecify/annotations/NullMarked;");
    let value = class.text("value");
    let annotation = [numbers(&[marked, 1, value]), b"@".to_vec()].concat();
    let array = [b'[', 0, 1].repeat(200_000);
    let signature = format!("({}TT;{}I)V", "LA<".repeat(12_000), ">;".repeat(12_000));
    let signature = numbers(&[class.text(&signature)]);
    let signature = class.attribute("Signature", &signature);
    for (name, nested) in [
        (
            "annotations",
            [annotation.repeat(200_000), numbers(&[marked, 0])].concat(),
        ),
        (
            "arrays",
            [numbers(&[marked, 1, value]), array, vec![b'[', 0, 0]].concat(),
        ),
    ] {
        let content = [numbers(&[1]), nested].concat();
        let annotations = class.attribute("RuntimeVisibleAnnotations", &content);
        class.method(
            name,
            DESCRIPTOR,
            &returns(),
            &[annotations, signature.clone()],
        );
    }
    let top = class.attribute("RuntimeVisibleAnnotations", &numbers(&[1, marked, 0]));
    class.attributes.push(top);
    assert_eq!(run_on(&[class.bytes()], &[]).report().summary(), FOUND);
}

#[test]
fn call_sites_and_arrays_are_not_missing_classes() {
    let classes = Javac::jdk25().folder(&project("tests/compilers/modern"));
    let classes: Vec<_> = files(&classes).into_iter().map(|it| it.1).collect();
    assert_eq!(analyzed(&classes).stats.missing_classes, 0);
}

/// A third of the classes stay whole, and refer to the damaged ones.
#[test]
fn mutated_classes_never_crash_it() {
    let mut random = fastrand::Rng::with_seed(8);
    let mut classes = Vec::new();
    for folder in [
        "compilers/java",
        "cases/null-contracts",
        "cases/ownership",
        "cases/resources",
    ] {
        let javac = Javac::jdk17().classpath(&annotations());
        let compiled = files(&javac.folder(&project("tests").join(folder)));
        classes.extend(compiled.into_iter().map(|it| it.1));
    }
    let (mut analyzed, mut refused) = (0, 0);
    for round in 0..60 {
        let mutants: Vec<_> = classes.iter().map(|it| mutated(it, &mut random)).collect();
        let options = [EVERYTHING, "--strict"];
        let run = run_on(&mutants, &options[..round % 3]);
        assert!(
            !run.stderr.contains("internal error"),
            "round {round}: {}",
            run.stderr
        );
        let report = run.report();
        analyzed += report.stats.methods;
        refused += report.skipped.len();
    }
    assert!(analyzed > 10_000 && refused > 500, "{analyzed}, {refused}");
}

fn mutated(class: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = class.to_vec();
    for _ in 0..random.usize(..3) {
        // The code lies after the constant pool, in the later part.
        let start = if random.bool() { bytes.len() / 2 } else { 8 };
        let at = random.usize(start..bytes.len());
        bytes[at] = match random.u8(..4) {
            0 => bytes[at].wrapping_add(1),
            1 => bytes[at].wrapping_sub(1),
            2 => random.choice([0, 0x7F, 0x80, 0xFF]).unwrap(),
            _ => random.u8(..),
        };
    }
    bytes
}
