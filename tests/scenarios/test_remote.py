"""One TX serves, and RX commands it over the air."""
import re
import signal

import numpy

from harness import ROOT, Run, Scenario, gains, long_running, options_for

SECRET = "k7Qv0cJx3m9TzR5wYb8NfL2sHd6PaE4u"
SCENE = ('radio = "b210"; model = "rayleigh"; path_loss_db = 50; clock_ppm = 2.5; '
         "chain_phases = true;")
# TX's latest packets in the medium's file, as emulator/virt/medium.c lays them out.
PACKET = numpy.dtype([("start", "<i8"), ("count", "<u8"), ("chains", "<u8"), ("rate", "<f8"),
                      ("frequency", "<f8"), ("gains", "<c8", 8), ("samples", "<i2", 32000)])


class Remote(Scenario):
    def serve(self, keys={}, scene="", *options):
        """Both hosts have the B210's config with these keys."""
        self.key = self.file(SECRET + "\n")
        air = self.apart(SCENE + scene)
        self.medium = air[-1].split("medium=")[1]
        config = self.file((ROOT / "config/b210.cfg").read_text().replace("10e6", "2e6"))
        self.common = ["-c", config, *air, *options_for({"link.key_file": self.key, **keys})]
        self.tx = self.start("xylink-tx", *self.common, "--serve", *options)
        self.wait_for(lambda: "serving" in self.tx.output() or self.tx.child.poll() is not None)

    def command(self, keys, *options, **more):
        return self.link({}, "--remote", *self.common, *options,
                         *options_for({"run.blocks": 50, "link.schemes": "svd", **keys}), **more)

    def packets(self):
        packets = numpy.memmap(self.medium, PACKET, "r", 192, 2048)
        return packets[["start", "count", "frequency", "gains"]][packets["count"] > 0].copy()

    def assertServesOn(self, runs):
        self.assertIsNone(self.tx.child.poll(), self.tx.output())
        self.assertEqual(self.tx.output().count("commanded a run"), runs, self.tx.output())


class Serving(Remote):
    def test_one_tx_carries_runs_with_different_settings_and_frequencies(self):
        self.serve({"tx.frequencies": [2.45e9, 915e6, 5.8e9]})
        cases = [{"link.schemes": "y-precoder,x-code", "link.bits": 12, "run.seed": 7,
                  "record.iq": True},
                 {"link.frequency": 915e6, "link.csi": "reciprocity", "link.code": "ldpc-3/4",
                  "link.fft": 128, "link.level_dbfs": -18, "link.rate": 1e6},
                 {"link.frequency": 5.8e9, "tx.tx_gain": 62, "link.nt": 1, "link.bits": 4,
                  "link.payload_ms": 2}]
        runs = [self.command(keys) for keys in cases]
        for run, frequency in zip(runs, ["2.45e9", "915e6", "5.8e9"]):
            self.assertAccounted(run, 50)
            self.assertEqual((run.lost(), run.fact("tx", "frequency")), ({}, frequency))
            self.assertLess(max(row["ber"] for row in run.table("ber.csv")), 0.05)
        self.assertEqual(runs[1].fact("tx", "link.level_dbfs"), "-18")
        self.assertEqual(runs[2].query("SELECT DISTINCT tx_gain_db FROM connections"), [(62,)])
        again = Run(self.fresh("again"))
        self.call("xylink", "replay", runs[0].folder, "-o", again.folder)
        self.assertEqual(*(run.query("SELECT errors FROM blocks") for run in (runs[0], again)))
        self.assertServesOn(3)
        self.assertEqual(self.tx.end(signal.SIGTERM), 0)
        for path in self.home.rglob("*"):
            if path.is_file() and path != self.key and str(path) != self.medium:
                self.assertNotIn(SECRET.encode(), path.read_bytes(), path)

    @long_running
    def test_one_tx_carries_a_study_a_kill_and_a_minute_out_of_range(self):
        self.serve({}, "rx = { deaf_at_s = 150; deaf_s = 60; };")
        guide = re.search(r"xylink run -c lab.cfg (--vary.*?) -o", (
            ROOT / "docs/field-guide.md").read_text(), re.S).group(1).replace("\\\n", "").split()
        study = self.link({}, "--remote", *self.common, *guide)
        self.assertEqual(len({(row["link.bits"], row["link.csi"])
                              for row in study.table("gains.csv")}), 4)
        run = self.killed_and_resumed()
        self.assertAccounted(run, run.value("SELECT count(*) FROM blocks"))
        # Short blocks in long slots keep those minutes cheap.
        away = self.command({"run.blocks": 0, "run.seconds": 160, "link.rate": 2e6,
                             "link.guard_us": 1e4, "link.payload_ms": 0.2})
        self.assertSays(away.output, "looking for TX's beacon again")
        self.assertAccounted(away, away.value("SELECT count(*) FROM blocks"))
        self.assertGreater(away.value("SELECT max(time_s) FROM blocks"), 155)
        self.assertServesOn(6)

    def killed_and_resumed(self):
        run = Run(self.fresh("run"))
        rx = self.start("xylink-rx", *self.common, "--remote", "-s", "run.blocks=0", "-s",
                        "link.schemes=svd", "-o", run.folder)
        self.wait_for(lambda: run.scored_so_far() > 20)
        rx.end()
        blocks = run.value("SELECT count(*) FROM blocks") + 40
        run = self.command({"run.blocks": blocks}, "--resume", folder=run.folder)
        self.assertEqual(run.value("SELECT count(*) FROM blocks"), blocks)
        return run

    def test_a_killed_rx_resumes_and_tx_returns_to_its_own_settings_meanwhile(self):
        self.serve()
        self.assertSays(self.killed_and_resumed().output, "did not end cleanly")
        self.assertSays(self.tx.output(), "RX has fallen silent")
        self.assertServesOn(2)

    def test_a_run_goes_on_after_rx_was_out_of_range(self):
        self.serve({"tx.frequencies": [2.45e9, 915e6]}, "rx = { deaf_at_s = 8; deaf_s = 9; };")
        run = self.command({"run.blocks": 1500, "link.frequency": 915e6})
        self.assertAccounted(run, 1500)
        self.assertServesOn(2)

    def test_a_grid_varies_what_tx_does(self):
        self.serve({"tx.frequencies": [2.45e9, 915e6]})
        study = self.command({}, "--vary", "tx.tx_gain=60,66", "--vary", "link.frequency=915e6")
        low, high = (row["snr_db"] for row in study.table("ber.csv"))
        self.assertAlmostEqual(high - low, 6, delta=1)

    def test_the_beacon_takes_under_2_percent_of_the_time(self):
        self.serve()
        self.command({})
        self.wait_for(lambda: self.tx.output().count("serving") == 2)
        end = self.packets()["start"].max()
        self.wait_for(lambda: self.packets()["start"].max() > end + 3e6)
        idle = self.packets()[self.packets()["start"] > end + 1e5]
        span = idle["start"].max() - idle["start"].min()
        whole = idle["count"][idle["start"] < idle["start"].max() - 1e4].sum()
        self.assertBetween(whole / span, 0.005, 0.02)

    def test_the_units_serve_only_where_a_key_is_named(self):
        options = {end: re.search(r"relink_wait=0 (?:-o \S+ )?(.*)", (
            ROOT / f"config/systemd/xylink-{end}.service").read_text()).group(1).split()
            for end in ("tx", "rx")}
        for keys in ({}, {"link.key_file": self.file(SECRET)}):
            common = [*self.apart(), *options_for({"run.blocks": 20, **keys})]
            tx = self.start("xylink-tx", *common, *options["tx"])
            output = self.call("xylink-rx", *common, "-o", self.fresh("run"), *options["rx"])
            self.assertEqual("TX has accepted" in output, bool(keys))
            self.assertEqual(tx.end(signal.SIGTERM) if keys else tx.wait(), 0)


class Refusals(Remote):
    def test_serving_needs_a_secret(self):
        for keys, words in (({}, "must name a secret"),
                            ({"link.key_file": self.file("hunter2")}, "could be guessed"),
                            ({"link.key_file": self.home / "none"}, "No such file")):
            self.assertSays(self.call("xylink-tx", *self.apart(), *options_for(keys), "--serve",
                                      status=2), "link.key_file", words)

    def test_another_key_or_none_changes_nothing_and_an_editors_marks_do_no_harm(self):
        self.serve()
        self.assertSays(self.command({"link.key_file": self.file(SECRET[::-1])}, status=2).output,
                        "link.key_file", "another key")
        self.assertSays(self.call("xylink-rx", *self.common, "-o", self.fresh("run"), status=2),
                        "TX serves", "--remote")
        self.assertServesOn(0)
        self.assertAccounted(self.command({"link.key_file": self.file(f"\ufeff{SECRET}\r\n\r\n")}),
                             50)

    def test_a_setting_past_txs_limits_is_refused_by_name_and_never_sent(self):
        self.serve({"tx.max_gain": 70, "link.attenuation_db": 15})
        only_at_rx = self.file('{"name": "mine", "codebooks": [{"points": '
                               '[[1, 1], [1, -1], [-1, 1], [-1, -1]]}]}')
        for keys, words in (
                ({"link.frequency": 915e6}, "link.frequency = 915e6: its tx.frequencies"),
                ({"tx.tx_gain": 71, "tx.max_gain": 89}, "tx.tx_gain = 71: its tx.max_gain is 70"),
                ({"tx.tx_gain": 70}, "could damage RX"),
                ({"link.rate": 4e6}, "link.rate = 4e6"),
                ({"tx.rx_gain": 100}, "tx.rx_gain=100: chain 0 gave 76 dB"),
                ({"link.codebooks": only_at_rx, "link.schemes": "mine", "link.bits": 4},
                 "link.schemes=mine")):
            with self.subTest(keys=keys):
                self.assertSays(self.command(keys, status=2).output, "TX refuses", words)
        self.assertServesOn(0)
        sent = self.packets()
        self.assertEqual(set(sent["frequency"].round(-3)), {2.45e9})
        # A gain of 50 dB is the medium's 2^-14, and the cables make 69.75 safe.
        self.assertAlmostEqual(50 + 20 * numpy.log10(2 ** 14 * abs(sent["gains"]).max()), 69, 2)
        self.assertAccounted(self.command({}), 50)

    def test_by_default_only_its_own_gain_is_allowed(self):
        self.serve({**gains(65, 45), "tx.max_gain": ""})
        for gain in (64, 66, "auto"):
            self.assertSays(self.command({"tx.tx_gain": gain, "tx.max_gain": 80}, status=2).output,
                            "has no tx.max_gain, so it keeps to 65")
        self.assertAccounted(self.command({}), 50)
