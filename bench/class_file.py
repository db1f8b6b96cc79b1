"""Reads the declarations of a class file, without jarvet, for scripts that check or feed it."""

from collections.abc import Iterator
from dataclasses import dataclass

PUBLIC, PROTECTED, FINAL, INTERFACE, ABSTRACT = 0x1, 0x4, 0x10, 0x200, 0x400
UTF8, LONG, DOUBLE = 1, 5, 6
# Class, Module and Package.
NAMES = (7, 19, 20)
SIZES = {3: 4, 4: 4, 5: 8, 6: 8, 8: 2, 9: 4, 10: 4, 11: 4, 12: 4, 15: 3, 16: 2, 17: 4, 18: 4}


class Reader:
    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0

    def take(self, count: int) -> bytes:
        self.position += count
        return self.data[self.position - count : self.position]

    def number(self, size: int = 2) -> int:
        return int.from_bytes(self.take(size), "big")

    def numbers(self) -> list[int]:
        return [self.number() for _ in range(self.number())]


@dataclass(frozen=True)
class Class:
    access: int
    parents: list[str]
    # The access flags, by name and descriptor.
    members: dict[tuple[str, str], int]
    is_sealed: bool
    # Of a module-info: the packages that it exports to all.
    exports: list[str]


def read_pool(reader: Reader) -> dict[int, str]:
    """The texts, and the names of classes and packages."""
    texts: dict[int, str] = {}
    names: dict[int, int] = {}
    index, count = 1, reader.number()
    while index < count:
        tag = reader.number(1)
        if tag == UTF8:
            texts[index] = reader.take(reader.number()).decode(errors="replace")
        elif tag in NAMES:
            names[index] = reader.number()
        else:
            reader.take(SIZES[tag])
        index += 2 if tag in (LONG, DOUBLE) else 1
    return texts | {index: texts[name] for index, name in names.items()}


def exported(module: Reader, pool: dict[int, str]) -> Iterator[str]:
    module.take(6)
    module.take(6 * module.number())
    for _ in range(module.number()):
        package, _, friends = module.number(), module.number(), module.numbers()
        if not friends:
            yield pool[package]


def parse(data: bytes) -> Class:
    reader = Reader(data[8:])
    pool = read_pool(reader)

    def attributes() -> dict[str, bytes]:
        count = reader.number()
        return {pool[reader.number()]: reader.take(reader.number(4)) for _ in range(count)}

    access, _, superclass = reader.number(), reader.number(), reader.number()
    parents = [pool[it] for it in (superclass, *reader.numbers()) if it]
    members = {}
    for _ in ("fields", "methods"):
        for _ in range(reader.number()):
            flags, name, descriptor = reader.number(), reader.number(), reader.number()
            members[pool[name], pool[descriptor]] = flags
            attributes()
    own = attributes()
    exports = list(exported(Reader(own["Module"]), pool)) if "Module" in own else []
    return Class(access, parents, members, "PermittedSubclasses" in own, exports)


def supertypes(name: str, classes: dict[str, Class]) -> Iterator[str]:
    """The class itself first, and superclasses before interfaces."""
    yield name
    for parent in classes[name].parents if name in classes else []:
        yield from supertypes(parent, classes)
