"""rcusim explore, and the litmus scenarios."""

import json
import signal
import subprocess
import time

import harness
from harness import ROOT

LITMUS = ROOT / "scenarios/litmus"
VERSIONS = ("5.4", "6.18")
ONLY_6_18 = {"direct-wakeup"}

# The bugs of the model-checking studies come first.
FOUND_BY = {
    "sync-returns-early": "reader",
    "init-zero-qsmask": "reader",
    "notice-clears-bit": "reader",
    "notice-owes-nothing": "reader",
    "qs-not-recorded": "reader",
    "report-dropped": "reader",
    "report-climbs-early": "reader",
    "qs-inside-reader": "reader",
    "irq-from-idle-unseen": "idle",
    "nocb-skips-wait": "offload",
    "self-wakeup-skipped": "self-wakeup",
    "blocked-reader-ignored": "preempted",
    "migration-drops-callbacks": "hotplug",
    "exp-idle-race": "expedited",
}


def on(version):
    return ["--set", f'kernel.version="{version}"']


class Litmus(harness.Case):
    def test_each_is_clean_under_every_single_freeze(self):
        for path in sorted(LITMUS.glob("*.json")):
            for version in VERSIONS[path.stem in ONLY_6_18:]:
                with self.subTest(path.stem, version=version):
                    result = self.json("explore", path, "--freezes", 1, *on(version))
                    self.assertEqual((result["complete"], result["freezes"], result["failure"]), (True, 1, None))
                    self.assertIn("liveness", result["proves"])
                    self.assertGreater(result["schedules"], 2 * result["points"])
        self.assertEqual(list(self.dir.iterdir()), [])

    def test_each_bug_is_found_and_its_file_fails_only_with_the_bug(self):
        for bug, name in FOUND_BY.items():
            for version in VERSIONS:
                with self.subTest(bug, version=version):
                    result = self.json("explore", LITMUS / f"{name}.json", "--freezes", 1, "--inject", bug,
                                       *on(version), status=1)
                    self.assertFalse(result["complete"])
                    failure = result["failure"]
                    again = self.json("run", failure["scenario"], status=1)["violations"][0]
                    self.assertEqual((again["kind"], again["message"]), (failure["kind"], failure["message"]))
                    self.rcusim("run", failure["scenario"], "--set", "inject=null")


class Command(harness.Case):
    RACE = [LITMUS / "self-wakeup.json", "--inject", "self-wakeup-skipped"]
    SMALL = [LITMUS / "expedited.json", "--freezes", 1]

    def test_a_race_needs_its_freeze_and_is_found_with_the_fewest(self):
        self.assertTrue(self.json("explore", *self.RACE, "--freezes", 0)["complete"])
        result = self.json("explore", *self.RACE, "--out", "a b", "-j", 1, status=1)
        self.assertEqual((result["freezes"], len(result["failure"]["freezes"])), (2, 1))
        self.assertEqual(result["failure"]["scenario"], "a b/explore-self-wakeup-self-wakeup-skipped.json")
        self.assertEqual(self.json("explore", *self.RACE, "--out", "a b", "-j", 4, status=1), result)
        self.assertIn("rcusim run 'a b/", self.rcusim("explore", *self.RACE, "--out", "a b", status=1).stdout)

    def test_a_saved_failure_can_be_explored_once_the_bug_is_fixed(self):
        saved = self.json("explore", *self.RACE, status=1)["failure"]["scenario"]
        self.assertEqual(self.json("explore", saved, status=1)["schedules"], 1)
        self.assertTrue(self.json("explore", saved, "--freezes", 1, "--set", "inject=null")["complete"])

    def test_only_a_whole_search_claims_a_proof(self):
        whole = self.json("explore", *self.SMALL)
        self.assertIn("no placement of up to 1 freeze", whole["proves"])
        shards = [self.json("explore", *self.SMALL, "--shard", f"{i}/2") for i in range(2)]
        self.assertEqual(sum(shard["schedules"] for shard in shards), whole["schedules"])
        for shard in shards:
            self.assertEqual((shard["complete"], shard["shard"]["complete"]), (False, True))
            self.assertIn("If all 2 shards", shard["proves"])
        cut = self.json("explore", *self.SMALL, "--max-schedules", 50)
        self.assertEqual((cut["schedules"], cut["complete"], cut["proves"]), (50, False, None))
        self.assertEqual(self.json("explore", *self.SMALL, "--max-schedules", whole["schedules"]), whole)

    def test_the_horizon_bounds_the_search(self):
        short = self.json("explore", *self.RACE, "--freezes", 1, "--horizon", "1us")
        self.assertEqual((short["horizon_ns"], short["complete"]), (1000, True))

    def test_runs_that_end_with_work_pending_prove_no_liveness(self):
        result = self.json("explore", *self.RACE, "--freezes", 1, "--set", "drain=null")
        self.assertGreater(result["unfinished"], 0)
        self.assertNotIn("liveness", result["proves"])
        self.assertIn("Give the scenario a drain", result["does_not_prove"])

    def test_a_failure_says_when_and_where_each_freeze_began(self):
        failure = self.json("explore", *self.RACE, status=1)["failure"]
        [freeze] = failure["freezes"]
        self.assertEqual(freeze["place"], "in rcu_preempt")
        self.assertIn(f"CPU 0 was frozen at {freeze['t'] / 1e6:.6f} ms, in rcu_preempt.",
                      self.json("run", failure["scenario"], status=1)["notes"])
        moved = self.json("run", failure["scenario"], "--set", "faults[0].point=99999")
        self.assertIn("The pause of faults[0] did not happen: CPU 0 never came to its point 99999.", moved["notes"])

    def test_another_failure_does_not_replace_a_saved_one(self):
        first, second, again = (self.json("explore", *self.RACE, *on(version), status=1)["failure"]["scenario"]
                                for version in ("5.4", "6.18", "5.4"))
        self.assertEqual((second, again), (first.replace(".json", "-2.json"), first))

    def test_an_interrupted_search_resumes_and_quick_looks_leave_it_alone(self):
        command = ["explore", str(LITMUS / "expedited.json"), "-j", "1"]
        with subprocess.Popen([harness.RCUSIM, *command, "--freezes", "4"], cwd=self.dir, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            while process.poll() is None and not any(p.stat().st_size for p in self.dir.glob("*.partial")):
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
            self.assertIn("the same command resumes", process.communicate()[1])
        [partial] = self.dir.iterdir()
        self.rcusim(*command, "--freezes", 1)
        look = [*command, "--freezes", 4, "--max-schedules", 300]
        resumed = self.rcusim(*look, "--json")
        self.assertIn("resuming", resumed.stderr)
        partial.unlink()
        self.assertEqual(json.loads(resumed.stdout), self.json(*look))
        self.assertEqual(list(self.dir.iterdir()), [])

    def test_bad_input_is_refused_with_its_cause(self):
        large = self.write("large.json", {"duration": "1000s", "machine": {"cpus": 64}, "tasks": [
            {"cpus": "0-63", "loop": "forever", "steps": [{"read": "1ms"}, "synchronize_rcu"]}]})
        for words, cause in (([large], "too large to explore"),
                             ([*self.SMALL, "--horizon", "0ns"], "--horizon"),
                             ([*self.SMALL, "--horizon", "soon"], "--horizon"),
                             ([self.SMALL[0], "--freezes", -1], "--freezes")):
            with self.subTest(cause):
                self.assertIn(cause, self.rcusim("explore", *words, status=2).stderr)

    def test_a_point_is_for_a_pause_of_one_cpu(self):
        for fault in ({"kind": "pause"}, {"kind": "pause", "cpus": "0-1"}, {"kind": "lost-timer", "cpus": 0},
                      {"kind": "pause", "cpus": 0, "start": "1ms"}):
            faults = "faults=" + json.dumps([{**fault, "point": 3}])
            self.assertIn("faults[0].point", self.rcusim("run", self.SMALL[0], "--set", faults, status=2).stderr)


if __name__ == "__main__":
    harness.main()
