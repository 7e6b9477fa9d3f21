"""The comparison of classic RCU with the tree, in docs/ancestors.md."""

import pathlib
from typing import Any

import pages
import plots
from sweeps import TRANSFERS, Estimate, Runner, Table

LOADS = {"ticking-idle": "idle", "trickle": "trickle"}
ALGORITHMS = ["classic-2002", "classic-2004", "tree"]
SIZES = [16, 32, 64, 128, 256, 512, 1024, 2048, 4096]
SEEDS = 5

SHARE = "cpus.rcu_share"
LEVEL_WAITS = [f"locks.{level}.wait_ns.mean" for level in range(3)]
METRICS = [SHARE, *LEVEL_WAITS]

# What SGI reported of Linux 2.6.5, which had the 2002 algorithm.
SGI_CPUS = 512
SGI_SHARE = {"ticking-idle": 0.06, "trickle": 0.5}


def worst_wait(table: Table, algorithm: str, cpus: int) -> Estimate:
    """The mean wait at the level where it is longest. Classic RCU has one."""
    return max(filter(None, (table.at(metric, rcu=algorithm, cpus=cpus) for metric in LEVEL_WAITS)))


def plot_collapse(path: pathlib.Path, tables: dict[str, Table]) -> None:
    figure, (shares, waits) = plots.grid(2, 2, 5.6, sharex=True, sharey="row")
    for share_axes, wait_axes, (load, title) in zip(shares, waits, LOADS.items()):
        plots.logarithmic_y(share_axes, plots.share_label)
        plots.logarithmic_y(wait_axes, plots.time_label, with_zero=True)
        for colour, algorithm in zip(plots.COLOURS, ALGORITHMS):
            plots.curve(share_axes, SIZES,
                        [tables[load].at(SHARE, rcu=algorithm, cpus=cpus) for cpus in SIZES],
                        color=colour, label=algorithm)
            plots.curve(wait_axes, SIZES,
                        [worst_wait(tables[load], algorithm, cpus) for cpus in SIZES], color=colour)
        share_axes.plot(SGI_CPUS, SGI_SHARE[load], "k*", markersize=8, label="SGI, Linux 2.6.5")
        share_axes.set_title(title)
        plots.doubling_x(wait_axes, SIZES)
        wait_axes.set_xlabel("CPUs")
    shares[0].set_ylabel("CPU in RCU")
    waits[0].set_ylabel("lock wait, worst level")
    plots.save(figure, path, shares[0])


def collapse_table(tables: dict[str, Table]) -> str:
    rows = [[f"{cpus:,}", algorithm,
             *(pages.share(tables[load].at(SHARE, rcu=algorithm, cpus=cpus)) for load in LOADS),
             pages.duration(worst_wait(tables["trickle"], algorithm, cpus))]
            for cpus in (SIZES[0], SGI_CPUS, SIZES[-1]) for algorithm in ALGORITHMS]
    return pages.table(["CPUs", "Algorithm", "CPU in RCU, idle", "CPU in RCU, trickle",
                        "Lock wait, trickle"], rows, labels=2)


def sgi_table(runner: Runner) -> str:
    transfers = {f"Ours, transfers {factor} times as slow" if factor > 1 else "Ours":
                 runner.scaled_costs(TRANSFERS, factor) for factor in (1, 2, 4, 8)}
    vary: dict[str, list[Any]] = {"kernel.rcu": ["classic-2002"], "machine.cpus": [SGI_CPUS],
            "machine.costs": list(transfers.values())}
    tables = [runner.sweep(f"sgi-{load}", load, vary, SEEDS, METRICS) for load in LOADS]
    rows = [["SGI", *(f"about {SGI_SHARE[load]:.0%}" for load in LOADS)]]
    rows += [[name, *(pages.share(table.at(SHARE, costs=costs)) for table in tables)]
             for name, costs in transfers.items()]
    return pages.table([f"{SGI_CPUS} CPUs, 2002 algorithm", "Idle", "Trickle"], rows)


def rebuild(runner: Runner, docs: pathlib.Path) -> None:
    vary: dict[str, list[Any]] = {"kernel.rcu": ALGORITHMS, "machine.cpus": SIZES}
    tables = {load: runner.sweep(load, load, vary, SEEDS, METRICS) for load in LOADS}
    parts = {"collapse": collapse_table(tables), "sgi": sgi_table(runner)}
    plot_collapse(docs / "plots/collapse.svg", tables)
    pages.fill(docs / "ancestors.md", parts)
