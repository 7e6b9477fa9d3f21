"""rcusim audit, the ftrace round trip and the schema, on traces of our own runs."""

import json
import re
import subprocess
import unittest

import harness
import traces
from traces import edited, find

try:
    import jsonschema
except ImportError:
    jsonschema = None


def scenario(kernel, steps=(), machine=None, **more):
    """Readers, a preempting hog, updaters and hotplug, on eight CPUs."""
    def forever(name, cpus, *steps, **more):
        return {"name": name, "cpus": cpus, "loop": "forever", "steps": list(steps), **more}

    def about(mean):
        return {"exponential": mean}

    return {"duration": "300ms", "machine": {"cpus": 8, **(machine or {})},
            "kernel": {"hz": 1000, **kernel}, **more,
            "interrupts": [{"name": "nic", "cpus": 5, "every": about("9ms"), "steps": [{"read": "9us"}]}],
            "tasks": [
                forever("reader", "2-7", {"read": about("3ms")}, {"bh_off": about("1ms")},
                        {"sleep": about("9ms")}),
                forever("hog", "4-7", {"sleep": about("20ms")}, {"user": "4ms"}, priority=1),
                forever("flood", "1,6", {"call_rcu": 2}, {"kfree_rcu": 1}, {"sleep": about("9ms")}),
                forever("waiter", 1, "synchronize_rcu", *steps),
                forever("admin", 0, {"offline": "6-7"}, {"sleep": "20ms"}, {"online": "6-7"})]}


TREE = {"fanout": 2, "fanout_leaf": 2}
WAITS = ["synchronize_rcu_expedited", "rcu_barrier", "get_state_synchronize_rcu", {"sleep": "15ms"},
         "poll_state_synchronize_rcu", {"call_rcu_tasks": 1}]
RUNS = {
    "tree": scenario({**TREE, "boost": True, "boost_delay": 1}, WAITS),
    "slow walks": scenario({**TREE, "gp_init_delay": 1, "gp_cleanup_delay": 1}),
    "offloaded": scenario({**TREE, "rcu_nocbs": "all"}, WAITS),
    "wrap": scenario({**TREE, "initial_gp_seq": 2**31 - 12}, machine={"word_bits": 32}),
    "flavors": scenario({**TREE, "flavors": "separate"}, ["synchronize_rcu_bh", {"call_rcu_sched": 1}]),
    "immediate": scenario({**TREE, "hotplug": "immediate", "preempt": "none"}),
    "classic": scenario({"rcu": "classic-2004"}),
}
# CPU 1 still has a callback when it leaves, however long that takes.
LEAVING = {"duration": "200ms", "machine": {"cpus": 2}, "tasks": [
    {"name": "flood", "cpus": 1, "loop": "forever", "steps": [{"call_rcu": 1}, {"sleep": "1ms"}]},
    {"name": "admin", "cpus": 0, "start": "5ms", "steps": [{"offline": 1}, "rcu_barrier"]}]}


class Audit(traces.Case):
    def test_correct_runs_pass_whole_and_filtered(self):
        for name, run in RUNS.items():
            with self.subTest(name):
                lines = self.recorded(run)
                result = self.json("audit", "run.jsonl")
                self.assertEqual((result["gaps"], result["unchecked"]), ([], []))
                self.assertEqual(result["grace_periods"], len(find(lines, "grace_period", what="end")))
                self.assertEqual(result["callbacks"], len(find(lines, "invoke_callback")))
                self.assertGreater(result["callbacks"], 10)
                for options in ["--from 101ms --to 250ms", "--events quiescent_state_report,preempt_task",
                                "--events grace_period,callback,invoke_callback,read_lock,wait"]:
                    self.rcusim("run", "scenario.json", "--trace", "part.jsonl", *options.split())
                    self.rcusim("audit", "part.jsonl")

    def test_injected_bugs_that_show_in_a_trace_are_caught(self):
        for bug, run, kinds in [("sync-returns-early", "tree", {"safety"}),
                                ("init-zero-qsmask", "tree", {"init"}),
                                ("notice-clears-bit", "tree", {"mask"}),
                                ("report-climbs-early", "tree", {"climb"}),
                                ("merged-cleanup-init", "tree", {"sequence"}),
                                ("blocked-reader-ignored", "tree", {"reader"}),
                                ("nocb-skips-wait", "offloaded", {"callback"}),
                                ("migration-drops-callbacks", "leaving", {"barrier"})]:
            with self.subTest(bug):
                self.write("s.json", LEAVING if run == "leaving" else RUNS[run])
                self.rcusim_whatever_it_finds("run", "s.json", "--inject", bug, "--trace", "t.jsonl")
                violations = self.json("audit", "t.jsonl", status=1)["violations"]
                self.assertLessEqual(kinds, {violation["kind"] for violation in violations})

    def rcusim_whatever_it_finds(self, *args):
        done = subprocess.run([harness.RCUSIM, *args], cwd=self.dir, capture_output=True)
        self.assertIn(done.returncode, (0, 1), done.stderr)

    def test_hotplug_excuses_no_missing_report_of_ours(self):
        lines = self.recorded(RUNS["tree"])
        report = find(lines, "quiescent_state_report", grplo=6, level=2, qsmask="0x0")[0]
        self.assertEqual(self.audit(lines[:report] + lines[report + 1:], status=1)["gaps"], [])

    def test_a_callback_runs_once(self):
        lines = self.recorded(RUNS["classic"])
        first, second = find(lines, "invoke_callback")[:2]
        [violation] = self.audit(edited(lines, second, id=lines[first]["id"]), status=1)["violations"]
        self.assertEqual((violation["kind"], violation["line"]), ("callback", second + 1))

    def test_an_export_imports_back(self):
        def protocol(lines):
            lines = [line for line in lines if line.get("flavor") != "srcu"]  # Linux does not trace it.
            return [{**line, "t": (line["t"] + 500) // 1000} for line in lines if line.get("ev") in
                    ("grace_period", "future_grace_period", "grace_period_init",
                     "quiescent_state_report", "fqs", "batch_end", "nocb_wake")]

        for name, run in RUNS.items():
            with self.subTest(name):
                ours = self.recorded(run, "--events", "all")
                text = self.rcusim("export", "run.jsonl", "--format", "ftrace", "-o", "-").stdout
                back = self.imported(text)
                self.assertEqual(protocol(back), protocol(ours))
                self.assertEqual(self.audit(back)["gaps"], [])


class Reference(traces.Case):
    def kinds(self):
        """Each kind's fields, as the core declares them."""
        source = "".join(path.read_text() for path in (harness.ROOT / "core/events").glob("*.hpp"))
        kinds = {kind: re.findall(r'f\("(\w+)"', body) for kind, body in
                 re.findall(r'Tag kind = "(\w+)";(.*?)\n};', source, re.S)}
        self.assertCountEqual(kinds, self.recorded(RUNS["classic"], "--events", "all")[0]["events"])
        return kinds

    def schema(self):
        return json.loads((harness.ROOT / "docs/schemas/trace.schema.json").read_text())

    def test_the_page_and_the_schema_have_every_kind_and_field(self):
        page = (harness.ROOT / "docs/trace.md").read_text()
        definitions = self.schema()["$defs"]
        for kind, fields in self.kinds().items():
            self.assertIn(f"| `{kind}` | " + ", ".join(f"`{field}`" for field in fields) + " |", page)
            self.assertEqual(definitions[kind]["then"]["required"], fields)

    def test_the_schema_in_the_docs_is_the_generated_one(self):
        self.assertEqual(self.schema(), json.loads(self.rcusim("keys", "--trace-schema").stdout),
                         "regenerate it: rcusim keys --trace-schema > docs/schemas/trace.schema.json")

    @unittest.skipUnless(jsonschema, "no python3-jsonschema")
    def test_traces_of_both_origins_are_valid_and_spoiled_lines_are_not(self):
        jsonschema.Draft202012Validator.check_schema(self.schema())
        validator = jsonschema.Draft202012Validator(self.schema())
        lines = [line for run in RUNS.values() for line in self.recorded(run, "--events", "all")]
        lines += self.imported(traces.ftrace([*traces.grace_period(1), "CPU:0 [LOST 1 EVENTS]",
                                              *traces.grace_period(9)]))
        shapes = {(line.get("ev"), line.get("op"), *line, *map(type, line.values())): line
                  for line in lines}
        for line in shapes.values():
            validator.validate(line)
        report = lines[find(lines, "quiescent_state_report")[0]]
        for spoiled in [{**report, "mask": 3}, {**report, "gp_seq": 2**60}, {**lines[0], "version": 2},
                        {"t": 0, "cpu": 0, "ev": "fqs"}, {"ev": "end"}]:
            self.assertFalse(validator.is_valid(spoiled), spoiled)


if __name__ == "__main__":
    harness.main()
