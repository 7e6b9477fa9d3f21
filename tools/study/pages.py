"""The generated parts of a Markdown page."""

import math
import os
import pathlib
import platform
import re
from typing import Optional, Sequence

from sweeps import Estimate


def fill(page: pathlib.Path, parts: dict[str, str]) -> None:
    """Replaces what stands between `<!-- generated: NAME -->` and `<!-- end -->`."""
    text = page.read_text(encoding="utf-8")
    for name, content in parts.items():
        found = re.search(f"<!-- generated: {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if not found:
            raise SystemExit(f"{page} has no place for the generated part {name}")
        text = text[:found.start(1)] + content + "\n" + text[found.end(1):]
    page.write_text(text, encoding="utf-8")


def table(heading: Sequence[str], rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    """All but the first `labels` columns are right-aligned."""
    rule = ["---"] * labels + ["---:"] * (len(heading) - labels)
    return "\n".join("| " + " | ".join(row) + " |" for row in [heading, rule, *rows])


def host() -> str:
    """For figures that depend on the machine, such as `2 cores of AMD EPYC`."""
    model = re.search(r"model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text())
    return f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}"


def three_digits(estimate: Estimate, size: float, unit: str) -> str:
    """Leaves out a margin that is too small to show."""
    mean, margin = estimate.mean / size, estimate.margin / size
    decimals = max(0, 2 - math.floor(math.log10(mean))) if mean else 0
    if unit == " ns":
        decimals = 0
    spread = f" ± {margin:.{decimals}f}" if round(margin, decimals) else ""
    return f"{mean:.{decimals}f}{spread}{unit}"


def duration(estimate: Optional[Estimate]) -> str:
    if estimate is None:
        return "-"
    for size, unit in (1e9, " s"), (1e6, " ms"), (1e3, " µs"):
        if estimate.mean >= size:
            return three_digits(estimate, size, unit)
    return three_digits(estimate, 1, " ns")


def share(estimate: Optional[Estimate]) -> str:
    return three_digits(estimate, 0.01, "%") if estimate else "-"
