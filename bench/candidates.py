"""Every null candidate of the shipped releases, with the rows of the ranking that apply to it."""

import hashlib
import json
import os
import re
import subprocess
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import null_tests
import shipped
from shipped import Bug, Finding, Release, Report
from workloads import ROOT, WORK, built

TABLE = ROOT / "src" / "analyses" / "nullness" / "rank" / "signals.rs"
ROW = re.compile(r'^    (\w+) (-?\d+) "(.*)",$', re.MULTILINE)
KEPT = ("rule", "severity", "class", "method", "descriptor", "fingerprint", "source_file", "line")
MOST_NEW_TESTS = 3
Rows = frozenset[str]


@dataclass(frozen=True)
class Example:
    rows: Rows
    is_positive: bool
    project: str
    # Whether it is one of the shipped faults, and not only a use that gained a test.
    is_shipped: bool


def table() -> dict[str, int]:
    return {name: int(points) for name, points, _ in ROW.findall(TABLE.read_text())}


def check(jarvet: Path, arguments: Sequence[str | Path]) -> Report:
    """Each finding gets `rows`, the names of its rows, and `score`."""
    command = [str(jarvet), "check", "--format=json", "--confidence=low", "--select=null,init"]
    environment = {**os.environ, "JARVET_FITTING": "1"}
    done = subprocess.run(
        [*command, *arguments], capture_output=True, text=True, check=False, env=environment
    )
    if done.returncode not in (0, 1):
        raise SystemExit(f"{arguments[-1]}: {done.stderr.strip()[:300]}")
    report = json.loads(done.stdout)
    names = {reason: name for name, _, reason in ROW.findall(TABLE.read_text())}

    def reduced(finding: Finding) -> Finding:
        reasons = [it["reason"] for it in finding.get("ranking", [])]
        is_ranked = finding["rule"].startswith("null-") and all(it in names for it in reasons)
        rows = [names[it] for it in reasons] if is_ranked else []
        return {key: finding[key] for key in KEPT} | {"rows": rows, "score": finding["score"]}

    return Report([reduced(it) for it in report["findings"]], report["stats"]["methods"])


def write_annotations(folder: Path) -> None:
    """Declares the annotations that the case suites use."""
    rows = (ROOT / "tests" / "cases" / "support" / "annotations.txt").read_text().splitlines()
    for name, retention, targets, *members in (
        it.split(None, 3) for it in rows if it and it[0] != "#"
    ):
        package, simple = name.rsplit(".", 1)
        kinds = ", ".join(f"ElementType.{it}" for it in targets.split(","))
        (folder / package).mkdir(parents=True, exist_ok=True)
        (folder / package / f"{simple}.java").write_text(
            f"package {package}; import java.lang.annotation.*; @Target({{{kinds}}})"
            f" @Retention(RetentionPolicy.{retention}) public @interface {simple} {{{''.join(members)}}}"
        )


def compiled(suite: Path) -> list[str | Path]:
    """The arguments with which jarvet checks a case suite."""
    sources = sorted(suite.glob("*.java"))

    def build(folder: Path) -> None:
        write_annotations(folder / "src")
        library = [*(folder / "src").rglob("*.java"), *suite.glob("library/*.java")]
        javac = ["javac", "-nowarn", "-proc:none", "-g", "-cp", str(folder / "lib"), "-d"]
        subprocess.run([*javac, folder / "lib", *library], check=True)
        subprocess.run([*javac, folder / "cases", *sources], check=True)
        for proof in list((folder / "cases").rglob("*Proof*.class")):
            proof.unlink()

    content = hashlib.sha256(b"".join(it.read_bytes() for it in sources)).hexdigest()[:12]
    folder = built(f"suites/{suite.name}-{content}", build)
    return ["--classpath", folder / "lib", folder / "cases"]


def of_releases(jarvet: Path, bugs: Sequence[Bug], reuse: bool) -> dict[Release, Report]:
    """With `reuse`, the last run's candidates stand, even if they are from another build."""
    folder = WORK / "candidates"
    folder.mkdir(parents=True, exist_ok=True)
    build = hashlib.sha256(jarvet.read_bytes()).hexdigest()
    reports = {}
    for release in shipped.releases(bugs):
        key = hashlib.sha256(repr(release).encode()).hexdigest()[:16]
        path = folder / f"{key}.json"
        kept: dict[str, Any] = json.loads(path.read_text()) if path.exists() else {}
        if not kept or not (reuse or kept["build"] == build):
            classpath = [f"--classpath={shipped.file_of(it)}" for it in release.classpath]
            report = check(jarvet, [*classpath, shipped.file_of(release.jar)])
            kept = {"build": build, "findings": report.findings, "methods": report.methods}
            path.write_text(json.dumps(kept))
        reports[release] = Report(kept["findings"], kept["methods"])
    return reports


def version_order(release: Release) -> list[int]:
    return [int(it) for it in re.findall(r"\d+", release.jar.rpartition(":")[2])]


def gained_tests(old: Release, new: Release, gone: list[Finding]) -> Iterator[Finding]:
    """Those of the findings whose method is still there, and has more null tests."""
    lost = Counter((it["class"], it["method"]) for it in gone)
    with (
        zipfile.ZipFile(shipped.file_of(old.jar)) as before,
        zipfile.ZipFile(shipped.file_of(new.jar)) as after,
    ):
        entries = set(before.namelist()) & set(after.namelist())
        counts: dict[str, list[dict[tuple[str, str], int]]] = {}
        for finding in gone:
            entry = finding["class"].replace(".", "/") + ".class"
            if entry not in entries:
                continue
            if entry not in counts:
                counts[entry] = [null_tests.in_class(jar.read(entry)) for jar in (before, after)]
            was, now = (
                it.get((finding["method"], finding["descriptor"]), 0) for it in counts[entry]
            )
            # A method that has changed in many places tells nothing about one use.
            if (
                0 < now - was <= MOST_NEW_TESTS
                and lost[finding["class"], finding["method"]] <= now - was
            ):
                yield finding


def examples(bugs: Sequence[Bug], reports: dict[Release, Report]) -> list[Example]:
    """One for each candidate of an artifact. It is positive if a later release mends it."""
    labelled = []
    for artifact, project in {bug.faulty.artifact: bug.project for bug in bugs}.items():
        own = [bug for bug in bugs if bug.faulty.artifact == artifact]
        # Dependencies change what is found, so only releases with the same ones are compared.
        pairs = {(bug.faulty, bug.fixed) for bug in own}
        ordered = sorted(shipped.releases(own), key=version_order)
        pairs |= {(a, b) for a, b in pairwise(ordered) if a.classpath == b.classpath}
        mended: dict[str, Finding] = {}
        faults: set[str] = set()
        for old, new in sorted(pairs, key=repr):
            left = {it["fingerprint"] for it in reports[new].findings}
            gone = [it for it in reports[old].findings if it["fingerprint"] not in left]
            at_fault = [it for it in gone if any(b.is_at_fault(it) for b in own if b.faulty == old)]
            mended |= {it["fingerprint"]: it for it in (*gained_tests(old, new, gone), *at_fault)}
            faults |= {it["fingerprint"] for it in at_fault}
        seen = {it["fingerprint"]: it for each in ordered for it in reports[each].findings}
        labelled += [
            Example(frozenset(it["rows"]), key in mended, project, key in faults)
            for key, it in (seen | mended).items()
            if it["rows"]
        ]
    return labelled
