"""The inputs of the benchmarks, built once under target/bench."""

import os
import random
import shutil
import struct
import subprocess
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "bench"


@dataclass(frozen=True)
class Workload:
    jar: Path
    classpath: tuple[Path, ...] = ()

    def class_sizes(self) -> list[int]:
        with zipfile.ZipFile(self.jar) as jar:
            return [it.file_size for it in jar.infolist() if it.filename.endswith(".class")]


def fetch(*sets: str) -> list[Path]:
    output = subprocess.check_output([ROOT / "jars" / "fetch", *sets], text=True)
    return [Path(line) for line in output.splitlines()]


def corpus_jar(artifact: str) -> Path:
    return next(jar for jar in fetch("corpus") if jar.name.startswith(f"{artifact}-"))


def built(name: str, build: Callable[[Path], object]) -> Path:
    path, partial = WORK / name, WORK / f"{name}.partial"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.rmtree(partial, ignore_errors=True)
        build(partial)
        partial.rename(path)
    return path


def jdk_classes() -> Iterator[tuple[str, bytes]]:
    javac = Path(shutil.which("javac") or "javac").resolve()
    home = Path(os.environ.get("JAVA17_HOME", javac.parent.parent))
    jmods = sorted(home.glob("jmods/*.jmod"))
    if not jmods:
        raise SystemExit(f"{home} has no jmods: set JAVA17_HOME")
    for jmod in jmods:
        with zipfile.ZipFile(jmod) as archive:
            for name in archive.namelist():
                if name.endswith(".class") and not name.endswith("module-info.class"):
                    yield name.removeprefix("classes/"), archive.read(name)


def write_jar(path: Path, entries: Iterator[tuple[str, bytes]]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as jar:
        for name, content in entries:
            jar.writestr(name, content)


def jdk() -> Path:
    """Classes only: the native libraries in jmods would slow unzip and not the analyzers."""
    return built("jdk.jar", lambda path: write_jar(path, jdk_classes()))


def tenth_of_jdk() -> Path:
    """Whole packages, chosen at random until they make up a tenth of the bytes."""

    def entries() -> Iterator[tuple[str, bytes]]:
        with zipfile.ZipFile(jdk()) as jar:
            packages: dict[str, list[zipfile.ZipInfo]] = {}
            for entry in jar.infolist():
                packages.setdefault(entry.filename.rpartition("/")[0], []).append(entry)
            room = sum(it.file_size for it in jar.infolist()) // 10
            for package in random.Random(1).sample(list(packages.values()), len(packages)):
                size = sum(it.file_size for it in package)
                if size <= room:
                    room -= size
                    yield from ((it.filename, jar.read(it)) for it in package)

    return built("jdk-tenth.jar", lambda path: write_jar(path, entries()))


def renamed(jar: Path, prefix: bytes) -> bytes:
    """The jar with each class's path starting with `prefix`, so that no two copies share a name."""
    content = bytearray(jar.read_bytes())
    with zipfile.ZipFile(jar) as archive:
        record = archive.start_dir
        for entry in archive.infolist():
            if entry.filename.endswith(".class"):
                for name in (entry.header_offset + 30, record + 46):
                    content[name : name + len(prefix)] = prefix
            record += 46 + sum(struct.unpack_from("<3H", content, record + 28))
    return bytes(content)


def libraries(count: int, largest: int) -> Path:
    """A folder of copies of the released jars that have at most `largest` bytes."""

    def build(folder: Path) -> None:
        folder.mkdir()
        jars = [jar for jar in fetch("corpus", "real-bugs") if jar.stat().st_size <= largest]
        for number, jar in zip(range(count), cycle(jars)):
            (folder / f"{number}-{jar.name}").write_bytes(renamed(jar, b"%03x" % number))

    return built(f"libraries-{count}-{largest}", build)


def one_class() -> Path:
    with zipfile.ZipFile(DEMO) as jar:
        content = jar.read("com/acme/Settings.class")
    return built("Settings.class", lambda path: path.write_bytes(content))


DEMO = ROOT / "jars" / "demo.jar"
WORKLOADS: dict[str, Callable[[], Workload]] = {
    "commons-io": lambda: Workload(corpus_jar("commons-io")),
    "guava": lambda: Workload(corpus_jar("guava")),
    "h2": lambda: Workload(corpus_jar("h2")),
    "derby": lambda: Workload(corpus_jar("derby")),
    "ecj": lambda: Workload(corpus_jar("ecj")),
    "hadoop": lambda: Workload(corpus_jar("hadoop-client-api")),
    "jdk": lambda: Workload(jdk()),
    "200-jars": lambda: Workload(DEMO, tuple(sorted(libraries(200, 3 << 20).iterdir()))),
}
