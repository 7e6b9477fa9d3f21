"""The sbatch script against a real one-node Slurm, which this test starts on loopback and stops."""

import getpass
import ipaddress
import os
import pathlib
import shutil
import socket
import subprocess
import tempfile
import time
import unittest

import harness

SCRIPT = harness.ROOT / "tools/slurm/rcusim.sbatch"
PATH = os.environ["PATH"] + ":/usr/sbin"
HOST = socket.gethostname().split(".")[0]

CONFIG = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={dir}/munge.socket
StateSaveLocation={dir}/state
SlurmdSpoolDir={dir}/spool
SlurmctldPidFile={dir}/slurmctld.pid
SlurmdPidFile={dir}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def why_no_slurm():
    for program in "munged", "slurmctld", "slurmd", "sbatch", "sinfo", "squeue", "scancel":
        if not shutil.which(program, path=PATH):
            return f"no Slurm: {program} is not installed"
    # Slurm's daemons listen either everywhere or at the address of the host's name.
    try:
        addresses = socket.gethostbyname_ex(socket.gethostname())[2]
    except OSError:
        addresses = []
    if not addresses or not all(ipaddress.ip_address(a).is_loopback for a in addresses):
        return "Slurm cannot be kept to loopback: this host's name does not resolve to it"
    return None


def free_ports():
    with socket.socket() as first, socket.socket() as second:
        first.bind(("127.0.0.1", 0))
        second.bind(("127.0.0.1", 0))
        return first.getsockname()[1], second.getsockname()[1]


@unittest.skipIf(why_no_slurm(), why_no_slurm())
class Slurm(harness.Case):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        home = cls.home = pathlib.Path(scratch.name)
        (home / "spool").mkdir()
        (home / "munge.key").write_bytes(os.urandom(128))
        (home / "munge.key").chmod(0o600)
        cls.ports = free_ports()
        (home / "slurm.conf").write_text(
            CONFIG.format(host=HOST, ports=cls.ports, user=getpass.getuser(), dir=home))
        cls.env = {name: value for name, value in os.environ.items()
                   if not name.startswith(("SLURM", "SBATCH"))}
        cls.env.update(PATH=PATH, SLURM_CONF=str(home / "slurm.conf"), RCUSIM=harness.RCUSIM)

        cls.start("munged", "--foreground", "--force", f"--socket={home}/munge.socket",
                  f"--key-file={home}/munge.key", f"--pid-file={home}/munge.pid",
                  f"--seed-file={home}/munge.seed")
        cls.wait_until((home / "munge.socket").exists)
        cls.start("slurmctld", "-D")
        cls.start("slurmd", "-D", "-N", HOST)
        cls.wait_until(lambda: cls.slurm("sinfo", "-h", "-o", "%t").stdout.strip() == "idle")
        cls.addClassCleanup(cls.slurm, "scancel", "--partition=all")

    @classmethod
    def start(cls, *command):
        with open(cls.home / "daemons.log", "a") as log:
            daemon = subprocess.Popen(command, env=cls.env, cwd=cls.home, stdout=log, stderr=log)
        cls.addClassCleanup(cls.stop, daemon)

    @staticmethod
    def stop(daemon):
        daemon.terminate()
        try:
            daemon.wait(10)
        except subprocess.TimeoutExpired:
            daemon.kill()
            daemon.wait()

    @classmethod
    def slurm(cls, *command, cwd=None, **variables):
        return subprocess.run(list(map(str, command)), env={**cls.env, **variables}, cwd=cwd,
                              capture_output=True, text=True, timeout=120)

    @classmethod
    def wait_until(cls, done):
        deadline = time.monotonic() + 180
        while not done():
            if time.monotonic() > deadline:
                raise AssertionError((cls.home / "daemons.log").read_text()[-4000:])
            time.sleep(0.1)

    def submit(self, array, *arguments, **variables):
        """Waits for the array, and returns what its tasks printed."""
        done = self.slurm("sbatch", "--parsable", f"--array={array}", SCRIPT, *arguments,
                          cwd=self.dir, **variables)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.wait_until(lambda: not self.slurm("squeue", "-h").stdout)
        return [log.read_text() for log in sorted(self.dir.glob(f"slurm-{done.stdout.strip()}_*"))]

    def test_the_daemons_listen_on_loopback_only(self):
        sockets = [line.split() for line in pathlib.Path("/proc/net/tcp").read_text().splitlines()]
        for port in self.ports:
            addresses = [local for _, local, _, state, *_ in sockets
                         if state == "0A" and local.endswith(f":{port:04X}")]
            self.assertEqual([address[6:8] for address in addresses], ["7F"])

    def test_an_array_with_a_lost_task_resubmitted_merges_to_the_unsharded_file(self):
        self.write("my load.json", {"machine": {"cpus": 32}, "tasks": [
            {"name": "waiter", "cpus": 1, "loop": 3, "steps": ["synchronize_rcu"]}]})
        sweep = ["sweep", "my load.json", "--vary", "kernel.fanout_leaf=2,16", "--seeds", 2,
                 "--vary", 'kernel.rcu_nocbs=["1,3", "2-5"]']
        self.rcusim(*sweep, "-o", "whole.jsonl")
        logs = self.submit("0-2", "my shards", *sweep)
        shards = [self.dir / f"my shards/shard-{index}.jsonl" for index in range(3)]
        self.assertTrue(all(shard.exists() for shard in shards), logs)

        shards[1].unlink()
        self.assertIn("1/3", self.rcusim("merge", shards[0], shards[2], "-o", "-", status=2).stderr)
        self.submit("1", "my shards", *sweep, RCUSIM_SHARDS="3")
        self.assertEqual(self.rcusim("merge", *shards, "-o", "-").stdout,
                         (self.dir / "whole.jsonl").read_text())

    def test_torture_shards_the_same_way(self):
        logs = self.submit("0-1", "found", "torture", "--seeds", 4, "--json")
        alone = [self.rcusim("torture", "--seeds", 4, "--json", "--shard", f"{index}/2").stdout
                 for index in range(2)]
        self.assertEqual(logs, alone)
        self.assertNotEqual(logs[0], logs[1])

    def test_an_array_that_does_not_count_from_zero_is_refused(self):
        [log] = self.submit("3", "shards", "sweep", "load.json")
        self.assertIn("must count from 0", log)


if __name__ == "__main__":
    harness.main()
