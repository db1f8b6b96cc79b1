"""Installs the tools that are compared, and gives the command of each for a workload."""

import functools
import json
import os
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measure import Command
from workloads import ROOT, WORK, Workload, fetch

INSPEQUTE_VERSION = "1.2.3"

Finding = dict[str, Any]

# SpotBugs' detectors of null, uninitialized reads and leaks, with the passes that feed them.
COMPARABLE_DETECTORS = (
    "FindNullDeref",
    "NoteUnconditionalParamDerefs",
    "NoteNonnullReturnValues",
    "NoteDirectlyRelevantTypeQualifiers",
    "FindUninitializedGet",
    "InitializeNonnullFieldsInConstructor",
    "CheckRelaxingNullnessAnnotation",
    "ReadOfInstanceFieldInMethodInvokedByConstructorInSuperclass",
    "FindOpenStream",
    "FindUnsatisfiedObligation",
    "BuildObligationPolicyDatabase",
)


def install_system_tools() -> None:
    missing = [name for name in ("time", "unzip") if not shutil.which(name)]
    if not missing:
        return
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        raise SystemExit(f"install these first: {' '.join(missing)}")
    subprocess.run(["apt-get", "update", "-qq"], check=True)
    subprocess.run(["apt-get", "install", "-qq", *missing], check=True)


@functools.cache
def jarvet_binary() -> Path:
    if "JARVET" in os.environ:
        return Path(os.environ["JARVET"])
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return ROOT / "target" / "release" / "jarvet"


@functools.cache
def inspequte_binary() -> Path:
    found = shutil.which("inspequte")
    if found and INSPEQUTE_VERSION in subprocess.check_output([found, "--version"], text=True):
        return Path(found)
    install = ["cargo", "install", "--locked", "--root", str(WORK), "--version", INSPEQUTE_VERSION]
    subprocess.run([*install, "inspequte"], check=True)
    return WORK / "bin" / "inspequte"


def joined(paths: tuple[Path, ...] | list[Path]) -> str:
    return os.pathsep.join(map(str, paths))


def jarvet(workload: Workload) -> Command:
    classpath = ["--classpath", joined(workload.classpath)] if workload.classpath else []
    return [jarvet_binary(), "check", "--fail-on=never", workload.jar, *classpath]


def findings(binary: Path, jar: Path, *options: str) -> list[Finding]:
    """Stops on an incomplete run, whose findings would be too few."""
    command: Command = [binary, "check", "--fail-on=never", "--format=json", *options, jar]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{done.stderr}{binary}: exit status {done.returncode} on {jar.name}")
    found: list[Finding] = json.loads(done.stdout)["findings"]
    return found


def unzip(workload: Workload) -> Command:
    return ["unzip", "-tq", workload.jar]


def inspequte(workload: Workload) -> Command:
    classpath = [f"--classpath={jar}" for jar in workload.classpath]
    options = ["--rules=NULLNESS,AUTOCLOSEABLE_NOT_CLOSED", "--allow-duplicate-classes"]
    return [inspequte_binary(), *options, "--input", workload.jar, *classpath]


def spotbugs(workload: Workload, *options: str) -> Command:
    classpath = ["-auxclasspath", joined(workload.classpath)] if workload.classpath else []
    main = ["java", "-cp", joined(fetch("spotbugs")), "edu.umd.cs.findbugs.FindBugs2"]
    return [*main, *options, *classpath, workload.jar]


TOOLS: dict[str, Callable[[Workload], Command]] = {
    "unzip": unzip,
    "jarvet": jarvet,
    "inspequte": inspequte,
    "spotbugs-comparable": lambda it: spotbugs(it, "-visitors", ",".join(COMPARABLE_DETECTORS)),
    "spotbugs": spotbugs,
}
