"""SRCU in traces: the audit, explain, the report and the exports."""

import json
import re
import unittest

import harness
import traces
from browser import CHROMIUM, Browser
from traces import edited, find

HOSTILE = "<img src=x onerror=pwned=1>"


def within(domain, *steps):
    return [{"srcu": domain, "steps": list(steps)}]


SCENARIO = {"machine": {"cpus": 4}, "kernel": {"hz": 1000}, "tasks": [
    {"name": "brief", "cpus": 0, "steps": within("kvm", {"srcu_read": [{"sleep": "10ms"}]})},
    {"name": "slow", "cpus": 2, "steps": within("kvm", {"srcu_read": [{"sleep": "50ms"}]})},
    {"name": "elsewhere", "cpus": 3, "steps": within("blk", {"srcu_read": [{"sleep": "90ms"}]})},
    {"name": "updater", "cpus": 1, "start": "1ms",
     "steps": [*within("kvm", {"call_srcu": 1}, "synchronize_srcu", "srcu_barrier"), "synchronize_srcu",
               "synchronize_rcu"]}]}


class Srcu(traces.Case):
    def setUp(self):
        super().setUp()
        self.lines = self.recorded(SCENARIO)

    def test_only_srcu_events_name_a_domain(self):
        self.assertEqual({(line.get("flavor"), line.get("domain")) for line in self.lines[1:-1]},
                         {(None, None), ("srcu", "kvm"), ("srcu", "blk"), ("srcu", "default")})

    def test_the_audit_keeps_its_books_by_domain(self):
        self.assertEqual(self.audit(self.lines)["grace_periods"], len(find(self.lines, "grace_period", what="end")))
        [outlasting] = find(self.lines, "read_lock", domain="blk")
        violations = self.audit(edited(self.lines, outlasting, domain="kvm"), status=1)["violations"]
        self.assertEqual({violation["kind"] for violation in violations}, {"safety"})

    def test_explain_names_the_reader_that_held_it_up(self):
        facts = self.json("explain", "run.jsonl")
        self.assertEqual((facts["flavor"], facts["domain"], facts["last"]["task"]), ("srcu", "kvm", "slow/2"))
        self.assertEqual(facts["last"]["until"], self.lines[find(self.lines, "read_unlock", task="slow/2")[0]]["t"])
        self.assertEqual(sum(phase["duration_ns"] for phase in facts["phases"]), facts["duration_ns"])
        self.assertEqual(max(facts["phases"], key=lambda phase: phase["duration_ns"])["name"], "scan2")
        self.assertIn("Held up by: task slow/2", self.rcusim("explain", "run.jsonl").stdout)
        self.assertIsNone(self.json("explain", "run.jsonl", "--domain", "default")["last"])
        self.assertIn('"blk"', self.rcusim("explain", "run.jsonl", "--domain", "blk", status=2).stderr)

    def test_an_srcu_reader_is_not_blamed_for_tree_rcu(self):
        facts = self.json("explain", "run.jsonl", "--flavor", "rcu_preempt")
        self.assertIsNone(facts["domain"])
        self.assertNotIn("reader", facts["last"]["time_in_ns"])

    def test_explain_lists_the_readers_that_an_unfinished_one_waits_for(self):
        self.recorded(SCENARIO, "--to", "8ms")
        facts = self.json("explain", "run.jsonl")
        self.assertEqual([each["task"] for each in facts["waiting"]], ["brief/0", "slow/2"])

    def test_perfetto_has_tracks_for_each_domain_and_ftrace_has_nothing(self):
        text = self.rcusim("export", "run.jsonl", "--format", "perfetto", "-o", "-").stdout
        events = json.loads(text)["traceEvents"]
        self.assertIn("grace periods (srcu kvm)", {e["args"]["name"] for e in events if e["ph"] == "M" and "name" in e["args"]})
        self.assertEqual(len([e for e in events if e["name"] == "SRCU reader (kvm)"]), 2)
        self.assertNotIn("srcu", self.rcusim("export", "run.jsonl", "--format", "ftrace", "-o", "-").stdout)

    @unittest.skipUnless(CHROMIUM, "no Chromium")
    def test_the_page_shows_each_domain_and_keeps_its_name_as_text(self):
        renamed = re.sub(r'"domain": "kvm"', f'"domain": "{HOSTILE}"', traces.dump(self.lines))
        self.rcusim("report", self.write("named.jsonl", renamed), "-o", "page.html")
        browser = Browser()
        self.addCleanup(browser.close)
        browser.open(self.dir / "page.html")
        self.assertEqual(browser.value("document.querySelectorAll('#srcu canvas').length"), 2)
        self.assertIn(HOSTILE, browser.text("#srcu-explanation h2"))
        self.assertIn("slow/2", browser.text("#srcu-explanation .holdout"))


if __name__ == "__main__":
    harness.main()
