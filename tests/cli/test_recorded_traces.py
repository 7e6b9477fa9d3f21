"""The recorded trace of each teaching scenario. tools/record-traces regenerates them."""

import json
import shutil
import subprocess
import unittest

import harness

SCENARIOS = sorted((harness.ROOT / "scenarios").glob("*.json"))
TRACES = harness.ROOT / "tests/traces"


def trace_of(name):
    return TRACES / f"{name}.jsonl.zst"


class Recorded(harness.Case):
    def test_every_scenario_gives_its_recorded_trace(self):
        self.rcusim("check", TRACES)

    def test_every_teaching_scenario_has_a_trace(self):
        self.assertCountEqual([trace_of(path.stem) for path in SCENARIOS], TRACES.iterdir(),
                              "run tools/record-traces")

    @unittest.skipUnless(shutil.which("zstd"), "no zstd")
    def test_no_scenario_was_edited_since_it_was_recorded(self):
        for path in SCENARIOS:
            with self.subTest(path.stem):
                header = subprocess.check_output(["zstd", "-dc", trace_of(path.stem)]).split(b"\n")[0]
                recorded = self.write("recorded.json", json.loads(header)["scenario"])
                self.assertEqual(self.json("resolve", recorded), self.json("resolve", path),
                                 "run tools/record-traces")

    def test_every_recorded_trace_passes_the_audit(self):
        for path in TRACES.iterdir():
            self.rcusim("audit", path)

    def test_a_one_line_change_to_the_core_fails_the_check(self):
        """Each injected bug is one condition in the core."""
        for bug, name in [("report-climbs-early", "combining-tree"), ("init-zero-qsmask", "one-callback"),
                          ("nocb-skips-wait", "offload"), ("migration-drops-callbacks", "hotplug")]:
            with self.subTest(bug):
                [result] = self.json("check", trace_of(name), "--inject", bug, status=1)["traces"]
                self.assertEqual(result["difference"]["in"], "events")


if __name__ == "__main__":
    harness.main()
