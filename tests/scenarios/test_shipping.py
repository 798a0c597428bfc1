"""What a newcomer does: install it, link the library, and type what the docs show."""
import os
import re
import shutil
import subprocess
import textwrap
import unittest
from pathlib import Path

import numpy

from harness import BUILD, PATIENCE_S, ROOT, THOROUGH, Run, Scenario, long_running, rows_of

AS_NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"] * (os.geteuid() == 0)
NOT_MAKES_CHILD = {key: value for key, value in os.environ.items() if not key.startswith("MAKE")}


def blocks_of(page, language="sh"):
    return [textwrap.dedent(block) for block in
            re.findall(rf"(?ms)^ *```{language}\n(.*?)^ *```$", (ROOT / page).read_text())]


class Newcomer(Scenario):
    def shell(self, script, folder, **env):
        result = subprocess.run(["bash", "-euc", script], cwd=folder, text=True,
                                timeout=3 * PATIENCE_S,
                                env={**NOT_MAKES_CHILD, "HOME": str(self.home), **env},
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT)
        self.assertEqual(result.returncode, 0, f"{script}\n{result.stdout}")
        return result.stdout

    def checkout(self):
        """A copy, with what is built already."""
        def left_out(folder, names):
            return {ROOT: [".git", "runs"],
                    ROOT / "build": set(names) - {"obj", "bin", "lib", "alone"}}.get(Path(folder),
                                                                                     [])

        return shutil.copytree(ROOT, self.home / "checkout", symlinks=True, ignore=left_out)

    def assertRunsAnywhere(self, prefix):
        folder = self.fresh("a földer ")
        folder.mkdir()
        folder.chmod(0o777)
        self.home.chmod(0o755)
        result = subprocess.run([*AS_NOBODY, prefix / "bin" / "xylink", "run", "-o", "run", "-s",
                                 "run.blocks=100", "-c", prefix / "share/xylink/config/demo.cfg"],
                                cwd=folder, capture_output=True, text=True, timeout=PATIENCE_S,
                                env={"PATH": "/usr/bin:/bin"})
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertAccounted(Run(folder / "run"), 100)


class Installing(Newcomer):
    def test_it_runs_from_any_prefix_without_the_checkout_and_uninstalls_whole(self):
        checkout, stage = self.checkout(), self.home / "stage"
        places = f"DESTDIR={stage} PREFIX='/opt/R&D lab'"
        self.shell("make", checkout)
        built = set(checkout.rglob("*"))
        self.shell(f"make install {places}", checkout)
        # Or `sudo make install` would leave root's files in the user's checkout.
        self.assertEqual(set(checkout.rglob("*")), built)
        prefix = Path(shutil.copytree(stage / "opt/R&D lab", self.home / "moved", symlinks=True))
        self.assertIn('ExecStart="/opt/R&D lab/bin/xylink-rx" -c',
                      (prefix / "lib/systemd/system/xylink-rx.service").read_text())
        self.shell(f"make uninstall {places}", checkout)
        self.assertEqual([path for path in stage.rglob("*") if "xylink" in path.name
                          or not path.is_dir()], [])
        shutil.rmtree(checkout)
        self.assertRunsAnywhere(prefix)

        commands = re.findall(r"(?m)^  (\w+) ", self.call("xylink", "--help"))
        for command in commands:
            page = self.shell(f"man --warnings -l share/man/man1/xylink-{command}.1", prefix,
                              MANWIDTH="200", LC_ALL="C")
            self.assertNotIn("troff:", page)
            self.assertSays(page, *re.findall(r"--[a-z-]+", self.call("xylink", command, "--help")))
        self.assertSays(self.shell("man -l share/man/man5/*", prefix), "lead_ms", "doppler_hz")
        for line, words in [("xylink re", "report replay"), ("xylink sim --th", "--threads"),
                            ("xylink-rx -s rx.rx_g", "rx.rx_gain="), ("xylink run -o ru", ""),
                            ("xylink-tx --e", ""), ("xylink-tx -s scene", "")]:
            self.assertEqual(self.shell(
                f"set +eu; . share/bash-completion/completions/xylink; COMP_WORDS=({line}); "
                'COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); '
                '_xylink "$COMP_WORDS" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; '
                "echo ${COMPREPLY[*]}",
                prefix, PATH=f"{prefix}/bin:/usr/bin:/bin"), words + "\n")

    def test_the_package_runs_and_names_what_it_needs(self):
        checkout = self.checkout()
        fields = self.shell("make deb && dpkg-deb -x build/xylink_*.deb ../root && "
                            "dpkg-deb -f build/xylink_*.deb Depends", checkout)
        self.assertSays(fields, "libuhd", "libmatio", "gnuplot")
        shutil.rmtree(checkout)
        self.assertRunsAnywhere(self.home / "root" / "usr")

    def build_a_clone(self, options):
        self.shell(f"git -c safe.directory='*' clone -q file://{ROOT} clone && make -s -C clone "
                   f"-j $(nproc) WERROR=-Werror {options} install PREFIX=$PWD/prefix && "
                   "rm -rf clone",
                   self.home)
        self.assertRunsAnywhere(self.home / "prefix")

    @long_running
    def test_a_clone_builds_with_clang(self):
        self.build_a_clone("CC=clang CXX=clang++")

    @unittest.skipUnless(THOROUGH and shutil.which("micromamba"),
                         "needs make accept and micromamba")
    def test_a_clone_builds_against_the_uhd_of_conda_forge(self):
        subprocess.run(["micromamba", "create", "-qy", "-p", self.home / "uhd", "-c", "conda-forge",
                        "uhd", "libboost-headers"], check=True, stdout=subprocess.DEVNULL)
        self.build_a_clone(f"UHD_PREFIX={self.home}/uhd")
        self.assertIn(f"{self.home}/uhd/lib/libuhd",
                      self.shell("ldd prefix/bin/xylink-rx", self.home))


class Docs(Newcomer):
    def lab(self, folder):
        """In place of two radios."""
        (folder / "room.cfg").write_text(
            'scene = { model = "rayleigh"; doppler_hz = 0.2; snr_db = 24; seed = 3; };')
        (folder / "lab.cfg").write_text("".join(
            f'{end} = {{ args = "type=virt,node={end},scene=room.cfg,medium=air"; }};\n'
            for end in ("tx", "rx")) + 'link = { schemes = ["svd", "y-precoder"]; };\n'
            "sweep = { min_visits = 3; max_seconds = 4; };")

    def test_every_command_of_the_readme_works(self):
        checkout = self.checkout()
        self.lab(checkout)
        numpy.save(checkout / "walk.npy", numpy.array([[1, 0.5j], [0.2, 1]]))
        # The tests are running already.
        script = "".join(blocks_of("README.md")).replace("make test", "make -n test")
        if not THOROUGH:
            # The paper takes a minute, and the demo with a channel repeats the one without.
            script = re.sub(r"(?m)^(xylink paper|make demo +#).*", "", script)
        # As zsh passes it.
        script = script.replace("PREFIX=~", "PREFIX=\\~")
        self.assertIn("scripts/test", self.shell(script, checkout))
        for made in ["runs/demo/report.html", "runs/curve/ber_vs_cond.pdf", "ber.svg",
                     "runs/demo-walk/report.html", "runs/lab/ber.csv",
                     *["runs/paper/paper.html"] * THOROUGH]:
            self.assertGreater((checkout / made).stat().st_size, 100, made)

    @long_running
    def test_every_command_of_the_field_guide_works_and_prints_what_it_shows(self):
        (self.home / "config").symlink_to(ROOT / "config")
        self.lab(self.home)
        output = self.shell("".join(blocks_of("docs/field-guide.md")), self.home,
                            PATH=f"{BUILD}/bin:{os.environ['PATH']}")
        self.assertSays(output, "shaped cond 4 at 20 dB", "shaped cond 3 at 20 dB",
                        "mark: corridor",
                        "mark: room 3", "Channel set: walk/channel.npy")
        self.assertEqual({row["mark"] for row in Run(self.home / "paper").table("marks.csv")},
                         {None, "room 3", "corridor"})
        self.assertTrue(Run(self.home / "runs/study").table("gains.csv"))
        self.assertTrue((self.home / "paper/shaped_vs_natural.pdf").exists())

    def test_the_example_builds_against_the_installed_library_alone(self):
        checkout = self.checkout()
        self.assertLessEqual(len((ROOT / "examples/modem.c").read_text().splitlines()), 40)
        script = blocks_of("docs/library.md")[0] + (
            "ldd modem; cc examples/modem.c $(pkg-config --cflags xylink) ~/.local/lib/libxylink.a "
            "$(pkg-config --static --libs xylink) -o static && ./static; "
            "c++ -fsyntax-only -x c++ ~/.local/include/xylink/precode.h -I ~/.local/include")
        output = self.shell(script, checkout)
        self.assertEqual(output.count("0 of 128 bits wrong"), 2)
        self.assertIn(f"libxylink.so.0 => {self.home}/.local/lib", output)
        self.assertNotIn("libuhd", output)

    @long_running
    def test_the_pages_for_own_schemes_and_python_work_from_the_package(self):
        checkout, usr = self.checkout(), self.home / "root/usr"
        self.shell("make deb && dpkg-deb -x build/xylink_*.deb ../root", checkout)
        shutil.rmtree(checkout)
        (self.home / "page.py").write_text(blocks_of("docs/python.md", "python")[0])
        output = self.shell(
            "".join(blocks_of("docs/own-schemes.md")) + "python3 page.py; mv runs first; "
            f"python3 {usr}/share/doc/xylink/examples/optimise_codebook.py", self.home,
            PATH=f"{usr}/bin:/usr/bin:/bin", PYTHONPATH=f"{usr}/lib/python3/dist-packages")
        for folder, name in [("first/mine", "mine"), ("first/halfway", "halfway"),
                             ("runs/mine", "mine")]:
            self.assertBetween(Run(self.home / folder).schemes()[name]["loss_db"], 0, 0.5)
            self.assertIn(name, (self.home / folder / "ber_vs_cond.svg").read_text())
        measured, exact = map(float, re.search(r"WER: (.*) exact: (.*)", output).groups())
        self.assertAlmostEqual(measured / exact, 1, delta=0.1)
        mine, theirs = map(float, re.search(r"BER: (.*) for mine, and (.*) for", output).groups())
        self.assertLess(mine, theirs)
        output = self.shell(
            f"mv runs second; python3 {usr}/share/doc/xylink/examples/optimise_precoder.py",
            self.home, PATH=f"{usr}/bin:/usr/bin:/bin",
            PYTHONPATH=f"{usr}/lib/python3/dist-packages")
        mine, theirs = map(float, re.search(r"BER: (.*) for mine, and (.*) for", output).groups())
        self.assertLess(mine, theirs)
        self.assertBetween(Run(self.home / "runs/mine").schemes()["mine"]["loss_db"], 0, 0.3)

    def test_the_steps_for_a_new_scheme_work(self):
        checkout, page = self.checkout(), (ROOT / "docs/library.md").read_text()
        (checkout / re.search(r"Write `(.*?)`", page)[1]).write_text(
            blocks_of("docs/library.md", "c")[0])
        name, declaration, row = re.search(
            r"In `(.*?)`, declare it with `(.*?)` and add\s+`(.*?)`", page).groups()
        table = "static const xy_scheme *const schemes[] = {"
        (checkout / name).write_text(
            (checkout / name).read_text().replace(table, f"{declaration}\n{table}{row}"))
        output = self.shell(blocks_of("docs/library.md")[1], checkout)
        (ours,) = rows_of("\n".join(re.findall(r"(?m)^(?:nt,|2,2,).*", output)))
        (same,) = rows_of(self.call("xylink", "sim", "--scheme", "y-code@0.15", "--cond", 4,
                                    "--snr", 20))
        self.assertAlmostEqual(ours["ber"] / same["ber"], 1, delta=0.05)
        self.assertBetween(Run(checkout / "runs/ramp").schemes()["y-ramp"]["loss_db"], 0, 0.25)

    def test_every_link_leads_somewhere(self):
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"),
                     *ROOT.glob("firmware-notes/*.md")]:
            for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else [""]
                self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                                       for heading in headings], f"{page.name}: {name}")
