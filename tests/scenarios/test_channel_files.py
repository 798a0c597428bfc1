"""Channel sets as other tools write them, and whether the link plays what they hold."""
import json
import re
import subprocess
import sys
import textwrap

import h5py
import numpy
import scipy.io

from harness import MEASURED, MEASURED_SETS, Scenario, needs_measured_sets, rows_of

TONES_HZ = (numpy.arange(64) - 32) * 312.5e3
DESCRIBED = {"subcarrier_hz": TONES_HZ.tolist(), "snapshot_s": 0.1}
GUARDS = [0, 1, 2, 3, 32, 61, 62, 63]


def late(delay_ns, tones_hz=TONES_HZ):
    return numpy.exp(-2e-9j * numpy.pi * numpy.multiply.outer(tones_hz, delay_ns))


def gaussian(*shape, seed=1):
    parts = numpy.random.default_rng(seed).normal(size=(2, *shape))
    return parts[0] + 1j * parts[1]


def room(nt=2):
    """(time, subcarrier, 2, nt): two paths, of which the weaker turns slowly."""
    first, second = gaussian(2, 2, nt) * 0.15
    echo = numpy.outer(numpy.exp(0.02j * numpy.arange(12)), late(40))[..., None, None]
    return (numpy.eye(2, nt) + first + second * echo).astype("c8")


def s_matrix():
    """(subcarrier, 4, 4), as a network analyser sees the room: ports 1 and 2 transmit."""
    through = 0.01 * room()[0]
    reflections = late(5)[:, None, None] * numpy.array([[0.2, 0.16], [0.16, 0.2]])
    return numpy.block([[reflections, through.swapaxes(1, 2)], [through, reflections]])


def two_modes(cond, delay_ns, tones_hz=TONES_HZ):
    """(1, subcarrier, 2, 2), of one condition number throughout. The weak mode comes late, and both
    reach every antenna alike, so that the delay is no antenna's own."""
    strong, weak = numpy.array([[1, 1], [1, 1]]), numpy.array([[1, -1], [-1, 1]]) / cond
    return (strong + weak * late(delay_ns, tones_hz)[:, None, None])[None].astype("c8")


def conds_of(values):
    return numpy.quantile(values[..., 0] / values[..., -1], [0.1, 0.5, 0.9])


class Sets(Scenario):
    def npy(self, array, **description):
        path = self.fresh("set").with_suffix(".npy")
        numpy.save(path, array)
        if description:
            path.with_suffix(".json").write_text(json.dumps(description))
        return path

    def mat(self, **variables):
        path = self.fresh("set").with_suffix(".mat")
        scipy.io.savemat(path, variables)
        return path

    def mat_7_3(self, padding, **variables):
        """MATLAB ends a class's name with a null, where Python's writers pad it with them."""
        path = self.fresh("set").with_suffix(".mat")
        text = h5py.h5t.C_S1.copy()
        text.set_size(len("double"))
        text.set_strpad(padding)
        with h5py.File(path, "w", userblock_size=512) as file:
            for name, value in variables.items():
                data = numpy.ascontiguousarray(numpy.atleast_2d(value).T)
                if numpy.iscomplexobj(data):
                    data = data.astype("c16").view([("real", "f8"), ("imag", "f8")])
                h5py.h5a.create(file.create_dataset(name, data=data).id, b"MATLAB_class", text,
                                h5py.h5s.create(h5py.h5s.SCALAR)).write(numpy.array(b"double"),
                                                                        text)
        with open(path, "r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
        return path

    def sim(self, path, *more, status=0):
        return self.call("xylink", "sim", "--channel", path, "--scheme", "thp", "--snr", 14, *more,
                         status=status)

    def ber(self, path, *more):
        return rows_of(self.sim(path, "--min-errors", 20000, *more))[0]["ber"]

    def check(self, path, *keys, status=0):
        return self.call("xylink", "check", "-s", f"scene.file={path}",
                         *(part for key in keys for part in ("-s", key)), status=status)

    def play(self, path, **more):
        return self.link({"scene.file": path, "link.schemes": "x-code", "run.blocks": 20, **more})

    def assertPlays(self, run, h, tolerance, tones_hz=TONES_HZ):
        """The condition numbers that RX measured are the set's, within the link's band."""
        own = numpy.linalg.svd(h[:, abs(tones_hz) <= 4.375e6], compute_uv=False)
        numpy.testing.assert_allclose(conds_of(numpy.sqrt(run.tone_snrs())), conds_of(own),
                                      rtol=tolerance)


class Axes(Sets):
    def layouts(self, h):
        """Each tool's array, and its names."""
        sionna = h.transpose(2, 3, 0, 1)
        pairs = numpy.stack([h.real, h.imag], axis=-1)
        return [(h.transpose(0, 2, 3, 1), "time,rx,tx,subcarrier"),
                (sionna, "rx,tx,time,subcarrier"),
                (sionna[None, :, None], "rx,tx,time,subcarrier"),
                (pairs.transpose(0, 2, 3, 1, 4), "time,rx,tx,subcarrier,part")]

    def test_named_axes_give_the_plain_sets_channels(self):
        h = room(4)
        expected = self.sim(self.npy(h, **DESCRIBED), "--nt", 4)
        parts = numpy.array([h.real, h.imag], ">f8")
        for array, names in [*self.layouts(h), (h.swapaxes(2, 3), "Time, subcarrier , TX,rx"),
                             (h[None, :, :, None], "time,time,subcarrier,rx,rx,tx"),
                             (h.reshape(3, 4, 64, 2, 4), "time,time,subcarrier,rx,tx"),
                             (numpy.asfortranarray(parts), "part,time,subcarrier,rx,tx")]:
            with self.subTest(names):
                for arguments in [(self.npy(array), "--axes", names),
                                  (self.mat(H=array), "--axes", names),
                                  (self.npy(array, axes=names),),
                                  (self.npy(array, axes=names.split(",")),),
                                  (self.npy(array, axes="tx"), "--axes", names)]:
                    self.assertEqual(self.sim(*arguments, "--nt", 4), expected)

    def test_the_link_and_the_designer_take_names_too(self):
        h = room()
        expected = self.play(self.npy(h, **DESCRIBED))
        for array, names in self.layouts(h):
            run = self.play(self.npy(array, **DESCRIBED), **{"scene.axes": names})
            self.assertEqual(run.table("ber.csv"), expected.table("ber.csv"))
            self.assertNotIn("warning", run.output)
        designs = [self.call("xylink", "design", "--bits", 4, "--channel", *arguments)
                   for arguments in [(self.npy(h),), (self.npy(array), "--axes", names)]]
        self.assertEqual(*designs)

    def test_an_axis_that_is_missing_is_one_long(self):
        h = room()[:, :, :1]
        pairs = numpy.stack([h.real, h.imag], axis=-1)[:, :, 0].swapaxes(1, 2)
        one = ["--nr", 1, "--bits", 4]
        self.assertEqual(self.sim(self.npy(pairs), "--axes", "time,tx,subcarrier,part", *one),
                         self.sim(self.npy(h), *one))
        self.assertIn("name that one part", self.sim(self.npy(pairs), *one, status=2))
        # MATLAB drops a last axis of length 1.
        self.assertEqual(self.sim(self.mat(H=h[0].transpose(1, 2, 0)), *one,
                                  "--axes", "rx,tx,subcarrier,time"),
                         self.sim(self.npy(h[:1]), *one))

    def test_without_names_a_mistaken_layout_is_refused_or_named_and_no_names_are_guessed(self):
        for (array, _), status in zip(self.layouts(room(4)), [2, 0, 2, 2], strict=True):
            path = self.npy(array)
            self.assertSays(self.sim(path, status=status), path.name, str(array.shape),
                            "give --axes a list")
            self.assertIn("give scene.axes a list", self.check(path, status=status))
        self.assertSays(self.sim(self.npy(room().transpose(2, 3, 0, 1), **DESCRIBED), status=2),
                        "12 subcarriers, not 64", "smooth along its axis of 12 and of 64")

    def test_names_that_make_no_channel_are_doubted(self):
        taps = gaussian(64, 4, 3, 1) * numpy.ones(3) * 0.5
        path = self.npy((gaussian(64, 4, 1, 3, seed=2) + taps)[None, None, :, None]
                        @ late(numpy.arange(3) * 60.0, TONES_HZ[:28]).T)
        refusal = self.sim(path, status=2)
        self.assertIn("smooth along its axis of 28.", refusal)
        self.assertNotRegex(refusal, "subcarrier,[rt]")
        self.assertSays(self.sim(path, "--axes", "subcarrier,tx,rx,time"), "axes are in doubt",
                        "the 64 values that are taken as subcarriers")
        self.assertNotIn("doubt", self.sim(path, "--axes", "rx,tx,time,subcarrier"))

    def test_independent_draws_are_doubted_but_taken(self):
        self.assertIn("axes are in doubt", self.sim(self.npy(gaussian(20, 30, 2, 2))))
        self.assertNotIn("warning", self.sim(self.npy(gaussian(600, 2, 2))))

    def test_antennas_are_never_left_out_in_silence(self):
        for path, more in [(self.npy(room(4), **DESCRIBED), []),
                           (self.npy(room(4)), ["--axes", "time,subcarrier,rx,tx"])]:
            self.assertIn("2 by 4, of which only the first 2 by 2", self.sim(path, *more))
        self.assertIn("only the first 2 by 2", self.check(self.npy(room(4), **DESCRIBED)))
        self.assertIn("h[..., 2:, :2]", self.sim(self.npy(s_matrix(), **DESCRIBED)))

    def test_subcarriers_in_the_ffts_order_are_named_and_put_right(self):
        for guards in [], GUARDS:
            h = room()
            h[:, guards] = 0
            run = self.play(self.npy(numpy.fft.ifftshift(h, axes=1)))
            self.assertSays(run.output, "FFT's order", "numpy.fft.fftshift")
            clean = self.play(self.npy(h))
            self.assertNotIn("FFT", clean.output)
            self.assertEqual(run.table("ber.csv"), clean.table("ber.csv"))
        shifted = numpy.fft.ifftshift(room(), axes=1)
        self.assertIn("FFT's order", self.check(self.npy(shifted, **DESCRIBED)))
        self.assertIn("fftshift", self.check(self.npy(
            shifted, subcarrier_hz=numpy.fft.ifftshift(TONES_HZ).tolist()), status=2))

    def test_the_listed_subcarriers_tell_many_antennas_from_tones(self):
        for nt in 2, 16:
            h = room(nt)[:4]
            path = self.mat_7_3(h5py.h5t.STR_NULLTERM, H=h.transpose(2, 3, 1, 0), **DESCRIBED)
            output = self.sim(path)
            self.assertEqual(rows_of(output), rows_of(self.sim(self.npy(h, **DESCRIBED))))
            self.assertIn("taking its axes as rx,tx,subcarrier,time.", output)

    def test_each_mistake_in_the_names_is_named(self):
        h = room()
        path, pairs = self.npy(h), self.npy(numpy.stack([h.real, h.imag], axis=-1))
        for file, names, words in [(path, "user,subcarrier,rx,tx", '"user" is no name'),
                                   (path, "time,subcarrier,rx,", '"" is no name'),
                                   (path, "subcarrier,rx,tx", "names 3, and it has 4"),
                                   (path, "time,subcarrier,rx,tx,time", "names 5, and it has 4"),
                                   (path, ",".join(["time"] * 9), "over 8 names"),
                                   (path, "time,subcarrier,rx,rx", "two axes are named rx"),
                                   (path, "time,subcarrier,rx,part", "complex already"),
                                   (pairs, "part,subcarrier,rx,tx,time", "12 long, not 2"),
                                   (pairs, "time,subcarrier,rx,tx,time", "no axis is named part")]:
            self.assertSays(self.sim(file, "--axes", names, status=2), file.name,
                            f"--axes gives {names}:", words, "give --axes a list")
        self.refused({"scene.file": path, "scene.axes": "rx,tx"}, "scene.axes gives rx,tx")
        for names in "rx,tx", 4, ["rx", 2]:
            self.assertIn("axes in its .json", self.sim(self.npy(h, axes=names), status=2))
        for command in "sim", "design":
            self.assertIn("Give --channel too",
                          self.call("xylink", command, "--axes", "rx,tx", status=2))
        self.assertIn("warning: -s scene.axes=rx,tx: this is not used",
                      self.call("xylink", "check", "-s", "scene.axes=rx,tx"))


class Containers(Sets):
    def test_a_version_7_3_file_from_python_is_read(self):
        path = self.mat_7_3(h5py.h5t.STR_NULLPAD, H=room(), **DESCRIBED)
        self.assertEqual(self.sim(path), self.sim(self.npy(room())))
        self.assertNotIn("warning", self.check(path))

    def test_the_mend_for_an_archive_works(self):
        archive = self.home / "set.npz"
        numpy.savez_compressed(archive, h_freq=room())
        (key,) = re.findall(r"numpy.save\('NAME.npy', numpy.load\('NAME.npz'\)\['(.*)'\]\)",
                            self.sim(archive, status=2))
        self.assertEqual(self.sim(self.npy(numpy.load(archive)[key])), self.sim(self.npy(room())))

    def test_the_mend_for_a_cell_array_works(self):
        cells = numpy.empty((12, 1), object)
        cells[:, 0] = list(room().transpose(0, 2, 3, 1))
        self.assertIn("H = cat(ndims(csi{1}) + 1, csi{:}); save('NAME.mat', 'H')",
                      self.sim(self.mat(csi=cells), status=2))
        joined = self.mat(H=numpy.stack(cells[:, 0], axis=-1))
        self.assertEqual(rows_of(self.sim(joined)), rows_of(self.sim(self.npy(room()))))

    def test_the_mend_for_a_touchstone_file_works(self):
        lines = ["# HZ S RI R 50"]
        for hz, matrix in zip(2.45e9 + TONES_HZ, s_matrix()):
            lines += [f"{hz}" * (i == 0) + "".join(f" {v.real} {v.imag}" for v in row)
                      for i, row in enumerate(matrix)]
        (self.home / "NAME.s4p").write_text("\n".join(lines) + "\n")
        mend = self.sim(self.home / "NAME.s4p", status=2).split("scikit-rf:\n")[1]
        subprocess.run([sys.executable, "-c", textwrap.dedent(mend)], cwd=self.home, check=True,
                       capture_output=True)
        self.assertNotIn("warning", self.check(self.home / "NAME.npy"))
        self.assertAlmostEqual(self.ber(self.home / "NAME.npy") / self.ber(self.npy(room()[:1])),
                               1, delta=0.01)

    def test_a_descriptions_keys_match_in_any_case_and_near_misses_are_named(self):
        path = self.npy(room().swapaxes(1, 3), license="CC-BY-SA", Credit="A. Author",
                        Axes="time,tx,rx,subcarrier", Subcarrier_Hz=TONES_HZ.tolist(),
                        SNAPSHOT_S=0.1, source="a room", processing="none")
        run = self.play(path)
        self.assertNotIn("warning", run.output)
        self.assertIn("A. Author (licence: CC-BY-SA)", run.page())
        for typed, meant in [("snapshot_ms", "snapshot_s"), ("subcarriers", "subcarrier_hz"),
                             ("axis", "axes"), ("credits", "credit"), ("lisense", "licence")]:
            self.assertSays(self.sim(self.npy(room(), **{typed: 1})), f'"{typed}"', f"{meant}?")

    def test_the_mend_for_a_tone_that_is_no_number_works(self):
        h = room()
        h[:, 32] = numpy.nan
        self.assertIn("h[~numpy.isfinite(h)] = 0", self.sim(self.npy(h), status=2))
        self.assertIn("H(~isfinite(H)) = 0", self.sim(self.mat(H=h), status=2))
        h[~numpy.isfinite(h)] = 0
        self.assertEqual(rows_of(self.sim(self.npy(h))),
                         rows_of(self.sim(self.npy(numpy.delete(h, 32, axis=1)))))


class Screening(Sets):
    def test_guard_tones_that_hold_no_channel_are_left_out_and_named(self):
        cut = self.npy(numpy.delete(room(), GUARDS, axis=1), snapshot_s=0.1,
                       subcarrier_hz=numpy.delete(TONES_HZ, GUARDS).tolist())
        simulated, played = rows_of(self.sim(cut)), self.play(cut).table("ber.csv")
        noise = gaussian(12, len(GUARDS), 2, 2)
        for values, words in [(14 * numpy.exp(1j * numpy.c_[GUARDS])[..., None], "far stronger"),
                              (30 * noise, "far stronger"), (0.01 * noise, "almost empty"),
                              (1, "one constant")]:
            h = room()
            h[:, GUARDS] = values
            path = self.npy(h, **DESCRIBED)
            output, run = self.sim(path), self.play(path)
            self.assertEqual((rows_of(output), run.table("ber.csv")), (simulated, played))
            for text in output, run.output:
                self.assertSays(text, "leaving out 8", words, "0, 1, 2, 3, 32, 61, 62, 63")

    def test_fades_and_a_still_channel_are_left_alone(self):
        fading = (late(numpy.arange(8) * 50) @ gaussian(8))[None, :, None, None]
        notch = (1 - 0.999 * late(200, TONES_HZ - TONES_HZ[20]))[None, :, None, None]
        for h in fading, notch, numpy.ones((12, 64, 1, 1)):
            self.assertNotIn("warning", self.sim(self.npy(h.astype("c8"), **DESCRIBED),
                                                 "--nt", 1, "--nr", 1, "--bits", 2,
                                                 "--max-bits", 1e4))

    def test_tones_that_are_left_out_of_an_undescribed_set_keep_their_places(self):
        h = two_modes(4, 600)
        h[:, GUARDS] = 0
        run = self.play(self.npy(h), **{"scene.snr_db": 35})
        self.assertNotIn("misses", run.output)
        self.assertPlays(run, two_modes(4, 600), 0.03)

    def test_snapshots_that_hold_no_channel_are_named(self):
        h = room()
        h[3] *= 50
        h[7] = 0
        path = self.npy(h, **DESCRIBED)
        strong = "1 of its 12 snapshots are over 20 dB stronger than the median"
        self.assertSays(self.sim(path), strong, "64 all-zero matrices")
        self.assertSays(self.check(path), strong, "1 of its 12 snapshots are all zero")

    def test_a_packet_with_fewer_streams_is_left_out(self):
        h = room()
        h[::4, :, :, 1] = 0
        path, rest = self.npy(h, **DESCRIBED), numpy.delete(h, slice(None, None, 4), axis=0)
        self.assertIn("leaving out 3 of its 12 snapshots", self.sim(path))
        self.assertEqual(self.ber(path), self.ber(self.npy(rest)))
        self.assertIn("leaving out 3 of its 12 snapshots", self.check(path))
        self.assertNotIn("leaving out", self.sim(path, "--nt", 1, "--nr", 1, "--bits", 2))

    def test_path_loss_is_named_and_can_be_taken_out(self):
        path = self.npy(room() * numpy.logspace(0, -2, 12)[:, None, None, None], **DESCRIBED)
        self.assertSays(self.sim(path), "spans 33 dB", "--scale snapshot")
        self.assertSays(self.check(path), "spans 33 dB", "scene.scale=snapshot")
        self.assertNotIn("warning", self.check(path, "scene.scale=snapshot"))
        self.assertAlmostEqual(self.ber(path, "--scale", "snapshot") / self.ber(self.npy(room())),
                               1, delta=0.03)
        unit = room() / numpy.linalg.norm(room(), axis=(2, 3), keepdims=True)
        self.assertAlmostEqual(self.ber(path, "--scale", "matrix") / self.ber(self.npy(unit)), 1,
                               delta=0.005)


class PacketLogs(Sets):
    """A still room, as a Wi-Fi card logs it every 2 ms."""
    STILL = room()[:1].repeat(400, axis=0)

    def loss(self, h, **keys):
        run = self.play(self.npy(h.astype("c8"), **{**DESCRIBED, "snapshot_s": 0.002}),
                        **{"run.blocks": 200, **keys})
        return run.schemes()["x-code"]["loss_db"], run

    def test_each_packets_own_phase_and_timing_change_no_result(self):
        rng = numpy.random.default_rng(3)
        own = late(rng.uniform(-100, 100, 400)).T * numpy.exp(7j * rng.random((400, 1)))
        (clean_db, clean), (loss_db, run) = map(self.loss,
                                                (self.STILL, self.STILL * own[..., None, None]))
        self.assertAlmostEqual(loss_db, clean_db, delta=0.1)
        self.assertAlmostEqual(run.median_cond() / clean.median_cond(), 1, delta=0.01)
        self.assertEqual(run.findings(), [])

    def test_noise_that_would_pass_for_movement_is_named_with_a_mend_that_works(self):
        rms = numpy.sqrt(numpy.mean(abs(self.STILL) ** 2) / 2 * 10 ** -2.3)
        noisy = self.STILL + rms * gaussian(*self.STILL.shape)
        _, run = self.loss(noisy)
        self.assertRegex(run.output, "noise of their own, 2[34] dB down.*not grow with the lag")
        (length,) = re.findall(r"scene.smooth_snapshots=(\d+)", run.output)
        _, smoothed = self.loss(noisy, **{"scene.smooth_snapshots": length})
        self.assertNotIn("warning", smoothed.output)
        self.assertLess(smoothed.schemes()["x-code"]["doppler_hz"],
                        run.schemes()["x-code"]["doppler_hz"] / 5)

    def test_each_packets_own_gain_is_named_with_a_mend_that_works(self):
        gains = 10 ** numpy.random.default_rng(4).uniform(-0.15, 0.15, (400, 1, 1, 1))
        path = self.npy((self.STILL * gains).astype("c8"), **{**DESCRIBED, "snapshot_s": 0.002})
        self.assertSays(self.check(path), "a gain of its own", "scene.scale=snapshot")
        self.assertNotIn("warning", self.check(path, "scene.scale=snapshot"))

    def test_real_movement_is_not_taken_for_noise(self):
        turning = numpy.exp(0.15j * numpy.outer(numpy.arange(400), [1, -1]))[:, None, None]
        self.assertNotIn("warning", self.check(self.npy(
            (self.STILL * turning).astype("c8"), **{**DESCRIBED, "snapshot_s": 0.002})))


class Delays(Sets):
    def test_an_antennas_own_delay_changes_no_result(self):
        def result(h):
            run = self.play(self.npy(h.astype("c8"), **DESCRIBED),
                            **{"run.blocks": 100, "scene.snr_db": 17})
            self.assertNotIn("warning", run.output)
            return run.median_cond(), run.schemes()["x-code"]["ber"]

        cond, ber = result(room())
        for rx_ns, tx_ns in [([0, 0], [0, -400]), ([0, 700], [0, -600]), ([1500, 1700], [0, 0])]:
            shifted = result(room() * late(numpy.add.outer(rx_ns, tx_ns)))
            self.assertAlmostEqual(shifted[0] / cond, 1, delta=0.01)
            self.assertAlmostEqual(shifted[1] / ber, 1, delta=0.1)

    def test_a_late_weak_path_keeps_its_condition_number(self):
        for cond, delay_ns in (4, 300), (4, -300), (20, 500):
            h = two_modes(cond, delay_ns)
            run = self.play(self.npy(h, **DESCRIBED), **{"scene.snr_db": 45})
            self.assertNotIn("warning", run.output)
            self.assertPlays(run, h, 0.03)

    def test_an_export_from_a_slow_link_plays_as_it_was_measured(self):
        # At this rate a guard is short, so the noise takes many blocks to measure.
        keys = {"link.rate": 2e6, "scene.snr_db": 35, "run.blocks": 150}
        first = self.link({**keys, "scene.model": "rayleigh", "scene.delay_spread_ns": 400,
                           "record.channel": True})
        self.call("xylink", "export", first.folder, "-o", first.folder)
        again = self.play(first.folder / "channel.npy", **keys)
        self.assertNotIn("warning", again.output)
        # A set plays at unit mean power, which the first run's one draw did not have.
        snrs = [numpy.median(run.tone_snrs(), axis=0) for run in (again, first)]
        numpy.testing.assert_allclose(*(numpy.sqrt(s / s.mean()) for s in snrs), rtol=0.05)

    def test_an_echo_that_cannot_be_played_is_named_with_a_mend_that_works(self):
        close_hz = (numpy.arange(256) - 128) * 78125.0
        far = self.npy(two_modes(4, 4000, close_hz), subcarrier_hz=close_hz.tolist())
        self.assertSays(self.check(far), f"warning: {far}: the link misses", "+-2800 ns",
                        "where the set has 4, 4 and 4", "Lower link.rate")
        self.assertNotIn("warning", self.check(far, "link.rate=5e6"))
        self.assertSays(self.check(self.npy(two_modes(4, 1550), **DESCRIBED)), "the link misses",
                        "+-1280 ns", "Give closer subcarriers")
        self.assertNotIn("warning", self.check(self.npy(two_modes(4, 1550, close_hz),
                                                        subcarrier_hz=close_hz.tolist())))

    @needs_measured_sets
    def test_the_measured_sets_need_no_wider_fit_and_no_warning(self):
        delays_ns, link_hz = numpy.linspace(-200, 200, 9), numpy.r_[-28:0, 1:29] * 156.25e3
        for name, nt, nr in MEASURED_SETS:
            with self.subTest(name):
                h = numpy.load(MEASURED / f"{name}.npy")
                offsets = json.loads((MEASURED / f"{name}.json").read_text())["subcarrier_hz"]
                # So slow that the run sees the first snapshot alone.
                run = self.play(self.npy(h, subcarrier_hz=offsets, snapshot_s=1e4),
                                **{"link.nt": nt, "link.nr": nr, "link.bits": 2 * nr,
                                   "scene.snr_db": 50})
                self.assertNotIn("warning", run.output)
                inside = numpy.abs(offsets) <= 5e6
                paths = late(delays_ns, numpy.array(offsets)[inside])
                fit = late(delays_ns, link_hz) @ numpy.linalg.solve(
                    paths.conj().T @ paths + 9e-3 * numpy.eye(9), paths.conj().T)
                self.assertPlays(run, numpy.einsum("lk,skrt->slrt", fit, h[:1, inside]), 0.05,
                                 link_hz)
