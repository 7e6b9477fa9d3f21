"""The figures and tables of docs/fanout-study.md."""

import itertools
import pathlib
from typing import Any, Optional

import pages
import plots
from sweeps import TRANSFERS, Estimate, Runner, Table

LOADS = {"idle": "mostly idle", "busy": "busy", "flood": "callback flood",
         "expedited": "expedited", "hotplug": "hotplug"}
SEEDS_BY_SIZE = {4096: 8, 16384: 4, 65536: 3}
LEAVES = [8, 16, 32, 64]
TICKS = {False: "aligned", True: "skewed"}

GRACE_PERIOD = "grace_periods.duration_ns.mean"
EXPEDITED = "expedited.duration_ns.mean"
INIT = "grace_periods.init_ns.mean"
IRQS_OFF = "cpus.rcu_irqs_off_ns.max"
SHARE = "cpus.rcu_share"
LEAF_WAIT = "locks.leaf.wait_ns.mean"
LEVEL_WAITS = [f"locks.{level}.wait_ns.mean" for level in range(4)]
METRICS = [GRACE_PERIOD, EXPEDITED, INIT, IRQS_OFF, SHARE, LEAF_WAIT, *LEVEL_WAITS, "tree.levels",
           "tree.nodes", "locks.0.reports_max"]


def at_every_size(runner: Runner, name: str, load: str, vary: dict[str, list[Any]]) -> Table:
    return sum((runner.sweep(f"{name}-{cpus}", load, {"machine.cpus": [cpus], **vary}, seeds, METRICS)
                for cpus, seeds in SEEDS_BY_SIZE.items()), Table([]))


def plotted(table: Table, metric: str, **where: Any) -> Optional[Estimate]:
    """In a tree of two levels, the level below the root is shown as the leaves only."""
    if metric == LEVEL_WAITS[1] and table.count("tree.levels", **where) == 2:
        return None
    return table.at(metric, **where)


def leaf_curves(axes: plots.Axes, table: Table, metric: str) -> None:
    for (colour, cpus), skew in itertools.product(zip(plots.COLOURS, SEEDS_BY_SIZE), TICKS):
        estimates = [plotted(table, metric, cpus=cpus, fanout_leaf=leaf, skew_tick=skew)
                     for leaf in LEAVES]
        plots.curve(axes, LEAVES, estimates, color=colour, linestyle="--" if skew else "-",
                    label=f"{cpus:,} {TICKS[skew]}")
    plots.doubling_x(axes, LEAVES)


def plot_by_load(path: pathlib.Path, tables: dict[str, Table], rows: dict[str, str]) -> None:
    """A row of panels for each metric, and a column for each load."""
    figure, panels = plots.grid(len(rows), len(LOADS), 1 + 1.9 * len(rows), sharex=True,
                                sharey=False if GRACE_PERIOD in rows else "row")
    for row, (metric, label) in zip(panels, rows.items()):
        row[0].set_ylabel(label)
        for axes, load in zip(row, LOADS):
            if metric != GRACE_PERIOD:
                plots.logarithmic_y(axes, plots.share_label if metric == SHARE else plots.time_label,
                                    with_zero="wait" in metric)
            expedited = metric == GRACE_PERIOD and load == "expedited"
            leaf_curves(axes, tables[load], EXPEDITED if expedited else metric)
            if metric == GRACE_PERIOD:
                axes.yaxis.set_major_formatter(plots.time_label)
                axes.set_ylim(0, axes.get_ylim()[1] * 1.1)
    for top, bottom, title in zip(panels[0], panels[-1], LOADS.values()):
        top.set_title(title)
        bottom.set_xlabel("CPUs a leaf")
    plots.save(figure, path, panels[0][0])


def plot_initialization(path: pathlib.Path, tables: dict[str, Table]) -> None:
    figure, [[axes]] = plots.grid(1, 1, 3)
    plots.logarithmic_y(axes, plots.time_label)
    for colour, load in zip(plots.COLOURS, ["idle", "busy", "flood"]):
        table = tables[load]
        by_nodes: dict[int, Optional[Estimate]] = {}
        for cpus, leaf in itertools.product(SEEDS_BY_SIZE, LEAVES):
            where = {"cpus": cpus, "fanout_leaf": leaf, "skew_tick": False}
            by_nodes.setdefault(table.count("tree.nodes", **where), table.at(INIT, **where))
        nodes = sorted(by_nodes)
        plots.curve(axes, nodes, [by_nodes[count] for count in nodes], color=colour,
                    label=LOADS[load])
    axes.plot([261, 261], [100e3, 200e3], color="black", linewidth=3, label="measured by SGI")
    plots.doubling_x(axes, nodes)
    axes.set(xlabel="rcu_node structures", ylabel="initialization")
    plots.save(figure, path, axes)


def leaf_table(busy: Table) -> str:
    rows = []
    for cpus, leaf, skew in itertools.product(SEEDS_BY_SIZE, [16, 64], TICKS):
        where = {"cpus": cpus, "fanout_leaf": leaf, "skew_tick": skew}
        rows.append([f"{cpus:,}", str(leaf), TICKS[skew],
                     *(pages.duration(busy.at(metric, **where))
                       for metric in (GRACE_PERIOD, INIT, LEAF_WAIT, IRQS_OFF)),
                     pages.share(busy.at(SHARE, **where))])
    return pages.table(["CPUs", "Leaf", "Ticks", "Grace period", "Initialization", "Leaf wait",
                        "Longest irqs off", "CPU in RCU"], rows, labels=3)


def fanout_table(runner: Runner, busy: Table) -> str:
    narrow = at_every_size(runner, "fanouts", "busy", {"kernel.fanout": [16, 32]})
    rows = []
    for cpus, fanout in itertools.product(SEEDS_BY_SIZE, [16, 32, 64]):
        table, where = ((busy, {"fanout_leaf": 16, "skew_tick": False}) if fanout == 64
                        else (narrow, {"fanout": fanout}))
        where["cpus"] = cpus
        waits = [table.at(metric, **where) for metric in LEVEL_WAITS]
        rows.append([f"{cpus:,}", str(fanout),
                     str(table.count("locks.0.reports_max", **where)),
                     " / ".join(pages.duration(wait) for wait in waits if wait),
                     *(pages.duration(table.at(metric, **where))
                       for metric in (IRQS_OFF, GRACE_PERIOD))])
    return pages.table(["CPUs", "Fanout", "Reports to the root", "Lock waits, root first",
                        "Longest irqs off", "Grace period"], rows, labels=2)


def scan_table(runner: Runner, idle: Table) -> str:
    short = at_every_size(runner, "scan", "idle", {"kernel.jiffies_till_first_fqs": [1],
                                                   "kernel.jiffies_till_next_fqs": [1]})
    rows = []
    for cpus in SEEDS_BY_SIZE:
        default = {"cpus": cpus, "fanout_leaf": 16, "skew_tick": False}
        rows.append([f"{cpus:,}", pages.duration(idle.at(GRACE_PERIOD, **default)),
                     pages.share(idle.at(SHARE, **default)),
                     pages.duration(short.at(GRACE_PERIOD, cpus=cpus)),
                     pages.share(short.at(SHARE, cpus=cpus))])
    return pages.table(["CPUs", "Grace period, default scan", "CPU in RCU",
                        "Grace period, scan every jiffy", "CPU in RCU"], rows)


def assumptions_table(runner: Runner) -> str:
    cpus = min(SEEDS_BY_SIZE)
    trees: dict[str, list[Any]] = {"machine.cpus": [cpus], "kernel.fanout_leaf": [16, 64], "kernel.skew_tick": list(TICKS)}
    changes: dict[str, dict[str, str]] = {"defaults": {}}
    groups = {"`tick_jitter`": ["tick_jitter"], "`lock_hold`": ["lock_hold"], "transfers": TRANSFERS}
    for name, keys in groups.items():
        changes[f"{name} halved"] = runner.scaled_costs(keys, 0.5)
        changes[f"{name} doubled"] = runner.scaled_costs(keys, 2)
    table = runner.sweep("assumptions", "busy", {"machine.costs": list(changes.values()), **trees},
                         SEEDS_BY_SIZE[cpus], METRICS)
    shown = [(16, False), (64, False), (64, True)]
    rows = [[name, *(pages.duration(table.at(metric, costs=costs, fanout_leaf=leaf, skew_tick=skew))
                     for metric in (LEAF_WAIT, GRACE_PERIOD) for leaf, skew in shown)]
            for name, costs in changes.items()]
    return pages.table(["Costs", "Leaf wait: 16", "64", "64 skewed", "Grace period: 16", "64",
                        "64 skewed"], rows)


def rebuild(runner: Runner, docs: pathlib.Path) -> None:
    trees: dict[str, list[Any]] = {"kernel.fanout_leaf": LEAVES, "kernel.skew_tick": list(TICKS)}
    tables = {load: at_every_size(runner, load, load, trees) for load in LOADS}
    parts = {"leaves": leaf_table(tables["busy"]), "fanouts": fanout_table(runner, tables["busy"]),
             "scan": scan_table(runner, tables["idle"]), "assumptions": assumptions_table(runner)}
    plot_by_load(docs / "plots/latency.svg", tables, {GRACE_PERIOD: "grace period"})
    plot_by_load(docs / "plots/lock-waits.svg", tables,
                 {LEVEL_WAITS[0]: "wait at the root", LEVEL_WAITS[1]: "wait below the root",
                  LEAF_WAIT: "wait at a leaf"})
    plot_by_load(docs / "plots/cpu-cost.svg", tables,
                 {IRQS_OFF: "longest irqs off", SHARE: "CPU in RCU"})
    plot_initialization(docs / "plots/initialization.svg", tables)
    pages.fill(docs / "fanout-study.md", parts)
