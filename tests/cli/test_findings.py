"""Each finding in Linux shows in its scenario, and goes away with the change that the page names."""

import subprocess
import sys

import harness
from harness import ROOT

FOLDER = ROOT / "scenarios/findings"
WAIT = "waits.synchronize_rcu.mean"
# The scenario, its figure, the remedy, and the share of the figure that may be left.
REMEDIES = [
    ("own-cpu-scan", WAIT, "behaviours.scan_reports_own_cpu=true", 0.7),
    ("own-cpu-scan", WAIT, "behaviours.timer_migration=false", 0.7),
    ("serial-expedited", "waits.synchronize_rcu_expedited.mean", "behaviours.exp_work_on_leaf=true", 0.35),
    ("srcu-boot-cpu", "waits.synchronize_srcu_expedited.mean", "convert_to_big=1", 0.02),
    ("nohz-full-kernel-loop", WAIT, "behaviours.nohz_full_core_in_kernel=true", 0.05),
    ("needless-grace-period", "grace_periods.count", "behaviours.no_needless_gp=true", 0.5),
    ("lone-kfree", "callbacks.latency_ns.max", "behaviours.kfree_slow_drain=false", 0.02),
    ("lone-tasks-callback", "callbacks.latency_ns.max", "rcu_tasks_lazy_ms=0", 0.2)]


class Findings(harness.Case):
    def figure(self, name, path, *options):
        found = self.json("run", FOLDER / f"{name}.json", *options)
        for key in path.split("."):
            found = found[key]
        return found

    def test_each_scenario_meets_its_expectations_and_is_on_the_page(self):
        page = (ROOT / "docs/findings.md").read_text(encoding="utf-8")
        for path in FOLDER.glob("*.json"):
            with self.subTest(path.name):
                self.assertIn("Every expectation is met", self.rcusim("run", path).stdout)
                self.assertIn(path.name, page)

    def test_each_remedy_works(self):
        for name, path, remedy, share in REMEDIES:
            with self.subTest(remedy):
                after = self.figure(name, path, "--set=expect=null", f"--set=kernel.{remedy}")
                self.assertLessEqual(after, share * self.figure(name, path))

    def test_the_search_names_the_behaviour_behind_a_slow_case(self):
        shown = subprocess.check_output(
            [sys.executable, "-B", ROOT / "tools/study/slowness.py", "--rcusim", harness.RCUSIM,
             "--first-seed=19", "--seeds=1", "--out", self.dir], text=True)
        self.assertIn("tasks_lazy=false gives", shown)
        self.rcusim("run", self.dir / "slow-19.json")


if __name__ == "__main__":
    harness.main()
