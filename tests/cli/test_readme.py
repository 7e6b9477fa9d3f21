"""The README's figures are those of the tables on their pages.

After regenerating one of those tables, run this file with --update.
"""

import re
import sys

import harness
from harness import ROOT

README = ROOT / "README.md"


def generated(text, name):
    return re.search(f"<!-- generated: {name} -->\n(.*?)<!-- end -->", text, re.S)


def rows(page, name):
    """The rows of a generated table, each as {heading: cell}."""
    lines = generated((ROOT / "docs" / page).read_text(), name)[1].splitlines()
    heading, _, *body = ([cell.strip() for cell in line.strip("|").split("|")]
                         for line in lines if line.startswith("|"))
    return [dict(zip(heading, row, strict=True)) for row in body]


def fidelity():
    versions = rows("fidelity.md", "overview")
    inside, total = (sum(int(row[column]) for row in versions) for column in ("Within their bands", "Figures"))
    medians = ", ".join(f"{row['Median error']} on {row['Linux']}" for row in versions)
    worst = max(float(row["Largest error"].removesuffix("%")) for row in versions)
    return (f"Of {total} mean latencies measured on real kernels, {inside} are within their bands. "
            f"The median error is {medians}; the largest is {worst}%")


def torture():
    bugs = rows("torture.md", "bugs")
    slowest = max(float(row["Time"].removesuffix(" s")) for row in bugs)
    return (f"Each of {len(bugs)} injected bugs is caught and shrunk, the slowest in {slowest} s. "
            "Two of them change no run and test only the ordering checker, and `nocb-timer-lost` has two sites")


def mutation():
    page = (ROOT / "docs/mutation.md").read_text()
    changing, caught = re.search(r"sample of (\d+) mutants that change behaviour, \*\*(\d+) are", page).groups()
    by_torture = re.search(r"Caught by torture.*\| (\d+) \|", page)[1]
    return f"Of {changing} random faults that change the core's behaviour, {caught} are caught, {by_torture} by torture"


def speed():
    sentences = {
        "The busy load": "A simulated second of 4096 busy CPUs with grace periods back to back takes {pace} on 6.18",
        "4096 busy CPUs": "With a wait every 500 ms it takes {pace}",
        "4096 idle CPUs": "An hour of 4096 idle CPUs takes {Result}",
        "4,194,304": "A machine of 4,194,304 takes {From}",
    }
    said = []
    for opening, sentence in sentences.items():
        for row in rows("performance.md", "benchmarks"):
            if row["Measure"].startswith(opening):
                last_pace = re.search(r"(\S+ ms) a simulated second", row["From"])
                said.append(sentence.format(**row, **({"pace": last_pace[1]} if last_pace else {})))
    return ". ".join(said)


def regenerated():
    table = (f"| Page | Headline |\n|---|---|\n| [Fidelity](docs/fidelity.md) | {fidelity()} |\n"
             f"| [Torture](docs/torture.md) | {torture()} |\n"
             f"| [Mutation testing](docs/mutation.md) | {mutation()} |\n"
             f"| [Performance](docs/performance.md) | {speed()} |\n")
    text = README.read_text()
    start, end = generated(text, "figures").span(1)
    return text[:start] + table + text[end:]


class Readme(harness.Case):
    def test_its_figures_are_those_of_their_pages(self):
        self.assertEqual(README.read_text(), regenerated(), __doc__)


if __name__ == "__main__":
    if "--update" in sys.argv:
        README.write_text(regenerated())
    else:
        harness.main()
