"""Ends a user's `decide` that never returns."""

import ctypes
import signal
import sys
import threading
from types import TracebackType
from typing import Self

from ... import limits

_LOOKS = 10


class Overdue(BaseException):
    """Raised inside the overdue call. It is no Exception, so the policy's own handlers let it through."""


class Watchdog:
    """Watches the thread that enters it, whose part is to add 1 to `call` before each call and again after it."""

    def __init__(self) -> None:
        self.call = 0
        self._closed = threading.Event()

    @property
    def is_in_call(self) -> bool:
        return self.call % 2 == 1

    def __enter__(self) -> Self:
        self._can_wake = sys.platform != "win32" and threading.current_thread() is threading.main_thread()
        if self._can_wake:
            self._old_handler = signal.signal(signal.SIGURG, lambda number, frame: None)
        threading.Thread(target=self._watch, args=(threading.get_ident(),), daemon=True).start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._closed.set()
        if self._can_wake:
            signal.signal(signal.SIGURG, self._old_handler or signal.SIG_DFL)

    def _watch(self, thread: int) -> None:
        seen, looks = None, 0
        # Counting looks, not seconds, spares a run that was suspended in the middle of a call.
        while not self._closed.wait(limits.MAX_DECISION_SECONDS / _LOOKS):
            call = self.call
            seen, looks = call, looks + 1 if self.is_in_call and call == seen else 0
            if looks >= _LOOKS:
                # A signal alone reaches only the main thread, and Dask runs batches in others.
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(Overdue))
                if self._can_wake:
                    signal.pthread_kill(thread, signal.SIGURG)  # a call that sleeps or waits must wake to see it
