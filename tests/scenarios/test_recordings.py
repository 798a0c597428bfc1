"""Recording, replaying and exporting a run."""
import json
import os
import signal
import unittest

import numpy

from harness import MEASURED, Run, Scenario, options_for, rows_of, sample
from truth import Fixed

SCHEMA = MEASURED.parent / "sigmf" / "sigmf-schema.json"
BLOCKS = "SELECT connection, slot, scheme, lost, bits, errors, tones FROM blocks ORDER BY 1, 2"
RECORDED = {"record.iq": True, "run.blocks": 100, "scene.clock_ppm": 4}


def meta_of(run):
    return json.loads((run.folder / "iq-000001.sigmf-meta").read_text())


class Replays(Scenario):
    def replay(self, run):
        again = Run(self.fresh("again"))
        self.call("xylink", "replay", run.folder, "-o", again.folder)
        return again

    def test_a_replay_counts_the_same_errors(self):
        for more in [{}, {"scene.rx.overflow_every_s": 0.07, "scene.tx.late_share": 0.05},
                     {"link.nr": 3, "link.fft": 128, "link.prefix": 33, "scene.clock_ppm": -40},
                     {"sweep.cond": [2, 8], "sweep.snr_db": 15, "sweep.visit_blocks": 3,
                      "link.csi": "reciprocity"}]:
            run = self.link({**RECORDED, **more})
            again = self.replay(run)
            self.assertEqual(again.query(BLOCKS), run.query(BLOCKS))
            self.assertEqual(again.table("ber_vs_cond.csv"), run.table("ber_vs_cond.csv"))
        self.assertIn("the same run", self.call("xylink", "report", run.folder, again.folder, "-o",
                                                self.fresh("both"), status=2))

    def test_each_burst_is_marked_where_its_samples_lie(self):
        run = self.link(RECORDED)
        samples = numpy.fromfile(run.folder / "iq-000001.sigmf-data", "<c8").reshape(-1, 2)
        marks = [mark for mark in meta_of(run)["annotations"] if mark["xylink:connection"]]
        self.assertEqual([(mark["xylink:slot"], mark["core:label"]) for mark in marks],
                         run.query("SELECT slot, scheme FROM blocks"))
        for mark in marks:
            end = mark["core:sample_start"] + mark["core:sample_count"]
            self.assertGreater(numpy.var(samples[end - 200:end]),
                               10 * numpy.var(samples[end + 50:end + 250]))

    def test_a_burst_is_never_scored_wherever_its_sender_dies(self):
        for more in sample([{}, {"link.schemes": "ci,thp,adaptive,e-dmin,arith-mber"},
                            {"sweep.cond": 8, "sweep.snr_db": 15, "scene.snr_db": 30}], 1):
            run = self.link({**RECORDED, **Fixed(2).keys, "run.blocks": 185, **more})
            samples = numpy.memmap(run.folder / "iq-000001.sigmf-data", "<c8").reshape(-1, 2)
            marks = [mark for mark in meta_of(run)["annotations"] if mark["xylink:connection"]]
            noise, cut_slots = numpy.random.default_rng(1), []
            length = min(mark["core:sample_count"] for mark in marks)
            # Closely through the head and the pilots, and then through the payload.
            offsets = [*range(500, 4700, 60), *numpy.linspace(4700, 0.985 * length, 20, dtype=int)]
            self.assertGreaterEqual(len(marks[1:-1:2]), len(offsets))
            for offset, mark in zip(offsets, marks[1:-1:2]):
                start = mark["core:sample_start"]
                cut, end = start + offset, start + mark["core:sample_count"]
                level = numpy.std(samples[end + 50:end + 250]) / 2 ** 0.5
                samples[cut:end] = noise.normal(0, level, (end - cut, 2, 2)) @ [1, 1j]
                cut_slots.append(mark["xylink:slot"])
            samples.flush()
            lost = self.replay(run).query("SELECT slot, lost FROM blocks WHERE lost NOT NULL")
            self.assertEqual([slot for slot, _ in lost], cut_slots)
            self.assertEqual({cause for _, cause in lost} - {"unheard"}, {"control", "underflow"})

    @unittest.skipUnless(SCHEMA.exists(), "the SigMF schema belongs beside the measured sets")
    def test_the_description_passes_the_sigmf_schema(self):
        import jsonschema
        meta = meta_of(self.link({**RECORDED, "scene.rx.overflow_every_s": 0.1}))
        jsonschema.validate(meta, json.loads(SCHEMA.read_text()))
        self.assertGreater(len(meta["captures"]), 1)

    def test_the_cap_ends_the_recording_and_not_the_run(self):
        run = self.link({**RECORDED, "run.blocks": 200, "record.max_mb": 30})
        self.assertIn("record.max_mb", run.output)
        self.assertBetween((run.folder / "iq-000001.sigmf-data").stat().st_size, 29e6, 30e6)
        self.assertAccounted(run, 200)
        replayed = self.replay(run).query(BLOCKS)
        self.assertGreater(len(replayed), 20)
        self.assertEqual(replayed, run.query(BLOCKS)[:len(replayed)])

    def test_a_killed_and_resumed_run_replays(self):
        run, keys = Run(self.fresh("run")), {**RECORDED, "run.blocks": 0}
        process = self.start("xylink", "run", "-o", run.folder, *options_for(keys),
                             start_new_session=True)
        self.wait_for(run.scored_so_far)
        os.killpg(process.child.pid, signal.SIGKILL)
        process.wait()
        self.link({**keys, "run.blocks": run.scored_so_far() + 50}, "--resume", folder=run.folder)
        stored, replayed = run.query(BLOCKS), self.replay(run).query(BLOCKS)
        self.assertEqual(replayed[-50:], stored[-50:])
        # The store and the recording each lose their own last moments.
        both = min(len(stored), len(replayed)) - 50
        self.assertGreater(both, 0)
        self.assertEqual(replayed[:both], stored[:both])

    def test_a_missing_or_damaged_recording_is_named(self):
        plain = self.link({"run.blocks": 5})
        self.assertIn("record.iq", self.call("xylink", "replay", plain.folder, "-o",
                                             self.fresh("again"), status=2))
        run = self.link({**RECORDED, "run.blocks": 5})
        path = run.folder / "iq-000001.sigmf-meta"
        whole = path.read_text()
        for text, words in [(whole[:500], "Mend the JSON"),
                            (whole.replace("cf32", "ci16"), "data type"),
                            (whole.replace('channels": 2', 'channels": 9'), "channels"),
                            (whole.replace('channels": 2', 'channels": 3'), "its channels")]:
            path.write_text(text)
            self.assertSays(self.call("xylink", "replay", run.folder, "-o", self.fresh("again"),
                                      status=2), path.name, words)
        path.write_text(whole)
        samples = numpy.memmap(path.with_suffix(".sigmf-data"), "<c8").reshape(-1, 2)
        mark = next(mark for mark in meta_of(run)["annotations"] if mark["xylink:connection"])
        for offset, value in [(3001, numpy.nan), (70, 2e3j)]:
            samples[mark["core:sample_start"] + offset, 1] = value
            samples.flush()
            self.assertIn(f"sample {mark['core:sample_start'] + offset} is far beyond",
                          self.call("xylink", "replay", run.folder, "-o", self.fresh("again"),
                                    status=2))


class Exports(Scenario):
    def export(self, run, *arguments):
        out = Run(self.fresh("export"))
        out.output = self.call("xylink", "export", run.folder, "-o", out.folder, *arguments)
        return out

    def test_the_table_has_every_block(self):
        run = self.link({"run.blocks": 100, "scene.tx.late_share": 0.1, "sweep.cond": 4})
        out = self.export(run)
        self.assertIn("no record.channel", out.output)
        self.assertEqual([(row["slot"], row["lost"], row["errors"], row["cond_target"])
                          for row in out.table("blocks.csv")],
                         run.query("SELECT slot, lost, errors, 4 FROM blocks"))

    def test_a_moving_channel_comes_back_without_jumps(self):
        run = self.link({"scene.model": "rayleigh", "scene.doppler_hz": 0.5, "scene.snr_db": 30,
                         "record.channel": True, "link.schemes": "svd", "run.blocks": 2000})
        h = numpy.load(self.export(run).folder / "channel.npy")
        self.assertLess(numpy.mean(abs(numpy.diff(h, axis=0)) ** 2, axis=(1, 2, 3)).max(), 1e-3)
        # The delay stays within what a scene can play.
        turns = numpy.angle((h[:, 1:28] * h[:, :27].conj()).sum(axis=(1, 2, 3))) / (2 * numpy.pi)
        self.assertLess(abs(turns).max() / 156.25e3, 150e-9)

    def test_the_channel_comes_back_as_a_set_that_scenes_sim_and_design_read(self):
        channel = Fixed(4, 3, 2)
        run = self.link({**channel.keys, "scene.snr_db": 30, "scene.clock_ppm": 4,
                         "record.channel": True, "run.blocks": 100})
        path = self.export(run).folder / "channel.npy"
        h = numpy.load(path)
        self.assertEqual(h.shape, (100, 56, 2, 3))
        numpy.testing.assert_allclose(numpy.linalg.svd(h, compute_uv=False).mean(axis=(0, 1)),
                                      channel.values, rtol=0.02)
        self.assertLess(numpy.mean(abs(h - h.mean(axis=0)) ** 2), 2e-4)
        self.assertEqual(len(numpy.load(self.export(run, "--average", 30).folder / "channel.npy")),
                         3)

        again = self.link({"link.nt": 3, "scene.file": path, "scene.snr_db": 17, "run.blocks": 200})
        self.assertBetween(channel.loss("y-code", 17, again.schemes()["y-code"]["ber"]), 0, 0.25)
        (row,) = rows_of(self.call("xylink", "sim", "--nt", 3, "--channel", path, "--snr", 17,
                                   "--scheme", "y-code", "--min-errors", 1e4))
        self.assertAlmostEqual(channel.loss("y-code", 17, row["ber"]), 0, delta=0.1)
        self.assertIn("y-code@", self.call("xylink", "design", "--nt", 3, "--channel", path))
