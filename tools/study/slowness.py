#!/usr/bin/python3
"""Searches settings and loads for waits that are far longer on one version of Linux than on another.

Each large difference is traced to the behaviour whose switching removes most of it."""

import argparse
import collections
import json
import pathlib
import random
import subprocess
import sys
import tempfile
from typing import Any, NamedTuple, Optional

from behaviours import known_behaviours
from sweeps import ROOT

Json = dict[str, Any]
CALLBACKS = "callbacks.latency_ns.mean"
# What the updater on CPU 1 does, and the figure that says how long it took.
UPDATES: list[tuple[list[Any], str]] = [
    (["synchronize_rcu"], "waits.synchronize_rcu.mean"),
    (["synchronize_rcu_expedited"], "waits.synchronize_rcu_expedited.mean"),
    (["synchronize_srcu"], "waits.synchronize_srcu.mean"),
    (["synchronize_srcu_expedited"], "waits.synchronize_srcu_expedited.mean"),
    (["synchronize_rcu_tasks"], "waits.synchronize_rcu_tasks.mean"),
    ([{"call_rcu": 20}, "rcu_barrier"], "waits.rcu_barrier.mean"),
    ([{"call_rcu": 1}], CALLBACKS),
    ([{"call_rcu": 1}, {"sleep": "1ms"}, {"call_rcu": 1}], CALLBACKS),
    ([{"call_rcu": 300}], CALLBACKS),
    ([{"kfree_rcu": 1}], CALLBACKS),
    ([{"call_rcu_tasks": 1}], CALLBACKS)]
# What other CPUs do meanwhile, for ever.
NEIGHBOURS: list[list[Any]] = [
    [{"user": "10ms"}],
    [{"user": "2ms"}, {"kernel": "500us"}],
    [{"kernel": "30ms"}, {"sleep": "1ms"}],
    [{"kernel": "2ms"}, "cond_resched"],
    [{"read": "3ms"}, {"user": "1ms"}],
    [{"preempt_off": "2ms"}, {"user": "1ms"}],
    [{"irqs_off": [{"read": "1ms"}]}, {"kernel": "1ms"}, {"user": "1ms"}],
    [{"srcu_read": [{"sleep": "5ms"}]}, {"sleep": "1ms"}],
    [{"call_rcu": 1}, {"sleep": "3ms"}]]
# Only keys that every version has. The first value is the default.
SETTINGS: dict[str, list[Any]] = {
    "hz": [250, 100, 1000], "preempt": ["full", "none", "voluntary"], "nohz": ["idle", "off"],
    "kthread_cpu": [0, "any"], "kthread_prio": [0, 2], "use_softirq": [True, False],
    "skew_tick": [False, True], "jiffies_till_first_fqs": [None, 0, 6],
    "rcu_nocbs": [None, "1", "all"], "nohz_full": [None, "2-3", "1-N"], "rcu_expedited": [False, True]}


class Finding(NamedTuple):
    seed: int
    scenario: Json
    metric: str
    fast: str  # A version.
    slow: str
    ns: dict[str, float]  # By version.

    @property
    def ratio(self) -> float:
        return self.ns[self.slow] / self.ns[self.fast]


def draw(seed: int) -> tuple[Json, str]:
    """A scenario, and the figure to compare. Most settings stay at their defaults."""
    dice = random.Random(seed)
    steps, metric = dice.choice(UPDATES)
    # The pause gives each update a quiet machine, and its own phase of the tick.
    tasks: list[Json] = [{"name": "updater", "cpus": 1, "loop": 8,
              "steps": [{"sleep": {"uniform": ["20ms", "60ms"]}}, *steps]}]
    tasks += [{"cpus": dice.choice(["0", "1", "2", "2-3", "0-3"]), "loop": "forever", "steps": neighbour}
              for neighbour in dice.sample(NEIGHBOURS, dice.choice([0, 1, 1, 2]))]
    if "_tasks" in json.dumps(steps):
        # On any version, Tasks RCU waits for ever for a task that never sleeps or leaves the kernel.
        tasks = [task for task in tasks if "cond_resched" not in task["steps"]]
    kernel = {key: dice.choice(values[1:]) for key, values in SETTINGS.items() if dice.random() < 0.2}
    if "nohz_full" in kernel:
        kernel.pop("nohz", None)
    return {"machine": {"cpus": dice.choice([4, 4, 24])}, "kernel": kernel, "tasks": tasks,
            "drain": "30s"}, metric


def measure(rcusim: str, scenario: Json, metric: str, changes: list[Json]) -> list[Optional[float]]:
    """Under each of these changes to its kernel; None where there is no such kernel or figure."""
    kernels = json.dumps([{**scenario["kernel"], **change} for change in changes])
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run([rcusim, "sweep", "-", f"--vary=kernel={kernels}", f"--metric={metric}",
                               "-j1", "-o", f"{scratch}/runs.jsonl", "--json"],
                              input=json.dumps(scenario), capture_output=True, text=True, check=False)
    if done.returncode == 1:
        print(f"a run has a violation: {json.dumps(scenario)}", file=sys.stderr)
    elif done.returncode != 0:
        sys.exit(f"rcusim exited with {done.returncode} on {json.dumps(scenario)}\n{done.stderr}")
    figures = [point["metrics"][metric] for point in json.loads(done.stdout)["points"]]
    return [figure["mean"] if figure["n"] else None for figure in figures]


def compare(rcusim: str, seed: int, versions: list[str]) -> Optional[Finding]:
    scenario, metric = draw(seed)
    figures = measure(rcusim, scenario, metric, [{"version": version} for version in versions])
    ns = {version: figure for version, figure in zip(versions, figures) if figure}
    if len(ns) < 2:
        return None
    return Finding(seed, scenario, metric, min(ns, key=ns.__getitem__), max(ns, key=ns.__getitem__), ns)


def cause(rcusim: str, finding: Finding, behaviours: list[str]) -> str:
    """The one switch that speeds the slow version up most, if it closes half of the gap."""
    switches = [{name: value} for name in behaviours for value in (True, False)]
    figures = measure(rcusim, finding.scenario, finding.metric,
                      [{"version": finding.slow, "behaviours": switch} for switch in switches])
    best, index = min((figure, index) for index, figure in enumerate(figures) if figure)
    if best > (finding.ns[finding.slow] + finding.ns[finding.fast]) / 2:
        return "no single behaviour"
    [(name, value)] = switches[index].items()
    return f"{name}={json.dumps(value)} gives {best / 1e6:.3g} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--rcusim", default=str(ROOT / "build/rcusim"), help="the command to use")
    add("--seeds", type=int, default=300, help="how many scenarios to draw (default: 300)")
    add("--first-seed", type=int, default=1, help="the first of them (default: 1)")
    add("--versions", default="5.4,6.1,6.12,6.18", help="those to compare (default: %(default)s)")
    add("--ratio", type=float, default=3, help="the least that counts as far longer (default: 3)")
    add("--out", type=pathlib.Path, help="save the scenarios that are shown in this folder")
    options = parser.parse_args()

    # Only the worst case of each update is followed, since each takes a run for every switch.
    kinds = collections.defaultdict(list)
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        finding = compare(options.rcusim, seed, options.versions.split(","))
        if finding and finding.ratio >= options.ratio:
            update = json.dumps(finding.scenario["tasks"][0]["steps"][1:])
            older = list(finding.ns).index(finding.slow) < list(finding.ns).index(finding.fast)
            kinds[update, "older" if older else "newer"].append(finding)

    behaviours = [behaviour.name for behaviour in known_behaviours(options.rcusim)
                  if not behaviour.name.startswith(("trace_", "stall_"))]
    print(f"{sum(map(len, kinds.values()))} of {options.seeds} scenarios differ {options.ratio:g}-fold.")
    for (update, age), findings in sorted(kinds.items()):
        worst = max(findings, key=lambda finding: finding.ratio)
        figures = ", ".join(f"{version}: {ns / 1e6:.3g} ms" for version, ns in worst.ns.items())
        print(f"{update} is slow on the {age} version in {len(findings)}; the worst is seed {worst.seed}\n"
              f"  {figures}\n  on {worst.slow}, {cause(options.rcusim, worst, behaviours)}", flush=True)
        if options.out:
            options.out.mkdir(parents=True, exist_ok=True)
            saved = {**worst.scenario, "kernel": {**worst.scenario["kernel"], "version": worst.slow}}
            (options.out / f"slow-{worst.seed}.json").write_text(json.dumps(saved) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
