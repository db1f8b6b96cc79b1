"""SpotBugs' findings on a release, in the shape of jarvet's."""

import json
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import tools
from shipped import Finding, Release, file_of
from workloads import Workload, built

# With the detectors of unwritten fields and of `readLine()`, which also report nulls.
DETECTORS = (*tools.COMPARABLE_DETECTORS, "UnreadFields", "DumbMethods")

# The patterns that say what each of jarvet's families does.
FAMILIES = {
    "null": r"NP_(?!LOAD_OF_KNOWN|NULL_INSTANCEOF).*|RCN_.*_WOULD_HAVE_BEEN_A_NPE",
    "init": r"UR_.*|UWF_FIELD_NOT_INITIALIZED_IN_CONSTRUCTOR",
    "resource": r"(OS|ODR|OBL)_.*",
}
# These runs are not timed, and most are short.
QUICK_START = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
CONFIDENCES = ("high", "medium", "low")


def findings(release: Release, confidence: str, only: str = "") -> list[Finding]:
    """Those of that confidence or higher, in the class `only` if one is named."""

    def analyze(path: Path) -> None:
        workload = Workload(file_of(release.jar), tuple(map(file_of, release.classpath)))
        options = ["-visitors", ",".join(DETECTORS), "-low", "-xml"]
        options += ["-onlyAnalyze", only] if only else []
        java, *arguments = tools.spotbugs(workload, *options)
        command = [java, *QUICK_START, *arguments]
        path.write_text(json.dumps(parse(subprocess.check_output(command, stderr=subprocess.PIPE))))

    kept = built(f"spotbugs/{file_of(release.jar).stem}-{only or 'all'}.json", analyze)
    wanted = CONFIDENCES[: CONFIDENCES.index(confidence) + 1]
    found = [it for it in json.loads(kept.read_text()) if it["confidence"] in wanted]
    # Shown one class, it takes each field that only other classes set for unwritten.
    return [it for it in found if not (only and "NP_UNWRITTEN" in it["rule"])]


def parse(report: bytes) -> list[Finding]:
    found = []
    for bug in ElementTree.fromstring(report).iter("BugInstance"):
        pattern, method = bug.attrib["type"], bug.find("Method")
        family = next((name for name, it in FAMILIES.items() if re.fullmatch(it, pattern)), None)
        if family and method is not None:
            found.append(
                {
                    "rule": f"{family}-{pattern}",
                    "severity": "warning",
                    "confidence": CONFIDENCES[min(int(bug.attrib["priority"]), 3) - 1],
                    "class": method.attrib["classname"],
                    "method": method.attrib["name"],
                }
            )
    return found
