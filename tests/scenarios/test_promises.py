"""What users wrote or stored with an earlier version still works. tests/promises holds one of each.
Add to that folder, and never change what is in it."""
import json
import re
import shutil
import sqlite3
import subprocess
import tarfile
from contextlib import closing

import numpy

from harness import BUILD, ROOT, Run, Scenario, rows_of
from truth import Fixed

KEPT = ROOT / "tests" / "promises"


class Promises(Scenario):
    def recording(self, name="recording"):
        with tarfile.open(KEPT / f"{name}.tar.xz") as archive:
            archive.extractall(self.home)
        return Run(self.home / name)

    def test_the_library_exports_exactly_its_listed_functions(self):
        table = subprocess.check_output(["nm", "-D", "--defined-only",
                                         BUILD / "lib/libxylink.so.0"],
                                        text=True)
        self.assertEqual(sorted(line.split()[-1] for line in table.splitlines()),
                         (KEPT / "symbols.txt").read_text().split())

    def test_every_key_of_a_kept_config_and_scene_keeps_its_value(self):
        def settings(text):
            return {(section, line) for section,
                    body in re.findall(r"(?ms)^(\w+) = {(.*?)^};", text)
                    for line in body.splitlines()}

        files = ["-c", KEPT / "config.cfg", "--scene", KEPT / "scene.cfg"]
        self.assertLessEqual(settings(files[1].read_text()),
                             settings(self.call("xylink", "check", *files)))
        self.assertAccounted(self.link({}, *files), 26)

    def test_every_flag_and_column_is_still_there(self):
        run = self.recording()
        self.call("xylink", "report", run.folder)
        self.call("xylink", "export", run.folder, "-o", run.folder, "--tones")
        (run.folder / "sim.csv").write_text(self.call("xylink", "sim", "--snr", 0))
        for line in (KEPT / "interface.txt").read_text().splitlines():
            name, words = line.split(": ")
            found = ((run.folder / name).read_text().splitlines()[0] if name.endswith(".csv")
                     else self.call(*name.split(), "--help"))
            self.assertLessEqual(set(words.split()), set(re.findall(r"[\w-]+", found)), name)

    def test_every_store_opens_whole_and_can_be_resumed(self):
        for number, blocks in [(1, 6), (2, 8), (3, 12), (4, 6)]:
            run = Run(self.fresh("run"))
            run.folder.mkdir()
            path = run.folder / "run.sqlite"
            with closing(sqlite3.connect(path)) as store:
                store.executescript((KEPT / f"format_{number}.sql").read_text())
            before = path.read_bytes()
            self.call("xylink", "report", run.folder)
            self.call("xylink", "export", run.folder, "-o", run.folder / "export")
            self.assertEqual(path.read_bytes(), before)
            stored = run.query("SELECT scheme, sum(bits), sum(errors) FROM blocks GROUP BY 1")
            self.assertEqual(sorted((name, row["bits"], row["errors"])
                                    for name, row in run.schemes().items()), stored)
            self.assertAccounted(run, blocks)
            self.link({**run.link_keys(), **run.scene_keys(), "run.blocks": 30}, "--resume",
                      folder=run.folder)
            self.assertAccounted(run, 30)
            self.assertEqual(self.schema(run), self.schema(self.link({"run.blocks": 1})))

    def test_runs_of_two_air_formats_merge_and_resume_with_each_ones_air_time(self):
        def air_s(run):
            (row, *_) = run.table("ber.csv")
            return row["bits"] / row["mbit_s"] / 1e6 / (row["blocks"] + row["blocks_lost"])

        old, merged = self.recording(), Run(self.fresh("merged"))
        self.call("xylink", "report", old.folder)
        keys = old.link_keys()
        blocks = old.value("SELECT count(*) FROM blocks")
        new = self.link({**keys, "run.blocks": 3 * blocks})
        self.assertGreater(air_s(new), 1.005 * air_s(old))
        mean_s = (air_s(old) + 3 * air_s(new)) / 4
        self.call("xylink", "report", old.folder, new.folder, "-o", merged.folder)
        gain = re.search(r"(\d+) dB", old.fact("rx", "chain0.receive"))[1]
        self.link({**keys, **old.scene_keys(), "run.blocks": 4 * blocks, "rx.rx_gain": gain},
                  "--resume", folder=old.folder)
        for run in (merged, old):
            self.assertAlmostEqual(air_s(run) / mean_s, 1, delta=1e-3)

    def schema(self, run):
        return run.value("PRAGMA user_version"), run.query(
            "SELECT m.name, c.name FROM sqlite_master m, pragma_table_info(m.name) c ORDER BY 1, 2")

    def test_options_are_taken_in_every_form_and_never_abbreviated(self):
        run, out = self.recording(), self.fresh("out")
        self.call("xylink", "report", "--bin-db=2", run.folder, f"-o{out}", "--snr", "-5:60")
        self.assertTrue((out / "ber.csv").exists())
        for arguments, words in [(["--bin", 2], "--bin: no such option"),
                                 (["--unflagged=1"], "--unflagged=1: no such option"),
                                 (["-x"], "-x: no such option"),
                                 (["--mark"], "--mark needs a value"),
                                 (["-o", ""], "-o needs a value"),
                                 (["-oa", "-ob"], "-o is given twice"),
                                 (["-o", out, "--", "--mark"], "--mark/run.sqlite")]:
            self.assertIn(words, self.call("xylink", "report", run.folder, *arguments, status=2))
        self.assertIn("more: no such option", self.call("xylink", "keys", "more", status=2))

    def test_a_number_missing_from_a_runs_description_is_named_and_never_read_as_0(self):
        for key in ("link.rate", "link.pilot_blocks", "slot_s", "sounding_error"):
            run = self.recording()
            with closing(sqlite3.connect(run.folder / "run.sqlite")) as store, store:
                store.execute("UPDATE meta SET value = replace(value, ?, 'misspelt=') "
                              "WHERE key = 'terms'", [f"{key}="])
            self.assertIn(f"{key} is missing", self.call("xylink", "report", run.folder, status=2))

    def test_a_recording_in_a_newer_air_format_is_refused_by_name(self):
        run = self.recording()
        (path,) = run.folder.glob("*.sigmf-meta")
        meta = json.loads(path.read_text())
        meta["global"]["xylink:air_format"] = 99
        path.write_text(json.dumps(meta))
        self.assertSays(self.call("xylink", "replay", run.folder, "-o", self.fresh("out"),
                                  status=2), path.name, "air format is 99")

    def test_a_recording_replays_to_the_same_errors(self):
        for name in ("recording", "recording_air_2"):
            run, again = self.recording(name), Run(self.fresh("again"))
            self.call("xylink", "replay", run.folder, "-o", again.folder)
            blocks = "SELECT connection, slot, scheme, bits, errors FROM blocks"
            for was, now in zip(run.query(blocks), again.query(blocks), strict=True):
                self.assertEqual(was[:4], now[:4])
                # Another CPU level rounds differently.
                self.assertAlmostEqual(now[4] / was[4], 1, delta=0.02)
        self.assertEqual(again.value("SELECT total(codeword_errors) FROM blocks"), 0)

    def test_an_exported_set_gives_the_same_channels(self):
        (row,) = rows_of(self.call("xylink", "sim", "--channel", KEPT / "channel.npy", "--scheme",
                                   "svd", "--snr", 15, "--min-errors", 1e5))
        values = numpy.linalg.svd(numpy.load(KEPT / "channel.npy"), compute_uv=False)
        channel, rates = Fixed(1), []
        for channel.values in values.reshape(-1, 2):
            rates.append(channel.ber("svd", 15))
        self.assertAlmostEqual(row["ber"] / numpy.mean(rates), 1, delta=0.03)
        run = self.link({"scene.file": KEPT / "channel.npy", "run.blocks": 10})
        self.assertNotIn("warning", run.output)
        self.assertAlmostEqual(run.median_cond() / numpy.median(values[..., 0] / values[..., 1]), 1,
                               delta=0.1)

    def test_a_newer_store_is_refused_by_name_and_never_altered(self):
        run = self.recording()
        with closing(sqlite3.connect(run.folder / "run.sqlite", isolation_level=None)) as store:
            store.executescript("PRAGMA journal_mode = WAL; PRAGMA user_version = 99")
            # As a crash leaves it, with its last commit still in the log.
            crashed = shutil.copytree(run.folder, self.fresh("crashed"))
        for folder in (run.folder, crashed):
            before = {path: path.read_bytes() for path in folder.iterdir()
                      if not path.name.endswith("-shm")}
            for command in (["report", folder], ["run", "--resume", "-o", folder],
                            ["export", folder, "-o", self.fresh("out")],
                            ["replay", folder, "-o", self.fresh("out")]):
                self.assertSays(self.call("xylink", *command, status=2), "run.sqlite", "format 99",
                                "newer xylink")
            self.assertEqual({path: path.read_bytes() for path in before}, before)
