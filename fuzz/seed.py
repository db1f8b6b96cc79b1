#!/usr/bin/env python3
"""Fills fuzz/corpus/TARGET with valid inputs for the fuzzer to start from."""

import io
import random
import struct
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CLASS = b"\xca\xfe\xba\xbe" + bytes(40)
ASTUB = b"""@NullMarked package a.b; import static c.D.*; import e.Nullable;
sealed class A<T extends @Nullable B & C> extends D<? super T> permits E { /* note */
  @Contract(value = "null -> \\u0041", n = {1, -2.0, 'c'}, k = @K(X.class)) int @Any [] f = 1, g;
  <U> Map.@Rep Entry<U, ?>[] m(@Rep A<T> this, final String... s) throws X { return; }
  enum E { X(1) { }, Y; } record R(@Nullable T t) {} @interface Q { int v() default 1; } }"""
ECLIPSE = b"""class java/util/Map
 <0K:Ljava/lang/Object;>
super java/lang/Object
get
 <T::La/B;>(La/C<+TT;*>.D;[I)TV;^La/E;
 <T::La/B;>(L1a/C<+T0T;*>.D;[1I)T0V;^La/E;
"""
INTELLIJ = b"""<root><item name="a.B java.util.List&lt;T&gt; m(int[], a.C...) 1">
<annotation name="org.jetbrains.annotations.Contract"><val name="value" val="&quot;_ -> null&quot;"/>
<val name="typePath" val="&quot;/1;&quot;"/></annotation></item><item name="a.B f"/></root>"""


def zipped(entries: dict[str, bytes], method: int) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return out.getvalue()


def with_zip64_end(archive: bytes) -> bytes:
    size, start = struct.unpack("<II", archive[-10:-2])
    record = struct.pack("<4sQ28xQQ", b"PK\6\6", 44, size, start)
    locator = struct.pack("<4s4xQI", b"PK\6\7", start + size, 1)
    return archive[:-22] + record + locator + archive[-22:]


def jdk_image() -> bytes:
    """An image with one stored class and one compressed."""
    packed = b"\xfa\xfa\xfe\xca" + bytes(25) + zlib.compress(CLASS)
    strings = b"\0m\0p\0A\0class\0"
    named = [8, 1, 16, 3, 24, 5, 32, 7, 56, len(CLASS)]
    locations = bytes([*named, 0, *named, 40, len(CLASS), 48, len(packed), 0])
    header = struct.pack("<7I", 0xCAFEDADA, 1 << 16, 0, 2, 2, len(locations), len(strings))
    return header + struct.pack("<4I", 0, 0, 0, 11) + locations + strings + CLASS + packed


def archives() -> Iterator[bytes]:
    manifest = b"Multi-Release: true\r\nClass-Path: a%20b.jar in\r\n put.jar\r\n"
    for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        jar = zipped({"a/B.class": CLASS}, method)
        versions = {"META-INF/MANIFEST.MF": manifest, "META-INF/versions/9/A.class": CLASS}
        boot = zipped({"BOOT-INF/classes/A.class": CLASS, "BOOT-INF/lib/a.jar": jar}, method)
        yield from (jar, with_zip64_end(jar), boot, b"#!/bin/sh\n" + boot)
        yield zipped({**versions, "A.class/": CLASS}, method)
        yield zipped({"classes.jar": jar, "lib/a.war": boot}, method)
        yield b"JM\1\0" + zipped({"classes/A.class": CLASS}, method)
    yield jdk_image()


def classes() -> Iterator[bytes]:
    corpus = subprocess.check_output([ROOT / "jars/fetch", "corpus"], text=True).splitlines()
    chooser = random.Random(1)
    for jar in [str(ROOT / "jars/demo.jar"), *corpus]:
        with zipfile.ZipFile(jar) as archive:
            entries = [it for it in archive.infolist() if it.filename.endswith(".class")]
            small = [it for it in entries if it.file_size < 6000]
            yield from map(archive.read, chooser.sample(small, min(len(small), 60)))


def stubs() -> Iterator[bytes]:
    for path in sorted(ROOT.glob("jdk-stubs/**/*.astub")):
        # The start of each file, up to the end of a class.
        text = path.read_bytes()
        yield text[: text.find(b"\n}", 1000) + 2]
    yield ASTUB
    yield ECLIPSE
    yield INTELLIJ


def main() -> None:
    target = sys.argv[1]
    seeds = list({"archive": archives, "class": classes, "stubs": stubs}[target]())
    corpus = ROOT / "fuzz/corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)


if __name__ == "__main__":
    main()
