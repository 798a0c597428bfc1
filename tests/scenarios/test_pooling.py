"""Whatever changes the measurement is never pooled in silence, and is told as each end had it."""
import re
import signal
import sqlite3
from contextlib import closing

import numpy

from harness import Run, Scenario, options_for
from plugins import EXAMPLE, build_plugin
from test_promises import KEPT
from truth import Fixed

FIXED = {"link.schemes": ["svd", "y-precoder"], "scene.singular_values": [1.9, 0.6]}
BARE = EXAMPLE.replace(".theory = theory,", "")
OWN = {"link.bits": 4, "link.schemes": ["halfway", "svd"], "scene.singular_values": [1.9, 0.4],
       "scene.snr_db": 14, "run.blocks": 40}


class Resumes(Scenario):
    def test_another_scene_is_refused_unless_only_its_seed_differs(self):
        keys = {**FIXED, "scene.snr_db": 24, "run.blocks": 20}
        run = self.link(keys)
        more = {**keys, "run.blocks": 40}
        for other in [{**more, "scene.snr_db": 14}, {**FIXED, "run.blocks": 40}]:
            self.assertSays(self.link(other, "--resume", folder=run.folder, status=2).output,
                            "scene.snr_db", "has 24")
        self.assertAccounted(run, 20)
        self.assertAccounted(self.link({**more, "scene.seed": 2}, "--resume", folder=run.folder),
                             40)

    def test_a_virtual_run_goes_on_from_where_it_stopped(self):
        keys = {"link.schemes": FIXED["link.schemes"]}
        whole, parts = self.link({**keys, "run.blocks": 600}), Run(self.fresh("parts"))
        for blocks in 200, 400, 600:
            self.link({**keys, "run.blocks": blocks}, "--resume", folder=parts.folder)
        snrs = parts.tone_snrs().reshape(3, -1, 2)
        conds = numpy.sqrt(snrs[..., 0] / snrs[..., 1]).mean(axis=1)
        self.assertGreater(min(conds[1] / conds[0], conds[2] / conds[1]), 1.5)
        self.assertBetween(parts.schemes()["svd"]["ber"] / whole.schemes()["svd"]["ber"], 0.7, 2)

    def test_a_resumed_run_has_new_noise(self):
        run = self.link({**FIXED, "run.blocks": 20})
        self.link({**FIXED, "run.blocks": 40}, "--resume", folder=run.folder)
        first, second = (run.query(f"SELECT snr_db FROM blocks WHERE connection = {number}")
                         for number in (1, 2))
        self.assertFalse(set(first) & set(second))

    def test_a_set_is_known_by_what_it_holds_and_not_by_its_path(self):
        path, moved = self.home / "set.npy", self.home / "moved.npy"
        keys = {"link.schemes": "svd", "scene.file": path, "run.blocks": 20}
        self.save_set(path, [Fixed(1.2)])
        self.save_set(moved, [Fixed(1.2)])
        run, twin = self.link(keys), self.link({**keys, "scene.file": moved})
        self.assertIn("the same noise", self.call("xylink", "report", run.folder, twin.folder, "-o",
                                                  self.fresh("both"), status=2))
        self.save_set(path, [Fixed(6)])
        self.assertIn("with other contents", self.link({**keys, "run.blocks": 40}, "--resume",
                                                       folder=run.folder, status=2).output)
        self.assertIn("differ in scene.file", self.call(
            "xylink", "report", twin.folder, self.link(keys).folder, "-o", self.fresh("both")))
        self.assertAccounted(self.link({**keys, "scene.file": moved, "run.blocks": 40}, "--resume",
                                       folder=run.folder), 40)

    def test_a_resume_goes_on_from_the_scenes_own_start(self):
        run = self.link({**FIXED, "scene.start_s": 5, "run.blocks": 20})
        self.link({**FIXED, "run.blocks": 40}, "--resume", folder=run.folder)
        first, second = map(float, re.findall(r"start_s = (.*);", run.value(
            "SELECT value FROM meta WHERE key = 'scene'")))
        self.assertBetween(second - first, 0.05, 0.5)

    def test_a_run_whose_resume_played_its_scene_again_says_so(self):
        run = self.link({**FIXED, "run.blocks": 20})
        self.assertNotIn("same noise", self.link({**FIXED, "run.blocks": 40}, "--resume",
                                                 folder=run.folder).output)
        with closing(sqlite3.connect(run.folder / "run.sqlite")) as store, store:
            store.execute("UPDATE meta SET value = substr(value, 1, instr(value, '# From') - 1) "
                          "WHERE key = 'scene'")
        self.assertIn("two starts of one", self.call("xylink", "report", run.folder))

    def test_the_runs_that_a_resumed_grid_starts_keep_its_profile(self):
        keys = {"link.nt": 3, "link.nr": 3, "link.bits": 6, "link.schemes": "svd", "run.blocks": 20,
                "scene.singular_values": [2, 1.7, 1.4], "sweep.cond": 4, "sweep.snr_db": 12}
        grid = self.link({**keys, "sweep.profile": "even"}, "--vary", "link.pilot_blocks=16")
        self.link(keys, "--vary", "link.pilot_blocks=8,16", "--resume", folder=grid.folder)
        self.assertEqual([row["profile"] for row in grid.table("ber_vs_snr.csv")], ["even"] * 2)

    def old_run(self):
        """From before link.predict and sweep.profile, with the keys that it had."""
        run = Run(self.fresh("run"))
        run.folder.mkdir()
        with closing(sqlite3.connect(run.folder / "run.sqlite")) as store:
            store.executescript((KEPT / "format_2.sql").read_text())
        return run, {**run.link_keys(), **run.scene_keys(), "sweep.cond": [2, 8],
                     "sweep.snr_db": 15, "run.blocks": 30}

    def test_a_key_that_an_old_run_lacks_has_the_value_that_held_then(self):
        for more in {}, {"link.predict": False}:
            run, keys = self.old_run()
            self.link({**keys, **more}, "--resume", folder=run.folder)
            self.assertEqual(run.fact("tx", "link.predict"), "false")
        run, keys = self.old_run()
        self.assertSays(self.link({**keys, "link.predict": True}, "--resume", folder=run.folder,
                                  status=2).output, "link.predict", "false")

    def test_a_sweep_keeps_the_profile_that_it_was_measured_with(self):
        keys = {"link.nt": 3, "link.nr": 3, "link.bits": 6, "link.schemes": "svd",
                "scene.singular_values": [2, 1.7, 1.4], "sweep.cond": 4, "sweep.snr_db": 12}
        run = self.link({**keys, "sweep.profile": "even", "run.blocks": 20})
        self.link({**keys, "run.blocks": 40}, "--resume", folder=run.folder)
        self.assertEqual([(row["profile"], row["blocks"]) for row in run.table("ber_vs_snr.csv")],
                         [("even", 40)])


class Plugins(Scenario):
    def built(self, source):
        return build_plugin(self.fresh("plugin"), source)

    def test_one_that_sends_more_power_is_refused(self):
        loud = self.built(BARE.replace(" / sqrtf(2 * (float)shape->streams)", " / sqrtf(2)"))
        self.refused({**OWN, "link.plugins": loud}, "halfway", "+3.01 dB")
        self.assertIn("+3.01 dB", self.call("xylink", "sim", "--plugin", loud, "--scheme",
                                            "halfway", "--bits", 4, status=2))

    def test_one_with_no_theory_is_called_unchecked_beside_one_that_has(self):
        page = self.link({**OWN, "link.plugins": self.built(BARE)}).page()
        self.assertNotIn("can be trusted", page)
        self.assertRegex(page, r"some are unchecked.*halfway")

    def test_an_edited_one_is_refused_on_a_resume_a_merge_and_at_the_other_end(self):
        first, same = self.built(BARE), self.built(BARE + "int unused;\n")
        edited = self.built(BARE.replace("/ sqrtf(channel->values[k])", ""))
        run = self.link({**OWN, "link.plugins": first})
        self.link({**OWN, "link.plugins": same, "run.blocks": 60}, "--resume", folder=run.folder)
        other = self.link({**OWN, "link.plugins": edited, "scene.seed": 2})
        ends = [*self.apart(), "-s", "link.bits=4", "-s", "link.schemes=halfway"]
        self.start("xylink-tx", *ends, "--plugin", first)
        for output in [
                self.link({**OWN, "link.plugins": edited, "run.blocks": 80}, "--resume",
                          folder=run.folder, status=2).output,
                self.call("xylink", "report", run.folder, other.folder, "-o", self.fresh("both"),
                          status=2),
                self.call("xylink-rx", *ends, "--plugin", edited, "-o", self.fresh("run"),
                          status=2)]:
            self.assertRegex(output, "error: .*halfway")
        self.assertAccounted(run, 60)

    def test_a_replay_with_an_edited_one_names_the_recording_and_not_tx(self):
        first = self.built(BARE)
        edited = self.built(BARE.replace("/ sqrtf(channel->values[k])", ""))
        run = self.link({**OWN, "link.plugins": first, "record.iq": True})
        replay = ["xylink", "replay", run.folder, "--plugin"]
        self.call(*replay, first, "-o", self.fresh("same"))
        self.assertSays(self.call(*replay, edited, "-o", self.fresh("other"), status=2),
                        "recorded with another version of halfway", "--plugin")


class Ends(Scenario):
    def receive(self, tx_keys, *arguments, status=0):
        run, common = Run(self.fresh("run")), [*self.apart(f"seed = {self.made};"), "-s",
                                               "run.blocks=20"]
        transmitter = self.start("xylink-tx", *common, *options_for(tx_keys))
        run.output = self.call("xylink-rx", *common, *arguments, "-o", run.folder, status=status)
        transmitter.end(signal.SIGKILL)
        return run

    def test_a_key_that_only_tx_can_apply_is_refused_at_rx_if_tx_has_another_value(self):
        for key, at_tx, at_rx in ("tx.tx_gain", 18, 24), ("link.predict", "false", "true"):
            self.assertSays(self.receive({key: at_tx}, "-s", f"{key}={at_rx}", status=2).output,
                            key, f"TX has {at_tx}")

    def test_a_report_shows_what_tx_really_had(self):
        for key, values, at_rx in [
                ("tx.tx_gain", (18, 24), ["-c", self.file("tx = { tx_gain = 30; };")]),
                ("link.level_dbfs", (-21, -15), ["-s", "link.level_dbfs=-18"])]:
            runs, both = [self.receive({key: value}, *at_rx) for value in values], self.fresh("out")
            self.call("xylink", "report", *(run.folder for run in runs), "--by", key, "-o", both)
            snrs = {row[key]: row["snr_db"] for row in Run(both).table("ber.csv")}
            self.assertEqual(snrs.keys(), set(values))
            self.assertAlmostEqual(snrs[values[1]] - snrs[values[0]], 6, delta=0.5)

    def test_keys_that_one_end_alone_uses_need_not_agree(self):
        run = self.receive({"link.svd": "lapack"}, "-s", "link.receiver=joint")
        self.assertAccounted(run, 20)


class Grids(Scenario):
    def test_two_spellings_of_one_value_are_refused_before_the_first_run(self):
        for values in "link.streams=0,2", "link.rate=1e7,10e6", "scene.snr_db=20,20.0":
            run = self.link({**FIXED, "run.blocks": 20}, "--vary", values, status=2)
            self.assertIn(f"two of the runs come to {values.split('=')[0]}", run.output)
            self.assertFalse(run.folder.exists())

    def test_two_gains_that_the_radio_rounds_to_one_are_named(self):
        self.assertIn("both had tx.tx_gain = 20, which the radio", self.link(
            {**FIXED, "run.blocks": 10}, "--vary", "tx.tx_gain=20,20.1", status=2).output)


class Reports(Scenario):
    def test_the_rate_counts_the_air_time_of_the_tones_that_are_kept(self):
        run = self.link({"link.schemes": "svd", "scene.model": "rayleigh", "run.blocks": 50,
                         "scene.delay_spread_ns": 100})
        whole, part = run.schemes()["svd"], Run(self.fresh("part"))
        self.call("xylink", "report", run.folder, "--snr", f"{whole['snr_db']}:60", "-o",
                  part.folder)
        kept = part.schemes()["svd"]
        self.assertBetween(kept["bits"] / whole["bits"], 0.1, 0.9)
        self.assertAlmostEqual(kept["mbit_s"], whole["mbit_s"], delta=0.01)

    def test_a_key_that_no_scheme_of_the_runs_depends_on_is_no_difference(self):
        runs = [self.link({**FIXED, "run.blocks": 20, "sweep.random_v": turned,
                           "scene.seed": 1 + turned}).folder for turned in (False, True)]
        self.assertNotIn("random_v", self.call("xylink", "report", *runs, "-o", self.fresh("both")))

    def test_the_largest_blocks_all_find_a_row(self):
        run = self.link({**FIXED, "link.schemes": "svd", "link.code": "ldpc-3/4", "link.bits": 16,
                         "link.payload_ms": 20, "record.llr": True, "record.max_mb": 1,
                         "scene.snr_db": 45, "run.blocks": 80})
        self.assertEqual(run.scored_so_far(), 80)

    def test_a_flood_of_one_warning_hides_no_other(self):
        run = self.link({**FIXED, "run.blocks": 20})
        events = [("warning", "clip", f"Warning number {i}.") for i in range(80)]
        events += [("warning", "lagging", "A chain lags."), ("error", "failure", "It ended early.")]
        with closing(sqlite3.connect(run.folder / "run.sqlite")) as store, store:
            store.executemany("INSERT INTO events (level, kind, text) VALUES (?, ?, ?)", events)
        self.call("xylink", "report", run.folder)
        self.assertSays(run.page(), "A chain lags.", "It ended early.")
        self.assertLess(len(re.findall("Warning number", run.page())), 50)
