"""Torture, and the failures that it has found."""

import harness
from harness import ROOT

KEPT = ROOT / "tests/torture"


class Torture(harness.Case):
    @harness.slow_under_sanitizers
    def test_a_fixed_batch_of_seeds_is_clean(self):
        result = self.json("torture", "--seeds", 1000)
        self.assertEqual((result["seeds"], result["failure"]), (1000, None))
        self.assertEqual(result["probes_never_reached"], [])

    def test_seeds_keep_the_ordering_guarantee(self):
        self.assertIsNone(self.json("torture", "--first-seed", 5000, "--seeds", 200, "--ordering")["failure"])

    def test_threads_and_shards_do_not_change_the_result(self):
        whole = self.json("torture", "--seeds", 40, "-j", 1)
        self.assertEqual(self.json("torture", "--seeds", 40, "-j", 5), whole)
        shards = [self.json("torture", "--seeds", 40, "--shard", f"{i}/3") for i in range(3)]
        for figure in ("seeds", "events"):
            self.assertEqual(sum(shard[figure] for shard in shards), whole[figure])

    def test_a_failure_is_shrunk_and_repeats_from_its_file_alone(self):
        command = ["torture", "--inject", "report-climbs-early", "--out", "a b"]
        failure = self.json(*command, "-j", 1, status=1)["failure"]
        self.assertEqual(self.json(*command, "-j", 4, status=1)["failure"], failure)
        again = self.json("run", failure["scenario"], status=1)
        self.assertEqual(again["violations"][0]["message"], failure["message"])
        shrunk = self.json("resolve", failure["scenario"])
        self.assertLessEqual(shrunk["machine"]["cpus"], 3)
        self.assertLessEqual(len(shrunk["tasks"]), 2)
        self.assertIn("rcusim run 'a b/", self.rcusim(*command, status=1).stdout)

    def test_each_bug_fails_its_kept_scenario_and_only_with_the_bug(self):
        bugs = [bug["name"] for bug in self.json("torture", "--list-bugs")["bugs"]]
        self.assertCountEqual(bugs, [path.stem for path in (KEPT / "bugs").glob("*.json")])
        for bug in bugs:
            with self.subTest(bug):
                path = KEPT / "bugs" / f"{bug}.json"
                self.assertTrue(self.json("run", path, status=1)["violations"])
                self.assertFalse(self.json("run", path, "--set", "inject=null")["violations"])


if __name__ == "__main__":
    harness.main()
