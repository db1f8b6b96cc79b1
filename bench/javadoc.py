"""Reads the methods, with their comments, from the JDK's sources and from stubs."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from workloads import ROOT

STUBS = ROOT / "jdk-stubs"
TOKEN = re.compile(
    r'/\*\*.*?\*/|/\*.*?\*/|//[^\n]*|""".*?"""|"(?:\\.|[^"\\])*"|\'(?:\\.|[^\'\\])*\'|[{};]',
    re.DOTALL,
)
ANNOTATION = re.compile(r"@(?!interface)[\w.]+(\s*\([^()]*\))?")
TYPE = re.compile(r"\b(class|interface|enum|record)\s+([\w.]+)")
METHOD = re.compile(r"((?:[^(]*\s)?)(\w+)\s*\(([^)]*)\)")
MODIFIERS = re.compile(r"\b(public|protected|abstract|final|native|synchronized|default)\s+")


def erased(text: str) -> str:
    while (shorter := re.sub(r"<[^<>]*>", "", text)) != text:
        text = shorter
    return text


class Method(NamedTuple):
    owner: str
    result: str
    name: str
    parameters: str
    comment: str

    def erased_parameters(self) -> list[str]:
        """Each as a type without arguments, and a name."""
        flat = erased(re.sub(r"\bfinal\s+", "", self.parameters))
        return [it.strip() for it in flat.split(",") if it.strip()]

    def key(self) -> tuple[str, str, int]:
        return self.owner, self.name, len(self.erased_parameters())

    def tags(self) -> list[str]:
        """The comment as plain text: its description, then each tag without its `@`."""
        markup = r"\{@(?:code|literal|link\w*)\s+([^{}]*)\}|<[^>]*>|[*/]"
        text = re.sub(markup, r" \1", self.comment).replace("{@return", " @return")
        return " ".join(text.split()).split(" @")


def methods(source: str, is_stub: bool) -> Iterator[Method]:
    """The public and protected methods of public classes; in a stub, all."""
    package, comment, header, position = "", "", "", 0
    # For each open brace: the class's name and whether it is an interface, or None for other blocks.
    scopes: list[tuple[str, bool] | None] = []
    for token in TOKEN.finditer(source):
        header += source[position : token.start()]
        position, text = token.end(), token.group()
        if text.startswith("/**"):
            comment = text
        if text not in ("{", "}", ";"):
            continue
        header = " ".join((header if is_stub else ANNOTATION.sub("", header)).split())
        outer = scopes[-1] if scopes else (package, False)
        declared = TYPE.search(header)
        words = header.split()
        is_api = is_stub or "public" in words or "protected" in words
        scope = None
        if header.startswith("package "):
            package = words[1]
        elif outer and (is_api or (outer[1] and "private" not in words)):
            found = METHOD.match(ANNOTATION.sub(lambda it: it.group().split("(")[0], header))
            if declared:
                scope = (f"{outer[0]}.{declared[2]}", declared[1] == "interface")
            elif found and "=" not in found[1] and text != "}":
                result = MODIFIERS.sub("", found[1]).strip()
                yield Method(outer[0], result, found[2], found[3].strip(), comment)
        if text == "{":
            scopes.append(scope)
        elif text == "}" and scopes:
            scopes.pop()
        comment, header = "", ""


def jdk_methods(home: Path) -> Iterator[Method]:
    """The API of the exported packages. A constructor has no result."""
    with zipfile.ZipFile(home / "lib" / "src.zip") as sources:
        exported = set()
        for name in sources.namelist():
            if name.endswith("module-info.java"):
                exported |= set(re.findall(r"exports\s+([\w.]+);", sources.read(name).decode()))
        for name in sorted(sources.namelist()):
            if ".".join(name.split("/")[1:-1]) in exported and name.endswith(".java"):
                yield from methods(sources.read(name).decode(), is_stub=False)


def stubbed_methods(without: Path | None = None) -> Iterator[Method]:
    for stub in STUBS.rglob("*.astub"):
        if stub != without:
            yield from methods(stub.read_text(), is_stub=True)
