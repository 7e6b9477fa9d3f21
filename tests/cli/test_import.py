"""rcusim import and export --format ftrace."""

import os
import re
import resource
import signal
import subprocess
import time

import harness
import traces
from traces import find, ftrace, grace_period

TWO = grace_period(-1199) + grace_period(-1195)


class Layouts(traces.Case):
    def test_every_layout_of_the_columns_gives_the_same_events(self):
        plain = self.imported(ftrace(TWO))
        self.assertEqual(plain[1], {"t": 5_000_000_000, "cpu": 0, "ev": "grace_period",
                                    "gp_seq": -1199, "what": "start"})
        for columns in ["{comm} [{cpu:03}] {time:.6f}",
                        "{comm} [{cpu:03}] dNs2. {time:.9f}",
                        "{comm} (     90) [{cpu:03}] d..1 {time:.6f}",
                        "{comm} (-------) [{cpu:03}] {time:.6f}",
                        "{comm} {cpu}d.s2 {time:.6f}",
                        "rcu: {comm} [{cpu:03}] {time:.6f}",
                        "a [7] 1: b-c (x)-92 [{cpu:03}] d..1 {time:.6f}"]:
            with self.subTest(columns):
                self.assertEqual(self.imported(ftrace(TWO, columns)), plain)

    def test_files_read_the_same_however_they_were_saved(self):
        text = ftrace(TWO)
        plain = self.imported(text)
        for saved in [text.replace("\n", "\r\n"), "\ufeff" + text, text.encode("utf-16"),
                      text.encode("utf-16-be"), text.rstrip()]:
            self.assertEqual(self.imported(saved), plain)
        piped = self.rcusim("import", "-", "-o", "-", input=text)
        self.assertEqual(piped.stdout, (self.dir / "kernel.jsonl").read_text())

    def test_unsigned_sequence_numbers_are_signed_by_the_word_size(self):
        for bits in (32, 64):
            lines = self.imported(ftrace(grace_period(2**bits - 3) + grace_period(1)))
            self.assertEqual(lines[0]["machine"]["word_bits"], bits)
            self.assertEqual([lines[i]["gp_seq"] for i in find(lines, "grace_period")], [-3, -3, 1, 1])
            self.assertEqual(self.audit(lines)["grace_periods"], 2)

    def test_old_and_new_forms_of_each_event(self):
        cases = {
            "rcu_callback: rcu_preempt rhp=00000000b15b2715 func=f [xfs] 2/8":
                {"ev": "callback", "what": "f", "owner": 1, "qlen_lazy": 2, "qlen": 8},
            "rcu_kvfree_callback: rcu_preempt rhp=0xffff88807975f200 func=16 5":
                {"ev": "callback", "what": "kfree_rcu", "qlen_lazy": 0, "qlen": 5},
            "rcu_batch_start: rcu_preempt CBs=7 bl=10": {"qlen": 7, "blimit": 10},
            "rcu_batch_end: rcu_preempt CBs-invoked=3 idle=C.I.":
                {"callbacks_invoked": 3, "cb": True, "nr": False, "iit": True, "risk": False},
            "rcu_batch_end: rcu_preempt CBs-invoked=3 idle=>c<>c<>c<>c<": {"cb": False},
            "rcu_watching: ++= 4000000000000000 4000000000000002 0x66":
                {"ev": "dyntick", "newnesting": "0x4000000000000002", "dynticks": 0x66},
            "rcu_unlock_preempted_task: rcu_preempt-GPS -7 92": {"ev": "blocking_task", "task": "load-92"},
            "rcu_barrier: rcu_preempt Begin cpu -1 remaining 2 # 4": {"target": -1, "cnt": 2, "done": 4},
            "rcu_stall_warning: rcu_preempt SelfDetected": {"ev": "stall", "what": "self"},
            "rcu_segcb_stats: SegCbPostAcc seglen: (DONE=1, WAIT=2, NEXT_READY=3, NEXT=4) gp_seq: "
            "(DONE=0, WAIT=18446744073709550664, NEXT_READY=-948, NEXT=0)":
                {"op": "accelerate", "len": {"done": 1, "wait": 2, "next_ready": 3, "next": 4},
                 "gp_seq": {"wait": -952, "next_ready": -948}},
            "sched_switch: prev_comm=load prev_pid=92 prev_prio=120 prev_state=R+ ==> next_comm=a b "
            "next_pid=7 next_prio=0": {"prev": "load-92", "next": "a b-7", "preempted": True},
            "sched_switch: load:92 [120] S ==> kworker/0:1:8 [120]":
                {"next": "kworker/0:1-8", "preempted": False},
        }
        lines = self.imported(ftrace("1 " + text for text in cases))
        self.assertEqual(len(lines), len(cases) + 2)
        for line, expected in zip(lines[1:], cases.values()):
            self.assertEqual({key: line[key] for key in expected}, expected)

    def test_callback_ids_are_unique_though_pointers_are_reused_or_hidden(self):
        for pointer, ids in [("00000000b15b2715", [1, 1, 2, 2]), ("(____ptrval____)", [1, 2, 3, 4])]:
            pair = [f"0 rcu_callback: rcu_preempt rhp={pointer} func=f 0/1",
                    f"0 rcu_invoke_callback: rcu_preempt rhp={pointer} func=f"]
            self.assertEqual([line["id"] for line in self.imported(ftrace(pair * 2))[1:-1]], ids)

    def test_the_tree_is_worked_out_from_the_events(self):
        for options in ["1", "40 --fanout-leaf 64", "100", "100 --exact", "4096",
                        "37 --fanout 3 --fanout-leaf 2", "1000 --fanout 7 --fanout-leaf 5 --exact"]:
            nodes = self.json("tree", "--cpus", *options.split())["nodes"]
            header = self.imported(ftrace(
                "0 rcu_grace_period_init: rcu_sched 1 {level} {grplo} {grphi} 1".format(**node)
                for node in nodes))[0]
            tree = header["tree"]
            self.assertEqual(nodes, self.json(
                "tree", "--cpus", header["machine"]["possible_cpus"], "--fanout", tree["fanout"],
                "--fanout-leaf", tree["fanout_leaf"], *["--exact"] * tree["fanout_exact"])["nodes"])


class Refusals(traces.Case):
    def test_it_counts_lines_and_names_one_that_it_cannot_read(self):
        self.write("k.txt", ftrace(["# tracer: nop", *TWO, "0 irq_handler_entry: irq=1", "noise",
                                    "0 rcu_fqs: rcu_preempt"]))
        done = self.rcusim("import", "k.txt", "-o", "k.jsonl")
        self.assertIn(f"Used {len(TWO)} lines and skipped 4", done.stdout)
        self.assertIn(f"k.txt:{len(TWO) + 4}: cannot read", done.stderr)

    def test_a_file_without_rcu_events_is_told_what_to_turn_on(self):
        for text in ["", "# tracer: nop\n", bytes(range(256)),
                     ftrace(["0 rcu_utilization: Start context switch",
                             "0 sched_switch: a:1 [120] S ==> b:2 [120]"])]:
            error = self.rcusim("import", self.write("k.txt", text), "-o", "k.jsonl", status=2).stderr
            self.assertIn("CONFIG_RCU_TRACE", error)
            self.assertIn("rcu_grace_period", error)
            self.assertEqual(os.listdir(self.dir), ["k.txt"])

    def test_the_wrong_kind_of_file_is_named(self):
        self.imported(ftrace(TWO))
        self.assertIn("already", self.rcusim("import", "kernel.jsonl", "-o", "x", status=2).stderr)
        self.assertIn("rcusim import", self.rcusim("audit", "kernel.txt", status=2).stderr)
        self.write("trace.dat", b"\x17\x08\x44tracing6\0")
        self.assertIn("trace-cmd report", self.rcusim("import", "trace.dat", "-o", "x", status=2).stderr)

    def test_the_input_is_never_replaced(self):
        lines = self.imported(ftrace(TWO))
        self.rcusim("import", "kernel.txt", "-o", "./kernel.txt", status=2)
        self.rcusim("export", "kernel.jsonl", "--format", "ftrace", "-o", "kernel.jsonl", status=2)
        self.assertEqual((self.dir / "kernel.txt").read_text(), ftrace(TWO))
        self.assertEqual(traces.load(self.dir / "kernel.jsonl"), lines)

    def test_a_full_disk_leaves_nothing(self):
        self.write("k.txt", ftrace(TWO))
        self.rcusim("import", "k.txt", "-o", "k.jsonl", status=3,
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))
        self.assertEqual(os.listdir(self.dir), ["k.txt"])

    def test_a_signal_leaves_nothing(self):
        for number in (signal.SIGINT, signal.SIGTERM):
            with subprocess.Popen([harness.RCUSIM, "import", "-", "-o", "k.jsonl"], cwd=self.dir,
                                  stdin=subprocess.PIPE,
                                  preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as child:
                while not os.listdir(self.dir) and child.poll() is None:
                    time.sleep(0.01)
                child.send_signal(number)
                self.assertEqual(child.wait(), -number)
            self.assertEqual(os.listdir(self.dir), [])


@harness.needs_kernel_data
class RealKernels(traces.Case):
    def recordings(self):
        paths = sorted((harness.KERNEL_DATA / "traces").glob("*.txt"))
        self.assertTrue(paths)
        return paths

    def test_every_rcu_line_is_used(self):
        for path in self.recordings():
            with self.subTest(path.name):
                counts = self.json("import", path, "-o", "k.jsonl")
                text = path.read_text()
                self.assertEqual(counts["used"], len(re.findall(r"\d: (rcu_\w+|sched_switch):", text)))
                self.assertEqual(counts["used"] + counts["skipped"], text.count("\n"))

    def test_export_prints_what_linux_5_4_printed(self):
        def events(text):
            pattern = r"(\[\d+\]) \S+ +([\d.]+: rcu_.*)"
            return re.findall(pattern, re.sub(r"rhp=\w+", "rhp=", text))

        for path in self.recordings():
            if path.name.startswith("5.4") and "trace-cmd" not in path.name:
                with self.subTest(path.name):
                    self.rcusim("import", path, "-o", "k.jsonl")
                    text = self.rcusim("export", "k.jsonl", "--format", "ftrace", "-o", "-").stdout
                    ours, real = events(text), events(path.read_text())
                    self.assertEqual(len(ours), len(real))
                    self.assertEqual([pair for pair in zip(ours, real) if pair[0] != pair[1]][:3], [])


if __name__ == "__main__":
    harness.main()
