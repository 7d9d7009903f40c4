"""Drives Chromium on local files. The tests use this too."""

import json
import os
import select
import subprocess
from contextlib import contextmanager
from itertools import count

_QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
)


class Browser:
    """Speaks the DevTools protocol over Chromium's pipes."""

    def __init__(self, commands, replies):
        self._commands, self._replies, self._ids = commands, replies, count(1)
        self._buffer, self._session, self.events = b"", {}, []
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def open(self, path):
        """The addresses that the page asked for besides its own, and all that it wrote to the console."""
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self._of("Page.loadEventFired"):
            self._next()
        self.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done, 100)))")
        asked = {event["request"]["url"] for event in self._of("Network.requestWillBeSent")}
        said = self._of("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")
        return sorted(url for url in asked - {path.as_uri()} if not url.startswith("data:")), said

    def evaluate(self, script):
        return self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)[
            "result"
        ].get("value")

    def call(self, method, **params):
        number = next(self._ids)
        message = {"id": number, "method": method, "params": params, **self._session}
        os.write(self._commands, json.dumps(message).encode() + b"\0")
        while (reply := self._next()).get("id") != number:
            pass
        return reply["result"]

    def _of(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    def _next(self):
        while b"\0" not in self._buffer:
            assert select.select([self._replies], [], [], 120)[0], "Chromium does not answer"
            chunk = os.read(self._replies, 1 << 20)
            assert chunk, "Chromium has stopped"
            self._buffer += chunk
        text, _, self._buffer = self._buffer.partition(b"\0")
        self.events.append(json.loads(text))
        return self.events[-1]


@contextmanager
def headless(program, profile):
    command = [program, *_QUIET.split(), f"--user-data-dir={profile}"]
    command += ["--no-sandbox"] if os.geteuid() == 0 else []
    # Chromium reads file 3 and writes file 4; the shell puts the process's own two pipes there.
    shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *command]
    with subprocess.Popen(shell, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process.stdin.fileno(), process.stdout.fileno())
        finally:
            process.terminate()
