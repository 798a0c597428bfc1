"""The programs as a user meets them: starting, stopping, repeating, and going wrong."""
import os
import re
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import numpy

from harness import BUILD, ROOT, SCHEMES, Run, Scenario, long_running, options_for, sample

SHORT = {"run.blocks": 100}


class Runs(Scenario):
    def test_a_run_leaves_the_promised_files_and_columns(self):
        run = self.link({**SHORT, "run.notes": "<script>alert(1)</script> & \"x\"; --"})
        figures = ["ber_vs_cond", "ber_vs_snr", "cond_distribution", "implementation_loss",
                   "loss_budget", "lost_blocks", "singular_values", "channel_vs_time",
                   "delay_profile"]
        self.assertEqual({path.name for path in run.folder.iterdir()},
                         {"ber.csv", "report.html", "run.sqlite", "table.tex", "method.txt",
                          "channel.csv", ".xylink-files.json"}
                         | {f"{name}.{ending}" for name in figures
                            for ending in ("csv", "gp", "pdf", "svg")})
        self.assertTrue((run.folder / "ber.csv").read_text().startswith(
            "scheme,blocks,blocks_lost,bits,errors,ber,ber_lo,ber_hi,snr_db,theory_ber,loss_db,"
            "age_ms,mbit_s"))
        self.assertTrue((run.folder / "ber_vs_cond.csv").read_text().startswith(
            "scheme,pair,cond_lo,cond_hi,bits,errors,ber,ber_lo,ber_hi,snr_db,theory_ber,loss_db,"
            "origin,cond_target"))
        self.assertEqual(list(run.schemes()), SCHEMES)
        self.assertAccounted(run, 100)
        self.assertEqual(run.value("PRAGMA user_version"), 6)
        self.assertEqual([run.fact(end, "model") for end in ("tx", "rx")], ["virtual generic"] * 2)
        self.assertIn("virtual USRP", (run.folder / "ber_vs_cond.svg").read_text())
        self.assertNotRegex(run.page(), r"<script|(src|href)=\"http")
        self.assertRegex(run.output, r"(linked|hearing|stopping) +SNR .* cond .* BER")

    def test_the_bins_of_each_pair_add_up_to_the_scheme(self):
        run = self.link({**SHORT, "link.nt": 4, "link.nr": 4, "link.bits": 16,
                         "scene.model": "rayleigh"})
        bins = run.table("ber_vs_cond.csv")
        for scheme, whole in run.schemes().items():
            for pairs in ([0], [1, 2]):
                rows = [row for row in bins if row["scheme"] == scheme and row["pair"] in pairs]
                for column in ("bits", "errors"):
                    self.assertEqual(sum(row[column] for row in rows), whole[column])
        for row in bins:
            self.assertBetween(row["cond_mean"], row["cond_lo"], row["cond_hi"])
            self.assertBetween(row["ber"], row["ber_lo"], row["ber_hi"])

    def test_the_same_seeds_give_the_same_results_whatever_the_load(self):
        keys = {"run.blocks": 300, "scene.model": "rayleigh", "scene.doppler_hz": 1,
                "scene.clock_ppm": 3, "scene.tx.late_share": 0.02, "scene.rx.stall_at_s": 0.4}
        quiet = self.link(keys)
        hogs = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(3)]
        try:
            busy = self.link({**keys, "run.workers": 5})
        finally:
            for hog in hogs:
                hog.kill()
                hog.wait()
        for name in ("ber.csv", "ber_vs_cond.csv"):
            self.assertEqual((quiet.folder / name).read_bytes(), (busy.folder / name).read_bytes())
        self.assertNotEqual(self.link({**keys, "run.seed": 2}).table("ber.csv"),
                            quiet.table("ber.csv"))

    def test_either_end_may_start_first(self):
        tables = []
        for order in (["xylink-tx", "xylink-rx"], ["xylink-rx", "xylink-tx"]):
            run, common = Run(self.fresh("run")), [*self.apart(), *options_for(SHORT)]
            ends = {}
            for name in order:
                ends[name] = self.start(name, *common, *["-o", run.folder] * (name == "xylink-rx"))
                time.sleep(0.5)
            self.assertEqual([end.wait() for end in ends.values()], [0, 0])
            self.assertIn("sent 100 blocks", ends["xylink-tx"].output())
            self.assertAccounted(run, 100)
            tables.append(run.table("ber.csv"))
        self.assertEqual(*tables)

    def test_the_scalar_kernels_carry_the_link_too(self):
        run = self.link(SHORT, env={**os.environ, "XYLINK_CPU": "scalar"})
        self.assertBetween(run.schemes()["y-code"]["loss_db"], 0, 0.3)

    def test_seconds_of_air_time_end_a_run(self):
        run = self.link({"run.seconds": 0.25})
        self.assertAlmostEqual(run.value("SELECT max(time_s) - min(time_s) FROM blocks"), 0.25,
                               delta=0.005)

    def test_a_signal_ends_a_run_with_its_report(self):
        for number in (signal.SIGINT, signal.SIGTERM):
            run = Run(self.fresh("run"))
            process = self.start("xylink", "run", "-s", "run.blocks=0", "-o", run.folder)
            self.wait_for(run.scored_so_far)
            self.assertEqual(process.end(number), 0, process.output())
            self.assertIn("<svg", run.page())

    def test_blocks_that_the_workers_still_hold_at_the_end_are_scored_whole(self):
        slow = {**os.environ, "LD_PRELOAD": str(BUILD / "slow-workers.so"), "MALLOC_PERTURB_": "85"}
        run = self.link({"run.blocks": 2, "scene.snr_db": 40}, env=slow)
        self.assertEqual(run.query("SELECT count(bits), sum(errors) FROM blocks"), [(2, 0)])

    def test_a_signal_at_either_daemon_ends_both_with_every_block_counted(self):
        for name in ("xylink-tx", "xylink-rx"):
            run, common = Run(self.fresh("run")), [*self.apart(), "-s", "run.blocks=0"]
            ends = {"xylink-tx": self.start("xylink-tx", *common),
                    "xylink-rx": self.start("xylink-rx", *common, "-o", run.folder)}
            self.wait_for(run.scored_so_far)
            ends[name].end(signal.SIGINT)
            self.assertEqual([end.wait() for end in ends.values()], [0, 0])
            sent = re.search(r"sent (\d+) blocks", ends["xylink-tx"].output())
            self.assertAccounted(run, int(sent[1]))

    def test_a_config_that_names_both_radios_is_driven_from_one_host(self):
        self.assertAccounted(self.link(SHORT, *self.apart()), 100)

    @long_running
    def test_ten_times_the_blocks_need_no_more_memory(self):
        peaks = []
        for blocks in (2000, 20000):
            common = [*self.apart(), "-s", f"run.blocks={blocks}"]
            ends = [self.start("xylink-tx", *common),
                    self.start("xylink-rx", *common, "-o", self.fresh("run"))]
            peak = [0, 0]
            while any(end.child.poll() is None for end in ends):
                for i, end in enumerate(ends):
                    peak[i] = max(peak[i], private_kilobytes(end.child.pid))
                time.sleep(0.05)
            peaks.append(peak)
        for short, long in zip(*peaks):
            self.assertBetween(long, 1000, short + 2000)


def private_kilobytes(pid):
    try:
        with open(f"/proc/{pid}/status") as file:
            return sum(int(line.split()[1]) for line in file if line.startswith("RssAnon"))
    except OSError:
        return 0


class Stores(Scenario):
    def test_a_folder_that_holds_a_run_is_never_overwritten(self):
        run = self.link(SHORT)
        before = {path: path.read_bytes() for path in run.folder.iterdir()}
        self.assertIn("holds a run already", self.link(SHORT, folder=run.folder, status=2).output)
        self.call("xylink-rx", *self.apart(), "-o", run.folder, status=2)
        self.assertIn("the run to resume has 8", self.link(
            {"link.bits": 4}, "--resume", folder=run.folder, status=2).output)
        self.assertEqual(run.table("ber.csv")[0]["blocks"], 20)
        for path in before.keys() - {run.folder / "run.sqlite"}:
            self.assertEqual(path.read_bytes(), before[path])

    def test_resuming_adds_to_the_record_and_replaces_none_of_it(self):
        run = self.link(SHORT)
        scene = "SELECT value FROM meta WHERE key = 'scene'"
        first = run.value(scene)
        self.assertAccounted(self.link({"run.blocks": 150, "scene.seed": 7}, "--resume",
                                       folder=run.folder), 150)
        self.assertTrue(run.value(scene).startswith(first))
        self.assertRegex(run.value(scene), r"(?s)seed = 1;.*From connection 2 on.*seed = 7;")

    def test_a_crash_of_both_ends_leaves_a_store_that_adds_up(self):
        run, common = Run(self.fresh("run")), [*self.apart(), "-s", "run.blocks=0"]
        ends = [self.start("xylink-rx", *common, "-o", run.folder),
                self.start("xylink-tx", *common)]
        self.wait_for(run.scored_so_far)
        for end in ends:
            end.end()
        self.call("xylink", "report", run.folder)
        stored = run.scored_so_far()
        self.assertAccounted(run, stored)
        more = self.link({"run.blocks": stored + 50}, "--resume", folder=run.folder)
        self.assertAccounted(more, stored + 50)

    def test_the_report_is_made_from_the_store_alone(self):
        run, copy = self.link(SHORT), self.fresh("copy")
        copy.mkdir()
        (copy / "run.sqlite").write_bytes((run.folder / "run.sqlite").read_bytes())
        self.call("xylink", "report", copy)
        for name in ("ber.csv", "ber_vs_cond.csv", "report.html"):
            self.assertEqual((copy / name).read_bytes(), (run.folder / name).read_bytes())

    def test_like_runs_pool_and_others_are_refused(self):
        first, second = self.link(SHORT), self.link({**SHORT, "scene.seed": 2})
        unlike, pooled = self.link({**SHORT, "link.bits": 4, "scene.seed": 3}), Run(
            self.fresh("pooled"))
        self.call("xylink", "report", first.folder, second.folder, "-o", pooled.folder)
        self.assertEqual(pooled.schemes()["y-code"]["errors"],
                         first.schemes()["y-code"]["errors"] + second.schemes()["y-code"]["errors"])
        for other, words in [(first, "the same run"), (unlike, "link.bits = 4"),
                             (self.link(SHORT), "the same noise")]:
            self.assertIn(words, self.call("xylink", "report", first.folder, other.folder, "-o",
                                           pooled.folder, status=2))

    def test_a_damaged_store_is_refused(self):
        for damage, words in [("UPDATE blocks SET tones = x'01' WHERE slot % 7 = 0", "is damaged"),
                              ("DELETE FROM meta", "missing or damaged")]:
            run = self.link({"run.blocks": 10})
            with closing(sqlite3.connect(run.folder / "run.sqlite", isolation_level=None)) as store:
                store.execute(damage)
            self.assertIn(words, self.call("xylink", "report", run.folder, status=2))

    def test_a_stalled_disk_never_stalls_the_samples(self):
        run = Run(self.fresh("run"))
        process = self.start("xylink", "run", "-s", "run.blocks=0", "-o", run.folder)
        self.wait_for(run.scored_so_far)
        with closing(sqlite3.connect(run.folder / "run.sqlite", isolation_level=None)) as store:
            store.execute("BEGIN IMMEDIATE")
            stored = run.scored_so_far()
            self.wait_for(lambda: any(int(sent) > stored + 600 for sent in
                                      re.findall(r"sent (\d+)", process.output())))
        self.assertEqual(process.end(signal.SIGINT), 0, process.output())
        self.assertAccounted(run, run.value("SELECT sum(sent) FROM connections"))
        self.assertEqual(run.lost(), {})

    def test_in_simulated_time_a_full_ledger_waits_for_the_disk_and_says_if_it_gives_up(self):
        run = Run(self.fresh("run"))
        process = self.start("xylink", "run", "-o", run.folder, *options_for(
            {"run.blocks": 0, "link.payload_ms": 0.1, "link.schemes": "svd"}))
        self.wait_for(run.scored_so_far)
        with closing(sqlite3.connect(run.folder / "run.sqlite", isolation_level=None)) as store:
            store.execute("BEGIN IMMEDIATE")
            self.wait_for(lambda: "for the disk" in process.output())
        self.assertEqual(process.end(signal.SIGINT), 0, process.output())
        self.assertIn("will not repeat exactly", run.page())
        self.assertAccounted(run, run.value("SELECT sum(sent) FROM connections"))

    def test_a_full_disk_ends_the_run_with_readable_results(self):
        run, common = Run(self.fresh("run")), [*self.apart(), "-s", "run.blocks=0"]
        self.start("xylink-tx", *common)
        receiver = self.start("xylink-rx", *common, "-o", run.folder)
        self.wait_for(run.scored_so_far)
        resource.prlimit(receiver.child.pid, resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))
        self.assertEqual(receiver.wait(), 1)
        self.assertSays(receiver.output(), "run.sqlite", "Free some space")
        self.assertEqual(run.value("PRAGMA integrity_check"), "ok")
        self.call("xylink", "report", run.folder)
        self.assertGreater(run.schemes()["svd"]["blocks"], 0)


class Refusals(Scenario):
    def test_each_mistake_gets_one_message_that_names_it(self):
        for keys, words in [
                ({"link.shemes": "svd"}, "The nearest is link.schemes"),
                ({"scene.snr": 3}, "The nearest is scene.snr_db"),
                ({"link.nt": 3, "link.nr": 3, "link.bits": 12}, "link.streams"),
                ({"link.streams": 3}, "at most 2"), ({"link.bits": 7}, "link.bits=7"),
                ({"link.schemes": "z-code"}, "no scheme \"z-code\""),
                ({"scene.model": "fixed"}, "scene.singular_values"),
                ({"scene.singular_values": [1, 1, 1]}, "has 2"),
                ({"tx.tx_gain": 100}, "gave 90 dB"), ({"rx.antenna": "RX3"}, "TX/RX"),
                ({"tx.subdev": "C:0"}, "tx.subdev"), ({"tx.channels": [0, 9]}, "tx.channels"),
                ({"rx.bandwidth": 1e6}, "rx.bandwidth"), ({"rx.clock_source": "sun"}, "gpsdo"),
                ({"tx.args": "type=virt"}, "Name both radios")]:
            with self.subTest(keys=keys):
                self.refused(keys, words)

    def test_a_damaged_channel_file_is_named(self):
        path = self.home / "set.npy"
        good = numpy.ones((3, 8, 2, 2), "<c8") * numpy.eye(2, dtype="<c8")
        offsets = list(range(-7000000, 8000000, 2000000))
        path.with_suffix(".json").write_text(f'{{"subcarrier_hz": {offsets}, "snapshot_s": 0.1}}')
        keys = {"scene.file": path, "run.blocks": 10}
        for array in (good, numpy.asfortranarray(good), good.astype("<c16")):
            numpy.save(path, array)
            self.assertLess(self.link(keys).median_cond(), 1.15)
        for array, words in [(good.real, "complex"), (good[None], "shape"), (good * 0, "all zero"),
                             (good * numpy.nan, "not finite"), (good[:, :5], "subcarrier_hz"),
                             (good[:, :, :1], "link.nr")]:
            numpy.save(path, array)
            self.refused(keys, "set.", words)
        path.write_bytes(path.read_bytes()[:-5])
        self.refused(keys, "set.npy", "bytes of data")

    def test_a_daemon_never_searches_for_a_radio(self):
        for args in ("", "master_clock_rate=16e6", "type="):
            self.assertIn("name this end's radio", self.call("xylink-tx", "-s", f"tx.args={args}",
                                                             status=2))

    def test_a_missing_radio_is_named(self):
        isolated = ["unshare", "--net", "--map-root-user"]
        if subprocess.run([*isolated, "true"], capture_output=True).returncode:
            self.skipTest("UHD's search cannot be kept off the network here")
        done = subprocess.run([*isolated, BUILD / "bin" / "xylink-tx", "-s", "tx.args=type=virt"],
                              env={**os.environ, "UHD_MODULE_PATH": str(self.home)},
                              capture_output=True, text=True)
        self.assertEqual((done.returncode, done.stderr.count("\n")), (1, 1), done.stderr)
        self.assertSays(done.stderr, "tx.args", "no such radio")

    def test_an_end_whose_peer_never_answers_gives_up(self):
        folder = self.fresh("run")
        for command, peer in [(["xylink-tx"], "RX"), (["xylink-rx", "-o", folder], "TX")]:
            self.assertIn(f"no answer from {peer} within 0.5 s (run.wait)",
                          self.call(*command, *self.apart(), "-s", "run.wait=0.5", status=1))
        self.assertEqual(list(folder.iterdir()), [])

    def test_an_end_whose_peer_never_returns_gives_up_and_reports(self):
        run = Run(self.fresh("run"))
        common = [*self.apart(), "-s", "run.blocks=0", "-s", "run.relink_wait=0.5"]
        transmitter = self.start("xylink-tx", *common)
        receiver = self.start("xylink-rx", *common, "-o", run.folder)
        self.wait_for(run.scored_so_far)
        transmitter.end()
        self.assertEqual(receiver.wait(), 1)
        self.assertIn("run.relink_wait", run.page())


class Tools(Scenario):
    def test_every_program_has_help_and_a_version(self):
        commands = [["xylink-tx"], ["xylink-rx"], ["xylink"]] + [
            ["xylink", name] for name in ("run", "sim", "report", "check", "doctor", "keys")]
        for command in commands:
            self.assertIn("usage: " + " ".join(command), self.call(*command, "--help"))
            self.assertRegex(self.call(*command, "--version"), r"^xylink \d")
            self.assertIn("--help", self.call(*command, "--bogus", status=2))

    def test_the_effective_config_reads_back_to_itself(self):
        printed = self.call("xylink", "check", "-s", "tx.tx_gain=1.5,2", "-s", 'run.notes=a "b" \\',
                            "-s", "link.frequency=5800000001", "-s", "rx.args=type=b200,serial=1")
        self.assertEqual(self.call("xylink", "check", "-c", self.file(printed)), printed)

    def test_the_page_of_keys_is_current(self):
        self.assertEqual(self.call("xylink", "keys"), (ROOT / "docs" / "keys.md").read_text())

    def test_the_journal_gets_priorities_in_place_of_names(self):
        with open(self.fresh("journal"), "w+") as journal:
            status = os.fstat(journal.fileno())
            subprocess.run([BUILD / "bin" / "xylink-tx"], stderr=journal, env={
                **os.environ, "JOURNAL_STREAM": f"{status.st_dev}:{status.st_ino}"})
            journal.seek(0)
            self.assertTrue(journal.read().startswith("<3>tx.args"))

    def test_a_cpu_that_cannot_be_had_gets_a_warning(self):
        run = self.link({"run.blocks": 10, "rx.cpus": 1000})
        self.assertIn("warning: rx.cpus: CPU 1000 is not available", run.output)

    def test_uhds_own_programs_run_on_the_virtual_usrp(self):
        examples = next(path for path in ("/usr/libexec/uhd/examples", "/usr/lib/uhd/examples")
                        if os.path.isdir(path))
        commands = [(["uhd_usrp_probe"], "Device: xylink virtual USRP"),
                    ([f"{examples}/rx_timed_samples"], "Received packet: "),
                    ([f"{examples}/benchmark_rate", "--rx_rate", "2e6", "--tx_rate", "2e6",
                      "--channels", "0,1", "--duration", "0.5"], r"received samples: +[1-9]\d{5}"),
                    ([f"{examples}/tx_timed_samples"], r"burst ACK\.\.\. success")]
        for command, pattern in sample(commands, 0, 2):
            done = subprocess.run([*command, "--args", "type=virt"], capture_output=True, text=True,
                                  env={**os.environ, "UHD_MODULE_PATH": str(BUILD / "lib/xylink")})
            self.assertEqual(done.returncode, 0, done.stderr)
            self.assertRegex(done.stdout, pattern)
