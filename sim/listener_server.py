"""Serves an instrument that never answers.

On GPIB a write returns once the instrument has taken it. TCP promises no such thing, and without a reply
nothing else would, so whatever has been sent is taken in before the virtual clock moves on.
"""

import select
import socket
import threading
from contextlib import suppress

from sim.server import Responder
from sim.world import World

_POLL_SECONDS = 0.05
_LONGEST_LINE = 2**16


class ListenerServer:
    def __init__(self, world: World, responder: Responder) -> None:
        self.world, self.responder = world, responder
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._pending: dict[socket.socket, bytes] = {}
        self.resource = f"TCPIP::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"
        world.clock.before_waiting.append(self._take_in)
        threading.Thread(target=self._watch, daemon=True).start()

    def close(self) -> None:
        with self.world.clock.lock:
            self.world.clock.before_waiting.remove(self._take_in)
            for open_socket in (self._listener, *self._pending):
                open_socket.close()

    def _ready(self, patience: float) -> list[socket.socket]:
        return select.select([self._listener, *self._pending.copy()], [], [], patience)[0]

    def _watch(self) -> None:
        while self._listener.fileno() >= 0:
            with suppress(OSError, ValueError):  # a socket was closed meanwhile
                if self._ready(_POLL_SECONDS):
                    self._take_in()

    def _take_in(self) -> None:
        with self.world.clock.lock:
            while ready := self._ready(0):
                if ready[0] is self._listener:
                    self._pending[self._listener.accept()[0]] = b""
                else:
                    self._read(ready[0])

    def _read(self, client: socket.socket) -> None:
        held, received = self._pending.pop(client), b""
        with suppress(OSError):
            received = client.recv(_LONGEST_LINE)
        if not received or len(held) > _LONGEST_LINE:
            client.close()
            return
        *lines, self._pending[client] = (held + received).split(self.responder.line_end)
        for line in lines:
            self.responder.respond(line.decode("latin-1").strip())
