"""Puts the pages together behind the guard."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from ..sim.errors import InputError, RunError
from . import start_page
from .guard import Access, Guard
from .site import Site, page
from .store import Missing, Store
from .worker import Worker


def create_app(store: Store, worker: Worker, access: Access) -> ASGIApp:
    site, other_pages = Site(store, worker), _LatePages()

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        worker.start()
        other_pages.start_loading(site)
        try:
            yield
        finally:
            worker.stop()

    app = _application(site)
    app.router.lifespan_context = lifespan
    app.include_router(start_page.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    app.mount("/", other_pages)
    return Guard(app, access)


class _LatePages:
    """All pages but the first import the simulator, which takes seconds. They load while the user reads that one."""

    _loading: "asyncio.Task[FastAPI]"

    def start_loading(self, site: Site) -> None:
        def load() -> FastAPI:
            app = _application(site)
            app.include_router(import_module(".pages", __package__).router)
            return app

        self._loading = asyncio.create_task(asyncio.to_thread(load))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = await asyncio.shield(self._loading)
        await app(scope, receive, send)


def _application(site: Site) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.site = site
    for kind in (404, Missing, InputError, RequestValidationError, RunError, OSError, Exception):
        app.add_exception_handler(kind, _explain)
    return app


def _explain(_: Request, error: Exception) -> HTMLResponse:
    if isinstance(error, InputError):
        return page("refusal", 400, title="That did not work", message=str(error))
    if isinstance(error, RequestValidationError):
        faults = "\n".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
        return page("refusal", 400, title="The form could not be read", message=faults)
    if isinstance(error, RunError | OSError):
        return page("refusal", 500, title="A file could not be read or written", message=str(error))
    if isinstance(error, Missing) or getattr(error, "status_code", None) == 404:
        return page("refusal", 404, title="There is no such page", message="It may have been removed in another tab.")
    return page("refusal", 500, title="A fault in omicp itself", message=f"{error!r}\nThe terminal shows where.")
