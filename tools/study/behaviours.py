#!/usr/bin/env python3
"""Switches each behaviour on some standard loads, and writes the tables of docs/versions.md."""

import argparse
import json
import pathlib
import subprocess
import sys
import tempfile
from typing import Any, NamedTuple, Optional

import pages
from sweeps import ROOT

FOLDER = ROOT / "scenarios/upgrade"
WAIT, CALLBACK = "waits.synchronize_rcu.mean", "callbacks.latency_ns.mean"
LOADS = {"idle": WAIT, "large": WAIT, "callbacks": CALLBACK, "readers": WAIT, "kernel-loop": WAIT,
         "nohz-full": WAIT, "flood": "waits.rcu_barrier.mean", "kfree": CALLBACK,
         "offloaded": CALLBACK, "srcu": "waits.synchronize_srcu.mean"}
VERSIONS = ["5.4", "5.10", "5.15", "6.1", "6.6", "6.12", "6.18", "6.18.20"]
BASES = ["5.4", "6.18"]  # One change can hide another, so each is tried in both companies.
OPTIONS: list[dict[str, Any]] = [
    {"preempt_dynamic": True}, {"preempt_count": True}, {"preempt": "lazy"},
    {"preempt": "full", "preempt_rt": True}, {"rcu_normal_wake_from_gp": True},
    {"rcu_normal_wake_from_gp": False}, {"enable_rcu_lazy": True}]
# A change of microseconds sends a run down another path, which moves these means by a few percent.
NOTABLE = 1.1

Figures = dict[str, float]  # Milliseconds, by load.


class Behaviour(NamedTuple):
    name: str
    releases: str
    meaning: str


def known_behaviours(rcusim: str) -> list[Behaviour]:
    keys = json.loads(subprocess.check_output([rcusim, "keys", "--json"]))["keys"]
    prefix = "kernel.behaviours."
    return [Behaviour(key["key"].removeprefix(prefix), key["default"], key["help"])
            for key in keys if key["key"].startswith(prefix)]


def measure(rcusim: str, changes: list[dict[str, Any]]) -> list[Figures]:
    """Every load under each of these changes to its kernel."""
    figures: list[Figures] = [{} for _ in changes]
    for load, metric in LOADS.items():
        scenario = str(FOLDER / f"{load}.json")
        kernel = json.loads(subprocess.check_output([rcusim, "resolve", scenario]))["kernel"]
        kernels = [json.dumps({**kernel, **change}) for change in changes]
        with tempfile.TemporaryDirectory() as scratch:
            done = subprocess.run([rcusim, "sweep", scenario, f"--vary=kernel=[{','.join(kernels)}]",
                                   f"--metric={metric}", "-o", f"{scratch}/runs.jsonl", "--json"],
                                  stdout=subprocess.PIPE, check=False)
        if done.returncode != 0:
            sys.exit(f"{load}: rcusim exited with {done.returncode}")
        for found, result in zip(figures, json.loads(done.stdout)["points"], strict=True):
            if result["errors"]:
                sys.exit(f"{load}: {result['point']}: {result['error']}")
            found[load] = result["metrics"][metric]["mean"] / 1e6
    return figures


def shown(ms: float) -> str:
    return f"{ms:.0f}" if ms >= 100 else f"{ms:.1f}"


def effect(before: Figures, after: Figures) -> Optional[str]:
    moved = [f"{load} {shown(before[load])} → {shown(after[load])}" for load in LOADS
             if not 1 / NOTABLE < after[load] / before[load] < NOTABLE]
    return ", ".join(moved) or None


def loads_table(rcusim: str) -> str:
    rows = []
    for load in LOADS:
        resolved = json.loads(subprocess.check_output([rcusim, "resolve", FOLDER / f"{load}.json"]))
        rows.append([f"[{load}](../scenarios/upgrade/{load}.json)", resolved["description"]])
    return pages.table(["Load", "The mean time of"], rows, labels=2)


def versions_table(rcusim: str) -> str:
    figures = measure(rcusim, [{"version": version} for version in VERSIONS])
    return pages.table(["Load", *VERSIONS],
                       [[load, *(shown(found[load]) for found in figures)] for load in LOADS])


def effects_on(rcusim: str, version: str, behaviours: list[Behaviour]) -> list[Optional[str]]:
    figures = measure(rcusim, [{"version": version, "behaviours": {behaviour.name: on}}
                               for behaviour in behaviours for on in (False, True)])
    return [effect(off, on) for off, on in zip(figures[::2], figures[1::2])]


def behaviour_tables(rcusim: str, behaviours: list[Behaviour]) -> dict[str, str]:
    rows, others = [], []
    for behaviour, *effects in zip(behaviours, *(effects_on(rcusim, base, behaviours) for base in BASES)):
        if any(effects):
            rows.append([f"`{behaviour.name}`", behaviour.releases, behaviour.meaning,
                         *(moved or "-" for moved in effects)])
        else:
            others.append(f"`{behaviour.name}`")
    heading = ["Behaviour", "Release", "When it is on", *(f"Off → on, in {base}" for base in BASES)]
    return {"behaviours": pages.table(heading, rows, labels=len(heading)),
            "others": ", ".join(others) + "."}


def options_table(rcusim: str) -> str:
    plain, *changed = measure(rcusim, [{}, *OPTIONS])
    rows = [[f"`{json.dumps(option)[1:-1]}`", effect(plain, figures) or "nothing"]
            for option, figures in zip(OPTIONS, changed)]
    return pages.table(["Keys of the kernel", "Without → with"], rows, labels=2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--rcusim", default=str(ROOT / "build/rcusim"), help="the built command")
    parser.add_argument("--page", type=pathlib.Path, default=ROOT / "docs/versions.md",
                        help="the page to fill")
    options = parser.parse_args()
    rcusim = options.rcusim
    try:
        parts = {"loads": loads_table(rcusim), "versions": versions_table(rcusim),
                 **behaviour_tables(rcusim, known_behaviours(rcusim)), "options": options_table(rcusim)}
    except OSError as error:
        sys.exit(f"{error}; build rcusim first, or name it with --rcusim")
    pages.fill(options.page, parts)


if __name__ == "__main__":
    main()
