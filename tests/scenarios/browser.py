"""A headless Chromium, driven through the DevTools protocol on a pair of pipes."""
import base64
import fcntl
import json
import os
import select
import subprocess

from harness import PATIENCE_S

OPTIONS = ["--headless", "--no-sandbox", "--disable-gpu", "--no-proxy-server", "--no-first-run",
           "--disable-background-networking", "--disable-component-update",
           "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--remote-debugging-pipe"]

# The least contrast of any visible text against what lies behind it, as WCAG defines it.
LEAST_CONTRAST = """(() => {
  const channels = colour => colour.match(/[\\d.]+/g).map(Number);
  const luminance = colour => channels(colour).slice(0, 3).map(v => v / 255)
      .map(v => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4)
      .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0.05);
  const behind = node => !node ? "rgb(255, 255, 255)"
      : channels(getComputedStyle(node).backgroundColor)[3] === 0 ? behind(node.parentElement)
      : getComputedStyle(node).backgroundColor;
  return Math.min(...[...document.body.querySelectorAll(":not(script)")]
      .filter(node => [...node.childNodes].some(child => child.nodeType === 3 && child.data.trim()))
      .map(node => luminance(getComputedStyle(node)[node instanceof SVGElement ? "fill" : "color"])
                   / luminance(behind(node)))
      .map(ratio => Math.max(ratio, 1 / ratio)));
})()"""


class Browser:
    def __init__(self, profile, url, width=1200):
        theirs, self.orders = os.pipe()
        self.replies, their_replies = os.pipe()

        def on_3_and_4():
            copies = [fcntl.fcntl(end, fcntl.F_DUPFD, 10) for end in (theirs, their_replies)]
            for number, copy in enumerate(copies, 3):
                os.dup2(copy, number)

        self.process = subprocess.Popen(
            ["chromium", *OPTIONS, f"--user-data-dir={profile}"], preexec_fn=on_3_and_4,
            close_fds=False, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        os.close(theirs)
        os.close(their_replies)
        self.count, self.unread, self.tab = 0, b"", {}
        target = self.call("Target.createTarget", url="about:blank")
        self.tab = self.call("Target.attachToTarget", flatten=True, **target)
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=800,
                  deviceScaleFactor=1, mobile=False)
        self.call("Runtime.enable")
        self.call("Page.navigate", url=url)
        self.value("new Promise(done => document.readyState === 'complete' ? done() "
                   ": addEventListener('load', () => done()))")

    def call(self, method, **parameters):
        self.count += 1
        order = {"id": self.count, "method": method, "params": parameters, **self.tab}
        os.write(self.orders, json.dumps(order).encode() + b"\0")
        while True:
            while b"\0" not in self.unread:
                assert select.select([self.replies], [], [], PATIENCE_S)[0], "no reply"
                more = os.read(self.replies, 1 << 20)
                assert more, "Chromium has ended"
                self.unread += more
            text, self.unread = self.unread.split(b"\0", 1)
            reply = json.loads(text)
            assert reply.get("method") != "Runtime.exceptionThrown", reply
            if reply.get("id") == self.count:
                assert "result" in reply, reply
                return reply["result"]

    def value(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True,
                          awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def text(self, selector="body"):
        return self.value(f"document.querySelector({json.dumps(selector)}).innerText")

    def a4(self):
        return base64.b64decode(self.call("Page.printToPDF", paperWidth=8.27,
                                          paperHeight=11.69)["data"])

    def close(self):
        os.close(self.orders)
        self.process.wait(PATIENCE_S)
        os.close(self.replies)
