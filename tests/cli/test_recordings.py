"""Real recordings as people have them: behind log prefixes, wrapped, cut, or from perf."""

import quopri
import re
import textwrap

import harness
import traces
from traces import find, ftrace, grace_period

EXCERPTS = {path.stem: path.read_text().splitlines()
            for path in sorted((harness.ROOT / "tests/recordings").glob("*.txt"))}
MIXED = EXCERPTS["6.18-mixed"]
DMESG = "[   60.000010] "


def prefixed(prefix, lines):
    return [prefix + line for line in lines]


def wrapped(lines, width):
    return [piece for line in lines for piece in
            textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False)]


def folded(lines, width):
    return [line[at:at + width].rstrip() for line in lines for at in range(0, len(line), width)]


def as_perf_script(lines):
    pattern = r"^ *(.*)-(\d+) +(\[\d+\]) \S+ +([\d.]+): (rcu|sched|timer|tick)"
    return [re.sub(pattern, r"\1 \2/\2 \3 \4:   1 \5:\5", line) for line in lines]


class Case(traces.Case):
    def events(self, lines):
        """The events, and the holes that the header lists."""
        header, *events, _ = self.imported("\n".join(lines))
        return events, header.get("lost", [])

    def gaps(self, lines):
        """Requires that there is no violation."""
        return [gap["kind"] for gap in self.audit(self.imported("\n".join(lines)))["gaps"]]

    def refusal(self, text):
        return self.rcusim("import", self.write("k.txt", text), "-o", "k.jsonl", status=2).stderr


class Excerpts(Case):
    def test_every_rcu_event_is_read_and_the_audit_is_clean(self):
        expected = {"5.4-hotplug": (3, ["hotplug"]), "5.4-trace-cmd": (1, []), "6.12-idle": (2, []),
                    "6.18-mixed": (3, ["hotplug"])}
        for name, lines in EXCERPTS.items():
            with self.subTest(name):
                result = self.audit(self.imported("\n".join(lines)))
                self.assertEqual((result["grace_periods"], [gap["kind"] for gap in result["gaps"]]),
                                 expected[name])
                self.assertEqual(result["events"], len(re.findall(r"\d: (rcu_\w+|sched_switch):", "\n".join(lines))))

    def test_an_export_prints_what_that_kernel_printed(self):
        def texts(text):
            return re.findall(r"(\[\d+\]) \S+ +([\d.]+: rcu_.*)", re.sub(r"rhp=\w+|func=\d+", "", text))

        for name in ("5.4-hotplug", "6.12-idle", "6.18-mixed"):
            with self.subTest(name):
                real = "\n".join(EXCERPTS[name])
                self.imported(real)
                ours = self.rcusim("export", "kernel.jsonl", "--format", "ftrace", "-o", "-").stdout
                self.assertEqual(texts(ours), texts(real))

    def test_rcu_watching_has_the_meaning_of_rcu_dyntick(self):
        events, _ = self.events(EXCERPTS["6.12-idle"])
        self.assertEqual({(e["what"], e["newnesting"]) for e in events if e["ev"] == "dyntick"},
                         {("Start", 0), ("End", 1), ("Startirq", 0), ("Endirq", 1)})

    def test_prefixes_wrapping_and_perf_change_no_event(self):
        for name in ("6.12-idle", "6.18-mixed"):
            lines = EXCERPTS[name][:150]
            logged = prefixed(DMESG, lines)
            journal = prefixed("Dec 21 08:29:45 db kernel: ", logged)
            plain = self.events(lines)
            for form, changed in {
                    "journal in a reply": prefixed("> > ", journal),
                    "wrapped": wrapped(lines, 72),
                    "wrapped in the columns": prefixed("> ", wrapped(journal, 72)),
                    "folded": folded(logged, 80),
                    "quoted-printable": quopri.encodestring("\n".join(logged).encode()).decode().split("\n"),
                    "among other messages": [x for line in logged for x in (line, DMESG + "rcu: rcu_sched stalls")],
                    "perf script": as_perf_script(lines)}.items():
                with self.subTest(name=name, form=form):
                    self.assertEqual(self.events(changed), plain)

    def test_every_way_to_leave_lines_out_is_a_gap(self):
        first, second = [i for i, line in enumerate(MIXED) if line.endswith(" start") and ": rcu_grace" in line][:2]
        before, after = MIXED[:first + 3], MIXED[second + 3:]
        self.audit(self.imported("\n".join(before + after)), status=1)
        for mark in ["...", "> [...]", "…", ". . .", "<snip>", "---8<---", "[200 lines omitted]",
                     "\nand a little later:\n", "# tracer: nop", DMESG + "CPU:0 [LOST 9 EVENTS]",
                     DMESG + "CPU:0 [LOST 9\nEVENTS]", "** 12 printk messages dropped **",
                     "db systemd-journald[1]: Missed 12 kernel messages", MIXED[second][:-2]]:
            with self.subTest(mark):
                self.assertIn("lost", self.gaps([*before, mark, *after]))

    def test_a_reply_may_quote_what_the_mail_has_shown(self):
        self.assertIn("lost", self.gaps(MIXED + prefixed("> ", MIXED[:60])))

    def test_any_few_lines_audit_clean_though_they_show_only_a_corner_of_the_tree(self):
        lines = [line for line in EXCERPTS["5.4-trace-cmd"] if "_init" in line or "_report" in line]
        for at in range(0, len(lines), 2):
            with self.subTest(at):
                self.assertEqual(self.gaps(lines[at:at + 2]), [])


class Events(Case):
    def test_a_prefix_hides_neither_an_overflow_nor_a_loss_and_is_in_no_name(self):
        lines = ftrace(["# entries-in-buffer/entries-written: 42/99   #P:4", *grace_period(1),
                        "CPU:0 [LOST 1000 EVENTS]", *grace_period(9), "1 rcu_preempt_task: rcu_preempt 16 92"])
        logged = prefixed(DMESG, lines.splitlines())
        self.assertEqual(self.gaps(logged), ["overwritten", "lost"])
        self.assertEqual(self.events(logged)[0][-1]["task"], "load-92")

    def test_the_rest_of_a_line_may_look_like_quoting_or_an_ellipsis(self):
        for head, rest in [("rcu_batch_end: rcu_preempt CBs-invoked=3 idle=CS", ".."),
                           ("sched_switch: a:1 [120] S ==", "> b:2 [120]"),
                           ("", " workqueue_execute_start: work struct 1f: function vmstat_update")]:
            with self.subTest(head):
                first, line, last = ftrace(["0 rcu_fqs: rcu_preempt 1 1 dti", "0 " + head,
                                            "0 rcu_fqs: rcu_preempt 1 2 dti"]).splitlines()
                self.assertEqual(self.events([first, line, rest, last]), self.events([first, line + rest, last]))

    def test_events_that_came_after_5_4(self):
        cases = {
            "rcu_exp_grace_period: rcu_preempt 0x1c snap": {"gp_seq": 28, "what": "snap"},
            "rcu_sr_normal: rcu_preempt rhp=0xffffc900002bbd00 event=request":
                {"ev": "wait", "task": "load-92", "what": "synchronize_rcu", "begin": True},
            "rcu_invoke_kfree_bulk_callback: slab bulk=0x00000000b15b2715 nr_records=507":
                {"ev": "invoke_callback", "what": "kfree_bulk(507)"},
            "rcu_invoke_kvfree_callback: slab rhp=00000000b15b2715 func=16": {"what": "kfree_rcu"},
            "workqueue_execute_start: work struct ffffffff81921f60: function process_srcu":
                {"flavor": "srcu", "domain": "ffffffff81921f60", "what": "work"}}
        events, _ = self.events(ftrace("1 " + text for text in cases).splitlines())
        self.assertEqual([{key: event[key] for key in wanted} for event, wanted in zip(events, cases.values())],
                         list(cases.values()))

    def test_a_direct_wakeup_needs_a_grace_period_that_was_initialized_after_the_request(self):
        request, complete = (f"1 rcu_sr_normal: rcu_preempt rhp=0xffffc900002bbd00 event={step}"
                             for step in ("request", "complete"))
        start, root, *rest = grace_period(1)
        self.audit(self.imported(ftrace([start, request, root, *rest, complete])))
        result = self.audit(self.imported(ftrace([start, root, request, *rest, complete])), status=1)
        self.assertIn("a wait returns", result["violations"][0]["message"])

    def test_numbering_from_before_4_19_is_too_old(self):
        for numbers in [(21343, 21344), (21345, 21346), (21342,), range(100, 120)]:
            error = self.refusal(ftrace(step for number in numbers for step in grace_period(number)))
            self.assertIn("too old", error)
        self.assertIn("too old", self.refusal(ftrace(["0 rcu_future_grace_period: rcu_sched 8 7 9 0 0 3 Startleaf"])))
        one_bad = self.imported(ftrace(grace_period(1) + grace_period(6) + grace_period(9)))
        self.assertEqual(self.audit(one_bad, status=1)["violations"][0]["kind"], "sequence")

    def test_a_file_with_rcu_events_gets_no_advice_about_building_the_kernel(self):
        for text, cause in [("rcu_grace_period: rcu_sched 5 start\n", "layout"),
                            ("0.000 rcu_sched/10 rcu:rcu_grace_period(gp_seq: 5)\n", "layout"),
                            (ftrace(["0 rcu_torture_read: rcu torture read 0 1us c: 1 2"]), "rcu_grace_period")]:
            error = self.refusal(text)
            self.assertIn(cause, error)
            self.assertNotIn("CONFIG_RCU_TRACE", error)


class Explain(Case):
    REPORT = "3 rcu_quiescent_state_report: rcu_sched 805 5>0 0 0 3 0"

    def last(self, *events):
        self.imported(ftrace(events))
        return self.json("explain", "kernel.jsonl")["last"]

    def test_a_cpu_is_idle_where_a_dti_shows_it(self):
        for cpu in (0, 2):
            last = self.last(f"3 rcu_fqs: rcu_sched 792 {cpu} dti", self.REPORT)
            self.assertEqual((last["cpu"], last["doing"], last["reported_by"]), (cpu, "idle", "scan"))

    def test_a_lack_of_events_is_neither_idle_nor_offline(self):
        for before in [[], ["3 rcu_grace_period: rcu_sched 805 fqsstart"]]:
            last = self.last(*before, self.REPORT)
            self.assertEqual(last["doing"], "unknown")
            self.assertIn("cannot tell", last["text"])
        self.assertEqual(self.last("3 rcu_fqs: rcu_sched 792 2 ofl", self.REPORT)["doing"], "offline")


@harness.needs_kernel_data
class WholeRecordings(Case):
    def test_each_imports_without_a_hole_and_audits_clean(self):
        paths = sorted((harness.KERNEL_DATA / "recordings").glob("*.txt"))
        self.assertTrue(paths)
        for path in paths:
            with self.subTest(path.name):
                lines = self.imported(path.read_bytes())
                self.assertLessEqual({gap["kind"] for gap in self.audit(lines)["gaps"]}, {"hotplug"})
                self.assertEqual(len(find(lines, "wait")), path.read_text().count(": rcu_sr_normal:"))


if __name__ == "__main__":
    harness.main()
