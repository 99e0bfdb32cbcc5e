"""The virtual clock, and the lock that keeps the bench's servers in step."""

import threading
import time
from collections.abc import Callable


class Clock:
    """Starts at the wall time. Unless `realtime`, it moves only when something on the bench takes time."""

    def __init__(self, realtime: bool) -> None:
        self.realtime = realtime
        self.lock = threading.Condition()
        self.started = time.time()
        self._skipped = 0.0
        self._switched_on = self.started
        self.before_waiting: list[Callable[[], None]] = []

    def now(self) -> float:
        return (time.time() if self.realtime else self._switched_on) + self._skipped

    @property
    def hours(self) -> float:
        return (self.now() - self.started) / 3600

    def skip(self, seconds: float) -> None:
        """Time that passes at once even on a real-time bench, such as the virtual technician's."""
        self._skipped += max(seconds, 0)

    def begin(self, seconds: float) -> float:
        """Start something that takes time, and return when it will end."""
        end = self.now() + seconds
        if self.realtime:
            return end
        self.skip(seconds)
        return self.now()

    def wait_until(self, moment: float) -> None:
        """Other connections are served meanwhile, as on an instrument that is busy sweeping."""
        for catch_up in self.before_waiting:
            catch_up()
        if not self.realtime:
            self.skip(moment - self.now())
            return
        with self.lock:
            while (left := moment - self.now()) > 0:
                self.lock.wait(left)

    def spend(self, seconds: float) -> None:
        self.wait_until(self.now() + seconds)
