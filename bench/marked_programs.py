"""Generates small `@NullMarked` programs with generics and lambdas.

Each expression is made for a type. Now and then the generator slips, and makes one for a type that
differs in the nullness of one part. The program then uses all that its types declare non-null.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass, replace

IMPORTS = """import java.util.*;
import java.util.function.*;
import java.util.stream.*;
import org.jspecify.annotations.*;
"""


@dataclass(frozen=True)
class Type:
    name: str  # String, T, Lib.Box, List or []
    is_nullable: bool = False
    part: "Type | None" = None

    def __str__(self) -> str:
        mark = "@Nullable " if self.is_nullable else ""
        if self.name == "[]":
            return f"{self.part} {mark}[]"
        name = f"Lib.{mark}Box" if self.name == "Lib.Box" else mark + self.name
        return f"{name}<{self.part}>" if self.part else name

    def non_null(self) -> "Type":
        return replace(self, is_nullable=False)

    def nullable(self) -> "Type":
        return replace(self, is_nullable=True)

    def mentions_variable(self) -> bool:
        return self.name == "T" or bool(self.part and self.part.mentions_variable())


def box(part: Type) -> Type:
    return Type("Lib.Box", part=part)


def listed(part: Type) -> Type:
    return Type("List", part=part)


Scope = list[tuple[str, Type]]
Choice = Callable[[], str]


class Program:
    """One class. `slips` counts its faults, so one without any is correct."""

    def __init__(self, name: str, seed: str) -> None:
        self.random = random.Random(seed)
        self.name = name
        self.slips = 0
        self.slip_rate = self.random.choice([0.0, 0.02, 0.05])
        self.names = 0
        self.members: list[str] = []
        body = self.statements([], self.random.randint(2, 4), depth=3)
        self.members.append(f"public static void run(boolean f) {{\n{body}\n    }}")
        members = "".join(f"    {member}\n" for member in self.members)
        self.source = f"{IMPORTS}\n@NullMarked\npublic class {name} {{\n{members}}}\n"

    def fresh(self, prefix: str) -> str:
        self.names += 1
        return f"{prefix}{self.names}"

    def slips_now(self) -> bool:
        slips = self.random.random() < self.slip_rate
        self.slips += slips
        return slips

    def any_type(self, scope: Scope, depth: int = 2) -> Type:
        is_nullable = self.random.random() < 0.35
        name = self.random.choice(["String", "String", "Lib.Box", "List", "[]"])
        if name == "[]" and depth:
            return Type(name, is_nullable, Type("String", self.random.random() < 0.5))
        if name != "String" and depth:
            return Type(name, is_nullable, self.any_type(scope, depth - 1))
        has_variable = any(it == Type("T") for _, it in scope)
        return Type("T" if has_variable and self.random.random() < 0.5 else "String", is_nullable)

    def flipped(self, it: Type) -> Type:
        if it.part and self.random.random() < 0.6:
            return replace(it, part=self.flipped(it.part))
        return replace(it, is_nullable=not it.is_nullable)

    def method(self, scope: Scope, result: str, extra: str, body: str, argument: str = "") -> str:
        """A call of a new method that sees the scope, and takes one more parameter if given."""
        name = self.fresh("m")
        is_generic = any(it.mentions_variable() for _, it in scope)
        variable = "<T extends @Nullable Object> " if is_generic else ""
        parameters = ["boolean f", *(f"{it} {own}" for own, it in scope), *filter(None, [extra])]
        head = f"static {variable}{result} {name}({', '.join(parameters)})"
        self.members.append(f"{head} {{\n        {body}\n    }}")
        arguments = ["f", *(own for own, _ in scope), *filter(None, [argument])]
        return f"{self.name}.{'<T>' if is_generic else ''}{name}({', '.join(arguments)})"

    def expression(self, scope: Scope, it: Type, depth: int) -> str:
        if self.slips_now():
            it = self.flipped(it)
        if it.is_nullable and self.random.random() < 0.5:
            return self.null(scope, it)
        choices = self.creations(scope, it, max(depth - 1, 0))
        known = [name for name, own in scope if own in (it, it.non_null())]
        if known:
            choices += [lambda: self.random.choice(known)] * 3
        if depth:
            choices += self.detours(scope, it, depth - 1)
        return self.random.choice(choices)()

    def null(self, scope: Scope, it: Type) -> str:
        if it.name == "T":
            return self.method(scope, str(it), "", "return null;")
        return f"Lib.<{it.non_null()}>nothing()"

    def creations(self, scope: Scope, it: Type, depth: int) -> list[Choice]:
        if it.part is None:
            variables = [name for name, own in scope if own == Type("T")]
            return [lambda: self.random.choice(variables) if it.name == "T" else '"s"']
        part = it.part

        def element() -> str:
            return self.expression(scope, part, depth)

        def whole(wrap: Callable[[Type], Type], inner: Type = part) -> str:
            return self.expression(scope, wrap(inner), depth - 1)

        def mapped(wrap: Callable[[Type], Type], pattern: str) -> str:
            name, source = self.fresh("x"), self.any_type(scope, 1)
            body = self.expression([*scope, (name, source)], part, depth)
            return pattern.format(whole(wrap, source), f"{name} -> {body}")

        def filtered() -> str:
            test = "x -> f || x == null" if self.slips_now() else "Objects::nonNull"
            test = self.random.choice([test, "x -> x != null"]).replace("x", self.fresh("x"))
            return f"{whole(listed, part.nullable())}.stream().filter({test}).toList()"

        def filled() -> str:
            start = int(self.slips_now())
            body = f"{it.non_null()} a = new String[2]; for (int i = {start}; i < a.length; i++)"
            return self.method(
                scope, str(it.non_null()), "", f"{body} a[i] = {element()}; return a;"
            )

        choices: list[Choice]
        if it.name == "Lib.Box":
            choices = [lambda: f"new Lib.Box<>({element()})", lambda: f"Lib.box({element()})"]
            deeper: list[Choice] = [lambda: mapped(box, "{}.map({})")]
        elif it.name == "List":
            choices = [lambda: f"Arrays.asList({element()}, {element()})"]
            deeper = [
                lambda: f"Lib.list(new ArrayList<>({whole(listed)}))",
                lambda: f"{whole(listed)}.subList(0, 1)",
                lambda: f"{whole(listed)}.stream().collect(Collectors.toList())",
                lambda: mapped(listed, "{}.stream().map({}).toList()"),
                filtered,
            ]
        else:
            choices = [lambda: f"(new {part}[] {{{element()}, {element()}}})", filled]
            deeper = [
                lambda: f"{whole(listed)}.toArray(new {part}[0])",
                lambda: f"{self.expression(scope, it.non_null(), depth - 1)}.clone()",
            ]
        return choices + deeper if depth else choices

    def detours(self, scope: Scope, it: Type, depth: int) -> list[Choice]:
        """Ways to pass a value of any type through generic code."""

        def value(of: Type = it) -> str:
            return self.expression(scope, of, depth)

        def through(parameter: str, body: str, argument: str) -> str:
            name = self.fresh("p")
            return self.method(scope, str(it), f"{parameter} {name}", body.format(name), argument)

        def applied() -> str:
            name, source = self.fresh("x"), self.any_type(scope, 1)
            body = self.expression([*scope, (name, source)], it, depth)
            call = f"return {{}}.apply({value(source).replace('{', '{{').replace('}', '}}')});"
            return through(f"Function<{source}, {it}>", call, f"{name} -> {body}")

        def referred() -> str:
            own, name = (self.flipped(it) if self.slips_now() else it), self.fresh("m")
            body = f"{self.use('x', own)} return x;"
            self.members.append(f"static {own} {name}({own} x) {{ {body} }}")
            return f"{value(box(it))}.map({self.name}::{name}).get()"

        def anonymous() -> str:
            own = self.flipped(it) if self.slips_now() else it
            method = f"public {own} next() {{ return {value(own)}; }}"
            return f"Lib.pull(new Lib.Source<{it}>() {{ {method} }})"

        def tested() -> str:
            name = self.fresh("x")
            test = f"({name} != null || f)" if self.slips_now() else f"{name} != null"
            source = value(box(it.nullable()))
            return f"{source}.map({name} -> {test} ? {name} : {value()}).get()"

        def generic() -> str:
            name, own = self.fresh("m"), [(self.fresh("t"), Type("T"))]
            body = (
                f"{self.statements(own, 1, depth)} return {self.expression(own, Type('T'), depth)};"
            )
            head = f"static <T extends @Nullable Object> T {name}(boolean f, T {own[0][0]})"
            self.members.append(f"{head} {{ {body} }}")
            return f"{name}(f, {value()})"

        choices: list[Choice] = [
            lambda: f"(f ? {value()} : {value()})",
            lambda: f"Lib.same({value()})",
            lambda: f"Lib.either(f, {value()}, {value()})",
            lambda: f"{value(box(it))}.get()",
            lambda: f"{value(box(it))}.value",
            lambda: f"{value(listed(it))}.get(0)",
            lambda: f"{value(listed(it))}.iterator().next()",
            lambda: f"Lib.first({value(listed(it))})",
            lambda: f"Lib.call(() -> {value()})",
            lambda: self.method(scope, str(it), "", f"return {value()};"),
            lambda: through(f"Lib.Box<? extends {it}>", "return {}.get();", value(box(it))),
            lambda: through(f"Supplier<{it}>", "return {}.get();", f"{value(box(it))}::get"),
            applied,
            anonymous,
            tested,
            generic,
        ]
        if it.name == "String":
            choices.append(lambda: f"{value(Type('[]', part=it))}[0]")
        if not it.mentions_variable():
            choices.append(referred)
            choices.append(lambda: f"Lib.orElse({value(it.nullable())}, {value(it.non_null())})")
        return choices

    def use(self, name: str, it: Type) -> str:
        """Dereferences whatever the type declares non-null."""
        if it.name == "T":
            return f"{name}.hashCode();" if self.slips_now() else ""
        body = f"{name}.hashCode();"
        if it.part:
            inner = self.fresh("e")
            use = self.use(inner, it.part)
            if it.name == "Lib.Box":
                body = f"{it.part} {inner} = {name}.get(); {use}"
            elif it.name == "List" and self.random.random() < 0.5:
                body = f"{name}.forEach({inner} -> {{ {use} }});"
            else:
                body = f"for ({it.part} {inner} : {name}) {{ {use} }}"
        is_tested = it.is_nullable and not self.slips_now()
        return f"if ({name} != null) {{ {body} }}" if is_tested else f"{{ {body} }}"

    def change(self, scope: Scope, name: str, it: Type, depth: int) -> str:
        """Stores into a container. Arrays are covariant, so none is given a null on purpose."""
        if it.part is None or it.is_nullable or (it.name == "[]" and it.part.is_nullable):
            return ""
        if it.name == "Lib.Box" and self.random.random() < 0.3:
            return f"Lib.copy({self.expression(scope, it, depth)}, {name});"
        value = self.expression(scope, it.part, depth)
        forms = {"Lib.Box": "{}.set({});", "List": "{}.set(0, {});", "[]": "{}[0] = {};"}
        return forms[it.name].format(name, value)

    def statements(self, scope: Scope, count: int, depth: int) -> str:
        lines = []
        for _ in range(count):
            name, it = self.fresh("v"), self.any_type(scope)
            value = self.expression(scope, it, depth)
            if not it.mentions_variable() and self.random.random() < 0.2:
                field = self.fresh("field")
                self.members.append(f"static {it.nullable()} {field};")
                lines.append(f"{field} = {value};")
                it, value = it.nullable(), field
            lines.append(f"{it} {name} = {value};")
            scope = [*scope, (name, it)]
            lines.append(self.change(scope, name, it, max(depth - 1, 0)))
        lines += [self.use(name, it) for name, it in scope]
        return "\n".join(f"        {line}" for line in lines if line)
