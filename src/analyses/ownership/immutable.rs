//! The classes whose objects cannot change, and so have no owner.

use crate::classfile::access;
use crate::program::Program;

const IMMUTABLE: &[&str] = &[
    "java/io/File",
    "java/lang/Boolean",
    "java/lang/Byte",
    "java/lang/Character",
    "java/lang/Class",
    "java/lang/Double",
    "java/lang/Enum",
    "java/lang/Float",
    "java/lang/Integer",
    "java/lang/Long",
    "java/lang/Short",
    "java/lang/StackTraceElement",
    "java/lang/String",
    "java/lang/Void",
    "java/lang/invoke/MethodHandle",
    "java/lang/invoke/MethodType",
    "java/math/BigDecimal",
    "java/math/BigInteger",
    "java/math/MathContext",
    "java/net/Inet4Address",
    "java/net/Inet6Address",
    "java/net/InetAddress",
    "java/net/InetSocketAddress",
    "java/net/URI",
    "java/net/URL",
    "java/nio/ByteOrder",
    "java/nio/charset/Charset",
    "java/nio/file/Path",
    "java/nio/file/attribute/FileTime",
    "java/util/Currency",
    "java/util/Locale",
    "java/util/OptionalDouble",
    "java/util/OptionalInt",
    "java/util/OptionalLong",
    "java/util/UUID",
    "java/util/regex/Pattern",
];

pub fn is_ownerless(program: &Program, class: &str) -> bool {
    let is_time_value = || {
        class.starts_with("java/time/")
            && !class.ends_with("Builder")
            && !class.ends_with("Exception")
    };
    let is_enum = || {
        program
            .find_class(class)
            .is_some_and(|it| it.has(access::ENUM))
    };
    IMMUTABLE.contains(&class) || is_time_value() || is_enum()
}
