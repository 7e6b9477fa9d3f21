"""A trace alone is enough to rebuild RCU's state. This reader shares no code with rcusim."""

import collections

import harness

SCENARIO = {
    "duration": "330ms",
    "machine": {"cpus": 4096},
    "kernel": {"hz": 1000, "preempt": "full"},
    "tasks": [
        {"name": "reader", "cpus": "0-N:1/64,16-17", "loop": "forever",
         "steps": [{"read": {"uniform": ["1ms", "12ms"]}}, {"sleep": {"exponential": "5ms"}}]},
        {"name": "hog", "cpus": "0-N:1/128,16-17", "priority": 1, "loop": "forever",
         "steps": [{"sleep": {"uniform": ["2ms", "20ms"]}}, {"user": "4ms"}]},
        {"name": "updater", "cpus": "1,17,1000,4095", "loop": "forever",
         "steps": [{"call_rcu": 3}, {"sleep": {"exponential": "4ms"}}]},
        {"name": "admin", "cpus": 2,
         "steps": [{"offline": "16-17"}, {"sleep": "30ms"}, {"online": "16-17"}]}]}
SEGMENTS = ("done", "wait", "next_ready", "next")


class Machine:
    """Works each mask and length out from the changes alone, and compares with what is recorded."""

    def __init__(self, test, nodes):
        self.test = test
        self.qsmask = {}
        self.children = collections.defaultdict(dict)
        owner = {}
        for node in nodes:
            key = node["level"], node["grplo"]
            if node["level"]:
                self.children[owner[node["level"] - 1, node["grplo"]]][1 << node["grpnum"]] = key
            owner.update({(node["level"], cpu): key for cpu in range(node["grplo"], node["grphi"] + 1)})
        self.held = set()
        self.lengths = collections.defaultdict(lambda: dict.fromkeys(SEGMENTS, 0))
        self.readers = {}
        self.queued = {}
        self.seen = collections.Counter()

    def on_grace_period_init(self, event, _):
        self.qsmask[event["level"], event["grplo"]] = int(event["qsmask"], 16)

    def on_quiescent_state_report(self, event, _):
        node, mask = (event["level"], event["grplo"]), int(event["mask"], 16)
        self.test.assertEqual(self.qsmask[node] & mask, mask, event)
        self.qsmask[node] &= ~mask
        self.test.assertEqual(self.qsmask[node], int(event["qsmask"], 16), event)
        (self.held.add if event["gp_tasks"] else self.held.discard)(node)
        self.seen["held by a reader"] += event["gp_tasks"]
        if node in self.children:
            child = self.children[node][mask]
            self.test.assertFalse(self.qsmask[child] or child in self.held, event)

    def on_grace_period(self, event, _):
        if event["what"] == "end":
            self.test.assertEqual(len(self.qsmask), 261)
            self.test.assertFalse(any(self.qsmask.values()) or self.held, event)
            self.qsmask.clear()

    def on_segcb(self, event, _):
        lengths = self.lengths[event["owner"]]
        for move in event["moves"]:
            for segment, sign in ((move["from"], -1), (move["to"], 1)):
                if segment:
                    lengths[segment] += sign * move["count"]
        self.test.assertEqual(lengths, event["len"], event)

    def on_read_lock(self, event, order):
        self.readers[event["task"]] = order

    def on_read_unlock(self, event, _):
        del self.readers[event["task"]]

    def on_callback(self, event, order):
        self.queued[event["id"]] = order, bool(self.readers)

    def on_invoke_callback(self, event, _):
        order, had_readers = self.queued.pop(event["id"])
        self.test.assertFalse([task for task, since in self.readers.items() if since < order], event)
        self.seen["waited for a reader"] += had_readers


class Rebuild(harness.Case):
    def test_masks_segments_and_safety_on_4096_cpus(self):
        summary = self.json("run", self.write("s.json", SCENARIO), "--trace", "t.jsonl")
        machine = Machine(self, self.json("tree", "--cpus", 4096)["nodes"])
        for order, event in enumerate(harness.events(self.dir / "t.jsonl")):
            machine.seen.update([event["ev"], (event["ev"], event.get("what", event.get("op")))])
            if handler := getattr(machine, "on_" + event["ev"], None):
                handler(event, order)

        for wanted in [("fqs", "dti"), ("hotplug", "offline"), ("hotplug", "online"), ("segcb", "merge"),
                       "preempt_task", "held by a reader", "waited for a reader"]:
            self.assertGreater(machine.seen[wanted], 0, wanted)
        self.assertEqual(len(machine.queued), summary["callbacks"]["pending"])
        self.assertEqual(sum(sum(lengths.values()) for lengths in machine.lengths.values()),
                         summary["callbacks"]["pending"])
        self.assertEqual(self.json("audit", "t.jsonl")["grace_periods"],
                         machine.seen["grace_period", "end"])


if __name__ == "__main__":
    harness.main()
