#!/usr/bin/python3
"""Runs the benchmarks and writes their table into docs/performance.md. Needs an idle machine."""

import argparse
import dataclasses
import json
import os
import pathlib
import statistics
import subprocess
import tempfile
import time
from typing import Any, Callable

import pages

ROOT = pathlib.Path(__file__).resolve().parents[2]
LOADS = ROOT / "scenarios/bench"
VERSIONS = ["5.4", "6.18"]
Command = list[str]


@dataclasses.dataclass
class Measured:
    seconds: float
    peak_bytes: int
    output: str

    @property
    def summary(self) -> Any:
        return json.loads(self.output)


def measure_once(command: Command) -> Measured:
    # GNU time measures the memory: a child of this process would inherit Python's own peak.
    with tempfile.NamedTemporaryFile("r") as peak:
        began = time.perf_counter()
        done = subprocess.run(["/usr/bin/time", "-f%M", "-o", peak.name, *command], check=True,
                              capture_output=True, text=True)
        return Measured(time.perf_counter() - began, int(peak.read()) * 1024, done.stdout)


def measure(*commands: Command, rounds: int = 5,
            before: Callable[[], None] = lambda: None) -> list[Measured]:
    """The median run of each. They take turns, so that a slow spell of the host hits them alike."""
    runs: list[list[Measured]] = [[] for _ in commands]
    for _ in range(rounds):
        for command, results in zip(commands, runs):
            before()
            results.append(measure_once(command))
    medians = [statistics.median_low(run.seconds for run in results) for results in runs]
    return [next(run for run in results if run.seconds == median)
            for results, median in zip(runs, medians)]


class Benchmarks:
    """Each method gives rows of the table."""

    def __init__(self, build: pathlib.Path, scratch: pathlib.Path) -> None:
        self.rcusim = str(build / "rcusim")
        self.yardstick = str(build / "systemc_ticks")
        self.scratch = scratch

    def run(self, load: str, *settings: str) -> Command:
        return [self.rcusim, "run", str(LOADS / f"{load}.json"), "--json",
                *(f"--set={setting}" for setting in settings)]

    def against_yardstick(self) -> list[list[str]]:
        rows = []
        for load, title in [("quiet", "4096 busy CPUs, a wait every 500 ms"),
                            ("stall", "The same with one CPU stalled for 60 s"),
                            ("busy", "The busy load: grace periods back to back")]:
            empty, *runs = measure([self.yardstick], *(self.run(load, f"kernel.version={version}")
                                                       for version in VERSIONS), rounds=3)
            paces = [run.seconds / run.summary["simulated_ns"] * 1e9 for run in runs]
            rows.append([f"{title}, against SystemC",
                         ", ".join(f"{pace / empty.seconds:.2g}x" for pace in paces),
                         f"{' and '.join(f'{pace * 1e3:.0f}' for pace in paces)} ms a simulated "
                         f"second against {empty.seconds * 1e3:.0f}"])
        return rows

    def scaling(self) -> list[list[str]]:
        ratios, costs = [], []
        for version in VERSIONS:
            chosen = f"kernel.version={version}"
            runs = measure(self.run("busy", chosen),
                           self.run("busy", chosen, "machine.cpus=65536", "duration=250ms"), rounds=3)
            small, large = (run.seconds / run.summary["grace_periods"]["count"] / cpus * 1e9
                            for run, cpus in zip(runs, (4096, 65536)))
            ratios.append(f"{large / small:.2f}x")
            costs.append(f"{large:.0f} ns against {small:.0f}")
        return [["Cost of a grace period per CPU, at 65,536 CPUs against 4096", ", ".join(ratios),
                 "; ".join(costs)]]

    def commands(self) -> list[list[str]]:
        [advice] = measure([self.rcusim, "advise", str(LOADS / "busy.json"), "--json"], rounds=1)
        few, many = measure(self.run("offline"), self.run("offline", "machine.cpus=4096"), rounds=1)
        ticks = [run.summary["cpus"]["ticks"] for run in (few, many)]
        return [["`advise` on the busy load", f"{advice.seconds:.1f} s", "on all cores"],
                ["Taking 4096 busy CPUs offline in ascending order", f"{many.seconds:.1f} s",
                 f"{many.seconds / ticks[1] * 1e9:.0f} ns a tick, against "
                 f"{few.seconds / ticks[0] * 1e9:.0f} with 1024"]]

    def idle(self) -> list[list[str]]:
        hour, huge = measure(self.run("idle-hour"), self.run("four-million"), rounds=3)
        periods = huge.summary["grace_periods"]["count"]
        return [["4096 idle CPUs, a wait a second, for an hour", f"{hour.seconds:.2f} s",
                 f"{hour.summary['events']:,} events"],
                [f"4,194,304 mostly idle CPUs, {periods} grace periods", f"{huge.seconds:.1f} s",
                 f"{huge.peak_bytes / 4194304:.0f} bytes a CPU"]]

    def traces(self) -> list[list[str]]:
        trace = self.scratch / "busy.jsonl"
        written, read = measure([*self.run("busy", "duration=200ms"), "--trace", str(trace)],
                                [self.rcusim, "audit", str(trace)], rounds=3)
        with trace.open("rb") as lines:
            millions = sum(1 for _ in lines) / 1e6
        return [["Running with a trace", f"{millions / written.seconds:.1f} M events/s",
                 f"{trace.stat().st_size / 1e6:.0f} MB to a file"],
                ["`audit` reading it", f"{millions / read.seconds:.1f} M events/s",
                 f"{read.peak_bytes / 1e6:.1f} MB of memory"]]

    def memory(self) -> list[list[str]]:
        rows = []
        ways: dict[str, Command] = {"untraced": [], "traced": ["--trace", os.devnull]}
        for name, tracing in ways.items():
            short, long = measure(*[self.run("busy", f"duration={length}") + tracing
                                    for length in ("200ms", "2s")], rounds=1)
            rows.append([f"Memory of a run ten times longer, {name}",
                         f"{long.peak_bytes / short.peak_bytes:.2f}x",
                         f"{long.peak_bytes / 1e6:.1f} MB against {short.peak_bytes / 1e6:.1f} MB"])
        return rows

    def sweep(self) -> list[list[str]]:
        output = self.scratch / "sweep.jsonl"
        command = [self.rcusim, "sweep", str(LOADS / "busy.json"), "--set=duration=200ms",
                   "--vary=kernel.fanout_leaf=8,16,32,64", "--seeds=4", "-o", str(output)]
        one, two = measure([*command, "-j1"], [*command, "-j2"], rounds=3,
                           before=lambda: output.unlink(missing_ok=True))
        return [["A sweep on two cores against one", f"{one.seconds / two.seconds:.2f}x",
                 f"{two.seconds:.2f} s against {one.seconds:.2f} s"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--build", type=pathlib.Path, default=ROOT / "build",
                        help="a Release build that holds rcusim and systemc_ticks")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Benchmarks(options.build, pathlib.Path(scratch))
        rows = (bench.against_yardstick() + bench.scaling() + bench.commands() + bench.idle()
                + bench.traces() + bench.memory() + bench.sweep())
    table = pages.table(["Measure", "Result", "From"], rows)
    print(table)
    pages.fill(ROOT / "docs/performance.md", {"benchmarks": f"{table}\n\nMeasured on {pages.host()}."})


if __name__ == "__main__":
    main()
