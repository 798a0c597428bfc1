"""A command replaces only the files that xylink wrote, and that nobody has changed since."""
import signal
import subprocess
import time

import numpy

from harness import BUILD, Run, Scenario, lengthen, options_for, xylink

SHORT = {"link.schemes": ["svd", "y-precoder"], "scene.singular_values": [1.9, 0.6],
         "run.blocks": 100}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


class OwnFiles(Scenario):
    def folder_with(self, *names):
        folder = self.fresh("paper")
        folder.mkdir()
        for name in names:
            (folder / name).write_text("mine\n")
        return folder

    def assertRefusedWhole(self, folder, name, *arguments):
        before = contents(folder)
        self.assertSays(self.call("xylink", *arguments, status=2), name)
        self.assertEqual(contents(folder), before)

    def test_a_report_never_replaces_a_users_file(self):
        run = self.link(SHORT)
        for name in "table.tex", "method.txt", "ber.csv", "ber_vs_cond.pdf", "report.html":
            paper = self.folder_with(name)
            self.assertRefusedWhole(paper, name, "report", run.folder, "-o", paper)

    def test_a_report_never_deletes_a_users_file(self):
        run, paper = self.link(SHORT), self.folder_with("gains.csv", "marks.csv")
        for _ in range(2):
            self.call("xylink", "report", run.folder, "-o", paper)
        self.assertEqual({(paper / name).read_text() for name in ("gains.csv", "marks.csv")},
                         {"mine\n"})

    def test_a_report_never_undoes_an_edit(self):
        folder = self.link(SHORT).folder
        again = ["report", folder, "--time", "0.1:0.15"]
        with open(folder / "method.txt", "a") as method:
            method.write("The antennas stood 4 m apart.\n")
        self.assertRefusedWhole(folder, "method.txt", *again)
        (folder / "method.txt").rename(folder / "our_method.txt")
        self.call("xylink", *again)
        self.assertIn("from 0.1 to 0.15 s", (folder / "method.txt").read_text())

    def test_a_report_leaves_nothing_of_the_one_before(self):
        swept, plain = self.link({**SHORT, "sweep.snr_db": [10, 14]}), self.link(SHORT)
        paper, clean = self.fresh("paper"), self.fresh("clean")
        for run, folder in (swept, paper), (plain, paper), (plain, clean):
            self.call("xylink", "report", run.folder, "-o", folder)
        self.assertTrue((swept.folder / "gains.csv").exists())
        self.assertEqual(contents(paper).keys(), contents(clean).keys())

    def test_a_report_from_before_the_list_of_files_is_made_again_and_kept(self):
        folder = self.link(SHORT).folder
        (folder / ".xylink-files.json").unlink()
        (folder / "method.txt").write_text("edited\n")
        self.assertIn("is kept in", self.call("xylink", "report", folder))
        self.assertEqual((folder / "earlier" / "method.txt").read_text(), "edited\n")
        self.assertIn("subcarrier", (folder / "method.txt").read_text())

    def test_an_export_never_replaces_a_users_set_and_leaves_no_other_runs_files(self):
        first = self.link({**SHORT, "record.channel": True})
        second, folder = self.link({**SHORT, "run.blocks": 50}), self.folder_with("channel.npy")
        self.assertRefusedWhole(folder, "channel.npy", "export", first.folder, "-o", folder)
        (folder / "channel.npy").rename(folder / "own.npy")
        self.call("xylink", "export", first.folder, "-o", folder, "--tones")
        self.call("xylink", "export", second.folder, "-o", folder)
        self.assertEqual(contents(folder).keys(), {".xylink-files.json", "blocks.csv", "own.npy"})
        self.assertEqual(len(Run(folder).table("blocks.csv")), 50)

    def test_an_export_from_before_the_list_of_files_gets_no_other_runs_report(self):
        run, folder = self.link(SHORT), self.fresh("export")
        self.call("xylink", "export", run.folder, "-o", folder)
        (folder / ".xylink-files.json").unlink()
        self.assertRefusedWhole(folder, "export of an earlier", "report", run.folder, "-o", folder)
        self.assertRefusedWhole(folder, "export of an earlier", "run", "-o", folder)

    def test_a_file_where_a_subfolder_must_go_is_refused_before_anything_is_removed(self):
        grid = self.link({**SHORT, "run.blocks": 20}, "--vary", "link.pilot_blocks=8,16")
        folder = self.folder_with("settings")
        self.call("xylink", "report", grid.folder / "runs" / "link.pilot_blocks=8", "-o", folder)
        self.assertRefusedWhole(folder, "settings", "report", grid.folder, "-o", folder)

    def test_a_plot_never_replaces_a_users_file(self):
        folder = self.folder_with("ber.pdf")
        self.assertRefusedWhole(folder, "ber.pdf", "sim", "--snr", "0,4", "--plot",
                                folder / "ber.pdf")

    def test_the_page_of_columns_is_current(self):
        self.assertEqual(self.call("xylink", "columns"),
                         (BUILD.parent / "docs" / "columns.md").read_text())


class LongRuns(Scenario):
    def test_a_channel_is_averaged_only_when_asked(self):
        run = self.link({**SHORT, "run.blocks": 1000, "record.channel": True})
        lengthen(run.folder, 60)
        whole = xylink.load(run.folder).channel
        self.assertIsInstance(whole, numpy.memmap)
        self.assertAlmostEqual(len(whole), 60000, delta=600)
        self.assertAlmostEqual(len(xylink.load(run.folder, average=20).channel), 3000, delta=30)

    def test_a_long_report_shows_progress_and_a_signal_ends_it(self):
        # The theory of these two is sampled on each tone, which is slow.
        keys = {"link.schemes": ["ml", "gmd"], "link.nt": 4, "link.nr": 4, "link.bits": 24,
                "scene.model": "rayleigh", "scene.doppler_hz": 5, "scene.snr_db": 24,
                "run.blocks": 300}
        for number in signal.SIGINT, signal.SIGTERM:
            run = Run(self.fresh("run"))
            process = self.start("xylink", "run", "-o", run.folder, *options_for(keys))
            self.wait_for(lambda: "report" in process.output())
            process.child.send_signal(number)
            time.sleep(0.2)
            process.end(number)
            self.assertFalse((run.folder / "report.html").exists(), process.output())
            self.assertEqual(run.scored_so_far(), 300)
            self.assertEqual(subprocess.call(["flock", "-n", run.folder, "true"]), 0)
