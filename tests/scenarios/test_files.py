"""Files as people write and save them, and the limits on them."""
import csv
import html
import json
import os
import signal
import subprocess

import h5py
import numpy
import scipy.io

from harness import Run, Scenario, rows_of

CLEAN = """link = { frequency = 5.8e9; rate = 10e6; lead_ms = 2.5; csi = "reciprocity";
         schemes = ["y-precoder", "x-code@15.8"]; };
tx = { tx_gain = [1.0, 2.5]; lo_offset = -6e6; };
"""
OFFSETS = [k * 625e3 for k in range(-8, 9)]


class Configs(Scenario):
    def check(self, text, status=0):
        path = self.fresh("é a").with_suffix(".cfg")
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return self.call("xylink", "check", "-c", path, status=status)

    def test_every_way_to_write_it_gives_the_same_config(self):
        expected = self.check(CLEAN)
        self.assertEqual(self.check("\ufeff" + CLEAN.replace("\n", "\r\n").rstrip()), expected)
        for clean, others in {
                "5.8e9": ["5800000000", '"5.8 GHz"', "5.8 GHz", "5800MHz", '"5.8e9"', "5.8G",
                          '"5.8\u00a0ghz"'],
                "10e6": ["10000000.0", '"10 MS/s"', "10 Msps", "10M", "1E7"],
                "2.5;": ['"2500 us";', "2500 \u00b5s;", '"0.0025 s";', "2.5 "],
                "[1.0, 2.5]": ["[1, 2.5]", "(1, 2.5,)", '["1 dB", 2.5dB]', "[1,2.5 # last\n,]"],
                "-6e6": ["\u22126 MHz", "-6000000"], "link =": ["Link :"], "lead_ms": ["Lead-MS"],
                "y-precoder": ["Y-Precoder", "y_precoder"], "x-code": ["X_Code"],
                "reciprocity": ["Reciprocity"]}.items():
            for other in others:
                with self.subTest(other):
                    self.assertEqual(self.check(CLEAN.replace(clean, other)), expected)

    def test_what_is_ambiguous_or_wrong_is_named_with_its_line(self):
        for clean, other, words in [
                ("5.8e9", '"5,8 GHz"', ":1: link.frequency = 5,8 GHz: a comma"),
                ("2.5;", "2,5;", ":1: this comma"), ("[1.0, 2.5]", '"2,5"', ":3: tx.tx_gain"),
                ("[1.0, 2.5]", '["1" "2"]', "joined"), ("10e6", "10 mS/s", "milli or mega"),
                ("10e6", '"10 mHz"', "milli or mega"), ("5.8e9", "5.8", "from 1e6"),
                ("2.5;", "2.5 MHz;", "Give it in ms"), ("[1.0, 2.5]", '"3 dBm"', "Give it in dB"),
                ('"reciprocity"', "\u201creciprocity\u201d", "straight double quotes"),
                ('"reciprocity"', "reciprocity", "double quotes"),
                ("link = {", "[link]", "section takes braces"),
                ("link = {", "link:\n  nt: 2\n", "section takes braces"),
                ("tx = {", "link.nt = 4; tx = {", ":3: a key takes one value"),
                ("rate = 10e6;", "calibrate = yes;", "true or false"),
                ('"y-precoder",', '"y-precoder"', "joined"),
                ("tx = {", "link = { nt = 4; }; tx = {", "join them"),
                ("tx = {", "tx = 1; rx = {", "braces"),
                ("rate = 10e6;", "rate = 10e6; Rate = 5e6;", "link.rate is set on line 1 too"),
                ('"x-code@15.8"', '"Y_PRECODER"', "twice"),
                ("rate = 10e6;", "streams = 3;", "carry at most 2")]:
            with self.subTest(other):
                self.assertIn(words, self.check(CLEAN.replace(clean, other), 2))
        self.assertIn("UTF-8", self.check(CLEAN.encode("utf-16"), 2))

    def test_every_way_to_type_an_option_gives_the_same_config(self):
        def check(*assignments, status=0):
            return self.call("xylink", "check", *(f for a in assignments for f in ("-s", a)),
                             status=status)

        self.assertEqual(check("link.nt = 4", "Scene.snr_db=3", "sweep.cond=[2, 4]"),
                         check("link.nt=4", "scene.snr_db=3", "sweep.cond=2,4"))
        self.assertIn("list with commas", check("sweep.snr_db=10:2:20", status=2))
        self.assertIn("-c", self.call("xylink", "check", "--scene", self.file(CLEAN), status=2))

    def test_a_note_from_an_older_editor_becomes_utf_8(self):
        text = 'run = { notes = "caf\u00e9, \u201c2 m\u201d"; };'
        self.assertEqual(self.check(text.encode("cp1252")), self.check(text))

    def test_a_key_that_the_scenes_model_does_not_use_is_named(self):
        for key in "scene.file=absent.npy", "scene.singular_values=1,0.1":
            self.assertSays(self.call("xylink", "check", "-s", "scene.model=rayleigh", "-s", key),
                            f"warning: -s {key}: this is not used")

    def test_what_is_past_a_limit_is_refused_by_name(self):
        for text, words in [("#" * 2 ** 20 + "\n", "limit of 1048576 bytes"),
                            ("".join(f"k{i} = 1;" for i in range(80000)), "4096 values"),
                            ("a = " + "(" * 5000, "16 brackets"),
                            (f"sweep = {{ cond = {list(range(1, 18))}; }};", "at most 16"),
                            (f'run = {{ notes = "{"n" * 9000}"; }};', "1024 bytes")]:
            self.assertIn(words, self.check(text, 2))
        self.assertIn("limit", self.call("xylink", "check", "-c", "/dev/zero", status=2))

    def test_no_output_depends_on_the_locale_or_on_the_folders_name(self):
        subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", self.home / "de_DE.UTF-8"],
                       check=True)
        german = {**os.environ, "LOCPATH": str(self.home), "LC_ALL": "de_DE.UTF-8"}
        self.assertEqual(subprocess.check_output(["locale", "decimal_point"], env=german), b",\n")
        scene = self.home / "a scène, too.cfg"
        scene.write_text('scene = { model = "Rayleigh"; snr_db = "17.5 dB"; };')
        runs = [self.link({"run.blocks": 30}, "--scene", scene, env=env, folder=self.home / name)
                for name, env in [("plain", {**os.environ, "LC_ALL": "C"}), ("Büro 3 'é'", german),
                                  ("none", {**os.environ, "LC_ALL": "xx_YY.UTF-8"})]]
        for path in runs[0].folder.iterdir():
            for run in runs[1:] if path.suffix in (".csv", ".svg", ".gp") else []:
                self.assertEqual((run.folder / path.name).read_text(), path.read_text(), path)

    def test_apostrophes_in_a_mark_reach_its_figure(self):
        mark = "'A' is 6'' apart'"
        run = Run(self.fresh("run"))
        process = self.start("xylink", "run", "-o", run.folder, "-s", "run.blocks=0")
        self.wait_for(run.scored_so_far)
        self.call("xylink", "mark", run.folder, mark)
        self.wait_for(lambda: run.value("SELECT count(*) FROM blocks JOIN connections "
                                        "USING (connection) WHERE mark NOT NULL") > 50)
        self.assertEqual(process.end(signal.SIGTERM), 0, process.output())
        figure, = run.folder.glob("more_figures/mark_*apart*.svg")
        self.assertIn(mark, html.unescape(figure.read_text()))

    def test_a_note_and_a_mark_stay_text_everywhere(self):
        note = "=1+1 <b>\"'`touch made`'\"</b> $(touch made) @x'); DROP TABLE blocks; --\\"
        run = Run(self.fresh("run"))
        process = self.start("xylink", "run", "-o", run.folder, "-s", "run.blocks=0",
                             "-s", f"run.notes={note}", cwd=self.home)
        self.wait_for(run.scored_so_far)
        self.call("xylink", "mark", run.folder, note)
        self.wait_for(lambda: run.value("SELECT count(*) FROM blocks JOIN connections "
                                        "USING (connection) WHERE mark NOT NULL") > 50)
        process.child.terminate()
        self.assertEqual(process.wait(), 0)
        self.assertEqual(run.value("SELECT value FROM meta WHERE key = 'notes'"), note)
        self.assertEqual(run.value("SELECT max(mark) FROM connections"), note)
        self.assertNotIn("<b>", run.page())
        self.assertIn(note, html.unescape(run.page()))
        self.call("xylink", "export", run.folder, "-o", run.folder)
        for name in ("marks.csv", "blocks.csv"):
            with open(run.folder / name, newline="") as file:
                self.assertEqual({row["mark"] for row in csv.DictReader(file)}, {"", "'" + note})
        script, = run.folder.glob("more_figures/mark_*touch_made*.gp")
        subprocess.run(["gnuplot", script.name], cwd=script.parent, check=True,
                       stderr=subprocess.DEVNULL)
        self.assertIn("`touch made`", script.with_suffix(".svg").read_text())
        self.assertEqual(list(self.home.rglob("made")), [])


class Channels(Scenario):
    def setUp(self):
        super().setUp()
        draws = numpy.random.default_rng(1).normal(size=(2, 12, 1, 2, 3)).astype("f4")
        echo = numpy.exp(2e-7j * numpy.pi * numpy.outer(OFFSETS, [0, 1, -1]))[:, None]
        self.h = ((draws[0] + 1j * draws[1]) * echo).astype("c8")

    def npy(self, array, version=None, **description):
        path = self.fresh("sét ").with_suffix(".npy")
        with open(path, "wb") as file:
            numpy.lib.format.write_array(file, array, version)
        if description:
            path.with_suffix(".json").write_text(json.dumps(description))
        return path

    def mat(self, compress=False, **variables):
        path = self.fresh("set").with_suffix(".mat")
        scipy.io.savemat(path, variables, do_compression=compress)
        return path

    def mat_7_3(self, h):
        """HDF5 behind MATLAB's header, with the axes reversed."""
        path = self.fresh("set").with_suffix(".mat")
        with h5py.File(path, "w", userblock_size=512) as file:
            parts = numpy.ascontiguousarray(h.T, "c16").view([("real", "f8"), ("imag", "f8")])
            text = h5py.h5t.C_S1.copy()
            text.set_size(len("double"))
            h5py.h5a.create(file.create_dataset("H", data=parts).id, b"MATLAB_class", text,
                            h5py.h5s.create(h5py.h5s.SCALAR)).write(numpy.array(b"double"), text)
        with open(path, "r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
        return path

    def sim(self, path, *more, status=0):
        output = self.call("xylink", "sim", "--channel", path, "--nt", 3, "--scheme", "thp",
                           "--snr", 12, *more, status=status)
        return output if status else rows_of(output)

    def over_the_link(self, path):
        return self.link({"scene.file": path, "link.nt": 3, "run.blocks": 10})

    def test_every_way_to_save_it_gives_the_same_channels(self):
        h, pages = self.h, self.h.transpose(2, 3, 1, 0)
        expected = self.sim(self.npy(h, subcarrier_hz=OFFSETS, snapshot_s=1))
        for path in [self.npy(h), self.npy(h, (2, 0)), self.npy(h, (3, 0)), self.npy(pages),
                     *(self.npy(h.astype(kind, order)) for kind in (">c8", "<c16", ">c16")
                       for order in "CF"), self.npy(h.reshape(-1, 2, 3)),
                     self.mat(H=h, noise=1j), self.mat(True, csi=h.astype("c16"), snr=3),
                     self.mat(H=pages), self.mat_7_3(pages),
                     self.mat(H=h.reshape(-1, 2, 3).transpose(1, 2, 0))]:
            self.assertEqual(self.sim(path), expected, path)

    def test_the_scale_of_a_set_changes_nothing_or_is_refused(self):
        def results(path):
            return self.sim(path), self.over_the_link(path).table("ber.csv")

        expected = results(self.npy(self.h))
        for exponent in (-100, -75, 100):
            self.assertEqual(results(self.npy(self.h.astype("c16") * 2.0 ** exponent)), expected)
        for scale in (1e-42, 1e37):
            path = self.npy(self.h.astype("c16") * scale)
            self.assertSays(self.sim(path, status=2), path.stem, "Scale them to about 1")
            self.refused({"scene.file": path, "link.nt": 3}, path.stem, "Scale them to about 1")

    def test_null_tones_and_lost_packets_are_left_out_and_named(self):
        described = {"subcarrier_hz": OFFSETS, "snapshot_s": 1}
        padded = numpy.pad(self.h, [(0, 0), (2, 1), (0, 0), (0, 0)])
        paths = [self.npy(self.h, **described),
                 self.npy(padded, **{**described, "subcarrier_hz": [-7e6, -6e6, *OFFSETS, 6e6]}),
                 self.npy(padded.reshape(-1, 2, 3))]
        self.assertEqual([self.sim(path) for path in paths], [self.sim(paths[0])] * 3)
        runs = [self.over_the_link(path) for path in paths[:2]]
        self.assertEqual(runs[0].table("ber.csv"), runs[1].table("ber.csv"))
        self.assertIn("3 all-zero subcarriers", runs[1].output)

    def test_offsets_in_another_unit_are_named(self):
        for offsets in [2.4e9 + offset for offset in OFFSETS], list(range(-8, 9)):
            self.refused({"scene.file": self.npy(self.h, subcarrier_hz=offsets), "link.nt": 3},
                         "offsets from the carrier, in Hz")

    def test_a_description_may_stand_beside_it_or_inside_it(self):
        runs = [self.over_the_link(path) for path in [
            self.npy(self.h, subcarrier_hz=OFFSETS, snapshot_s=0.5),
            self.mat(H=self.h.transpose(2, 3, 1, 0), subcarrier_hz=OFFSETS, snapshot_s=0.5)]]
        self.assertEqual(runs[0].table("ber.csv"), runs[1].table("ber.csv"))
        self.assertNotIn("warning", runs[0].output)
        self.assertIn("taking its axes as rx,tx,", runs[1].output)

    def test_the_link_plays_a_set_that_lacks_axes_and_says_what_it_assumed(self):
        flat, wide = self.h[0, 8], numpy.tile(self.h[0, 8], (17, 1, 1))
        for path, words in [(self.npy(flat), ""), (self.mat(H=flat), ""),
                            (self.npy(wide, subcarrier_hz=OFFSETS), ""),
                            (self.npy(wide, snapshot_s=0.1), ""),
                            (self.npy(wide), "17 snapshots 1 s apart"),
                            (self.npy(numpy.tile(flat, 2)), "2 by 6, of which only the first 2"),
                            (self.npy(wide[None]), "17 subcarriers 546.9 kHz apart")]:
            run = self.over_the_link(path)
            self.assertAlmostEqual(run.median_cond() / numpy.linalg.cond(flat), 1, delta=0.05)
            self.assertIn(words, run.output)
            self.assertEqual("warning" in run.output, bool(words), run.output)

    def test_each_mistake_is_named_with_its_mend(self):
        archive, huge = self.home / "set.npz", self.npy(self.h)
        numpy.savez(archive, self.h)
        huge.write_bytes(huge.read_bytes().replace(b"(12, 17, 2, 3), }" + b" " * 6,
                                                   b"(99999, 99999, 2, 3), }"))
        cut, flipped = self.mat(True, H=self.h), self.mat(True, H=self.h)
        text = self.home / "text.mat"
        flipped.write_bytes(flipped.read_bytes()[:900] + b"flip" + flipped.read_bytes()[904:])
        cut.write_bytes(cut.read_bytes()[:-200])
        text.write_text("# Created by Octave\n" * 20)
        for path, words in [(self.npy(self.h.swapaxes(2, 3)), "swap the file's two antenna axes"),
                            (self.npy(self.h[0, 0, 0]), "shape"), (archive, "numpy.save"),
                            (huge, "268435456 values"), (cut, "cut short"), (text, "save -v7"),
                            (flipped, "damaged"),
                            (self.npy(self.h[0], subcarrier_hz=625e3), "one list of numbers"),
                            (self.mat(a=self.h, b=self.h), "any of a, b"),
                            (self.mat(W=self.h, H=self.h.real), "complex(double(H))"),
                            (self.mat(s={"H": self.h}), "outside a struct"),
                            (self.mat(H=self.h, subcarrier_hz=[1.0, 2.0]), "17 subcarriers")]:
            self.assertSays(self.sim(path, status=2), path.stem, words)
