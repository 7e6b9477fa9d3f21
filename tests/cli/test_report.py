"""rcusim report: the file, and the page in headless Chromium."""

import json
import re
import unittest

import traces
from browser import CHROMIUM, Browser
from harness import KERNEL_DATA, ROOT, main, needs_kernel_data

HOSTILE = "</script><script>window.pwned=1</script><img src=x onerror=pwned=1><!--"
LECTURE = {
    "description": HOSTILE, "machine": {"cpus": 8}, "kernel": {"fanout": 2, "fanout_leaf": 2},
    "tasks": [{"name": "slow", "cpus": 5, "steps": [{"read": "40ms"}]},
              {"name": "updater", "cpus": 1, "loop": 3, "steps": [{"call_rcu": 9}, "synchronize_rcu"]}]}
LARGE = {
    "duration": "100ms", "machine": {"cpus": 4096}, "kernel": {"hz": 1000},
    "tasks": [{"name": "busy", "cpus": "all", "loop": "forever", "steps": [{"call_rcu": 1}, {"user": "1s"}]},
              {"name": "updater", "cpus": 1, "priority": 1, "loop": "forever", "steps": ["synchronize_rcu"]}]}


class Report(traces.Case):
    def report(self, source="run.jsonl", *options):
        """The data in the page."""
        self.rcusim("report", source, "-o", "page.html", *options)
        return json.loads(re.search(r'type="application/json">(.*?)</script>', (self.dir / "page.html").read_text())[1])


class File(Report):
    def test_the_heat_map_counts_a_preempted_reader_for_its_cpu(self):
        self.rcusim("run", ROOT / "scenarios/preempted-reader.json", "--trace", "run.jsonl")
        period = self.report()["lanes"][0]["periods"][0]
        facts = period["facts"]
        self.assertEqual(period["reports"][2], facts["last"]["reported"] - facts["start"])
        self.assertLess(period["reports"][3], period["reports"][2] / 2)

    def test_a_pipe_gives_the_same_page_with_its_library_and_licence(self):
        self.recorded(LECTURE)
        page = self.rcusim("report", "-", "-o", "-", input=(self.dir / "run.jsonl").read_text()).stdout
        self.report()
        self.assertEqual(page.replace(r"\u003cstdin>", "run.jsonl"), (self.dir / "page.html").read_text())
        self.assertIn("Released under the MIT License", page)
        self.assertNotIn("<script>window.pwned", page)

    def test_bad_input_leaves_no_page(self):
        lines = self.recorded(LECTURE)
        self.write("cut.jsonl", traces.dump(lines[:-1]))
        self.write("empty.jsonl", "")
        for words, message in [(["cut.jsonl"], "cut short"), (["empty.jsonl"], "empty"),
                               (["scenario.json"], "trace"), (["run.jsonl", "--gp", 5], "no grace period 5"),
                               (["run.jsonl", "--cpus", 8], "--cpus"), (["run.jsonl", "--metric", "x"], "--metric")]:
            self.assertIn(message, self.rcusim("report", *words, "-o", "page.html", status=2).stderr)
            self.assertFalse((self.dir / "page.html").exists())
        self.rcusim("report", "run.jsonl", "-o", "run.jsonl", status=2)

    def test_a_long_run_keeps_its_longest_and_the_one_asked_for_and_counts_all(self):
        self.rcusim("run", self.write("long.json", {
            "duration": "30s", "machine": {"cpus": 4}, "kernel": {"hz": 1000},
            "tasks": [{"name": "slow", "cpus": 2, "start": "20s", "steps": [{"read": "90ms"}]},
                      {"name": "updater", "cpus": 1, "loop": "forever", "steps": ["synchronize_rcu"]}],
        }), "--trace", "run.jsonl")
        longest = self.json("explain", "run.jsonl")
        data = self.report("run.jsonl", "--gp", 10001)
        [lane] = data["lanes"]
        kept = [episode["period"]["facts"]["gp_seq"] for episode in lane["episodes"] if episode["period"]]
        self.assertLess(len(kept), lane["whole_count"])
        self.assertLessEqual({-1199, 10001, longest["gp_seq"]}, set(kept))
        self.assertIn(longest["gp_seq"], [period["facts"]["gp_seq"] for period in lane["periods"]])
        [histogram] = [each for each in data["latencies"] if each["name"] == "grace periods"]
        self.assertEqual(sum(count for _, count in histogram["bins"]), lane["whole_count"])
        self.assertRegex(" ".join(data["left_out"]), "longest of every .* are left out")


@unittest.skipUnless(CHROMIUM, "no Chromium")
class Page(Report):
    @classmethod
    def setUpClass(cls):
        cls.tab = Browser()
        cls.addClassCleanup(cls.tab.close)

    def show(self, source="run.jsonl", *options):
        if self.tab.loaded:
            self.tearDown()
        data = self.report(source, *options)
        self.tab.open(self.dir / "page.html")
        return data

    def tearDown(self):
        self.tab.value("0")
        self.assertEqual(self.tab.problems, [])
        self.assertEqual([url for url in self.tab.requests[1:] if not url.startswith("data:")], [])

    def masks(self):
        return self.tab.texts("#tree .mask")

    def test_stepping_shows_the_masks_of_the_trace(self):
        lines = self.recorded(LECTURE)
        self.show()
        shown = {}
        for i in traces.find(lines, "grace_period_init", gp_seq=-1199):
            shown[lines[i]["level"], lines[i]["grplo"]] = lines[i]["qsmask"]
        self.assertEqual(self.masks(), ["0x3"] * 7)
        for i in traces.find(lines, "quiescent_state_report", gp_seq=-1199):
            shown[lines[i]["level"], lines[i]["grplo"]] = lines[i]["qsmask"]
            self.tab.click("#step")
            self.assertEqual(self.masks(), list(shown.values()))
        self.assertEqual(self.masks(), ["0x0"] * 7)
        self.tab.press("ArrowLeft")
        self.assertEqual(self.masks()[0], "0x2")
        self.tab.click("#play")
        self.assertEqual(self.masks()[0], "0x0")
        self.tab.click("#play")

    def test_callbacks_move_through_the_segments(self):
        lines = self.recorded(LECTURE)
        self.show()
        self.tab.enter("#cpu", "1")
        self.tab.enter("#position", "-1")
        changes = [lines[i] for i in traces.find(lines, "segcb", owner=1)]
        expected = [[str(length) for length in change["len"].values()] for change in changes if change["op"] != "enqueue"]
        seen = []
        while len(seen) < 5:
            self.tab.click("#later-move")
            if "enqueue" not in self.tab.text("#segments-note"):
                seen.append(self.tab.texts(".segment b"))
                self.assertEqual(len(self.tab.texts(".callback")), sum(map(int, seen[-1])))
        self.assertEqual(seen, expected[:5])

    def test_the_timeline_selects_what_is_explained(self):
        self.recorded(LECTURE)
        self.show()
        self.assertIn(self.json("explain", "run.jsonl")["last"]["text"], self.tab.text("#explanation"))
        self.tab.click("#later")
        self.assertIn("Grace period -1195", self.tab.text("#explanation"))
        self.tab.click("#timeline canvas", across=0.2)
        self.assertIn("Grace period -1199", self.tab.text("#explanation"))
        self.assertEqual(len(self.tab.texts("#locks tr")), 1 + 3)
        self.assertIn("synchronize_rcu (3)", self.tab.texts("#latencies h3"))

    def test_a_leaf_is_red_from_when_a_reader_blocks_it_until_that_ends(self):
        self.rcusim("run", ROOT / "scenarios/preempted-reader.json", "--trace", "run.jsonl")
        self.show()
        red = []
        while self.masks()[0] != "0x0":
            red.append(self.tab.value("document.querySelectorAll('#tree .node.blocked').length"))
            self.tab.click("#step")
        self.assertEqual(red, [1] * (len(red) - 1) + [0])

    def test_names_stay_text(self):
        lines = self.recorded(LECTURE)
        self.write("<b>.jsonl", traces.dump(lines).replace("slow/", HOSTILE))
        self.show("<b>.jsonl")
        self.assertEqual(self.tab.texts("#title, #description"), ["<b>.jsonl", HOSTILE])
        self.assertIn(HOSTILE, self.tab.text("#explanation"))
        self.tab.enter("#mode", "all")
        self.tab.enter("#position", "-1")
        self.assertTrue(any(self.tab.click("#step") or HOSTILE in self.tab.text("#event") for _ in range(40)))
        self.assertEqual(self.tab.value("[window.pwned, document.images.length]"), [None, 0])

    def test_4096_cpus_are_summarized(self):
        self.rcusim("run", self.write("large.json", LARGE), "--trace", "run.jsonl")
        self.assertGreater((self.dir / "run.jsonl").stat().st_size, 20e6)
        self.show()
        self.assertLess((self.dir / "page.html").stat().st_size, 20e6)
        self.assertRegex(self.tab.text("#left-out"), "grace periods are left out.*all but 128 CPUs.*16 CPUs")
        self.assertEqual(self.masks(), ["0xf", *["0xffffffffffffffff"] * 4])
        self.tab.click("#tree .band", across=0.999)
        self.assertEqual(self.masks(), ["0xf", "0xffffffffffffffff", "0xffff"])
        self.assertIn("CPUs 4080-4095", self.tab.texts("#tree .label"))

    def test_other_algorithms_and_thin_traces(self):
        for options in (["--set", "kernel.flavors=separate"], ["--events", "tick"], ["--events", "grace_period"],
                        ["--from", "20ms", "--to", "30ms"], ["--from", "9s"], ["--set", "machine.possible_cpus=16"]):
            with self.subTest(options):
                self.recorded(LECTURE, *options)
                self.show()
                for button in ("#step", "#later", "#later-move", "#longest", "#back"):
                    self.tab.click(button)
        self.recorded({**LECTURE, "kernel": {"rcu": "classic-2004"}})
        self.show()
        waiting = len(self.tab.texts("#tree .set"))
        self.tab.click("#step")
        self.assertEqual(len(self.tab.texts("#tree .set")), waiting - 1)

    @needs_kernel_data
    def test_real_kernels(self):
        for name in ("5.4-hotplug", "5.4-overwritten", "6.12-mixed"):
            self.imported((KERNEL_DATA / f"traces/{name}.txt").read_text())
            self.show("kernel.jsonl")
            before = self.masks()
            self.tab.click("#step")
            self.assertNotEqual(self.masks(), before)

    def test_a_sweep(self):
        self.rcusim("sweep", self.write("lecture.json", LECTURE), "--vary", "kernel.hz=100,250,1000",
                    "--vary", "machine.cpus=8,16,64", "--vary", "kernel.skew_tick=false,true", "--seeds", 3, "-o", "sweep.jsonl")
        data = self.show("sweep.jsonl", "--metric", "cpus.ticks")
        rows = traces.load(self.dir / "sweep.jsonl")[1:]
        ticks = [sum(row["summary"]["cpus"]["ticks"] for row in rows[i:i + 3]) / 3 for i in (0, 18, 36)]
        curve = self.tab.value("Chart.getChart(document.querySelector('#curves canvas')).data.datasets[0].data")
        for point, mean in zip(curve, ticks, strict=True):
            self.assertAlmostEqual(point["y"], mean, places=4)
            self.assertIsNotNone(point["dy"])
        self.assertIn("6 points could not run", self.tab.text("#findings"))
        self.assertEqual(self.tab.value("[...document.querySelectorAll('#points .trouble')].map(e => e.parentNode.cellIndex)"), [3] * 6)
        self.assertRegex(self.tab.text("#points"), r"\d ± [\d.]+ ms")

        self.tab.enter("#front-choices label:last-child select", "grace period")
        front, beaten = self.tab.value(
            "Chart.getChart(document.querySelector('#front canvas')).data.datasets.map(s => s.data.map(p => [p.x, p.y]))")
        self.assertEqual(len(front + beaten), len(data["points"]) - 6)
        for point in front + beaten:
            is_beaten = any(other != point and other[0] <= point[0] and other[1] <= point[1] for other in front + beaten)
            self.assertEqual(is_beaten, point not in front)


if __name__ == "__main__":
    main()
