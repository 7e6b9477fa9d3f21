"""rcusim sweep and rcusim merge."""

import csv
import json
import os
import pty
import signal
import statistics
import subprocess
import time

import harness

LOAD = {"machine": {"cpus": 40}, "tasks": [
    {"name": "waiter", "cpus": 1, "loop": 4,
     "steps": [{"sleep": {"exponential": "3ms"}}, "synchronize_rcu"]}]}
GRID = ["--vary", "kernel.fanout_leaf=2,16", "--vary", "kernel.hz=250,1000", "--seeds", 3]
SLOW = {"duration": "1s", "machine": {"cpus": 256}, "tasks": [
    {"name": "busy", "cpus": "all", "loop": "forever", "steps": [{"user": "10ms"}]}]}


class SweepCase(harness.Case):
    def setUp(self):
        super().setUp()
        self.write("load.json", LOAD)

    def sweep(self, *args, output="out.jsonl", **options):
        return self.rcusim("sweep", "load.json", *args, "-o", output, **options)

    def read(self, name="out.jsonl"):
        return (self.dir / name).read_bytes()

    def rows(self):
        return [json.loads(line) for line in self.read().splitlines()[1:]]

    def files(self):
        return sorted(path.name for path in self.dir.iterdir())


class Sweep(SweepCase):
    def test_each_row_is_the_run_of_its_point_and_seed_in_a_fixed_order(self):
        self.sweep(*GRID, "--seed", 7)
        rows = self.rows()
        self.assertEqual([(*row["point"].values(), row["seed"]) for row in rows],
                         [(leaf, hz, seed) for leaf in (2, 16) for hz in (250, 1000)
                          for seed in (7, 8, 9)])
        self.assertEqual(rows[4]["summary"], self.json(
            "run", "load.json", "--set", "kernel.fanout_leaf=2", "--set", "kernel.hz=1000",
            "--seed", 8))
        self.assertEqual(self.files(), ["load.json", "out.jsonl"])

    def test_the_file_depends_on_neither_threads_nor_paths(self):
        grid = [*GRID, "--vary", "kernel.fanout=2,64", "--vary", "machine.cpus=1,40"]
        self.sweep(*grid, "-j", 1)
        again = self.rcusim("sweep", self.dir / "load.json", *grid, "-j", 7, "-o", "-")
        self.assertEqual(again.stdout.encode(), self.read())

    def test_values_are_typed_and_may_contain_commas(self):
        self.sweep("--vary", 'kernel.rcu_nocbs=["0-3,8", "5-6"]', "--vary", "kernel.skew_tick=true",
                   "--vary", "kernel.preempt=none", "--vary",
                   'tasks.0.steps.0.sleep={"uniform": ["1ms", "2ms"]},1ms')
        self.assertEqual(len(self.rows()), 4)
        self.assertEqual(list(self.rows()[0]["point"].values()),
                         ["0-3,8", True, "none", {"uniform": ["1ms", "2ms"]}])

    def test_the_seed_can_be_an_axis(self):
        self.sweep("--vary", "seed=10,20", "--seeds", 2, "--seed", 5)
        self.assertEqual([(row["seed"], row["summary"]["seed"]) for row in self.rows()],
                         [(seed, seed) for seed in (10, 11, 20, 21)])

    def test_a_point_that_cannot_exist_is_a_row_with_an_error(self):
        done = self.sweep("--set", "kernel.fanout_leaf=2", "--vary", "kernel.fanout=2,64")
        impossible, possible = self.rows()
        self.assertNotIn("summary", impossible)
        self.assertIn(impossible["error"], done.stdout)
        self.assertRegex(impossible["error"], r"^--vary kernel.fanout=2: machine.cpus")
        self.assertNotIn("NO POINT", done.stderr)
        self.assertGreater(possible["summary"]["grace_periods"]["count"], 0)

    def test_a_sweep_of_only_impossible_points_still_has_its_rows(self):
        done = self.sweep("--vary", "machine.cpus=5000000", "--seed", 9)
        self.assertIn("NO POINT COULD RUN", done.stderr)
        self.assertEqual([(row["seed"], "error" in row) for row in self.rows()], [(9, True)])

    def test_the_table_has_means_and_student_intervals(self):
        path = "waits.synchronize_rcu.mean"
        table = self.json("sweep", "load.json", *GRID, "--metric", path, "-o", "out.jsonl")
        waits = [row["summary"]["waits"]["synchronize_rcu"]["mean"] for row in self.rows()[:3]]
        mean, margin = statistics.mean(waits), 4.302653 * statistics.stdev(waits) / 3 ** 0.5
        self.assertAlmostEqual(table["points"][0]["metrics"][path]["mean"], mean, delta=1)
        self.assertAlmostEqual(table["points"][0]["metrics"][path]["ci95"], margin, delta=10)
        self.assertIn(f"{mean / 1e6:.1f} ± {margin / 1e6:.1f} ms", self.sweep(*GRID).stdout)

    def test_a_finding_is_recorded_and_its_printed_command_repeats_it(self):
        self.write("load.json", {**LOAD, "expect": {"tree.nodes": {"max": 5}}})
        done = self.sweep("--vary", "kernel.fanout_leaf=16,2", "--seed", 3, status=1)
        self.assertEqual(["unmet" in row for row in self.rows()], [False, True])
        words = done.stdout.splitlines()[-1].split()
        self.assertEqual(self.json(*words[1:], status=1)["digest"],
                         self.rows()[1]["summary"]["digest"])

    def test_list_runs_nothing(self):
        done = self.sweep(*GRID, "--shard", "1/6", "--list")
        self.assertEqual(done.stdout.splitlines(), ["kernel.fanout_leaf=2 kernel.hz=250 seed=2",
                                                    "kernel.fanout_leaf=16 kernel.hz=250 seed=2"])
        self.assertEqual(len(self.json("sweep", "load.json", *GRID, "--list")["runs"]), 12)
        self.assertEqual(self.files(), ["load.json"])

    def test_bad_usage_is_refused_by_name_before_any_work(self):
        many = ",".join(map(str, range(1, 400)))
        for args, cause in [
                (["--vary", "kernel.fanout_laef=2,4"], "fanout_leaf"),
                (["--vary", "kernel.fanout=2,many"], "many"),
                (["--vary", "kernel.fanout"], "KEY=V1,V2"),
                (["--vary", "kernel.fanout=2,,4"], "missing"),
                (["--vary", "kernel.fanout=[]"], "no values"),
                (["--vary", "kernel.fanout=[2,"], "JSON array"),
                (["--vary", "kernel.fanout=4,4"], "twice"),
                (["--vary", "kernel.hz=100", "--vary", "kernel.hz=250"], "twice"),
                (["--vary", f"kernel.blimit={many}", "--vary", f"kernel.qhimark={many}"], "points"),
                (["--vary", "kernel.hz=100,250", "--seeds", 10**7], "runs"),
                (["--vary", "kernel.hz=100,250", "--set", "tasks.0.cpus=99"], "99"),
                (["--vary", "tasks.0.loop=1", "--vary", "tasks[0].loop=2"], "twice"),
                (["--set", "tasks.0.name=w", "--vary", "tasks.0.loop=1", "--vary", "tasks.w.loop=2"], "twice"),
                (["--vary", "kernel.hz=100", "--vary", "kernel={}"], "put it first"),
                (["--metric", "probes.unheard_of"], "unheard_of"),
                (["--metric", "grace_periods.length"], "grace_periods.length")]:
            with self.subTest(cause):
                self.assertIn(cause, self.sweep(*args, status=2).stderr)
        self.assertIn("overwrite", self.sweep(output="load.json", status=2).stderr)
        self.assertIn("merge", self.sweep("--shard", "0/2", output="out.csv", status=2).stderr)
        self.sweep(output="nowhere/out.jsonl", status=3)
        self.assertEqual(self.files(), ["load.json"])

    def test_csv_keeps_text_as_text(self):
        texts = ["=1+1", "@x", "-2", 'a, "b"\nc', "1e5", "Mar 3", "µ"]
        self.sweep("--vary", "description=" + json.dumps(texts), "--vary", "kernel.rcu_nocbs=1-3",
                   "--vary", "kernel.fanout=1,64", "--seed", 2**64 - 1, output="out.csv")
        with open(self.dir / "out.csv", newline="", encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual([row["description"] for row in rows[::2]],
                         ["'=1+1", "'@x", "'-2", 'a, "b"\nc', "'1e5", "'Mar 3", "µ"])
        self.assertEqual((rows[0]["kernel.rcu_nocbs"], rows[0]["seed"]), ("'1-3", f"'{2**64 - 1}"))
        self.assertEqual([(bool(row["error"]), row["tree.nodes"]) for row in rows[:2]],
                         [(True, ""), (False, "4")])


class Resume(SweepCase):
    def setUp(self):
        super().setUp()
        self.write("load.json", SLOW)

    def start(self, seeds, **options):
        sweep = subprocess.Popen([harness.RCUSIM, "sweep", "load.json", "--seeds", str(seeds), "-j",
                                  "1", "-o", "out.jsonl"], cwd=self.dir, **options)
        self.addCleanup(sweep.wait)
        self.addCleanup(sweep.kill)
        return sweep

    def pause_after_two_runs(self, sweep):
        while sweep.poll() is None:
            for store in self.dir.glob("*.partial"):
                if store.read_bytes().count(b"\n") >= 2:
                    sweep.send_signal(signal.SIGSTOP)
                    return store
            time.sleep(0.001)
        self.fail("the sweep ended before it could be stopped")

    def test_finished_runs_survive_a_kill_and_damaged_ones_are_made_again(self):
        sweep = self.start(40)
        store = self.pause_after_two_runs(sweep)
        self.assertIn("another rcusim", self.sweep("--seeds", 40, status=2).stderr)
        sweep.kill()
        sweep.wait()
        self.assertEqual(self.files(), ["load.json", store.name])
        kept = store.read_bytes()
        store.write_bytes(kept.replace(b'"events":', b'"events":9', 1) + kept[:70])

        other = self.sweep("--seeds", 1, "--set", "kernel.hz=100")
        self.assertIn("different, unfinished sweep", other.stderr)
        self.assertNotIn("resuming", other.stderr)
        intact = kept.count(b"\n") - 1
        self.assertIn(f"resuming: {intact} of 40", self.sweep("--seeds", 40).stderr)
        self.assertEqual(self.files(), ["load.json", "out.jsonl"])
        self.assertEqual(self.read().decode(), self.sweep("--seeds", 40, output="-").stdout)

    def test_a_terminal_shows_the_time_left_and_ctrl_c_says_what_is_kept(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        sweep = self.start(100000, stderr=terminal)
        os.close(terminal)
        shown = b""
        while b" left" not in shown or not next(self.dir.glob("*.partial")).stat().st_size:
            shown += os.read(screen, 4096)
        sweep.send_signal(signal.SIGINT)
        while b"the same command resumes" not in shown:
            shown += os.read(screen, 4096)
        self.assertEqual(sweep.wait(), -signal.SIGINT)
        self.assertNotIn("out.jsonl", self.files())


class Merge(SweepCase):
    def shards(self, count, *args, prefix="s"):
        names = [f"{prefix}{index}.jsonl" for index in range(count)]
        for index, name in enumerate(names):
            self.sweep(*GRID, *args, "--shard", f"{index}/{count}", output=name)
        return names

    def refusal(self, *names):
        stderr = self.rcusim("merge", *names, "-o", "merged.jsonl", status=2).stderr
        self.assertNotIn("merged.jsonl", self.files())
        return stderr

    def test_shards_in_any_order_merge_to_the_unsharded_file_and_table(self):
        whole = self.sweep(*GRID)
        self.sweep(*GRID, output="out.csv")
        for count in 1, 5, 13:
            names = self.shards(count)[::-1]
            self.assertEqual(self.rcusim("merge", *names, "-o", "m.jsonl").stdout, whole.stdout)
            self.assertEqual(self.read("m.jsonl"), self.read())
        self.rcusim("merge", *names, "-o", "m.csv")
        self.assertEqual(self.read("m.csv"), self.read("out.csv"))

    def test_a_shard_saved_on_windows_or_compressed_reads_the_same(self):
        self.sweep(*GRID)
        first, _ = self.shards(2)
        self.write(first, self.read(first).decode().replace("\n", "\r\n").encode("utf-16"))
        self.sweep(*GRID, "--shard", "1/2", output="s1.jsonl.zst")
        self.rcusim("merge", first, "s1.jsonl.zst", "-o", "m.jsonl")
        self.assertEqual(self.read("m.jsonl"), self.read())

    def test_missing_repeated_and_mismatched_shards_are_refused_by_name(self):
        a, b, c = self.shards(3)
        self.assertIn("missing shards 0/3, 2/3", self.refusal(b))
        self.write("copy.jsonl", self.read(b))
        self.assertRegex(self.refusal(a, b, c, "copy.jsonl"), "1/3 is repeated.*s1.jsonl.*copy")
        for count, args, cause in [(3, ["--set", "kernel.blimit=5"], "scenarios differ"),
                                   (3, ["--seed", 2], "first seed 2 against 1"),
                                   (3, ["--vary", "kernel.fanout=8"], "--vary"),
                                   (2, [], "1/2 against 0/3")]:
            other = self.shards(count, *args, prefix="x")[1]
            self.assertRegex(self.refusal(a, other, c), f"x1.jsonl and s0.jsonl.*{cause}")
        self.assertIn("overwrite", self.rcusim("merge", a, b, c, "-o", b, status=2).stderr)

    def test_damaged_shards_are_refused_with_their_line(self):
        a, b = self.shards(2)
        lines = self.read(b).splitlines(keepends=True)
        for content, cause in [
                (lines[:-1], ":6: the sweep is cut short"),
                (lines[:-1] + [lines[-1][:99]], ":7: the sweep is cut short"),
                (lines + lines[-1:], ":8: more than the 6 runs"),
                (lines[:2] + lines[3:], ":3: a run is missing"),
                ([lines[0].replace(b'"version":1', b'"version":2', 1)], ":1: .*newer rcusim"),
                (lines[1:], ":1: not a sweep"),
                ([], ": the file is empty")]:
            self.write(b, b"".join(content))
            self.assertRegex(self.refusal(a, b), b + cause)


if __name__ == "__main__":
    harness.main()
