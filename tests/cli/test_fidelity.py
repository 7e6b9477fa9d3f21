"""The model against what Linux 5.4 did under the same loads."""

import re
import subprocess
import sys
import unittest

import harness

MEASURED = harness.ROOT / "scenarios/measured"
MISSED = "offloaded"  # docs/fidelity.md says by how much.


def warnings(log):
    """What matters of each stall warning in a log, in order."""
    found = []
    for text in re.split(r"rcu: INFO: ", log)[1:]:
        kind = re.match(r"\w+ (self-detected stall|detected stalls|detected expedited)", text)[1]
        jiffies = re.search(r"t=(\d+) jiffies|} (\d+) jiffies", text)
        found.append({
            "kind": kind,
            "cpus": re.findall(r"\t(\d+)-...(.):", text),  # With the irq-work probe's verdict.
            "tasks": len(re.findall(r" P\d+", text)),
            "starved": "kthread starved" in text,
            "all seen": "All QSes seen" in text,
            "t": int(jiffies[1] or jiffies[2]),
            "fqs": [int(count) for count in re.findall(r" fqs=(\d+)", text)],
        })
    return found


class Fidelity(harness.Case):
    def test_every_other_latency_is_within_its_band(self):
        scenarios = sorted((MEASURED / "latency").glob("*.json"))
        rows = (MEASURED / "latency.csv").read_text().splitlines()[1:]
        self.assertCountEqual([path.stem for path in scenarios], [row.split(",")[0] for row in rows])
        for path in scenarios:
            if path.stem != MISSED:
                with self.subTest(path.stem):
                    self.rcusim("run", path)

    @unittest.expectedFailure
    def test_the_offloaded_latency_is_within_its_band(self):
        self.rcusim("run", MEASURED / "latency" / f"{MISSED}.json")

    def test_stall_warnings_match_the_kernels(self):
        for path in sorted((MEASURED / "stalls").glob("*.json")):
            with self.subTest(path.stem):
                stalls = self.json("run", path)["stalls"]
                ours = warnings("\n".join(stall["text"] for stall in stalls))
                real = warnings(path.with_suffix(".txt").read_text())
                self.assertEqual(len(ours), len(real))
                for got, wanted in zip(ours, real):
                    slack = 64 if "expedited" in wanted["kind"] else 2
                    self.assertAlmostEqual(got.pop("t"), wanted.pop("t"), delta=slack)
                    for scans, real_scans in zip(got.pop("fqs"), wanted.pop("fqs"), strict=True):
                        self.assertAlmostEqual(scans, real_scans, delta=0.05 * real_scans)
                    self.assertEqual(got, wanted)
                if path.stem == "blocked-reader":
                    self.assertEqual([stall["tasks"] for stall in stalls], [["load0/2"]] * 2)

    def test_the_page_holds_the_current_table(self):
        table = subprocess.run([sys.executable, "-B", harness.ROOT / "tools/study/fidelity.py",
                                "--rcusim", harness.RCUSIM],
                               capture_output=True, text=True, check=True).stdout
        self.assertIn(table, (harness.ROOT / "docs/fidelity.md").read_text(),
                      "run tools/study/fidelity.py --update")


if __name__ == "__main__":
    harness.main()
