"""Two test rigs (tests/rigs) behind UHD's own drivers. They run in wall time, in a network
namespace of their own."""
import re
import signal
import subprocess
import time

from harness import (BUILD, RIG_GAINS, ROOT, SCHEMES, THOROUGH, Process, Run, Scenario, options_for,
                     sample)
from truth import Fixed

# UHD resolves no address, not even 127.0.0.1, until some other interface has one.
SET_UP = """ip link set lo up && ip link add xy-test0 type veth peer name xy-test1 &&
ip address add 192.0.2.1/32 dev xy-test0 && echo ready && exec sleep infinity"""


class Rigs(Scenario):
    by_the_wall_clock = True
    model = None
    places = {}  # of each end's rig, as its last arguments
    keys = {}  # all that differs from the model's shipped config
    most_loss_db = 0.4

    def setUp(self):
        super().setUp()
        isolate = ["unshare", "--net", "--map-root-user"]
        if subprocess.run([*isolate, "true"], capture_output=True).returncode:
            self.skipTest("no network namespace can be made here")
        holder = self.await_ready([*isolate, "sh", "-c", "PATH=$PATH:/usr/sbin:/sbin; " + SET_UP])
        self.inside = ["nsenter", "--target", str(holder.child.pid), "--net", "--user",
                       "--preserve-credentials"]
        self.rigs = {}

    def await_ready(self, command):
        process = Process(list(map(str, command)), self.fresh("log"), stdin=subprocess.PIPE)
        self.addCleanup(process.child.stdin.close)
        self.addCleanup(process.end)
        self.wait_for(lambda: "ready" in process.output() or process.child.poll() is not None)
        self.assertIn("ready", process.output())
        return process

    def level(self, snr_db):
        """The scene's key that gives this SNR."""
        return f"snr_db = {snr_db};"

    def switch_on(self, channel, snr_db, scene="", *options):
        self.switch_off()
        path = self.file(f"""scene = {{ radio = "{self.model}"; time = "wall"; clock_ppm = 2.5;
                         chain_phases = true; singular_values = {channel.values};
                         {self.level(snr_db)} {scene} }};""")
        medium = self.fresh("air")
        self.rigs = {end: self.await_ready([*self.inside, BUILD / "rigs" / self.model, end, path,
                                            medium, *place, *options])
                     for end, place in self.places.items()}

    def switch_off(self):
        """Gives what each end's rig has counted."""
        counts = {}
        while self.rigs:
            end, rig = self.rigs.popitem()
            self.assertEqual(rig.end(signal.SIGTERM), 0, rig.output())
            counts[end] = {name: int(count)
                           for name, count in re.findall(r"(\w+)=(\d+)", rig.output())}
            self.assertEqual(counts[end]["buffer_overruns"], 0)
        return counts

    def order(self, end, text):
        self.rigs[end].child.stdin.write(f"{text}\n".encode())
        self.rigs[end].child.stdin.flush()

    def options(self, keys):
        return ["-c", ROOT / "config" / f"{self.model}.cfg",
                *options_for({**RIG_GAINS[self.model], **self.keys, **keys})]

    def measure(self, keys, *options, **more):
        return self.link({}, *self.options(keys), *options, **more)

    def doctor(self, keys, *options, status=0):
        return self.call("xylink", "doctor", *self.options(keys), *options, status=status)

    def start_ends(self, keys={}):
        """An endless run that has no errors to make, once it is scoring blocks."""
        run = Run(self.fresh("run"))
        common = self.options({"run.blocks": 0, "link.schemes": "x-precoder", **keys})
        ends = {"tx": self.start("xylink-tx", *common),
                "rx": self.start("xylink-rx", *common, "-o", run.folder)}
        self.await_blocks(run, ends, 50)
        return run, ends

    def await_blocks(self, run, ends, more):
        before = run.scored_so_far()
        self.wait_for(lambda: run.scored_so_far() > before + more
                      or any(end.child.poll() is not None for end in ends.values()))
        for end in ends.values():
            self.assertIsNone(end.child.poll(), end.output())

    def await_return(self, run, ends):
        """Rows come late, so it waits for more than any that were on their way."""
        self.await_blocks(run, ends, 300)

    def stall(self, end, seconds):
        end.child.send_signal(signal.SIGSTOP)
        time.sleep(seconds)
        end.child.send_signal(signal.SIGCONT)

    def assertEndsUnspoilt(self, run, ends):
        self.assertEqual((ends["rx"].end(signal.SIGTERM), ends["tx"].wait()), (0, 0),
                         [end.output() for end in ends.values()])
        self.assertAccounted(run, run.value("SELECT sum(sent) FROM connections"))
        self.assertEqual(run.schemes()["x-precoder"]["errors"], 0)

    def assertLosses(self, run, channel, snr_db):
        """Of each scheme that has errors enough. Gives them."""
        rows = [row for row in run.table("ber.csv") if row["errors"] >= 1000]
        losses = [channel.loss(row["scheme"], snr_db, row["ber"]) for row in rows]
        self.assertTrue(losses and all(-0.1 < loss < self.most_loss_db for loss in losses),
                        (losses, run.output))
        for row in rows:
            self.assertAlmostEqual(row["snr_db"], snr_db, delta=0.3)
        return losses

    def check_ber_against_condition_number(self):
        """Gives the last run."""
        grid = [(csi, cond) for csi in ("feedback", "reciprocity") for cond in (1.5, 4, 12)]
        blocks = 1500 if THOROUGH else 750
        for csi, cond in sample(grid, 1, 5):
            with self.subTest(csi=csi, cond=cond):
                channel = Fixed(cond)
                snr_db = min(channel.snr_for(scheme, 1e-3 if THOROUGH else 3e-3)
                             for scheme in SCHEMES)
                self.switch_on(channel, snr_db, "chain_gain_db = 1;")
                run = self.measure({"link.csi": csi, "run.blocks": blocks})
                self.assertAccounted(run, blocks)
                losses = self.assertLosses(run, channel, snr_db)
                self.assertEqual(len(losses), len(SCHEMES), run.output)
                self.assertAlmostEqual(run.median_cond() / cond, 1, delta=0.05)
                print(f"  {self.model}, {csi} at {cond}: {min(losses):.2f} to {max(losses):.2f} dB,"
                      f" lost {run.lost() or 'none'} of {blocks}")
        return run
