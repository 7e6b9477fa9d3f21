"""What release 1.0 wrote still opens, whole, and what it installed is still there."""

import csv
import json

import harness

RELEASED = harness.ROOT / "tests/released"
SCENARIO = RELEASED / "scenario.json"
RUN, IMPORTED = RELEASED / "trace.jsonl.zst", RELEASED / "imported.jsonl.zst"
SWEEP = RELEASED / "sweep.jsonl"


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def paths(value, prefix=""):
    """The dotted path of each figure in a summary, the probes aside."""
    if isinstance(value, dict) and prefix != ".probes":
        return {path for key, inner in value.items() for path in paths(inner, f"{prefix}.{key}")}
    return paths(value[0], prefix) if isinstance(value, list) and value else {prefix}


class Installed(harness.Case):
    def test_every_header_and_scenario_keeps_its_path(self):
        for listing in ("headers.txt", "scenarios.txt"):
            names = (RELEASED / listing).read_text().split()
            self.assertGreater(len(names), 50)
            self.assertEqual([name for name in names if not (harness.ROOT / name).is_file()], [])


class Scenario(harness.Case):
    def test_it_runs_and_its_summary_has_every_field_that_it_had(self):
        summary = self.json("run", SCENARIO)
        self.assertEqual(paths(lines(SWEEP)[1]["summary"]) - paths(summary), set())

    def test_it_resolves_to_what_it_says(self):
        self.assertEqual(json.loads(self.rcusim("resolve", SCENARIO).stdout),
                         json.loads(SCENARIO.read_text()))

    def test_it_is_swept_and_advised_on(self):
        swept = self.json("sweep", SCENARIO, "--vary", "kernel.fanout_leaf=2,4", "-o", "new.jsonl")
        self.assertEqual(swept["runs"], 2)
        self.assertIn("CONFIG_RCU_FANOUT", self.rcusim("advise", SCENARIO, "--seeds", 2, "-v").stdout)


class Traces(harness.Case):
    def test_audit_and_diff_read_every_event(self):
        for trace, events, periods in (RUN, 994, 5), (IMPORTED, 249, 2):
            audit = self.json("audit", trace)
            self.assertEqual((audit["events"], audit["grace_periods"], audit["gap_count"]),
                             (events, periods, 0))
            self.assertEqual(self.json("diff", trace, trace)["events"], events)

    def test_explain_and_report_find_the_longest_grace_period(self):
        for trace, seq, length in (RUN, -1199, 68_016_008), (IMPORTED, -927, 16_245_000):
            explained = self.json("explain", trace)
            self.assertEqual((explained["gp_seq"], explained["duration_ns"]), (seq, length))
            self.rcusim("report", trace, "-o", "page.html")
            self.assertIn(str(length), (self.dir / "page.html").read_text())

    def test_export_writes_every_event_that_the_format_has(self):
        for trace, written, periods in (RUN, 627, 5), (IMPORTED, 249, 2):
            self.assertEqual(self.json("export", trace, "--format", "ftrace", "-o", "t.txt")["written"],
                             written)
            self.assertIn(f"whole grace periods: {periods}",
                          self.rcusim("import", "t.txt", "-o", "back.jsonl").stdout)
            self.rcusim("export", trace, "--format", "perfetto", "-o", "t.json")
            self.assertGreater(len(json.loads((self.dir / "t.json").read_text())["traceEvents"]), 20)

    def test_check_says_that_the_model_has_changed_and_updates_a_copy(self):
        copy = self.write("old.jsonl.zst", RUN.read_bytes())
        if "(model 1)" not in self.rcusim("--version").stdout:
            self.assertIn("The model revision changed from 1", self.rcusim("check", copy, status=1).stdout)
        self.rcusim("check", "--update", copy)
        self.rcusim("check", copy)


class Sweeps(harness.Case):
    def test_the_shards_merge_into_the_sweep(self):
        self.rcusim("merge", RELEASED / "shard-1.jsonl", RELEASED / "shard-0.jsonl", "-o", "all.jsonl")
        self.assertEqual(lines(self.dir / "all.jsonl"), lines(SWEEP))

    def test_its_csv_keeps_every_column_and_value(self):
        self.rcusim("merge", SWEEP, "-o", "all.csv")
        with open(RELEASED / "sweep.csv", newline="") as old, open(self.dir / "all.csv", newline="") as new:
            for was, now in zip(csv.DictReader(old), csv.DictReader(new), strict=True):
                self.assertEqual({column: now.get(column) for column in was}, was)

    def test_report_shows_its_figures(self):
        self.rcusim("report", SWEEP, "-o", "page.html")
        self.assertIn("kernel.fanout_leaf", (self.dir / "page.html").read_text())


if __name__ == "__main__":
    harness.main()
