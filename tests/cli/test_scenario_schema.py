"""The published schema and the manual's tables follow the table of keys.

After changing a key, run this file with --update.
"""

import json
import re
import subprocess
import sys

import jsonschema

from harness import RCUSIM, ROOT, Case, main

SCHEMA = ROOT / "docs/schemas/scenario.schema.json"
MANUAL = ROOT / "docs/scenario.md"
PAGES = [MANUAL, ROOT / "docs/behaviours.md"]
TABLE = re.compile(r"(<!-- keys: (\S*) -->\n)(?:\|.*\n)*")


def keys(option):
    return subprocess.run([RCUSIM, "keys", option], capture_output=True, text=True, check=True).stdout


def table(prefix, described):
    """The Markdown table of the keys directly under a prefix."""
    lines = ["| Key | Values | Default | Meaning |", "|---|---|---|---|"]
    for key in described:
        parent, _, name = key["key"].rpartition(".")
        if parent == prefix.strip("."):
            sources = ", ".join(f"`{each}`" for each in (key["kconfig"], key["cmdline"]) if each)
            default = key["default"].replace("*", "×")
            lines.append(f"| `{name}` | {key['values']} | {default} | {key['help']}"
                         f"{f' ({sources})' if sources else ''} |")
    return "\n".join(lines) + "\n"


def behaviour_table(described):
    rows = [f"| `{key['key'].rpartition('.')[2]}` | {key['default']} | {key['help']} |\n"
            for key in described if key["key"].startswith("kernel.behaviours.")]
    return "| Behaviour | In Linux | When it is on |\n|---|---|---|\n" + "".join(rows)


def regenerated(page):
    described = json.loads(keys("--json"))["keys"]
    return TABLE.sub(lambda found: found[1] + (behaviour_table(described) if found[2] == "kernel.behaviours"
                                               else table(found[2], described)), page.read_text())


def without_comments(text):
    keep_strings = r'("(?:\\.|[^"\\])*")|'
    text = re.sub(keep_strings + r"//[^\n]*|/\*.*?\*/", lambda found: found[1] or "", text, flags=re.S)
    return json.loads(re.sub(keep_strings + r",(?=\s*[\]}])", lambda found: found[1] or "", text))


class Schema(Case):
    validator = jsonschema.Draft7Validator(json.loads(keys("--schema")))

    def test_the_published_schema_is_current(self):
        self.assertEqual(SCHEMA.read_text(), keys("--schema"), __doc__)
        self.validator.check_schema(self.validator.schema)

    def test_the_manual_is_current_and_has_every_key(self):
        for page in PAGES:
            self.assertEqual(page.read_text(), regenerated(page), __doc__)
        parents = {key["key"].rpartition(".")[0] for key in self.json("keys")["keys"]}
        self.assertEqual({found[1].strip(".") for page in PAGES for found in TABLE.findall(page.read_text())},
                         parents)

    def test_the_manual_has_every_step(self):
        steps = re.findall(r'^ +(?:Row|srcu_row)\("(\w+)"', (ROOT / "sim/scenario/step_names.hpp").read_text(), re.M)
        self.assertLessEqual({"user", "synchronize_srcu"}, set(steps))
        text = MANUAL.read_text() + (ROOT / "docs/srcu.md").read_text()
        self.assertEqual([step for step in steps if not re.search(f'`{{?"{step}"', text)], [])

    def test_the_manual_has_every_field_of_the_summary(self):
        summary = self.json("run", ROOT / "scenarios/one-callback.json")
        rows = MANUAL.read_text().split("## The summary")[1].splitlines()
        for name, value in summary.items():
            with self.subTest(name):
                [row] = [row for row in rows if row.startswith("|") and f"`{name}`" in row.split("|")[1]]
                if isinstance(value, dict) and name not in ("waits", "probes", "srcu"):
                    self.assertEqual([field for field in value if f"`{field}`" not in row], [])

    def test_shipped_scenarios_are_valid_as_written_and_as_resolved(self):
        paths = sorted(ROOT.glob("scenarios/**/*.json"))
        self.assertTrue(paths)
        for path in paths:
            with self.subTest(path.name):
                self.validator.validate(without_comments(path.read_text()))
                self.validator.validate(self.json("resolve", path))

    def test_the_schema_refuses_what_the_reader_does(self):
        good = {"machine": {"cpus": 4}, "tasks": [{"steps": [{"read": [{"kernel": "1.5 ms"}]}]}]}
        self.validator.validate(good)
        for change in [{"kernel": {"fanout_leef": 2}}, {"kernel": {"fanout": 65}}, {"machine": {}},
                       {"duration": "10"}, {"kernel": {"rcu_nocbs": "some"}}, {"version": 2},
                       {"tasks": [{"steps": ["sync"]}]}, {"tasks": [{"steps": [{"repeat": 2}]}]}]:
            with self.subTest(change):
                self.assertFalse(self.validator.is_valid({**good, **change}))
                self.rcusim("resolve", self.write("s.json", {**good, **change}), status=2)


if __name__ == "__main__":
    if "--update" in sys.argv:
        SCHEMA.write_text(keys("--schema"))
        for each in PAGES:
            each.write_text(regenerated(each))
    else:
        main()
