"""The shipped configs on their radios' profiles, and the doctor."""
import re
import signal

from harness import ROOT, Scenario, long_running, options_for, sample
from truth import Fixed

# The field guide's test runs the campaign, and test_gains.py the walk.
CONFIGS = sorted(path for path in (ROOT / "config").glob("*.cfg")
                 if path.stem not in ("campaign", "walk"))
SCENES = ROOT / "config" / "scenes"
TWO_BOARDS = {"link.nt": 4, "link.nr": 2, "scene.radio": "x310", "scene.tx.motherboards": 2,
              "run.blocks": 10}


class Shipped(Scenario):
    def test_every_config_runs_on_its_radios_profile(self):
        for config in sample(CONFIGS, 0, 1, -1):
            with self.subTest(config=config.name):
                run = self.link({"run.blocks": 60}, "-c", config, "--scene", SCENES / config.name)
                self.assertEqual(run.lost(), {})
                self.assertNotIn("warning", run.output)
                # Eight oscillators leave enough phase noise for the report to say so.
                at_4x4 = run.link_keys()["link.nt"] == "4"
                self.assertEqual(run.findings(but="phase noise: " if at_4x4 else "$^"), [])
                self.assertIn(run.fact("tx", "model").split()[1], config.stem + " generic")
                # The scenes have ordinary radios, whose limit at 8 bits this is.
                self.assertBetween(run.schemes()["y-code"]["loss_db"], 0, 0.75)

    @long_running
    def test_every_other_scene_runs(self):
        for scene in set(SCENES.glob("*.cfg")) - {SCENES / config.name for config in CONFIGS}:
            with self.subTest(scene=scene.name):
                self.assertAccounted(self.link({"run.blocks": 60}, "--scene", scene), 60)

    def test_motherboards_that_share_no_reference_or_pps_are_refused(self):
        self.refused(TWO_BOARDS, "tx.clock_source", "must share it")
        self.refused({**TWO_BOARDS, "tx.clock_source": "external"}, "tx.time_source")

    def test_each_radios_limits_are_named(self):
        self.refused({"scene.radio": "b210", "link.nt": 4}, "link.nt", "has 2 channels")
        self.refused({"scene.radio": "x310", "tx.master_clock": 100e6}, "gave 184.32e6")
        self.assertIn("gave 9.615385e6", self.link({"scene.radio": "n310"}, status=2).output)
        self.assertIn("Pick a frequency in its range",
                      self.link({"scene.radio": "b210", "link.frequency": 9e9}, status=2).output)

    def test_the_run_records_what_the_radio_gave(self):
        run = self.link({"run.blocks": 10, "tx.tx_gain": [20.1, 23], "tx.channels": [3, 1],
                         "tx.bandwidth": 30e6, "tx.lo_offset": -7e6, "rx.wire_format": "sc12",
                         "tx.timed_tuning": True, "tx.send_frames": 64,
                         "rx.rx_antenna": "RX2", "scene.rx.rx2_cabled": True})
        self.assertEqual(run.fact("tx", "chain0.transmit"), "TX/RX, 20 dB, 30 MHz")
        self.assertIn("channel 1 of", run.fact("tx", "chain1.hardware"))
        self.assertIn("num_send_frames=64", run.fact("tx", "added_args"))
        self.assertEqual(run.fact("rx", "wire_format"), "sc12")
        self.assertEqual(run.lost(), {})


class Doctor(Scenario):
    by_the_wall_clock = True

    SLOW = {"link.rate": 2e6, "link.lead_ms": 50, "link.payload_ms": 5}

    def alone(self, keys, status):
        return self.call("xylink", "doctor", "--end", "rx", "-s", "scene.seed=1",
                         *options_for({**self.SLOW, **keys}), status=status)

    def with_peer(self, end, scene, keys=(), status=0):
        common = [*self.apart(f"singular_values = {Fixed(2).values}; {scene}"),
                  *options_for({"run.wait": 0, **dict(keys)})]
        peer = self.start("xylink-tx", *common) if end == "rx" else self.start(
            "xylink-rx", *common, "-o", self.fresh("run"))
        output = self.call("xylink", "doctor", "--end", end, *common, status=status)
        self.assertEqual(peer.end(signal.SIGTERM), 0, peer.output())
        return output

    def test_alone_it_measures_noise_dc_and_interference(self):
        output = self.alone({"scene.rx.dc": [0, 0.3], "scene.interference.per_s": 20}, 0)
        self.assertRegex(output, r"ok +noise +chain 0: -44\.\d dBFS")
        self.assertRegex(output, r"warn +dc +chain 1: 0.30 .* rx.lo_offset")
        self.assertRegex(output, r"warn +interference +another signal")
        self.assertRegex(output, r"warn +peer +not heard")

    def test_a_setting_that_the_radio_refuses_fails(self):
        self.assertRegex(self.alone({"rx.rx_gain": 100}, 1), "FAIL +radio .*rx.rx_gain")

    def test_too_little_attenuation_fails_before_anything_is_sent(self):
        output = self.alone({"link.attenuation_db": 20}, 1)
        self.assertSays(output, "can damage", "at least 38 dB")
        self.assertNotIn("model", output)

    def test_with_the_peer_its_proposed_gains_give_what_it_promises(self):
        for end, peer in [("rx", "tx"), ("tx", "rx")]:
            output = self.with_peer(end, "snr_db = 14; path_gain_db = -30; clock_ppm = 3;")
            self.assertIn(f"the peer is {'+' if end == 'rx' else '-'}3.0 ppm off", output)
            self.assertEqual(len(re.findall(r"ok +paths", output)), 2)
            self.assertRegex(output, r"ok +interference")
            gains = dict(re.findall(r"(\wx\.\wx_gain) = (\d+)", output))
            self.assertEqual(set(gains), {f"{peer}.tx_gain", f"{end}.rx_gain"})
            if end == "rx":
                run = self.link({**gains, **Fixed(2).keys, "scene.snr_db": 14, "run.blocks": 20,
                                 "scene.path_gain_db": -30})
                self.assertAlmostEqual(run.schemes()["svd"]["snr_db"], 25, delta=0.6)
                self.assertEqual(run.flagged("rx_clipped"), 0)

    def test_a_mirrored_or_lagging_chain_fails_by_name(self):
        for scene, words in sample([
                ("rx = { rx_mirrored = [1]; };", "RX radio, receive chain 1: .*mirrored"),
                ("rx = { rx_lag_samples = [0, 14]; };", "receive chain 1: it lags chain 0 by 14 s"),
                ("tx = { tx_mirrored = [1]; };", "TX radio, transmit chain 1: .*mirrored"),
                ("rx = { rx_lag_samples = [180, 0]; };", "chain 0: it lags chain 1 by 180 s")],
                0, 1):
            self.assertRegex(self.with_peer("rx", scene, status=1), f"FAIL .*{words}")

    def test_it_proposes_settings_for_long_echoes(self):
        output = self.with_peer("rx", 'model = "rayleigh"; delay_spread_ns = 300; snr_db = 24;')
        self.assertRegex(output, r"warn +echoes .*link.fft = 128 and link.prefix = 32")

    def test_a_spur_is_named_with_its_offset(self):
        self.assertRegex(self.alone({"scene.rx.spur_dbfs": -45, "scene.rx.spur_hz": -0.3e6}, 0),
                         r"spur at -0\.(30|29)\d MHz")

    def test_a_dead_path_and_a_slow_host_fail_with_their_mends(self):
        output = self.with_peer("rx", "tx = { tx_loss_db = [0, 40]; }; "
                                "rx = { send_latency_ms = 4; };", status=1)
        self.assertRegex(output, "FAIL +lead time .*shortest safe lead is 5 ms.*link.lead_ms = 6")
        self.assertRegex(output, "FAIL +dead_chain +TX radio, transmit chain 1")
