#!/usr/bin/env python3
"""Prints the tables of real against simulated latencies that docs/fidelity.md holds."""

import argparse
import concurrent.futures
import csv
import dataclasses
import json
import os
import statistics
import subprocess
import sys
from typing import Optional

import pages
from sweeps import ROOT

MEASURED = ROOT / "scenarios/measured"
# The loads that miss their bands. Each has a setting that makes the model more like the emulated
# machine in the way that the page blames, and that must bring the load into its band.
WIDER_JITTER = "machine.costs.tick_jitter=20us"
EXPLAINED = {"6.12/flood-hz250": "machine.costs.call_rcu=100ns",
             "6.12/periodic-tick-hz250": WIDER_JITTER,
             "6.18/callbacks-skewed-hz250": "tasks.0.loop=200",
             "6.18/offload-poll-hz250": WIDER_JITTER,
             "6.18/three-waiters-hz250": WIDER_JITTER,
             "6.18/three-waiters-skewed-hz250": WIDER_JITTER}


@dataclasses.dataclass
class Comparison:
    """One figure of one load, in ms."""

    real: dict[str, str]  # Its row of latency.csv.
    least: float
    most: float
    mean: float
    p50: float
    adjusted: Optional["Comparison"] = None  # Under the setting in EXPLAINED.

    @property
    def real_mean(self) -> float:
        """The band is centred on it, and gives it to more digits than the CSV does."""
        return (self.least + self.most) / 2

    @property
    def error(self) -> float:
        """In percent."""
        return 100 * (self.mean / self.real_mean - 1)

    @property
    def in_band(self) -> bool:
        return self.least <= self.mean <= self.most


def measurements() -> list[dict[str, str]]:
    with open(MEASURED / "latency.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def compare_load(rcusim: str, figures: list[dict[str, str]], *options: str) -> list[Comparison]:
    scenario = MEASURED / "latency" / f"{figures[0]['scenario']}.json"
    done = subprocess.run([rcusim, "run", str(scenario), "--json", *options],
                          capture_output=True, text=True, check=False)
    # A result outside the band exits with 1, and belongs in the table like any other.
    if done.returncode not in (0, 1) or json.loads(done.stdout)["violations"]:
        sys.exit(f"{scenario}: the run failed\n{done.stderr}")
    found = []
    for real in figures:
        band = json.loads(scenario.read_text(encoding="utf-8"))["expect"][real["figure"] + ".mean"]
        group, name = real["figure"].split(".")
        times = json.loads(done.stdout)[group][name]
        found.append(Comparison(real, *(ns / 1e6 for ns in (band["min"], band["max"],
                                                            times["mean"], times["p50"]))))
    return found


def compare(rcusim: str) -> list[Comparison]:
    """Runs each load once, and leaves out the copies under older names."""
    by_load: dict[str, list[dict[str, str]]] = {}
    for real in measurements():
        if not real["copy_of"]:
            by_load.setdefault(real["scenario"], []).append(real)
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        loads = pool.map(lambda figures: compare_load(rcusim, figures), by_load.values())
        comparisons = [comparison for load in loads for comparison in load]
    for one in comparisons:
        if setting := EXPLAINED.get(one.real["scenario"]):
            [one.adjusted] = compare_load(rcusim, [one.real], "--set", setting)
    return comparisons


def misses_table(comparisons: list[Comparison]) -> str:
    rows = [[one.real["scenario"], f"`{EXPLAINED[one.real['scenario']]}`",
             f"{one.real['band_percent']}%", f"{one.error:+.1f}%", f"{one.adjusted.error:+.1f}%"]
            for one in comparisons if one.adjusted]
    return pages.table(["Load", "Setting", "Band", "Error", "With the setting"], rows, labels=2)


def version_table(comparisons: list[Comparison]) -> str:
    rows = []
    for one in comparisons:
        real, error = one.real, f"{one.error:+.1f}%"
        figure = real["figure"].replace("callbacks.latency_ns", "callback").removeprefix("waits.")
        rows.append([real["scenario"].split("/")[1], figure, real["waits"], f"{one.real_mean:.2f}",
                     f"{one.mean:.2f}", error if one.in_band else f"**{error}**",
                     f"{real['band_percent']}%", real["p50_ms"] or "-", f"{one.p50:.1f}"])
    return pages.table(["Load", "Time of", "Real samples", "Real mean", "Simulated mean", "Error",
                        "Band", "Real p50", "Simulated p50"], rows, labels=2)


def tables(comparisons: list[Comparison]) -> dict[str, str]:
    """The generated parts of the page, by name."""
    by_version: dict[str, list[Comparison]] = {}
    for comparison in comparisons:
        by_version.setdefault(comparison.real["version"], []).append(comparison)
    overview = []
    for version, figures in by_version.items():
        errors = [abs(one.error) for one in figures]
        overview.append([version, str(len(figures)), str(sum(one.in_band for one in figures)),
                         f"{statistics.median(errors):.1f}%", f"{max(errors):.1f}%"])
    heading = ["Linux", "Figures", "Within their bands", "Median error", "Largest error"]
    return {"overview": pages.table(heading, overview), "misses": misses_table(comparisons),
            **{version: version_table(figures) for version, figures in by_version.items()}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--rcusim", default=str(ROOT / "build/rcusim"), help="the built command")
    parser.add_argument("--update", action="store_true", help="also put the tables into the page")
    options = parser.parse_args()
    try:
        parts = tables(compare(options.rcusim))
    except OSError as error:
        sys.exit(f"{error}; build rcusim first, or name it with --rcusim")
    print("\n\n".join(f"{name}\n\n{table}" for name, table in parts.items()))
    if options.update:
        pages.fill(ROOT / "docs/fidelity.md", parts)


if __name__ == "__main__":
    main()
