"""rcusim costs. The figures are this machine's, so only their form is checked."""

import json
import os

import harness

DISTANCES = ["neighbour_socket", "remote_socket", "same_cpu", "same_socket"]


def keep_to_one_cpu():
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


class Costs(harness.Case):
    def test_every_distance_is_either_measured_or_explained(self):
        result = self.json("costs")
        self.assertEqual(sorted([*result["machine"]["costs"], *result["not_measured"]]), DISTANCES)
        self.assertRegex(result["machine"]["costs"]["same_cpu"], r"^[1-9]\d*ns$")

    def test_one_cpu_shows_no_distance_and_the_text_pastes_into_a_scenario(self):
        text = self.rcusim("costs", preexec_fn=keep_to_one_cpu).stdout
        self.assertEqual(text.count("not measured"), 3)
        tasks = json.dumps([{"name": "waiter", "cpus": 0, "steps": ["synchronize_rcu"]}])
        self.write("load.json", f'{{"machine": {{\n{text}"cpus": 2}}, "tasks": {tasks}}}')
        self.assertEqual(self.json("run", "load.json")["waits"]["synchronize_rcu"]["count"], 1)


if __name__ == "__main__":
    harness.main()
