"""The model against what Linux 5.4, 6.12 and 6.18 did under the same loads."""

import json
import re
import sys
import unittest

import harness

sys.path.insert(0, str(harness.ROOT / "tools/study"))
import fidelity  # noqa: E402

MEASURED = harness.ROOT / "scenarios/measured"
LATENCY = MEASURED / "latency"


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


class Figures(unittest.TestCase):
    def test_the_csv_lists_each_scenario_with_the_mean_and_band_that_it_expects(self):
        rows = fidelity.measurements()
        expected = {(str(path.relative_to(LATENCY)), figure): band for path in LATENCY.rglob("*.json")
                    for figure, band in json.loads(path.read_text())["expect"].items()}
        self.assertCountEqual([(f"{row['scenario']}.json", f"{row['figure']}.mean") for row in rows], expected)
        for row in rows:
            band = expected[f"{row['scenario']}.json", f"{row['figure']}.mean"]
            middle = (band["min"] + band["max"]) / 2
            self.assertAlmostEqual(middle / 1e6, float(row["mean_ms"]), delta=0.006, msg=row)
            self.assertAlmostEqual(100 * (band["max"] / middle - 1), int(row["band_percent"]), delta=0.6, msg=row)

    def test_a_file_under_an_older_name_is_a_copy(self):
        copies = {row["scenario"]: row["copy_of"] for row in fidelity.measurements() if row["copy_of"]}
        self.assertCountEqual(copies, [path.stem for path in LATENCY.glob("*.json")])
        for name, original in copies.items():
            self.assertEqual((LATENCY / f"{name}.json").read_text(), (LATENCY / f"{original}.json").read_text())

    @harness.needs_kernel_data
    def test_the_scenarios_are_those_that_were_measured(self):
        originals = list((harness.KERNEL_DATA / "latency").glob("*/*.json"))
        self.assertGreater(len(originals), 100)
        for path in originals:
            self.assertEqual((LATENCY / path.parent.name / path.name).read_text(), path.read_text())


@harness.slow_under_sanitizers
class Latencies(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.comparisons = fidelity.compare(harness.RCUSIM)

    def test_each_is_within_its_band_but_for_those_that_the_page_explains(self):
        missed = {one.real["scenario"]: f"{one.error:+.1f}%" for one in self.comparisons if not one.in_band}
        self.assertCountEqual(missed, fidelity.EXPLAINED, missed)

    def test_the_setting_that_explains_a_miss_brings_it_into_its_band(self):
        self.assertEqual([one.real["scenario"] for one in self.comparisons
                          if one.adjusted and not one.adjusted.in_band], [])

    def test_the_page_holds_the_current_tables(self):
        page = (harness.ROOT / "docs/fidelity.md").read_text()
        for name, table in fidelity.tables(self.comparisons).items():
            self.assertTrue(table in page, f"table {name} is old: run tools/study/fidelity.py --update")


class Stalls(harness.Case):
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


if __name__ == "__main__":
    harness.main()
