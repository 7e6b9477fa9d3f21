"""Runs sweeps and reads their means and intervals, all through the rcusim command."""

import dataclasses
import json
import math
import pathlib
import re
import subprocess
import sys
from typing import Any, NamedTuple, Optional

ROOT = pathlib.Path(__file__).resolve().parents[2]
TRANSFERS = ["same_socket", "neighbour_socket", "remote_socket"]
NANOSECONDS = {"ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9}


class Estimate(NamedTuple):
    mean: float
    margin: float  # Half the 95% confidence interval.


@dataclasses.dataclass
class Table:
    """Points as `rcusim sweep --json` gives them."""

    points: list[dict[str, Any]]

    def __add__(self, other: "Table") -> "Table":
        return Table(self.points + other.points)

    def at(self, metric: str, **where: Any) -> Optional[Estimate]:
        """At the point whose keys, named by their last part, have these values."""
        for result in self.points:
            keys = {key.rsplit(".", 1)[-1]: value for key, value in result["point"].items()}
            if where.items() <= keys.items():
                estimate = result["metrics"][metric]
                return Estimate(estimate["mean"], estimate["ci95"] or 0) if estimate["n"] else None
        raise KeyError(where)

    def count(self, metric: str, **where: Any) -> int:
        """The mean of a whole number, rounded. 0 if there is none."""
        estimate = self.at(metric, **where)
        return round(estimate.mean) if estimate else 0


@dataclasses.dataclass
class Runner:
    rcusim: str
    folder: pathlib.Path
    reuse: bool  # Take the sweeps that are already in the folder.

    def scaled_costs(self, keys: list[str], factor: float) -> dict[str, str]:
        """A value for `machine.costs`: these keys at a multiple of their defaults."""
        resolved = subprocess.check_output(
            [self.rcusim, "resolve", ROOT / "scenarios/study/busy.json", "--json"])
        defaults = json.loads(resolved)["machine"]["costs"]
        scaled = {}
        for key in keys:
            [(number, unit)] = re.findall(r"([\d.]+)(\w+)", defaults[key])
            scaled[key] = f"{math.ceil(float(number) * NANOSECONDS[unit] * factor)}ns"
        return scaled

    def sweep(self, name: str, load: str, vary: dict[str, list[Any]], seeds: int,
              metrics: list[str]) -> Table:
        file = self.folder / f"{name}.jsonl"
        if self.reuse and file.exists():
            command = ["merge", str(file), "-o", "/dev/null"]
        else:
            print(f"sweeping {name}", file=sys.stderr)
            command = ["sweep", str(ROOT / f"scenarios/study/{load}.json"), "-o", str(file),
                       f"--seeds={seeds}"]
            command += [f"--vary={key}={json.dumps(values)}" for key, values in vary.items()]
        command += [f"--metric={metric}" for metric in metrics]
        done = subprocess.run([self.rcusim, *command, "--json"], stdout=subprocess.PIPE)
        if done.returncode != 0:
            sys.exit(f"{name}: rcusim exited with {done.returncode}; see {file}")
        points = json.loads(done.stdout)["points"]
        for result in points:
            if result["errors"]:
                sys.exit(f"{name}: {result['point']}: {result['error']}")
        return Table(points)
