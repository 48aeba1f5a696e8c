"""Headless Chromium, driven through a pipe by its DevTools protocol. It can resolve no host."""

import base64
import json
import os
import select
import shutil
import signal
import subprocess
from contextlib import contextmanager
from itertools import count

CHROMIUM = shutil.which(os.environ.get("KCUT_HW_CHROMIUM", "chromium"))
DESKTOP, PHONE = 1280, 360
_PATIENCE = 120
_FLAGS = (
    "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--hide-scrollbars",
    "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe",
)  # fmt: skip
_COMPLAINTS = ("Log.entryAdded", "Runtime.exceptionThrown", "Page.javascriptDialogOpening")


class Browser:
    """One tab. `requests` and `complaints` are those of the page that was opened last."""

    def __init__(self, process):
        self._process, self._ids, self._unread, self._events = process, count(1), b"", []
        self._session = {}
        tab = self._send("Target.createTarget", url="about:blank")
        self._session = self._send("Target.attachToTarget", flatten=True, **tab)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self._send(f"{domain}.enable")

    def open(self, path, width=DESKTOP):
        self._send(
            "Emulation.setDeviceMetricsOverride", width=width, height=800, deviceScaleFactor=1, mobile=False
        )
        self._events.clear()
        self._send("Page.navigate", url=path.resolve().as_uri())
        while not self._list_events("Page.loadEventFired"):
            self._events.append(self._receive())

    @property
    def requests(self):
        return [event["request"]["url"] for event in self._list_events("Network.requestWillBeSent")]

    @property
    def complaints(self):
        return self._list_events(*_COMPLAINTS)

    def evaluate(self, expression):
        answer = self._send("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def read(self, selector):
        """Give the text of each element that matches."""
        return self.evaluate(
            f"[...document.querySelectorAll({json.dumps(selector)})].map(e => e.textContent)"
        )

    def photograph(self):
        """Give the whole page as a PNG."""
        size = self._send("Page.getLayoutMetrics")["cssContentSize"]
        shot = self._send("Page.captureScreenshot", captureBeyondViewport=True, clip=size | {"scale": 1})
        return base64.b64decode(shot["data"])

    def _list_events(self, *methods):
        return [event["params"] for event in self._events if event.get("method") in methods]

    def _send(self, method, **params):
        number = next(self._ids)
        message = {"id": number, "method": method, "params": params} | self._session
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != number:
            self._events.append(answer)
        assert "error" not in answer, answer
        return answer["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], _PATIENCE)[0], "Chromium does not answer"
            chunk = os.read(self._process.stdout.fileno(), 1 << 20)
            assert chunk, "Chromium has ended"
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@contextmanager
def open_browser(folder):
    # Chromium listens on descriptor 3 and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", CHROMIUM, *_FLAGS]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [*command, f"--user-data-dir={folder}"], start_new_session=True, **pipes
    ) as process:
        try:
            yield Browser(process)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
