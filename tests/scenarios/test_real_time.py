"""The sample path by the wall clock, and the simulator on several ranks. No test times anything."""
import csv
import os
import re
import subprocess

from air import RATES, air_keys, payload_share
from harness import BUILD, MPIRUN, PATIENCE_S, SCHEMES, THOROUGH, Scenario, long_running, sample


class WallTime(Scenario):
    by_the_wall_clock = True

    def test_a_run_in_wall_time_links(self):
        run = self.link({"run.blocks": 100, "scene.time": "wall", "link.rate": 2e6,
                         "link.lead_ms": 20, "link.payload_ms": 5})
        self.assertAccounted(run, 100)
        self.assertGreater(run.scored_so_far(), 0)

    def test_the_lowest_rate_links(self):
        """Which is all that ThreadSanitizer can keep up with."""
        run = self.link({"run.blocks": 10, "scene.time": "wall", "link.rate": 1e5,
                         "link.lead_ms": 200, "link.payload_ms": 20})
        self.assertAccounted(run, 10)
        self.assertGreater(run.scored_so_far(), 0)

    def test_wall_time_gives_the_same_loss_and_a_cause_for_every_lost_block(self):
        for size, rate in sample(RATES.items(), 0):
            runs = [self.link(air_keys(size, seconds, time))
                    for time, seconds in [("simulated", 2), ("wall", 60 if THOROUGH else 3)]]
            simulated, wall = (run.schemes()["y-precoder"] for run in runs)
            self.assertGreater(payload_share(simulated, size, rate), 0.5)
            self.assertBetween(simulated["loss_db"], 0, 0.3)
            self.assertAccounted(runs[1], runs[1].value("SELECT sum(sent) FROM connections"))
            for cause in runs[1].lost():
                self.assertIn(f"Lost as {cause}", runs[1].output)
            # A busy host loses blocks, and may lose nearly all. Those that it scores are right.
            if THOROUGH or wall["blocks"] > simulated["blocks"] / 4:
                self.assertAlmostEqual(wall["loss_db"], simulated["loss_db"], delta=0.1)
            print(f"  {size}x{size}: lost {wall['blocks_lost']:g} and scored {wall['blocks']:g}, "
                  f"at a loss of {wall['loss_db']} dB")


class Paced(Scenario):
    """Each daemon alone, on a port that gives stored samples by the wall clock and never waits.
    The host may stall during any one try, so the best counts."""
    by_the_wall_clock = True

    def assertKeepsUp(self, size, keys, tries=5, delay_s=0):
        text = subprocess.check_output(
            [BUILD / "paced", str(size), str(tries), str(delay_s), "run.blocks=300", *keys],
            text=True, timeout=PATIENCE_S, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
        rows = [{name: float(value) for name, value in row.items()}
                for row in csv.DictReader(text.splitlines())]
        self.assertEqual(min(row["late"] for row in rows), 0, text)
        best = max(rows, key=lambda row: row["scored"])
        self.assertEqual((best["scored"], best["lost"]), (300, 0), text)
        self.assertGreaterEqual(best["split"], 4, text)
        self.assertBetween(best["ber"], 5e-4, 3e-3)

    def test_no_block_is_lost_even_to_a_loss_budget_that_is_a_hundred_times_too_slow(self):
        self.assertKeepsUp(2, ["link.lead_ms=10"], tries=3, delay_s=0.3)

    @long_running
    def test_no_block_is_lost_at_4x4_and_50_ms_s(self):
        self.assertKeepsUp(4, ["link.rate=50e6"])

    @long_running
    def test_no_coded_block_is_lost_at_2x2_and_25_ms_s(self):
        self.assertKeepsUp(2, ["link.rate=25e6", "link.code=ldpc-3/4"])


class SamplePath(Scenario):
    def test_the_sample_path_allocates_nothing(self):
        others = ["ci", "ee", "arith-mber", "thp", "e-dmin", "svd-loaded", "y-exact", "adaptive"]
        for keys in [{"scene.rx.overflow_every_s": 0.2, "scene.tx.late_share": 0.02},
                     {"link.csi": "reciprocity", "link.svd": "lapack", "record.iq": True,
                      "record.channel": True, "sweep.cond": [2, 8], "sweep.visit_blocks": 2},
                     {"link.schemes": ["zf", "mmse", "ml", "alamouti", "gmd"], "link.nr": 3},
                     {"link.schemes": "svd-bicm", "link.code": "auto", "record.llr": True}]:
            run = self.link({"link.schemes": SCHEMES + others, **keys, "run.blocks": 300},
                            env={**os.environ, "LD_PRELOAD": str(BUILD / "count-allocations.so")})
            counts = {(end, thread): int(count) for end, thread, count
                      in re.findall(r"allocations: xylink-(.x) xy-(\w+) (\d+)", run.output)}
            # SQLite allocates, which shows that the count works.
            self.assertGreater(counts.pop(("rx", "store")), 100)
            self.assertEqual(list(counts.values()), [0] * 13, counts)


class Ranks(Scenario):
    def on_two_ranks(self, *arguments, program=BUILD / "mpi" / "xylink"):
        return subprocess.run([*MPIRUN, program, "sim", *arguments], capture_output=True,
                              text=True, timeout=PATIENCE_S, stdin=subprocess.DEVNULL)

    def test_two_ranks_print_exactly_what_one_process_prints(self):
        job = ["--scheme", "svd,adaptive", "--snr", "0:8:32", "--max-bits", "3e7", "--seed", "4"]
        alone = subprocess.check_output([BUILD / "bin" / "xylink", "sim", *job], text=True)
        self.assertEqual(len(alone.splitlines()), 11)
        self.assertEqual(self.on_two_ranks(*job).stdout, alone)

    def test_a_mistake_is_told_once_and_ends_every_rank(self):
        result = self.on_two_ranks("--scheme", "z-code")
        self.assertEqual((result.returncode, result.stderr.count("error:")), (2, 1), result.stderr)

    def test_a_build_without_mpi_says_so(self):
        result = self.on_two_ranks(program=BUILD / "bin" / "xylink")
        self.assertEqual((result.returncode, result.stdout), (2, ""))
        self.assertIn("MPI=1", result.stderr)
