"""Runs the ```console blocks of the README and the docs.

Each `$ ` line is run by bash, in a folder that holds scenarios/ and lasts for the whole page. The
lines after it must appear in its output, in order; `...` stands for any text. A command may go on
after a backslash or hold a here-document. It must succeed, unless its output is shown: then it may
also report a finding, or an error if that is what is shown.
"""

import os
import pathlib
import re
import shutil
import subprocess

from harness import RCUSIM, ROOT, Case, main


def examples(page):
    """(command, expected lines) for each command of a page."""
    for block in re.findall(r"^```console\n(.*?)^```", page, re.M | re.S):
        for chunk in re.split(r"^\$ ", block, flags=re.M)[1:]:
            lines = chunk.splitlines()
            length = 1
            while lines[length - 1].endswith("\\"):
                length += 1
            if here := re.search(r"<<\s*'?(\w+)", "\n".join(lines[:length])):
                length = lines.index(here[1]) + 1
            yield "\n".join(lines[:length]), lines[length:]


def first_missing(expected, output):
    """The first piece of the expected lines that the output lacks, or None."""
    position = 0
    for line in expected:
        for piece in line.split("..."):
            position = output.find(piece.strip(), position)
            if position < 0:
                return piece.strip()
            position += len(piece.strip())
    return None


def anchors(page):
    """What a link's #fragment may name: the headings, as GitHub spells them."""
    text = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", text, re.M)}


class Docs(Case):
    def check_page(self, page):
        shutil.copytree(ROOT / "scenarios", self.dir / "scenarios")
        path = f"{pathlib.Path(RCUSIM).parent}{os.pathsep}{os.environ['PATH']}"
        for command, expected in examples(page.read_text()):
            with self.subTest(command):
                done = subprocess.run(["bash", "-c", command], cwd=self.dir, text=True, timeout=900,
                                      env={**os.environ, "PATH": path}, stdin=subprocess.DEVNULL,
                                      stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
                shows_error = any(line.startswith("rcusim:") for line in expected)
                worst = 2 if shows_error else 1 if expected else 0
                self.assertIn(done.returncode, range(worst + 1), done.stdout[-3000:])
                self.assertIsNone(first_missing(expected, done.stdout), done.stdout[:4000])

    def test_the_matcher_wants_every_piece_in_order(self):
        self.assertIsNone(first_missing(["a ... c", "d"], "a b c\nd\n"))
        self.assertEqual(first_missing(["d", "a"], "a b c\nd\n"), "a")

    def test_links_between_pages_lead_somewhere(self):
        for page in PAGES:
            for target, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
                with self.subTest(page=page.name, target=target, anchor=anchor):
                    path = page.parent / target if target else page
                    self.assertTrue(path.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(path))

    def test_the_readme_links_to_every_page(self):
        readme = (ROOT / "README.md").read_text()
        self.assertEqual([page for page in PAGES if page != ROOT / "README.md"
                          and f"({page.relative_to(ROOT)})" not in readme], [])

    def test_the_headers_for_users_exist(self):
        headers = re.findall(r"`([\w/]+\.hpp)`", (ROOT / "docs/library.md").read_text())
        self.assertIn("sim/simulation.hpp", headers)
        self.assertEqual([header for header in headers if not (ROOT / header).is_file()], [])


PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("core/README.md"), *ROOT.glob("docs/*.md")])
for each in PAGES:
    if "```console" in each.read_text():
        name = re.sub(r"\W", "_", str(each.relative_to(ROOT).with_suffix("")).removeprefix("docs/"))
        setattr(Docs, f"test_examples_of_{name}", lambda self, page=each: self.check_page(page))

if __name__ == "__main__":
    main()
