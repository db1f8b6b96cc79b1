use crate::stubs::error::SyntaxError;
use crate::stubs::{AnnotatedType, ClassStub, StubFile, TypeKind, Value};

/// The file, or its first error.
fn parse(source: &str) -> Result<StubFile, SyntaxError> {
    let mut skipped = Vec::new();
    let file = super::parse(source, &mut skipped);
    skipped.into_iter().next().map_or(file, Err)
}

const EVERYTHING: &str = r##"
@NullMarked package a.b;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;
import static java.util.Objects.*;
import java.util.Map;

/* A comment with } in it. */
public non-sealed abstract class Shop<K, V extends @Nullable Object & Comparable<V>>
        extends Base<K> implements A, B permits C {
    static { char c = '}'; String s = "}\""; }
    Map<K, V> stock = new HashMap<K, V>(), spare[], last = a < b ? c : d;
    @javax.annotation.Nullable String[] names();
    @Nullable String @NonNull [] @Nullable [] grid(@Any Shop<K, V> this, int rows[], String @Nullable ... more)
        throws IOException { return """
        } """; }
    public <T> Map.@Nullable Entry<? extends T, ?> first(java.util.List<T>);
    @EnsuresNonNullIf(expression = {"#1", "a" + "b"}, result = true, size = -1_0L, of = Map.Entry.class,
        when = When.MAYBE, odd = 1 << 2)
    Shop(Outer Outer.this) {}
    enum Size { @Deprecated SMALL(1) { void f() {} }, LARGE; Size(int n) {} }
    record Item<T>(@Nullable T value, int count) { Item {} }
    @interface Tag { String[] value() default {"x"}; }
}
package c;
class Other.Inner { int size(); }
"##;

fn class(name: &str) -> ClassStub {
    let classes = parse(EVERYTHING).unwrap().classes;
    classes
        .into_iter()
        .find(|class| *class.name == *name)
        .unwrap()
}

fn names(ty: &AnnotatedType) -> Vec<&str> {
    ty.annotations
        .iter()
        .map(|annotation| annotation.simple_name())
        .collect()
}

fn error(source: &str) -> String {
    let error = parse(source).unwrap_err();
    format!("{}:{}: {}", error.line, error.column, error.message)
}

#[test]
fn reads_every_kind_of_declaration() {
    let file = parse(EVERYTHING).unwrap();
    let classes: Vec<&str> = file.classes.iter().map(|class| &*class.name).collect();
    assert_eq!(
        classes,
        [
            "a/b/Shop$Size",
            "a/b/Shop$Item",
            "a/b/Shop$Tag",
            "a/b/Shop",
            "c/Other$Inner"
        ]
    );
    assert_eq!(
        &*file.packages[0].1[0].name,
        "org/jspecify/annotations/NullMarked"
    );
    let members = |name| {
        let class = class(name);
        let fields = class.fields.iter().map(|field| &*field.name);
        fields
            .chain(class.methods.iter().map(|method| &*method.name))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        members("a/b/Shop"),
        "stock spare last names grid first <init>"
    );
    assert_eq!(members("a/b/Shop$Size"), "SMALL LARGE <init>");
    assert_eq!(members("a/b/Shop$Item"), "value count value count <init>");
}

#[test]
fn annotations_land_where_java_puts_them() {
    let shop = class("a/b/Shop");
    let [names_method, grid, first, _] = &shop.methods[..] else {
        panic!("four methods")
    };
    assert!(names_method.result.has("Nullable"));
    let rows = grid.result.ty.component().unwrap();
    assert_eq!(names(&grid.result.ty), ["NonNull"]);
    assert_eq!(names(rows), ["Nullable"]);
    assert_eq!(names(rows.component().unwrap()), ["Nullable"]);
    assert!(!grid.result.has("Nullable"));
    assert_eq!(grid.receiver[0].simple_name(), "Any");
    assert_eq!(grid.parameters[0].ty.element().1, 1);
    assert_eq!(names(&grid.parameters[1].ty), ["Nullable"]);
    assert_eq!(names(&first.result.ty), ["Nullable"]);
    assert!(matches!(&first.result.ty.kind,
        TypeKind::Class { name, .. } if **name == *"java/util/Map$Entry"));
    assert_eq!(
        first.parameters[0].ty.arguments()[0].kind,
        TypeKind::Variable("T".into())
    );
    assert_eq!(names(&shop.type_parameters[1].bounds[0]), ["Nullable"]);
}

#[test]
fn reads_element_values() {
    let shop = class("a/b/Shop");
    let annotation = shop.methods[3].result.find("EnsuresNonNullIf").unwrap();
    assert_eq!(
        annotation.strings("expression").collect::<Vec<_>>(),
        ["#1", "ab"]
    );
    assert_eq!(annotation.boolean("result"), Some(true));
    assert_eq!(annotation.value("size"), Some(&Value::Int(-10)));
    assert_eq!(annotation.string("of"), Some("java/util/Map$Entry"));
    assert_eq!(annotation.string("when"), Some("MAYBE"));
    assert_eq!(annotation.value("odd"), Some(&Value::Other));
}

#[test]
fn errors_name_the_place() {
    assert_eq!(
        error("class A {\n  int f()\n}"),
        "3:1: expected `;` or a body, found `}`"
    );
    assert_eq!(
        error("class Ä { void f(int a b); }"),
        "1:24: expected `,` or `)`, found `b`"
    );
    assert_eq!(
        error("class A {"),
        "1:10: expected the `}` of `A`, found the end of the file"
    );
    assert_eq!(
        error("class A { void f() { {} "),
        "1:20: this `{` is never closed"
    );
    assert_eq!(error("\n /* x"), "2:2: this comment never ends");
}

#[test]
fn deep_nesting_is_an_error() {
    for piece in ["class A {", "List<", "@A({", "@A(", "[]"] {
        let source = format!(
            "class A {{ {}{}",
            if piece == "[]" { "int" } else { "" },
            piece.repeat(50_000)
        );
        assert!(error(&source).contains("levels deep"), "{piece}");
    }
}

#[test]
fn damaged_text_never_panics() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut refused = 0;
    for _ in 0..2000 {
        let mut text = EVERYTHING.to_owned();
        let start = random.usize(..text.len());
        let end = (start + random.usize(1..12)).min(text.len());
        text.replace_range(
            start..end,
            random.choice(["", "\"", "\\", "<", "@", "é", "("]).unwrap(),
        );
        refused += usize::from(parse(&text).is_err());
    }
    assert!(refused > 1000);
}

#[test]
fn a_bad_member_costs_only_itself() {
    for bad in [
        "String bad(String key)",
        "String bad(String key;",
        "String bad(int a b) { return null; }",
        "@Contract(\"null -> fail) void bad(Object value);",
        "@A({1, 2}) <T> List<T bad();",
        "int = 3;",
        "class Inner extends { void bad(); }",
    ] {
        let source =
            format!("class A {{\n void before();\n {bad}\n @B T after();\n}}\nclass C {{}}");
        let mut skipped = Vec::new();
        let classes = super::parse(&source, &mut skipped).unwrap().classes;
        let methods: Vec<_> = classes[0].methods.iter().map(|it| &*it.name).collect();
        assert_eq!(methods, ["before", "after"], "{bad}");
        assert_eq!((classes.len(), skipped.len()), (2, 1), "{bad}");
    }
}
