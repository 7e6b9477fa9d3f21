"""An installed copy, the .deb, and the outside program of docs/library.md."""

import json
import os
import re
import shutil
import subprocess
import unittest

from harness import BUILD, ROOT, Case, main

CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M))
CMAKE = CACHE["CMAKE_COMMAND"]
BLOCKS = re.findall(r"^```(?:cpp|cmake)\n(.*?)^```", (ROOT / "docs/library.md").read_text(), re.M | re.S)
DELIVERED = ["bin/rcusim", "share/rcusim/scenarios/one-callback.json",
             "share/rcusim/schemas/scenario.schema.json", "share/rcusim/schemas/trace.schema.json",
             "share/man/man1/rcusim.1", "share/bash-completion/completions/rcusim",
             "share/doc/rcusim/docs/tutorial.md", "include/rcusim/sim/simulation.hpp"]

once = unittest.skipIf("-fsanitize" in CACHE["CMAKE_CXX_FLAGS"], "sanitizers add nothing to this")


class Package(Case):
    def call(self, *args, **options):
        done = subprocess.run([*map(str, args)], cwd=self.dir, text=True, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, timeout=1500, **options)
        self.assertEqual(done.returncode, 0, done.stdout[-4000:])
        return done.stdout

    def check_copy(self, prefix):
        for name in DELIVERED:
            self.assertGreater((prefix / name).stat().st_size, 0, name)
        command, scenario = prefix / DELIVERED[0], prefix / DELIVERED[1]
        summary = json.loads(self.call(command, "run", scenario, "--trace", "out.jsonl", "--json"))
        self.assertEqual(summary["callbacks"]["invoked"], 1)
        self.call(command, "report", "out.jsonl", "-o", "out.html")
        self.assertIn("Chart.js", (self.dir / "out.html").read_text())

    def check_outside_program(self, cmake_lists, *settings):
        self.write("main.cpp", BLOCKS[0])
        self.write("CMakeLists.txt", cmake_lists)
        self.call(CMAKE, "-B", "build", f"-DCMAKE_CXX_COMPILER={CACHE['CMAKE_CXX_COMPILER']}", *settings)
        self.call(CMAKE, "--build", "build", "-j", min(os.cpu_count(), 4))
        # Every grace period hears from each of the four leaves at the root.
        periods, reports = map(int, re.findall(r"\d+", self.call("build/watcher")))
        self.assertGreater(periods, 0)
        self.assertIn(reports, range(4 * periods, 4 * periods + 5))

    def test_an_installed_copy_works_wherever_it_is_moved(self):
        self.call(CMAKE, "--install", BUILD, "--prefix", self.dir / "first")
        prefix = (self.dir / "first").rename(self.dir / "moved here")
        self.check_copy(prefix)
        for config in prefix.glob("**/*.cmake"):
            self.assertNotIn(str(ROOT), config.read_text())
        self.check_outside_program(BLOCKS[1], f"-DCMAKE_PREFIX_PATH={prefix}",
                                   f"-DCMAKE_CXX_FLAGS={CACHE['CMAKE_CXX_FLAGS']}")

    @once
    @unittest.skipUnless(shutil.which("dpkg-shlibdeps") and shutil.which("file"), "no Debian tools")
    def test_the_deb_has_the_same_and_names_what_it_needs(self):
        self.call(CACHE["CMAKE_CPACK_COMMAND"], "--config", BUILD / "CPackConfig.cmake", "-B", self.dir)
        [deb] = self.dir.glob("rcusim_*.deb")
        self.assertIn("libzstd1", self.call("dpkg-deb", "--field", deb, "Depends"))
        self.call("dpkg-deb", "--extract", deb, "root")
        self.check_copy(self.dir / "root/usr")

    @once
    @unittest.skipUnless(shutil.which("git"), "no git")
    def test_another_project_fetches_the_libraries_from_a_git_url(self):
        # A repository of its own, so that what is tested is this tree and not the last commit.
        origin = self.dir / "origin"
        for folder in ("core", "sim"):
            shutil.copytree(ROOT / folder, origin / folder)
        shutil.copy(ROOT / "CMakeLists.txt", origin)
        git = ["git", "-C", origin, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        for words in (["init"], ["add", "."], ["commit", "-m", "rcusim"]):
            self.call(*git, *words)
        self.check_outside_program(
            re.sub(r"find_package.*\n", BLOCKS[2], BLOCKS[1]), f"-DRCUSIM_URL={origin.as_uri()}",
            f"-DRCUSIM_COMMIT={self.call(*git, 'rev-parse', 'HEAD').strip()}",
            "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=64")


if __name__ == "__main__":
    main()
