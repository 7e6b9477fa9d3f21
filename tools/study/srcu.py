"""The comparison of small with big srcu_structs, in docs/srcu.md."""

import pathlib
from typing import Any

import pages
from sweeps import Runner, Table

SIZES = [64, 256, 1024, 4096]
FORMS = {"small": 0, "big": 1}  # As values of convert_to_big.
SEEDS = 3

LONE = {"One sum": "srcu.scan_ns.p50",
        "`synchronize_srcu`": "waits.synchronize_srcu.p50",
        "Empty `srcu_barrier`": "waits.srcu_barrier.p50"}
CROWD = {"Wait for a lock, mean": "srcu.lock_wait_ns.mean",
         "99th percentile": "srcu.lock_wait_ns.p99"}
SHARE = "cpus.rcu_share"


def times_of(table: Table, columns: dict[str, str], cpus: int, form: str) -> list[str]:
    return [f"{cpus:,}", form,
            *(pages.duration(table.at(metric, cpus=cpus, convert_to_big=FORMS[form]))
              for metric in columns.values())]


def lone_table(table: Table) -> str:
    rows = [times_of(table, LONE, cpus, form) for cpus in SIZES for form in FORMS]
    return pages.table(["CPUs", "Form", *LONE], rows, labels=2)


def crowd_table(table: Table) -> str:
    rows = [[*times_of(table, CROWD, cpus, form),
             pages.share(table.at(SHARE, cpus=cpus, convert_to_big=FORMS[form]))]
            for cpus in SIZES for form in FORMS]
    return pages.table(["CPUs", "Form", *CROWD, "CPU in RCU"], rows, labels=2)


def rebuild(runner: Runner, docs: pathlib.Path) -> None:
    vary: dict[str, list[Any]] = {"machine.cpus": SIZES,
                                  "kernel.convert_to_big": list(FORMS.values())}
    lone = runner.sweep("srcu-lone", "srcu-lone", vary, SEEDS, list(LONE.values()))
    crowd = runner.sweep("srcu-crowd", "srcu-crowd", vary, SEEDS, [*CROWD.values(), SHARE])
    pages.fill(docs / "srcu.md", {"lone": lone_table(lone), "crowd": crowd_table(crowd)})
