"""rcusim export --format perfetto, held to the rules by which Perfetto reads Chrome trace JSON."""

import collections
import decimal
import json

import traces
from harness import KERNEL_DATA, main, needs_kernel_data

OVERLAPPING = ["rcu_read_lock", {"kernel": "1ms"}, "preempt_disable", {"kernel": "1ms"},
               "rcu_read_unlock", {"kernel": "1ms"}, "preempt_enable",
               "rcu_read_lock", "rcu_read_unlock", {"read": [{"irqs_off": "1ms"}]}]
SCENARIO = {
    "machine": {"cpus": 64}, "kernel": {"fanout_leaf": 64, "initial_gp_seq": 2**60},
    "tasks": [{"name": 'a"b', "cpus": "0-1", "loop": 3, "steps": OVERLAPPING},
              {"name": "hog", "cpus": 0, "priority": 5, "start": "500us", "steps": [{"user": "9ms"}]},
              {"name": "updater", "cpus": "2-3", "loop": 2,
               "steps": [{"call_rcu": 5}, "synchronize_rcu", "synchronize_rcu_expedited"]}]}


class Perfetto(traces.Case):
    def exported(self, trace):
        def exact(text):
            self.assertLessEqual(abs(int(text)), 2**53)
            return int(text)

        text = self.rcusim("export", trace, "--format", "perfetto", "-o", "-").stdout
        events = json.loads(text, parse_int=exact, parse_float=decimal.Decimal)["traceEvents"]
        self.assertLessEqual({event["ph"] for event in events}, set("MXiC"))
        self.assertNotIn(0, {event["tid"] for event in events})
        self.assertEqual(len({(e["pid"], e["tid"]) for e in events}), len({e["tid"] for e in events}))
        names = {e["tid"]: e["args"]["name"] for e in events if e["name"] == "thread_name"}
        tracks = collections.defaultdict(list)
        for event in sorted(events, key=lambda event: event["ts"]):
            if event["ph"] == "X":
                tracks[names[event["tid"]]].append(event)
        for name, slices in tracks.items():
            self.check_nesting(name, slices)
        return events, set(names.values()), tracks

    def check_nesting(self, name, slices):
        ends = []
        for each in slices:
            ends = [end for end in ends if end > each["ts"]]
            ends.append(each["ts"] + each["dur"])
            self.assertEqual(ends[-1], min(ends), f"{name}: {each}")

    def test_tracks_slices_and_counters(self):
        lines = self.recorded(SCENARIO, "--events", "all")
        events, names, tracks = self.exported("run.jsonl")
        self.assertLessEqual({f"CPU {cpu}" for cpu in range(64)}, names)

        periods = [each for each in tracks["grace periods"] if "in part" not in each["name"]]
        self.assertEqual(len(periods), lines[-1]["summary"]["grace_periods"]["count"])
        for what, times in [("start", [each["ts"] for each in periods]),
                            ("end", [each["ts"] + each["dur"] for each in periods])]:
            expected = [lines[i]["t"] for i in traces.find(lines, "grace_period", what=what)]
            self.assertEqual([time * 1000 for time in times], expected[:len(periods)])
        self.assertTrue(tracks["expedited grace periods"])
        self.assertIn("preempted reader", [each["name"] for each in tracks['a"b/0']])

        for owner in (2, 3):
            counted = [e["args"] for e in events if e["ph"] == "C" and e["name"] == f"CPU {owner} callbacks"]
            self.assertEqual(counted, [lines[i]["len"] for i in traces.find(lines, "segcb", owner=owner)])
            self.assertTrue(counted)

    def test_cutting_a_slice_in_two_keeps_its_time(self):
        lines = self.recorded(SCENARIO)
        tracks = self.exported("run.jsonl")[2]
        edges = [lines[i] for i in traces.find(lines, "section", cpu=1, what="preempt_off")]
        pieces = [each["dur"] for each in tracks["CPU 1"] if each["name"].startswith("preempt_off")]
        self.assertEqual((len(edges), len(pieces)), (6, 6))
        self.assertEqual(sum(pieces) * 1000, sum(-edge["t"] if edge["begin"] else edge["t"] for edge in edges))

    @needs_kernel_data
    def test_every_recording(self):
        for path in sorted((KERNEL_DATA / "traces").glob("*.txt")):
            with self.subTest(path.name):
                self.imported(path.read_text())
                self.assertGreater(len(self.exported("kernel.jsonl")[2]["grace periods"]), 9)


if __name__ == "__main__":
    main()
