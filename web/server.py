"""Starts the server on this machine alone, and opens its page."""

import errno
import secrets
import socket
import threading
import warnings
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from filelock import FileLock, Timeout
from platformdirs import user_data_path

from ..sim.errors import InputError
from .app import create_app
from .guard import LOOPBACK, Access
from .questions import warm_up_commands
from .store import Store
from .worker import Worker

_USUAL_PORT = 8765
_SECONDS_TO_FINISH = 2  # for requests that are open when the server is stopped


def serve(port: int | None, folder: Path | None, open_browser: bool, announce: Callable[[str, Path], None]) -> None:
    """Serve until interrupted. `announce` is given the page's address and the store's folder."""
    with _only_user_of(folder or user_data_path("omicp", appauthor=False)) as store, _listening(port) as listener:
        access = Access(listener.getsockname()[1], secrets.token_urlsafe(24))
        app = create_app(store, Worker(store, warm_up_commands()), access)
        warnings.simplefilter("ignore", UserWarning)  # the page shows them
        announce(access.address, store.root)
        if open_browser:  # in a thread, since a browser that runs in the terminal returns only when it is closed
            threading.Thread(target=webbrowser.open, args=[access.address], daemon=True).start()
        config = uvicorn.Config(
            app,
            log_level="warning",
            access_log=False,  # it would repeat the token
            proxy_headers=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        )
        uvicorn.Server(config).run([listener])


@contextmanager
def _only_user_of(folder: Path) -> Iterator[Store]:
    """A second server would take the first one's unfinished runs for abandoned."""
    try:
        store = Store(folder)
        lock = FileLock(store.root / "serve.lock")
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{folder}: another `omicp serve` is using this folder. "
            "Open the address that it printed, or stop it, or give this one another folder with --folder"
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: cannot keep plants and runs here: {error.strerror}") from None
    try:
        yield store
    finally:
        lock.release()


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        cause = "another program is using it" if error.errno == errno.EADDRINUSE else error.strerror
        raise InputError(f"--port {port}: {cause}; choose another, or leave the flag out") from None
