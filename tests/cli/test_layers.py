"""Includes point down the table of docs/architecture.md."""

import re

import harness
from harness import ROOT


class Layers(harness.Case):
    def test_no_file_includes_from_a_row_above_its_own(self):
        table = (ROOT / "docs/architecture.md").read_text().split("| Folder | Job |")[1].split("\n\n")[0]
        rows = {prefix: number for number, row in enumerate(table.splitlines())
                for prefix in re.findall(r"`(.*?)`", row[1:].split("|")[0])}

        def row_of(path):
            return rows[max((prefix for prefix in rows if path.startswith(prefix)), key=len)]

        sources = [path for top in ("core", "sim", "tools") for path in (ROOT / top).rglob("*.?pp")]
        self.assertTrue(sources)
        upward = [f"{path.relative_to(ROOT)} includes {header}" for path in sources
                  for header in re.findall(r'#include "(.*?)"', path.read_text())
                  if row_of(header) < row_of(str(path.relative_to(ROOT)))]
        self.assertEqual(upward, [])


if __name__ == "__main__":
    harness.main()
