"""What every page needs: the store, the worker and the templates."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from .. import __version__
from ..sim.files.words import capitalised, counted
from .store import Store
from .uploads import LOG_FILES, PLANT_FILES
from .worker import Worker


def _local_time(moment: datetime) -> str:
    local = moment.astimezone()
    return f"{local.day} {local:%b %Y, %H:%M}".replace(" ", "\N{NO-BREAK SPACE}")


_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {"local_time": _local_time, "counted": counted, "capitalised": capitalised}
_CONSTANTS = {"version": __version__, "PLANT_FILES": PLANT_FILES, "LOG_FILES": LOG_FILES}


@dataclass(frozen=True)
class Site:
    store: Store
    worker: Worker


def _site_of(request: Request) -> Site:
    return request.app.state.site


ThisSite = Annotated[Site, Depends(_site_of)]


def page(template: str, status: int = 200, **values: object) -> HTMLResponse:
    html = _templates.get_template(f"{template}.html.j2").render({"plant": None} | _CONSTANTS | values)
    return HTMLResponse(html.encode(errors="backslashreplace"), status)


def go_to(address: str) -> RedirectResponse:
    """After a form, so that reloading the page does not send it again."""
    return RedirectResponse(address, 303)
