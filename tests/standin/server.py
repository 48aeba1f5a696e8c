"""The stand-in over HTTP, with faults on the way."""

import json
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from math import inf
from urllib.parse import parse_qs, urlparse

from tests.standin.service import Service

# The client rewrites the host of any address without the word "experimental".
API = "/experimental/api/v1"
DROP, HANG = "drop the connection", "never answer"


@dataclass
class Fault:
    """What happens to the next `times` requests that match `route`, after `skip` have been let through.

    `reply` is a status, DROP, HANG, or None for the true answer. With `accepted`, the request takes effect
    all the same. `action` is called before the reply goes out.
    """

    route: str
    reply: int | str | None = None
    times: float = inf
    skip: int = 0
    accepted: bool = False
    message: str = "Made-up fault"
    action: Callable[[], None] = lambda: None


class StandIn(Service):
    def __init__(self):
        super().__init__()
        self.faults, self.requests, self.crashes = [], [], []
        self.closing = threading.Event()
        self._lock = threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def fail(self, route, reply=None, **options):
        self.faults.append(Fault(route, reply, **options))

    def kill_coupler_after(self, number):
        """Once the shots of job `number` are fetched, its first coupler dies. Give a list that then holds that pair."""
        dead = []

        def kill():
            job = self.jobs[number]
            dead.append(min(job.couplers))
            self.devices[job.request["backend"]].set_gate_error(1, dead[0])

        self.fail(f"GET /jobs/standin-job-{number}/results", times=1, action=kill)
        return dead

    def count(self, route):
        return sum(bool(re.fullmatch(route, request)) for request in self.requests)

    def close(self):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def handle(self, method, url, headers, body):
        path = url.path.removeprefix(API)
        with self._lock:
            self.requests.append(f"{method} {path}")
            fault = self._next_fault(self.requests[-1]) or Fault("")
            if fault.accepted or fault.reply is None:
                answer = self.answer(method, path.strip("/").split("/"), parse_qs(url.query), headers, body)
        fault.action()
        return answer if fault.reply is None else (fault.reply, {"errors": [{"message": fault.message}]})

    def _next_fault(self, request):
        for fault in self.faults:
            if fault.times > 0 and re.fullmatch(fault.route, request):
                fault.skip -= 1
                if fault.skip < 0:
                    fault.times -= 1
                    return fault
        return None


class _Handler(BaseHTTPRequestHandler):
    def respond(self):
        stand_in = self.server.stand_in
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        try:
            status, reply = stand_in.handle(self.command, urlparse(self.path), self.headers, body)
        except Exception as error:
            stand_in.crashes.append(error)
            status, reply = 400, repr(error)
        if status == HANG:
            stand_in.closing.wait()
        if status in (DROP, HANG):
            return
        content = (reply if isinstance(reply, str) else json.dumps(reply)).encode()
        with suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

    do_GET = do_POST = do_PATCH = respond  # noqa: N815 (the names that http.server looks for)

    def log_message(self, *_):
        pass
