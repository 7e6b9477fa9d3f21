"""What the tests of traces share: editing them, and writing a kernel's text by hand."""

import json

import harness


def load(path):
    """Every line of a trace, so that line N is element N - 1."""
    return [json.loads(line) for line in path.read_text().splitlines()]


def dump(lines, **options):
    return "".join(json.dumps(line, **options) + "\n" for line in lines)


def find(lines, ev, **fields):
    """The indexes of the events of this kind that have these fields."""
    return [i for i, line in enumerate(lines)
            if line.get("ev") == ev and all(line.get(k) == v for k, v in fields.items())]


def edited(lines, index, **fields):
    return [*lines[:index], {**lines[index], **fields}, *lines[index + 1:]]


def ftrace(events, columns="{comm:>16} [{cpu:03}] d..1 {time:12.6f}"):
    """Lays out "CPU event: text" items a millisecond apart. Any other item stays as it is."""
    text = ""
    for count, item in enumerate(events):
        cpu, _, event = item.partition(" ")
        if cpu.isdigit():
            item = columns.format(comm="load-92", cpu=int(cpu), time=5 + count / 1000) + ": " + event
        text += item + "\n"
    return text


def grace_period(seq, leaves=(3, 3)):
    """One grace period of four CPUs on two leaves, in which each online CPU reports in turn."""
    root = sum(1 << leaf for leaf, mask in enumerate(leaves) if mask)
    events = [f"0 rcu_grace_period: rcu_preempt {seq} start",
              f"0 rcu_grace_period_init: rcu_preempt {seq} 0 0 3 {root:x}"]
    events += [f"0 rcu_grace_period_init: rcu_preempt {seq} 1 {2 * leaf} {2 * leaf + 1} {mask:x}"
               for leaf, mask in enumerate(leaves)]
    for cpu in range(4):
        leaf, bit = cpu // 2, 1 << cpu % 2
        if not leaves[leaf] & bit:
            continue
        left = leaves[leaf] & -2 * bit
        report = f"{cpu} rcu_quiescent_state_report: rcu_preempt {seq}"
        events.append(f"{report} {bit:x}>{left:x} 1 {2 * leaf} {2 * leaf + 1} 0")
        if not left:
            root &= ~(1 << leaf)
            events.append(f"{report} {1 << leaf:x}>{root:x} 0 0 3 0")
    return events + [f"0 rcu_grace_period: rcu_preempt {seq} end"]


class Case(harness.Case):
    def imported(self, text):
        self.rcusim("import", self.write("kernel.txt", text), "-o", "kernel.jsonl")
        return load(self.dir / "kernel.jsonl")

    def recorded(self, scenario, *options, name="run.jsonl", status=0):
        self.rcusim("run", self.write("scenario.json", scenario), "--trace", name, *options,
                    status=status)
        return load(self.dir / name)

    def audit(self, lines, status=0):
        return self.json("audit", self.write("audited.jsonl", dump(lines)), status=status)
