"""What jarvet infers of a jar, as the facts that the soundness agent checks."""

import json
import re
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

KINDS = ("result", "field", "parameter", "pure", "fails")
# A method's class, name and number of parameters.
Shape = tuple[str, str, int]


def facts(jarvet: Path, jar: Path) -> list[str]:
    """Each is a kind, a space and a member; a parameter's has its position after that."""
    command: list[str | Path] = [jarvet, "infer", jar, "--ignore-annotations"]
    inferred = json.loads(subprocess.check_output([*command, "--format=json"]))
    found = [
        f"field {it['class'].replace('.', '/')}.{it['field']}:{it['descriptor']}"
        for it in inferred["fields"]
        if it["value"] == "nonnull"
    ]
    overloads: dict[Shape, list[str]] = defaultdict(list)
    for method in inferred["methods"]:
        name = f"{method['class'].replace('.', '/')}.{method['method']}{method['descriptor']}"
        overloads[method["class"], method["method"], len(method["parameters"])].append(name)
        found += of_nullness(name, method)
    # Only the stub tells of behaviour. It has no descriptors, so overloads alike in shape are left out.
    for kind, shape in of_behaviour(subprocess.check_output(command, text=True)):
        found += [f"{kind} {it}" for it in overloads[shape] if len(overloads[shape]) == 1]
    return found


def of_nullness(name: str, method: dict[str, Any]) -> Iterator[str]:
    if method["returns"] == "nonnull":
        yield f"result {name}"
    for position, answer in enumerate(method["parameters"]):
        if answer == "nonnull":
            yield f"parameter {name} {position}"


def of_behaviour(stub: str) -> Iterator[tuple[str, Shape]]:
    package = owner = previous = ""
    for line in stub.splitlines():
        if match := re.match(r"package (.*);", line):
            package = match[1]
        elif match := re.match(r"(?:class|interface|@interface|enum|record) ([\w$]+)", line):
            owner = f"{package}.{match[1]}"
        elif match := re.search(r"([\w$]+)\(([^()]*)\);$", line):
            parameters = len(re.findall(r"[\w$](?:,|$)", without_type_arguments(match[2])))
            if re.search(r"@(Pure|SideEffectFree)\b", line):
                yield "pure", (owner, match[1], parameters)
            if re.search(r'@Contract\("[_, ]*-> fail"', previous):
                yield "fails", (owner, match[1], parameters)
        previous = line


def without_type_arguments(text: str) -> str:
    shorter = re.sub(r"<[^<>]*>", "", text)
    return text if shorter == text else without_type_arguments(shorter)
