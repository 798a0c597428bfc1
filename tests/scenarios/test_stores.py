"""A store never passes stale or partial data for whole."""
import os
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing

from harness import BUILD, Run, Scenario, options_for
from truth import Fixed

SHORT = {"run.blocks": 20, "link.schemes": "svd"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()
            if not path.name.endswith("-shm")}


class Crashes(Scenario):
    def crash(self, keys=None, folder=None):
        """Kill the launcher and both daemons at once, as a power cut would."""
        run = Run(folder or self.fresh("odd ?%#name"))
        process = self.start("xylink", "run", "-o", run.folder, "--resume",
                             *options_for({**SHORT, "run.blocks": 0, **(keys or {})}),
                             start_new_session=True)
        before = run.scored_so_far()
        self.wait_for(lambda: run.scored_so_far() > before)
        os.killpg(process.child.pid, signal.SIGKILL)
        self.wait_for(lambda: subprocess.run(["flock", "-n", run.folder, "true"]).returncode == 0)
        return run

    def report(self, folder, status=0):
        return self.call("xylink", "report", folder, "-o", self.fresh("out"), status=status)

    def assertRefusesTheLog(self, folder, words, *commands):
        before = contents(folder)
        for command in commands:
            self.assertSays(self.call("xylink", *command, folder, status=2), "run.sqlite-wal",
                            words)
        self.assertEqual(contents(folder), before)

    def test_a_log_whose_store_was_deleted_is_never_adopted(self):
        run = self.crash()
        (run.folder / "run.sqlite").unlink()
        self.assertRefusesTheLog(run.folder, "its store is gone", ["run", "-o"],
                                 ["run", "--resume", "-o"])
        (run.folder / "run.sqlite-wal").unlink()
        self.assertAccounted(self.link(SHORT, folder=run.folder), 20)

    def test_a_store_copied_into_a_crashed_folder_never_takes_its_log(self):
        good, backup = self.link(SHORT), self.fresh("backup")
        with closing(sqlite3.connect(shutil.copy(good.folder / "run.sqlite", backup))) as store:
            store.execute("PRAGMA journal_mode = WAL")
        # Also where the crashed run went on from that very store.
        for folder in (None, shutil.copytree(good.folder, self.fresh("resumed"))):
            crashed = self.crash(folder=folder)
            for copy in (good.folder / "run.sqlite", backup):
                shutil.copy(copy, crashed.folder / "run.sqlite")
                self.assertRefusesTheLog(crashed.folder, "is another", ["report"],
                                         ["run", "--resume", "-o"])
            (crashed.folder / "run.sqlite-wal").unlink()
            self.assertRegex(self.report(crashed.folder), r"svd +20 ")

    def test_a_crash_is_a_finding_with_or_without_the_log_and_after_a_resume(self):
        run = self.link(SHORT)
        self.assertNotIn("cleanly", run.output)
        self.crash(folder=run.folder)
        alone = self.fresh("alone")
        alone.mkdir()
        shutil.copy(run.folder / "run.sqlite", alone)
        for folder in (run.folder, alone):
            self.assertSays(self.report(folder), "did not end cleanly",
                            "without the run.sqlite-wal")
        more = self.link({**SHORT, "run.blocks": run.scored_so_far() + 20}, "--resume",
                         folder=run.folder)
        self.assertIn("and was resumed", more.page())
        self.assertNotIn("run.sqlite-wal", more.page())

    def test_a_crashed_store_is_read_whole_on_read_only_media(self):
        run = self.crash()
        blocks = run.scored_so_far()
        (run.folder / "run.sqlite-shm").unlink()
        mount = ('mount --bind "$1" "$1" && mount -o remount,bind,ro "$1" && '
                 '"$2" report "$1" -o "$3"')
        done = subprocess.run(["unshare", "-rm", "sh", "-c", mount, "-", run.folder,
                               BUILD / "bin" / "xylink", self.fresh("out")],
                              capture_output=True, text=True)
        self.assertRegex(done.stdout, rf"svd +{blocks} ", done.stderr)

    def test_a_killed_run_keeps_its_scene(self):
        run = self.crash({"scene.snr_db": 17})
        self.assertSays(self.link({**SHORT, "scene.snr_db": 23}, "--resume", folder=run.folder,
                                  status=2).output, "scene.snr_db", "has 17")


class Resumes(Scenario):
    def test_another_level_or_gain_is_named_and_never_pooled(self):
        run = self.link(SHORT)
        for key, value in [("link.level_dbfs", -25), ("tx.tx_gain", [20, 14]), ("rx.rx_gain", 26)]:
            output = self.link({**SHORT, "run.blocks": 40, key: value}, "--resume",
                               folder=run.folder, status=2).output
            self.assertSays(output, f"{key} at", "pool two SNRs")
        self.assertAccounted(run, 20)
        # The reverse direction is not measured, and a held SNR makes up for the gain.
        self.link({**SHORT, "run.blocks": 40, "rx.tx_gain": 22}, "--resume", folder=run.folder)
        self.link({**SHORT, "run.blocks": 60, "tx.tx_gain": 24, "sweep.snr_db": 15}, "--resume",
                  folder=run.folder)
        self.assertAccounted(run, 60)

    def test_fault_counts_are_totals_over_all_starts(self):
        faulty = {**SHORT, "run.blocks": 200, "scene.tx.late_share": 0.05,
                  "scene.rx.overflow_every_s": 0.2}
        run = self.link(faulty)

        def counts():
            return [int(run.fact("tx", "faults.late_bursts")),
                    int(run.fact("rx", "faults.overflows"))]

        first = counts()
        self.assertGreater(min(first), 1)
        self.link({**faulty, "run.blocks": 400}, "--resume", folder=run.folder)
        for total, count in zip(counts(), first):
            self.assertBetween(total, 1.3 * count, 3 * count)
        self.assertGreaterEqual(counts()[0], run.lost()["late"])

    def test_an_unfinished_sweep_is_a_finding_until_it_is_finished(self):
        keys = {"link.schemes": "svd", "sweep.cond": [2, 8], "sweep.snr_db": 12}
        run = self.link({**keys, "sweep.max_seconds": 0.02})
        self.assertIn("The sweep ended with 0 of 2 bins full", run.page())
        self.assertNotIn("The sweep ended", self.link(keys, "--resume", folder=run.folder).page())


class Files(Scenario):
    def test_a_huge_description_of_a_set_is_refused_unread(self):
        path = self.fresh("set").with_suffix(".npy")
        self.save_set(path, [Fixed(2)])
        path.with_suffix(".json").write_text('{"more": [' + "[]," * 5_000_000 + "[]]}")
        self.assertSays(self.call("xylink", "sim", "--channel", path, status=2), "2097152 bytes")

    def test_a_recording_that_was_cut_short_is_named(self):
        run = self.link({**SHORT, "record.iq": True})
        whole, cut = Run(self.fresh("whole")), Run(self.fresh("cut"))
        self.assertNotIn("cut short", self.call("xylink", "replay", run.folder, "-o", whole.folder))
        data = run.folder / "iq-000001.sigmf-data"
        slot_bytes = 16 * 24280
        os.truncate(data, (whole.value("SELECT min(slot) FROM blocks") + 10) * slot_bytes)
        self.call("xylink", "replay", run.folder, "-o", cut.folder)
        self.assertLess(cut.scored_so_far(), whole.scored_so_far())
        self.assertIn("iq-000001.sigmf-data is cut short", cut.page())
