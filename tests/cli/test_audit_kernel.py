"""rcusim audit on kernels' recordings."""

import harness
import traces
from traces import edited, find, ftrace, grace_period

QUEUE = "1 rcu_callback: rcu_preempt rhp=00000000b15b2715 func=f 0/1"
INVOKE = "1 rcu_invoke_callback: rcu_preempt rhp=00000000b15b2715 func=f"


def without_cpu(events, cpu):
    return [event for event in events if not event.startswith(f"{cpu} ")]


def replaced(events, old, new):
    assert any(old in event for event in events), old
    return [event.replace(old, new) for event in events]


class Protocol(traces.Case):
    def passes(self, events, gaps=()):
        result = self.audit(self.imported(ftrace(events)))
        self.assertEqual([gap["kind"] for gap in result["gaps"]], list(gaps))
        return result

    def fails(self, events, kind, at):
        """Requires one violation, on the line of the recording that holds the text `at`."""
        [violation] = self.audit(self.imported(ftrace(events)), status=1)["violations"]
        self.assertEqual(violation["kind"], kind, violation)
        self.assertIn(at, events[violation["source_line"] - 1], violation)

    def test_a_record_may_start_and_stop_anywhere(self):
        events = grace_period(1) + grace_period(5) + grace_period(9)
        for cut in range(1, 11):
            self.assertEqual(self.passes(events[cut:-cut])["grace_periods"], 1)

    def test_any_of_the_events_may_be_off(self):
        events = grace_period(1) + grace_period(5)
        for off in ("rcu_grace_period:", "rcu_grace_period_init:", "rcu_quiescent_state_report:"):
            result = self.passes([event for event in events if off not in event])
            self.assertIn(off[4:-1], result["unchecked"][0])

    def test_masks_and_climbs_must_be_those_of_the_tree(self):
        for old, new, kind in [("1>2 1 0 1", "1>3 1 0 1", "mask"), ("1>2 1 0 1", "1>0 1 0 1", "mask"),
                               ("1>2 1 2 3", "4>3 1 2 3", "mask"), ("1>2 0 0 3", "2>1 0 0 3", "climb"),
                               ("1>2 1 2 3", "1>2 1 2 4", "node"), ("5 1 2 3 3", "5 1 2 3 7", "mask"),
                               ("5 0 0 3 3", "5 0 0 3 0", "init")]:
            with self.subTest(new):
                events = grace_period(1) + replaced(grace_period(5), old, new) + grace_period(9)
                self.fails(["# a comment", *events], kind, new)

    def test_grace_periods_come_in_sequence(self):
        self.fails(grace_period(1) + grace_period(9) + grace_period(13), "sequence", "9 start")
        self.fails(grace_period(1)[:-1] + grace_period(5), "sequence", "5 start")
        self.fails(grace_period(1) + replaced(grace_period(5), "5 1>2 1 2", "1 1>2 1 2")[:8],
                   "sequence", "1 1>2 1 2")

    def test_an_end_is_early_anywhere_but_last(self):
        *before, end = grace_period(5)
        for at in range(1, len(before)):
            with self.subTest(at):
                self.fails(grace_period(1) + before[:at] + [end] + before[at:] + grace_period(9),
                           "end", "5 end")

    def test_a_missing_report_is_a_gap_only_where_hotplug_explains_it(self):
        silent = grace_period(1) + without_cpu(grace_period(5), 3)
        self.passes(silent + grace_period(9, (3, 1)), ["hotplug"])
        self.passes(silent + ["0 rcu_grace_period: rcu_preempt 8 cpuonl"] + grace_period(9), ["hotplug"])
        self.passes(silent, ["hotplug"])
        self.fails(silent + grace_period(9), "mask", "5 end")
        self.fails(silent + grace_period(9, (1, 3)), "mask", "5 end")
        self.fails(silent[:-1] + ["0 rcu_fqs: rcu_preempt 1 3 dti", silent[-1]], "mask", "5 end")

    def test_hotplug_does_not_excuse_a_cpu_that_is_heard_from_all_along(self):
        online = "0 rcu_grace_period: rcu_preempt 5 cpuonl"
        alive = "3 rcu_grace_period: rcu_preempt 5 cpuqs"
        first, (*silent, end) = grace_period(1), without_cpu(grace_period(5), 3)
        self.passes([*first, *silent, online, alive, end, *grace_period(9)], ["hotplug"])
        self.fails([*first, online, alive, *silent, end, *grace_period(9)], "mask", "5 end")
        self.fails([*first, *silent, end, alive, online, *grace_period(9)], "mask", "5 end")
        self.fails([*first, *silent, end, alive, *grace_period(9, (3, 1))], "mask", "5 end")

    def test_several_cpus_may_fall_silent_at_the_end_only_if_hotplug_is_expedited(self):
        start, *rest = without_cpu(without_cpu(grace_period(5), 2), 3)
        self.passes([*grace_period(1), start, "0 rcu_exp_grace_period: rcu_preempt 1 start", *rest],
                    ["hotplug"] * 2)
        self.audit(self.imported(ftrace([*grace_period(1), start, *rest])), status=1)
        returned = ["0 rcu_grace_period: rcu_preempt 8 cpuonl", "2 rcu_grace_period: rcu_preempt 8 cpuend"]
        self.passes([*grace_period(1), start, *rest, *returned], ["hotplug"] * 2)

    def test_holes_survive_an_export(self):
        overflow = "# entries-in-buffer/entries-written: 42/99   #P:4"
        events = [overflow, *without_cpu(grace_period(1) + grace_period(5), 2), *grace_period(9),
                  *grace_period(13)[:6], "CPU:0 [LOST 12 EVENTS]", *grace_period(21), *grace_period(25)]
        self.imported(ftrace(events))
        exported = self.rcusim("export", "kernel.jsonl", "--format", "ftrace", "-o", "-").stdout
        result = self.audit(self.imported(exported))
        self.assertEqual([gap["kind"] for gap in result["gaps"]], ["overwritten", "lost"])

    def test_a_blocked_reader_holds_its_leaf_up(self):
        preempt = "3 rcu_preempt_task: rcu_preempt 4 92"
        unlock = "0 rcu_unlock_preempted_task: rcu_preempt 1 92"
        *held, climb, end = replaced(grace_period(1), "2>0 1 2 3 0", "2>0 1 2 3 1")
        held = replaced(held, "1>2 1 2 3 0", "1>2 1 2 3 1")
        release = [unlock, "0 rcu_quiescent_state_report: preempt_rcu 1 0>0 1 2 3 0"]
        self.passes([preempt, *held, *release, climb, end])
        self.fails([preempt, *held, climb, *release, end], "climb", "2>0 0 0 3")
        self.fails([preempt, *held, end, *release, climb], "end", "1 end")
        self.fails([preempt, *grace_period(1), unlock], "reader", "1>2 1 2 3")

    def test_a_callback_waits_for_a_whole_grace_period(self):
        first, second = grace_period(1), grace_period(5)
        self.assertEqual(self.passes([QUEUE, *first[:-1], INVOKE, first[-1]])["callbacks"], 1)
        self.passes([first[0], QUEUE, *first[1:], *second, INVOKE])
        self.fails([first[0], QUEUE, *first[1:], INVOKE, *second], "callback", "invoke")
        self.fails([QUEUE, *first[:-2], INVOKE, *first[-2:]], "callback", "invoke")

    def test_lost_events_are_gaps_and_checking_resumes_after_them(self):
        for loss in ("CPU:0 [LOST 12 EVENTS]", "CPU:0 [12 EVENTS DROPPED]", "0 rcu_grace_period: ?"):
            events = [QUEUE, *grace_period(1)[:6], loss, *grace_period(9), INVOKE, *grace_period(13)]
            self.assertEqual(self.passes(events, ["lost"])["grace_periods"], 1)
            self.fails(events + grace_period(21), "sequence", "21 start")

    def test_an_overwritten_record_is_checked_from_where_every_cpu_has_begun(self):
        events = without_cpu(grace_period(1) + grace_period(5), 2) + grace_period(9) + grace_period(13)
        result = self.passes(["# entries-in-buffer/entries-written: 42/99   #P:4", *events],
                             ["overwritten"])
        self.assertEqual(result["grace_periods"], 1)


@harness.needs_kernel_data
class RealKernels(traces.Case):
    def test_all_pass_and_each_edit_is_caught_on_its_line(self):
        gaps = {}
        for path in sorted((harness.KERNEL_DATA / "traces").glob("*.txt")):
            with self.subTest(path.name):
                lines = self.imported(path.read_bytes())
                result = self.audit(lines)
                self.assertGreaterEqual(result["grace_periods"], 10)
                gaps[path.stem] = {gap["kind"] for gap in result["gaps"]}
                self.catches_edits(lines)
        self.assertEqual({name: kinds for name, kinds in gaps.items() if kinds},
                         {"5.4-hotplug": {"hotplug"}, "5.4-overwritten": {"overwritten"}})

    def catches_edits(self, lines):
        start = find(lines, "grace_period", what="start")[-4]
        seq = lines[start]["gp_seq"]
        [end] = find(lines, "grace_period", what="end", gp_seq=seq)
        report = find(lines, "quiescent_state_report", gp_seq=seq)[0]
        for index, changed in [
                (report, edited(lines, report, mask=hex(int(lines[report]["mask"], 16) ^ 1))),
                (report, edited(lines, report, gp_seq=seq - 4)),
                (start, edited(lines, start, gp_seq=seq + 4)),
                (report, [*lines[:report], lines[end], *lines[report:end], *lines[end + 1:]])]:
            violations = self.audit(changed, status=1)["violations"]
            self.assertEqual([violation["line"] for violation in violations], [index + 1])


if __name__ == "__main__":
    harness.main()
