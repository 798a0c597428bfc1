"""RX's live page, on a port of the loopback interface that the test picks."""
import json
import os
import re
import signal
import socket
import time
import urllib.error
import urllib.request
from pathlib import Path

from browser import LEAST_CONTRAST, Browser
from harness import PATIENCE_S, SCHEMES, Run, Scenario, options_for
from truth import Fixed

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class LivePage(Scenario):
    by_the_wall_clock = True

    def serve(self, keys, *arguments):
        if not arguments:
            self.port, self.run_ = free_port(), Run(self.fresh("run"))
        self.url = f"http://127.0.0.1:{self.port}/"
        process = self.start("xylink", "run", "-o", self.run_.folder, *arguments, *options_for(
            {**Fixed(4).keys, "run.blocks": 0, "live.port": self.port, **keys}))
        self.wait_for(lambda: "live page" in process.output() and self.status()["blocks"])
        return process

    def browse(self, width=1200):
        browser = Browser(self.fresh("browser"), self.url, width)
        self.addCleanup(browser.close)
        self.wait_for(lambda: "Live" in browser.text("#banner"))
        return browser

    def await_banner(self, browser, kind):
        """Returns its words and its colour."""
        self.wait_for(lambda: browser.value("banner.className") == kind)
        return browser.text("#banner"), browser.value("getComputedStyle(banner).backgroundColor")

    def daemon_of(self, process, name):
        pid = process.child.pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return next(int(child) for child in children
                    if Path(f"/proc/{child}/comm").read_text().strip() == name)

    def status(self):
        with DIRECT.open(self.url + "status.json", timeout=PATIENCE_S) as reply:
            return json.load(reply)

    def test_scripts_get_the_state_the_points_the_band_and_the_curve(self):
        self.serve({"scene.snr_db": 30, "scene.clock_ppm": 3})
        self.wait_for(lambda: self.status()["points"][0]["strong"])
        status = self.status()
        self.assertEqual((status["state"], status["virtual"]), ("linked", True))
        self.assertAlmostEqual(status["snr_db"], 30, delta=0.5)
        self.assertAlmostEqual(abs(status["clock_ppm"]), 3, delta=0.2)
        strong, weak = status["singular_values"]["db"]
        self.assertEqual(len(strong), 56)
        self.assertAlmostEqual(strong[9] - weak[9], 12.04, delta=0.5)
        # 16-QAM has four levels, 4096 apart.
        misses = [abs(value % 4096 - 2048) for value in status["points"][0]["strong"]]
        self.assertLess(max(misses), 800)
        self.assertTrue(all(3.5 < bin["cond"] < 4.5 for bin in status["curve"]))
        bits = sum(bin["bits"] for bin in status["curve"])
        self.wait_for(lambda: sum(bin["bits"] for bin in self.status()["curve"]) > bits)

    def test_a_sweep_shows_the_chosen_snr_in_the_reports_colours(self):
        process = self.serve({"sweep.cond": [4, 8], "sweep.snr_db": [14, 18], "scene.snr_db": 30,
                              "sweep.min_visits": 100, "sweep.visit_blocks": 2})
        self.call("xylink", "mark", self.run_.folder, "<img src=x>")
        browser, done = self.browse(), self.status()["done"]
        self.wait_for(lambda: len(self.status()["curve"]) == 20 and self.status()["done"] > done)
        self.assertEqual(self.status()["bins_full"], 0)
        heights = "[...curve.querySelectorAll('.point')].map(point => point.getBBox().y)"
        self.wait_for(lambda: len(browser.value(heights)) == 10)
        svd_at_14 = browser.value(heights)[0]
        browser.value("snr.value = 18; snr.onchange()")
        self.wait_for(lambda: self.status()["snr_target_db"] == 14)
        self.assertEqual(browser.value("[snr.value, location.hash, snr.offsetHeight >= 44]"),
                         ["18", "#18", True])
        self.assertGreater(browser.value(heights)[0], svd_at_14 + 10)
        self.assertSays(browser.text(), "Native SNR", "Target now", "Y-Precoder, pair 1", "λ2",
                        "<img src=x>", self.run_.folder.name)
        self.assertNotIn("NaN", browser.value("document.querySelector('main').innerHTML"))
        colours = browser.value(
            "[...key.querySelectorAll('path')].map(p => p.getAttribute('fill'))")
        process.end(signal.SIGINT)
        script = (self.run_.folder / "ber_vs_cond.gp").read_text()
        for colour, title in zip(colours, ["SVD", "X-Code", "X-Precoder", "Y-Code", "Y-Precoder"]):
            self.assertIn(f"\"{colour}\" title '{title}'", script)

    def test_a_stall_shows_within_three_seconds_wherever_the_page_is_scrolled(self):
        process, browser = self.serve({}), self.browse(390)
        browser.value("scrollTo(0, 1e4)")
        for name, words in (("xylink-rx", "not answered"), ("xylink-tx", "Stale")):
            daemon = self.daemon_of(process, name)
            os.kill(daemon, signal.SIGSTOP)
            try:
                time.sleep(3)
                self.assertIn(words, browser.text("#banner"))
                self.assertEqual(
                    browser.value("[scrollY > 300, banner.getBoundingClientRect().top]"), [True, 0])
                self.assertGreater(browser.value(LEAST_CONTRAST), 4.5)
            finally:
                os.kill(daemon, signal.SIGCONT)
            self.await_banner(browser, "")

    def test_on_loopback_it_answers_to_no_other_hosts_name(self):
        self.serve({})

        def status_for(host):
            try:
                return DIRECT.open(urllib.request.Request(self.url + "status.json",
                                                          headers={"Host": host})).status
            except urllib.error.HTTPError as refusal:
                return refusal.code

        for host in "localhost", "LOCALHOST:8080", f"127.0.0.1:{self.port}", "[::1]:9000":
            self.assertEqual(status_for(host), 200, host)
        for host in "other.example", "localhost.example:80", "127.0.0.1.example", "x" * 300:
            self.assertEqual(status_for(host), 403, host)

    def test_a_pause_follows_the_soundings(self):
        self.save_set(self.home / "set.npy", [Fixed(2)] * 3 + [Fixed(8)] * 3, snapshot_s=1)
        process = self.serve({"scene.model": "file", "scene.file": self.home / "set.npy",
                              "scene.snr_db": 30})
        self.call("xylink", "pause", self.run_.folder)
        browser, seen = self.browse(), len(process.output())
        blocks = self.status()["blocks"]
        for low, high in ((7, 9), (1.8, 2.3)):
            self.wait_for(lambda: low < float(browser.text("dd")) < high)
            status = self.status()
            strong, weak = status["singular_values"]["db"]
            self.assertAlmostEqual(10 ** ((strong[9] - weak[9]) / 20) / status["cond"], 1,
                                   delta=0.1)
        self.assertEqual((status["state"], status["blocks"]), ("paused", blocks))
        self.wait_for(lambda: browser.value("points.className") == "old")
        self.wait_for(
            lambda: len(set(re.findall(r"paused .* cond (\S+)", process.output()[seen:]))) > 1)

    def test_a_faulty_link_does_not_look_healthy(self):
        for keys, flag, finding in (({"rx.rx_gain": 42}, "rx_clipped", "clip"),
                                    ({"scene.rx.rx_loss_db": [0, 40]}, "dead_chain", "chain 1")):
            process, browser = self.serve(keys), self.browse()
            self.assertIn(flag, self.await_banner(browser, "flagged")[0])
            self.wait_for(lambda: finding in " ".join(self.status()["findings"]))
            self.assertTrue({own["name"]: own["now"] for own in self.status()["flags"]}[flag])
            self.assertIn(f"Flagged as {flag} now", browser.text("#findings"))
            self.assertEqual(browser.text("dd") == "a chain is dead", flag == "dead_chain")
            process.end(signal.SIGINT)

    def test_it_fits_a_phone_with_eight_schemes(self):
        self.serve({"link.schemes": [*SCHEMES, "svd-loaded", "arith-mber", "adaptive"]})
        browser = self.browse(390)
        self.assertLessEqual(browser.value("document.documentElement.scrollWidth"), 390)
        self.assertLess(browser.value("band.getBoundingClientRect().bottom"), 660)
        self.assertGreaterEqual(browser.value(
            "Math.min(...[...document.querySelectorAll('svg text')].map(text => "
            "parseFloat(getComputedStyle(text).fontSize) * "
            "text.ownerSVGElement.getScreenCTM().a))"), 12)
        self.assertGreater(browser.value(LEAST_CONTRAST), 4.5)

    def test_stopped_finished_and_failed_differ_and_a_resume_keeps_the_curve(self):
        sweep = {"sweep.cond": [4, 8], "sweep.snr_db": 16, "sweep.min_visits": 1000}
        process, browser = self.serve(sweep), self.browse()
        process.child.send_signal(signal.SIGINT)
        ends = [self.await_banner(browser, "stopped")]
        process.wait()
        bits = self.run_.value("SELECT sum(bits) FROM blocks")
        visits = self.run_.value("SELECT count(*) FROM connections") // 2 + 3
        process = self.serve({**sweep, "sweep.min_visits": visits}, "--resume")
        self.assertGreater(sum(bin["bits"] for bin in self.status()["curve"]), bits)
        ends.append(self.await_banner(browser, "finished"))
        process.wait()
        self.assertEqual(ends[1][0], "Finished with 10 of 10 bins full")
        self.assertSays(browser.text(), f"Scored\n{self.run_.scored_so_far()}\n", "100%")
        process = self.serve({**sweep, "run.relink_wait": 0.2}, "--resume")
        self.await_banner(browser, "")
        launcher = process.child.pid
        os.kill(launcher, signal.SIGSTOP)  # or it would stop RX cleanly
        os.kill(self.daemon_of(process, "xylink-tx"), signal.SIGKILL)
        ends.append(self.await_banner(browser, "failed"))
        os.kill(launcher, signal.SIGCONT)
        self.assertSays(ends[2][0], "Failed", "run.relink_wait")
        self.assertEqual(len({colour for _, colour in ends}), 3)

    def test_a_failure_at_tx_is_shown_with_its_reason(self):
        process, browser = self.serve({}), self.browse()
        os.kill(self.daemon_of(process, "xylink-tx"), signal.SIGKILL)
        self.assertSays(self.await_banner(browser, "failed")[0], "at TX", "Killed")
        self.assertEqual(browser.value("document.querySelector('main').className"), "old")
        process.wait()
        self.serve({"scene.tx.unplug_at_s": 12}), self.browse()
        self.wait_for(lambda: self.status()["outcome"])
        self.assertSays(self.status()["failure"], "at TX: TX radio", "cable")

    def test_a_coded_run_shows_its_code_its_bler_and_its_goodput(self):
        self.serve({"link.code": "ldpc-5/6", "link.schemes": "svd,y-precoder", "scene.snr_db": 19,
                    **Fixed(16).keys})
        browser = self.browse()
        self.wait_for(lambda: self.status()["blocks"] > 100)
        status = self.status()
        failing, working = status["schemes"]
        self.assertEqual((status["code"], failing["bler"], failing["goodput_mbit_s"]),
                         ("ldpc-5/6", 1, 0))
        # 26 words of 1,620 bits in each slot of 2.476 ms.
        self.assertAlmostEqual(working["goodput_mbit_s"], 17.01, delta=0.1)
        self.assertEqual({(bin["scheme"], bin["codeword_errors"] > 0) for bin in status["curve"]
                          if bin["codewords"]}, {("svd", True), ("y-precoder", False)})
        self.wait_for(lambda: "1.0e+0" in browser.text("#tallies"))
        self.assertSays(browser.text(), "BLER against condition number", "under ldpc-5/6",
                        "Goodput", "BER before the decoder")

    def test_heavy_loss_gets_a_warning_with_its_cause_that_can_be_copied(self):
        self.serve({"scene.tx.late_share": 0.5})
        browser = self.browse()
        self.wait_for(lambda: "as late" in browser.text("#banner"))
        self.assertEqual(browser.value("banner.className"), "flagged")
        self.wait_for(lambda: "are being lost as late" in browser.text("#findings"))
        self.assertIn("Raise link.lead_ms", browser.text("#findings"))
        browser.value("window.seen = [...findings.children].find(p => /as late/.test(p.innerText))")
        time.sleep(1.2)
        self.assertTrue(browser.value("seen.isConnected"))

    def test_it_shows_txs_findings_the_gains_and_the_power_in_hand(self):
        self.serve({"tx.rx_gain": 42, "tx.tx_gain": "auto", "tx.max_gain": 45,
                    "run.hold_snr_db": 15})
        browser = self.browse()
        self.wait_for(lambda: "TX's own receiver clips" in browser.text("#findings"))
        status = self.status()
        # The scene has 20 dB of SNR at a gain of 20, and power control may add 6 dB.
        self.assertAlmostEqual(status["spare_power_db"], 45 + 6 - 15, delta=1)
        self.assertAlmostEqual(status["gains"]["tx"]["tx_gain_db"], status["snr_db"], delta=0.5)
        self.assertSays(browser.text(), "Power in hand\n36 dB", "/ 42 dB", "20 / 20 dB")
        self.assertEqual({bin["snr_target_db"] for bin in status["curve"]}, {15})

    def test_it_says_when_tx_does_not_hear_rx(self):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/"
        process = self.start("xylink", "run", "-o", self.fresh("run"), *options_for(
            {"scene.rx.tx_loss_db": 80, "live.port": self.port, "run.wait": 0}))
        self.wait_for(lambda: "live page" in process.output())
        browser = self.browse()
        self.assertIn("TX does not hear RX", self.await_banner(browser, "flagged")[0])
        self.assertIn("rx.tx_gain", browser.text("#findings"))

    def test_a_sweep_that_falls_short_says_why(self):
        for keys, words in (({"sweep.max_seconds": 15, "sweep.min_visits": 1000},
                             "Stopped by sweep.max_seconds with 0 of 5 bins full"),
                            ({"sweep.snr_db": 45, "sweep.min_visits": 60}, "5 out of reach")):
            process = self.serve({"sweep.cond": 4, "sweep.snr_db": 16, **keys})
            browser, dones = self.browse(), []
            self.wait_for(lambda: dones.append(self.status()["done"]) or self.status()["outcome"])
            self.wait_for(lambda: words in browser.text("#banner"))
            self.assertEqual((browser.value("banner.className"), dones), ("flagged", sorted(dones)))
            process.wait()

    def test_a_kill_is_told_of_as_soon_as_the_run_is_resumed(self):
        process = self.serve({})
        self.wait_for(self.run_.scored_so_far)
        os.kill(self.daemon_of(process, "xylink-rx"), signal.SIGKILL)
        process.wait()
        self.serve({}, "--resume")
        self.assertIn("did not end cleanly", " ".join(self.status()["findings"]))

    def test_slow_and_broken_clients_do_not_disturb_the_link(self):
        process, clients = self.serve({}), []
        for words in [b"", b"GET /status.json HTTP/1.1\r\nHo", b"\xff" * 9000,
                      b"GET /status.json HTTP/1.1\r\nHost: x\r\n\r\n" * 200] * 10:
            clients.append(socket.create_connection(("127.0.0.1", self.port)))
            self.addCleanup(clients[-1].close)
            clients[-1].sendall(words)
        blocks = self.status()["blocks"]
        self.wait_for(lambda: self.status()["blocks"] > blocks + 300)
        for request, code in [(urllib.request.Request(self.url, b"x"), 405),
                              (self.url + "run.sqlite", 404)]:
            with self.assertRaises(urllib.error.HTTPError) as caught:
                DIRECT.open(request)
            self.assertEqual(caught.exception.code, code)
        self.assertEqual(process.end(signal.SIGINT), 0)
        self.assertEqual(self.run_.lost(), {})

    def test_it_listens_on_loopback_alone_and_names_a_port_in_use(self):
        self.serve({})
        with open("/proc/net/tcp") as table:
            listening = [line.split()[1] for line in table if line.split()[3] == "0A"]
        self.assertEqual([at for at in listening if at.endswith(f":{self.port:04X}")],
                         [f"0100007F:{self.port:04X}"])
        self.refused({"live.port": self.port}, "live.port", "in use")
        self.refused({"live.port": 1, "live.address": "my host"}, "live.address")
