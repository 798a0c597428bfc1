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
        self.assertEqual(browser.value("snr.value"), "18")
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
