//! How the JDK calls back into an object under construction. Its model has no code to follow.

use crate::program::{Class, Method, Program, Selector};

pub type Signature = (&'static str, &'static str);

pub const TO_STRING: Signature = ("toString", "()Ljava/lang/String;");
const ADD: Signature = ("add", "(Ljava/lang/Object;)Z");
const ADD_ALL: Signature = ("addAll", "(Ljava/util/Collection;)Z");
const PUT: Signature = (
    "put",
    "(Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/Object;",
);
const PUT_ALL: Signature = ("putAll", "(Ljava/util/Map;)V");
const SET_SEED: Signature = ("setSeed", "(J)V");
const FILL_IN_STACK_TRACE: Signature = ("fillInStackTrace", "()Ljava/lang/Throwable;");

/// Whether a JDK method runs the function that it is given before it returns, or as good as.
pub fn calls_back_at_once(callee: Method) -> bool {
    let package = callee.class.package();
    match callee.name() {
        "forEach" | "forEachRemaining" | "removeIf" | "replaceAll" | "computeIfAbsent"
        | "compute" | "setAll" | "doPrivileged" => package.starts_with("java/"),
        _ => {
            (package == "java/util/stream" && !callee.is_static())
                || callee.class.name().starts_with("java/util/Optional")
        }
    }
}

/// The methods that a JDK method calls on the object that it constructs or prints. Unless the first
/// is overridden, it calls the second.
pub fn called_by(program: &Program, callee: Method) -> &'static [Signature] {
    const COPY: &str = "(Ljava/util/Collection;)V";
    let class = callee.class.name();
    let (Some(name), descriptor) = (class.strip_prefix("java/"), callee.descriptor()) else {
        return &[];
    };
    if !callee.is_constructor() {
        let prints = matches!(
            (name, callee.name()),
            ("lang/String", "valueOf")
                | ("lang/StringBuilder", "append")
                | ("io/PrintStream", "print" | "println")
        );
        return if prints && descriptor.starts_with("(Ljava/lang/Object;)") {
            &[TO_STRING]
        } else {
            &[]
        };
    }
    match (name, descriptor) {
        ("util/HashSet" | "util/LinkedHashSet" | "util/TreeSet", COPY) => &[ADD_ALL, ADD],
        ("util/LinkedList", COPY) => &[ADD_ALL],
        ("util/Hashtable" | "util/TreeMap" | "util/WeakHashMap", "(Ljava/util/Map;)V") => {
            &[PUT_ALL, PUT]
        }
        ("util/Random", _) => &[SET_SEED],
        // The constructors with flags can be told to leave the trace out.
        _ if !descriptor.ends_with("ZZ)V")
            && program.inherits(callee.class, "java/lang/Throwable") =>
        {
            &[FILL_IN_STACK_TRACE]
        }
        _ => &[],
    }
}

/// The first of these methods that a class implements with code that can be followed.
pub fn implemented_by<'p>(
    program: &'p Program,
    class: &'p Class,
    methods: &[Signature],
) -> Option<Method<'p>> {
    let find = |&(name, descriptor): &Signature| {
        program.find_method(class, Selector::new(name, descriptor))
    };
    methods
        .iter()
        .filter_map(find)
        .find(|method| method.has_code())
}
