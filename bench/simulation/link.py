"""The line to a virtual bench's technician and clock, in this process or in `cablebench sim`."""

import json
import socket
from typing import Any, Self

from drivers.errors import LinkError
from procedures.errors import InputError
from procedures.hookup import Hookup


class SimulatorLink:
    """It also serves as the bench's clock."""

    def __init__(self, port: int) -> None:
        self.port = port
        try:
            self._socket = socket.create_connection(("127.0.0.1", port), timeout=30)
        except OSError:
            raise self._gone() from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._replies = self._socket.makefile("rb")
        self._asked = self._answered = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._replies.close()
        self._socket.close()

    def _gone(self) -> LinkError:
        return LinkError(
            f"No virtual bench answers on port {self.port}; start `cablebench sim` and use the bench file "
            "that it names."
        )

    def ask(self, request: str, **arguments: Any) -> Any:
        try:
            self._socket.settimeout(30 + arguments.get("seconds", 0))
            self._socket.sendall(json.dumps({"do": request, **arguments}).encode() + b"\n")
            self._asked += 1
            while self._answered < self._asked:  # an interrupt may have left an earlier reply unread
                reply = json.loads(self._replies.readline())
                self._answered += 1
        except (OSError, ValueError):
            raise self._gone() from None
        if "error" in reply:
            raise InputError(reply["error"])
        return reply["result"]

    def connect(self, hookup: Hookup | None) -> None:
        if hookup is not None:
            self.ask("connect", links=hookup.joints())

    def now(self) -> float:
        return float(self.ask("now"))

    def sleep(self, seconds: float) -> None:
        self.ask("sleep", seconds=seconds)
