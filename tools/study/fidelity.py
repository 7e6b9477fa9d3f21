#!/usr/bin/env python3
"""Prints the table of real against simulated latencies that docs/fidelity.md holds."""

import argparse
import concurrent.futures
import csv
import json
import os
import pathlib
import statistics
import subprocess
import sys

import pages
from sweeps import ROOT

MEASURED = ROOT / "scenarios/measured"
SEEDS = range(1, 6)


def simulate(rcusim: str, scenario: pathlib.Path, seed: int) -> dict[str, float]:
    """The distribution, in ms, of the wait that the scenario's `expect` is about."""
    [path] = json.loads(scenario.read_text())["expect"]
    done = subprocess.run([rcusim, "run", str(scenario), "--seed", str(seed), "--json"],
                          capture_output=True, text=True, check=False)
    # A result outside the band exits with 1, and belongs in the table like any other.
    if done.returncode not in (0, 1) or json.loads(done.stdout)["violations"]:
        sys.exit(f"{scenario}, seed {seed}: the run failed\n{done.stderr}")
    waits = json.loads(done.stdout)["waits"][path.split(".")[1]]
    return {key: waits[key] / 1e6 for key in ("mean", "p50")}


def row(rcusim: str, real: dict[str, str]) -> tuple[list[str], float]:
    """One line of the table, and its error in percent."""
    scenario = MEASURED / "latency" / f"{real['scenario']}.json"
    runs = [simulate(rcusim, scenario, seed) for seed in SEEDS]
    means = [run["mean"] for run in runs]
    mean = statistics.fmean(means)
    # The band is centred on the measured mean, and gives it to more digits than the CSV does.
    [band] = json.loads(scenario.read_text())["expect"].values()
    real_mean = (band["min"] + band["max"]) / 2e6
    error = 100 * (mean / real_mean - 1)
    cells = [real["scenario"], real["waits"], f"{real_mean:.2f}", f"{mean:.2f}",
             f"{min(means):.1f}-{max(means):.1f}", f"{error:+.1f}%", f"{real['band_percent']}%",
             real["p50_ms"], f"{statistics.fmean(run['p50'] for run in runs):.1f}"]
    return cells, error


def table(rcusim: str) -> str:
    with open(MEASURED / "latency.csv", newline="") as file:
        measurements = list(csv.DictReader(file))
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = list(pool.map(lambda real: row(rcusim, real), measurements))
    errors = [abs(error) for _, error in rows]
    heading = ["Scenario", "Real waits", "Real mean", "Simulated mean", "Over seeds", "Error",
               "Band", "Real p50", "Simulated p50"]
    return (pages.table(heading, [cells for cells, _ in rows])
            + f"\n\nThe median error of the mean is {statistics.median(errors):.1f}%, "
            f"and the largest {max(errors):.1f}%.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--rcusim", default=str(ROOT / "build/rcusim"), help="the built command")
    parser.add_argument("--update", action="store_true", help="also put the table into the page")
    options = parser.parse_args()
    try:
        text = table(options.rcusim)
    except OSError as error:
        sys.exit(f"{error}; build rcusim first, or name it with --rcusim")
    print(text)
    if options.update:
        pages.fill(ROOT / "docs/fidelity.md", {"latencies": text})


if __name__ == "__main__":
    main()
