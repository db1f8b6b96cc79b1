"""The faults that shipped in real releases, and how to score an analyzer on them.

shipped/README.md describes the tables and the method.
"""

import functools
import json
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workloads import ROOT

TABLES = ROOT / "bench" / "shipped"
JARS = ROOT / "target" / "jars" / "real-bugs"
COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy"

# As in jarvet's JSON report. Scoring reads `rule`, `severity`, `class` and `method`.
Finding = dict[str, Any]


@dataclass(frozen=True)
class Release:
    """A jar and its dependencies, each as group:artifact:version."""

    jar: str
    classpath: tuple[str, ...]

    @property
    def artifact(self) -> str:
        return self.jar.rpartition(":")[0]


@dataclass(frozen=True)
class Bug:
    faulty: Release
    fixed: Release
    owner: str
    methods: tuple[str, ...]
    families: tuple[str, ...]
    kind: str
    # The repository of the fix. Several artifacts can share one.
    project: str

    def is_of_family(self, finding: Finding) -> bool:
        return finding["severity"] != "note" and str(finding["rule"]).startswith(self.families)

    def is_at_fault(self, finding: Finding) -> bool:
        in_place = finding["class"] == self.owner and host(finding["method"]) in self.methods
        return in_place and self.is_of_family(finding)

    def jars(self) -> list[str]:
        return [it for each in (self.faulty, self.fixed) for it in (each.jar, *each.classpath)]


@dataclass(frozen=True)
class Report:
    findings: list[Finding]
    methods: int


def read(table: str | Path) -> list[Bug]:
    """Takes the name of one of the tables, `npes` or `leaks`, or the path of another."""
    path = Path(table) if Path(table).suffix == ".tsv" else TABLES / f"{table}.tsv"
    rows = (row for row in path.read_text().splitlines() if row and not row.startswith("#"))
    return [parse(row) for row in rows]


def parse(row: str) -> Bug:
    artifact, faulty, fixed, owner, methods, families, kind, classpath, fix, *_ = row.split("\t")

    def release(version: str) -> Release:
        needed = [] if classpath == "-" else classpath.split(",")
        versioned = (it[:-1] + version if it.endswith(":V") else it for it in needed)
        return Release(f"{artifact}:{version}", tuple(versioned))

    return Bug(
        release(faulty),
        release(fixed),
        owner,
        tuple(methods.split(",")),
        tuple(families.split(",")),
        kind,
        fix.partition("@")[0],
    )


def releases(bugs: Iterable[Bug]) -> list[Release]:
    return list(dict.fromkeys(it for bug in bugs for it in (bug.faulty, bug.fixed)))


def one_for_each_artifact(bugs: Iterable[Bug]) -> list[Bug]:
    """The bugs over whose faulty releases the density of findings is counted."""
    return list({bug.faulty.artifact: bug for bug in bugs}.values())


def file_of(coordinates: str) -> Path:
    _, artifact, version = coordinates.split(":")
    return JARS / f"{artifact}-{version}.jar"


def download(bugs: Sequence[Bug]) -> list[Bug]:
    """Fetches the jars that are not there yet, and gives the bugs that have all of theirs."""
    JARS.mkdir(parents=True, exist_ok=True)
    copy_from_maven(sorted({it for bug in bugs for it in bug.jars()}))
    return [bug for bug in bugs if all(file_of(it).exists() for it in bug.jars())]


def copy_from_maven(wanted: list[str]) -> None:
    """One Maven run for all; if a jar is refused, each half is tried on its own."""
    wanted = [it for it in wanted if not file_of(it).exists()]
    if not wanted:
        return
    item = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>"
    items = "".join(f"<artifactItem>{item.format(*it.split(':'))}</artifactItem>" for it in wanted)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "pom.xml").write_text(
            f"<project><modelVersion>4.0.0</modelVersion>{item.format('jarvet', 'jars', 0)}"
            "<build><plugins><plugin><artifactId>maven-dependency-plugin</artifactId>"
            f"<configuration><artifactItems>{items}</artifactItems></configuration>"
            "</plugin></plugins></build></project>"
        )
        command = ["mvn", "-q", "-B", COPY, f"-DoutputDirectory={JARS}"]
        subprocess.run(command, cwd=scratch, capture_output=True, check=False)
    if len(wanted) > 1:
        copy_from_maven(wanted[: len(wanted) // 2])
        copy_from_maven(wanted[len(wanted) // 2 :])


def host(method: str) -> str:
    """A lambda counts as the method that it is written in."""
    name = method.split("$")[1] if method.startswith("lambda$") else method
    return {"new": "<init>", "static": "<clinit>"}.get(name, name)


@functools.cache
def check(jarvet: Path, release: Release, *options: str) -> Report:
    """Stops on an incomplete run, whose findings would be too few."""
    classpath = [f"--classpath={file_of(it)}" for it in release.classpath]
    command = [str(jarvet), "check", "--format=json", *options, *classpath]
    done = subprocess.run(
        [*command, file_of(release.jar)], capture_output=True, text=True, check=False
    )
    if done.returncode not in (0, 1):
        raise SystemExit(f"{release.jar}: exit {done.returncode}: {done.stderr.strip()[:200]}")
    report = json.loads(done.stdout)
    return Report(report["findings"], report["stats"]["methods"])


def found(bug: Bug, findings: Callable[[Release], Iterable[Finding]]) -> bool:
    """Whether the bug's method draws more findings in the faulty release than in the fixed one."""
    before = sum(map(bug.is_at_fault, findings(bug.faulty)))
    return before > 0 and before > sum(map(bug.is_at_fault, findings(bug.fixed)))


def density(bugs: Iterable[Bug], report: Callable[[Release], Report]) -> float:
    """Findings of the bugs' families for each 1,000 methods."""
    sample = [(bug, report(bug.faulty)) for bug in one_for_each_artifact(bugs)]
    reported = sum(sum(map(bug.is_of_family, it.findings)) for bug, it in sample)
    return 1000 * reported / sum(it.methods for _, it in sample)
