"""rcusim check and diff, and how every command reads a trace."""

import shutil
import subprocess
import unittest

import harness
import traces
from traces import dump, edited, find

SCENARIO = {
    "machine": {"cpus": 4}, "kernel": {"fanout_leaf": 2},
    "tasks": [
        {"name": "reader", "cpus": "2-3", "loop": "forever", "steps": [{"read": "3ms"}, {"user": "2ms"}]},
        {"name": "updater", "cpus": 1, "loop": 3, "steps": [{"call_rcu": 2}, "synchronize_rcu"]}]}


class Stored(traces.Case):
    def setUp(self):
        super().setUp()
        self.lines = self.recorded(SCENARIO)
        self.text = (self.dir / "run.jsonl").read_text()
        self.report = find(self.lines, "quiescent_state_report")[2]

    def check(self, content, *options, status=0):
        self.write("stored.jsonl", dump(content) if isinstance(content, list) else content)
        done = self.rcusim("check", "stored.jsonl", *options, status=status)
        return done.stdout + done.stderr

    def diff(self, lines, *options, status=0):
        self.write("other.jsonl", dump(lines))
        return self.json("diff", "run.jsonl", "other.jsonl", *options, status=status)


class Check(Stored):
    def test_a_difference_is_shown_with_its_line_field_model_and_mend(self):
        changed = edited(self.lines, self.report, mask="0xff")
        output = self.check(changed, status=1)
        for part in [f"stored.jsonl:{self.report + 1}:", f" {self.report}  {{", 'field mask: "0xff"',
                     "revision is unchanged", "rcusim check --update stored.jsonl"]:
            self.assertIn(part, output)
        self.assertIn("revision changed from 0", self.check(edited(changed, 0, model=0), status=1))

    def test_missing_extra_and_nested_changes_are_differences(self):
        segcb = find(self.lines, "segcb")[0]
        end = self.lines[-1]
        for lines, part in [
                (self.lines[:-2] + [end], "no more events"),
                (self.lines[:-1] + self.lines[-2:], "no more events"),
                (edited(self.lines, segcb, len={**self.lines[segcb]["len"], "done": 9}), "field len.done"),
                (edited(self.lines, segcb, gone=1), "field gone: 1 in the trace, absent"),
                (self.lines[:-1] + [{**end, "summary": {**end["summary"], "simulated_ns": 1}}],
                 "field summary.simulated_ns")]:
            self.assertIn(part, self.check(lines, status=1))

    def test_kinds_and_fields_that_an_older_trace_lacks_break_nothing(self):
        old = [{key: value for key, value in line.items() if key != "gp_tasks"}
               for line in self.lines if line.get("ev") != "segcb"]
        old[0]["events"] = [kind for kind in old[0]["events"] if kind != "segcb"]
        old[-1]["summary"].update(digest="0" * 16, events=1)
        del old[-1]["summary"]["callbacks"]["backlog_max"]
        self.check(old)

    def test_a_filtered_trace_is_checked_and_updated_under_its_own_filter(self):
        lines = self.recorded(SCENARIO, "--events", "grace_period,tick", "--from", "5ms", "--to", "30ms")
        self.check(lines)
        self.check(lines[:1] + lines[2:], status=1)
        self.assertIn("updated", self.check(lines[:1] + lines[2:], "--update"))
        self.assertEqual(traces.load(self.dir / "stored.jsonl"), lines)

    def test_update_mends_a_cut_trace_and_leaves_a_good_one_alone(self):
        self.check(self.text[:-500], "--update")
        stored = self.dir / "stored.jsonl"
        self.assertEqual(stored.read_text(), self.text)
        inode = stored.stat().st_ino
        self.rcusim("check", "--update", stored)
        self.assertEqual(stored.stat().st_ino, inode)

    def test_folders_are_searched_and_one_bad_trace_does_not_hide_the_rest(self):
        (self.dir / "all/deep").mkdir(parents=True)
        self.assertIn("no traces found", self.rcusim("check", "all", status=2).stderr)
        self.write("all/sweep.jsonl", '{"format": "rcusim-sweep"}\n')
        self.assertRegex(self.rcusim("check", "all", status=2).stderr, "nothing was checked.*only 1 file")
        self.write("all/a.jsonl", self.text[:-9])
        self.assertIn("nothing was checked", self.rcusim("check", "all", status=2).stderr)
        self.write("all/b.jsonl", dump(edited(self.lines, 5, t=1)))
        self.rcusim("run", "scenario.json", "--trace", "all/deep/c.jsonl.zst")
        results = self.json("check", "all", status=2)["traces"]
        self.assertEqual([result["status"] for result in results], ["error", "differs", "ok"])
        self.assertEqual(results[1]["difference"]["fields"][0]["field"], "t")


class Reading(Stored):
    def test_traces_read_the_same_however_they_were_saved(self):
        for saved in [self.text.replace("\n", "\r\n"), "\ufeff" + self.text, self.text.encode("utf-16"),
                      dump(self.lines, sort_keys=True), self.text.replace("\n", "\n\n").rstrip()]:
            self.check(saved)
            self.rcusim("diff", "run.jsonl", "stored.jsonl")
            self.rcusim("audit", "stored.jsonl")

    @unittest.skipUnless(shutil.which("jq") and shutil.which("zstd"), "no jq or zstd")
    def test_a_trace_survives_jq_and_zstd_even_with_large_numbers(self):
        self.recorded(SCENARIO, "--seed", 2**64 - 1, "--set", f"kernel.initial_gp_seq={2**63 - 8}")
        for command in (["jq", "-c", "."], ["zstd", "-c"]):
            self.check(subprocess.check_output([*command, self.dir / "run.jsonl"]))

    def test_cut_damaged_and_newer_traces_are_named_with_their_line(self):
        rows = self.text.splitlines(keepends=True)
        self.rcusim("run", "scenario.json", "--trace", "z.zst")
        for content, message in [
                ("".join(rows[:20]), ":20: cut short"),
                ("".join(rows[:20]) + rows[20][:25], ":21: cut short"),
                ((self.dir / "z.zst").read_bytes()[:-20], "cut short"),
                ("".join(rows[:9] + ["{oops\n"] + rows[10:]), ":10: damaged"),
                ("".join(rows[:9] + ['{"a":' + "[" * 100_000 + "\n"] + rows[10:]), ":10: damaged"),
                (dump(edited(self.lines, self.report, mask=3)), f':{self.report + 1}: damaged: "mask"'),
                (self.text * 2, f":{len(rows) + 1}: damaged"),
                (dump(edited(self.lines, 0, version=2)), ":1: this trace is of a newer version"),
                ("", ":1: not an rcusim trace")]:
            self.write("bad", content)
            for command in (["check"], ["audit"], ["diff", "run.jsonl"]):
                self.assertIn(message, self.rcusim(*command, "bad", status=2).stderr)

    def test_unknown_kinds_and_fields_are_passed_over(self):
        newer = [{**line, "new": {"a": [1]}} for line in self.lines]
        newer.insert(5, {"t": 0, "cpu": 0, "ev": "novel"})
        self.assertEqual(self.audit(newer), self.audit(self.lines))
        self.diff(newer)


class Diff(Stored):
    def test_the_first_differing_event_and_field(self):
        difference = self.diff(edited(self.lines, self.report, level=7), status=1)["difference"]
        self.assertEqual(difference["line"], self.report + 1)
        self.assertEqual([(field["field"], field["actual"]) for field in difference["fields"]],
                         [("level", 7)])

    def test_it_names_the_scenario_keys_that_differ(self):
        self.recorded(SCENARIO, "--set", "kernel.hz=1000", name="fast.jsonl")
        self.assertIn("kernel.hz: 250 and 1000",
                      self.rcusim("diff", "run.jsonl", "fast.jsonl", status=1).stdout)

    def test_times_can_be_ignored_but_logic_is_not(self):
        slower = [{**line, "t": line["t"] * 2 + 1} if "t" in line else line for line in self.lines]
        self.diff(slower, status=1)
        self.diff(slower, "--ignore-times")
        self.diff(edited(slower, self.report, mask="0xff"), "--ignore-times", "--ignore-order", status=1)

    def test_only_different_cpus_at_one_instant_may_change_places(self):
        def trace(*events):
            return [self.lines[0], *({"t": t, "cpu": cpu, "ev": "exp_ipi", "target": target}
                                     for t, cpu, target in events), self.lines[-1]]

        self.write("run.jsonl", dump(trace((1, 2, 0), (1, 1, 0), (1, 1, 1), (2, 0, 0))))
        swapped = trace((1, 1, 0), (1, 1, 1), (1, 2, 0), (2, 0, 0))
        self.diff(swapped, status=1)
        self.diff(swapped, "--ignore-order")
        self.diff(trace((1, 2, 0), (1, 1, 1), (1, 1, 0), (2, 0, 0)), "--ignore-order", status=1)
        both = ["--ignore-order", "--ignore-times"]
        self.diff(trace((1, 1, 0), (2, 2, 0), (3, 1, 1), (3, 0, 0)), *both)
        self.diff(trace((1, 0, 0), (2, 2, 0), (2, 1, 0), (2, 1, 1)), *both, status=1)

    def test_differently_filtered_traces_are_compared_where_they_overlap(self):
        part = self.recorded(SCENARIO, "--events", "grace_period", "--from", "9ms", name="part.jsonl")
        result = self.diff(part)
        self.assertEqual((result["events"], result["filters_differ"]), (len(part) - 2, True))


if __name__ == "__main__":
    harness.main()
