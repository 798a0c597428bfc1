"""A link's settings change between two connections, on radios that stay open."""
import os

from harness import BUILD, Run, Scenario, text_of

SCENE = 'model = "fixed"; singular_values = [1.26, 0.63]; snr_db = 16; clock_ppm = 4;'
MODULES = {**os.environ, "UHD_MODULE_PATH": str(BUILD / "lib" / "xylink"),
           "OPENBLAS_NUM_THREADS": "1", "UHD_LOG_CONSOLE_LEVEL": "warning"}


class Changes(Scenario):
    def both(self, tx, rx, scene=SCENE):
        """Each end's stretches: a folder, the blocks after which it leaves, and its new keys."""
        first = self.apart(scene)[1::2] + ["link.schemes=svd,y-precoder"]
        ends = [self.start("../change-settings", end, *(
            word for i, (folder, leave_after, keys) in enumerate(stretches)
            for word in [folder, leave_after, *first * (i == 0),
                         *(f"{key}={text_of(value)}" for key, value in keys.items()), ";"]),
            env=MODULES) for end, stretches in [("tx", tx), ("rx", rx)]]
        for end in ends:
            self.assertEqual(end.wait(), 0, end.output())
        return [end.output() for end in ends]

    def report(self, folder):
        return Run(folder, 0, self.call("xylink", "report", folder))

    def test_one_run_follows_another_with_other_gains_frequency_and_layout(self):
        folders = [self.fresh("run"), self.fresh("run")]
        changes = {"link.frequency": 915e6, "tx.tx_gain": 26, "link.fft": 128, "link.bits": 12,
                   "link.schemes": "x-precoder", "link.csi": "reciprocity"}
        stretches = [(folders[0], 0, {"run.blocks": 100}), (folders[1], 0, changes)]
        self.assertEqual(self.both(stretches, stretches), ["", ""])
        before, after = map(self.report, folders)
        self.assertEqual((after.fact("tx", "frequency"), after.link_keys()["link.fft"]),
                         ("915e6", "128"))
        self.assertAlmostEqual(after.value("SELECT avg(snr_db) FROM blocks"),
                               before.value("SELECT avg(snr_db) FROM blocks") + 6, delta=0.3)
        for run in (before, after):
            self.assertAccounted(run, 100)
            for row in run.schemes().values():
                self.assertBetween(row["loss_db"], -0.1, 0.3)

    def test_either_end_leaves_and_returns_within_a_run_and_no_block_is_lost(self):
        folder = self.fresh("run")
        outputs = self.both([("-", 1200, {}), ("-", 0, {"tx.rx_gain": 23})],
                            [(folder, 100, {"run.blocks": 2500}), (folder, 0, {"rx.tx_gain": 17})])
        self.assertEqual(outputs, ["", ""])
        run = self.report(folder)
        self.assertAccounted(run, 2500)
        self.assertEqual((run.lost(), run.value("SELECT count(*) FROM connections")), ({}, 3))
        self.assertEqual(run.query(
            "SELECT end, since_connection, substr(value, 8, 5) FROM ends WHERE key = 'chain0.' || "
            "iif(end = 'tx', 'receive', 'transmit') ORDER BY end, since_connection"),
            [("rx", 1, "20 dB"), ("rx", 2, "17 dB"),
             ("tx", 1, "20 dB"), ("tx", 2, "20 dB"), ("tx", 3, "23 dB")])

    def test_tx_leaves_only_once_it_has_told_of_its_last_damaged_bursts(self):
        folder = self.fresh("run")
        self.both([*[("-", 100, {})] * 3, ("-", 0, {})], [(folder, 0, {"run.blocks": 3000})],
                  "singular_values = [1.26, 0.63]; snr_db = 35; "
                  "tx = { underflow_share = 0.3; faulty_chains = [1]; };")
        run = self.report(folder)
        self.assertGreater(run.value("SELECT count(*) FROM connections"), 2)
        self.assertEqual(list(run.lost()), ["underflow"])
        self.assertEqual([row["errors"] for row in run.table("ber.csv")], [0, 0])

    def test_a_refused_change_leaves_the_radio_usable(self):
        folders = [self.fresh("run"), self.fresh("run")]
        tx, _ = self.both([("-", 0, {}), ("-", 0, {"tx.tx_gain": 110}),
                           ("-", 0, {"tx.tx_gain": 20, "tx.send_frames": 64}),
                           ("-", 0, {"tx.send_frames": 0})],
                          [(folders[0], 0, {"run.blocks": 20}), (folders[1], 0, {})])
        self.assertRegex(tx, "^refused: .*tx.tx_gain.*\nrefused: .*only when it is opened.*\n$")
        self.assertAccounted(self.report(folders[1]), 20)
