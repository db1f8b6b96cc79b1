"""Measures the wall time, CPU time and peak memory of commands."""

import os
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]

# A first run that takes longer than this is not repeated.
SLOW_SECONDS = 3


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    mebibytes: float
    runs: int


class Failed(Exception):
    """A command gave no result; the message says how."""


def once(command: Command, timeout: float) -> tuple[float, float]:
    """Wall and CPU seconds."""
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=errors, start_new_session=True
        )
        timer = threading.Timer(timeout, os.killpg, (child.pid, signal.SIGKILL))
        timer.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        except KeyboardInterrupt:
            os.killpg(child.pid, signal.SIGKILL)
            raise
        finally:
            wall = time.perf_counter() - start
            timer.cancel()
        child.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        message = errors.read().decode(errors="replace")
    if wall >= timeout:
        raise Failed(f"over {timeout:g} s")
    if child.returncode:
        print(message[-2000:])
        raise Failed(f"exit status {child.returncode}")
    return wall, usage.ru_utime + usage.ru_stime


def first_run(command: Command, timeout: float) -> Cost:
    """Warms the caches. GNU time reads the peak: a child of Python would start with Python's."""
    with tempfile.NamedTemporaryFile("r") as peak:
        wall, cpu = once(["time", "--format=%M", f"--output={peak.name}", *command], timeout)
        return Cost(wall, cpu, int(peak.read().split()[-1]) / 1024, 1)


def side_by_side(commands: dict[str, Command], runs: int, timeout: float) -> dict[str, Cost | str]:
    """Medians of runs taken in turn, so that a busy moment slows every command alike."""
    results: dict[str, Cost | str] = {}
    quick: dict[str, Cost] = {}
    for name, command in commands.items():
        try:
            results[name] = cost = first_run(command, timeout)
            if cost.wall < SLOW_SECONDS:
                quick[name] = cost
        except Failed as failure:
            results[name] = str(failure)
    rounds = [{name: once(commands[name], timeout) for name in quick} for _ in range(runs)]
    for name, first in quick.items():
        wall, cpu = (statistics.median(it[name][column] for it in rounds) for column in (0, 1))
        results[name] = Cost(wall, cpu, first.mebibytes, runs)
    return results
