"""RX's live page, on a port of the loopback interface that the test picks."""
import json
import signal
import socket
import subprocess
import urllib.error
import urllib.request

from harness import PATIENCE_S, Run, Scenario, options_for
from truth import Fixed

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class LivePage(Scenario):
    by_the_wall_clock = True

    def serve(self, keys):
        self.port, self.run_ = free_port(), Run(self.fresh("run"))
        self.url = f"http://127.0.0.1:{self.port}/"
        process = self.start("xylink", "run", "-o", self.run_.folder, *options_for(
            {**Fixed(4).keys, "run.blocks": 0, "live.port": self.port, **keys}))
        self.wait_for(self.run_.scored_so_far)
        return process

    def status(self):
        with DIRECT.open(self.url + "status.json", timeout=PATIENCE_S) as reply:
            return json.load(reply)

    def test_scripts_get_the_state_the_points_the_band_and_the_curve(self):
        self.serve({"scene.snr_db": 30, "scene.clock_ppm": 3})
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

    def test_the_page_draws_in_a_browser(self):
        self.serve({"sweep.cond": [4, 8], "sweep.snr_db": 18, "sweep.min_visits": 1000})
        self.call("xylink", "mark", self.run_.folder, "<img src=x>")
        page = subprocess.run(
            ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--no-proxy-server",
             "--disable-background-networking", "--disable-component-update", "--no-first-run",
             "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
             f"--user-data-dir={self.fresh('browser')}", "--virtual-time-budget=1500", "--dump-dom",
             self.url], capture_output=True, text=True, timeout=PATIENCE_S, check=True).stdout
        page = page[:page.index("<script>")]
        self.assertSays(page, "<dd>linked</dd>", "at 18 dB", "y-precoder, pair 1",
                        "&lt;img src=x&gt;")
        self.assertEqual(page.count("<circle"), 10)
        self.assertNotIn("NaN", page)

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
