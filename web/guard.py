"""Lets in only the requests of the person who started the server, from the server's own page."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..sim.limits import MAX_FILE_BYTES, MAX_TABLE_BYTES

LOOPBACK = "127.0.0.1"

_FORM_BYTES = 1_000_000
_UPLOAD_BYTES = {"/plants": MAX_FILE_BYTES, "/logs": MAX_TABLE_BYTES}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # under no-referrer, a browser hides the Origin of our own forms too
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Access:
    """Where the server listens, and the secret that opens it."""

    port: int
    token: str

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self.port}/?token={self.token}"

    @property
    def hosts(self) -> tuple[str, ...]:
        port = "" if self.port == 80 else f":{self.port}"
        return f"{LOOPBACK}{port}", f"localhost{port}"

    @property
    def cookie(self) -> str:
        """A browser keeps cookies by host alone, so the name tells two servers apart."""
        return f"omicp-{self.port}"

    def is_opened_by(self, token: str | None) -> bool:
        return token is not None and secrets.compare_digest(token.encode(errors="replace"), self.token.encode())


class Guard:
    """ASGI middleware. It judges a request by its headers, before any of its body is read."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = Request(scope)
        refusal = self._stranger_refusal(request) or _size_refusal(request)
        headers = dict(_HEADERS)
        if refusal is None and self.access.is_opened_by(request.query_params.get("token")):
            headers["Set-Cookie"] = f"{self.access.cookie}={self.access.token}; Path=/; HttpOnly; SameSite=Strict"
        await (refusal or self.app)(scope, receive, _with_headers(send, headers))

    def _stranger_refusal(self, request: Request) -> PlainTextResponse | None:
        host = request.headers.get("host")
        if host not in self.access.hosts:
            return PlainTextResponse(f"omicp answers only at {self.access.hosts[0]}.", 403)
        # A page on another port of this machine is sent our cookie too, and names no Origin when it only reads.
        from_another_port = request.headers.get("sec-fetch-site") == "same-site"
        if from_another_port or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("omicp answers only its own page.", 403)
        offered = request.query_params.get("token"), request.cookies.get(self.access.cookie)
        if not any(map(self.access.is_opened_by, offered)):
            advice = "Open the whole address that `omicp serve` printed, with its token. Each start has a new one."
            return PlainTextResponse(advice, 403)
        return None


def _size_refusal(request: Request) -> PlainTextResponse | None:
    """The HTTP server reads no more than the stated length, so a body must state one."""
    if "transfer-encoding" in request.headers:
        return PlainTextResponse("A request must state its length.", 411)
    file_bytes = _UPLOAD_BYTES.get(request.url.path, 0)
    if int(request.headers.get("content-length", 0)) > file_bytes + _FORM_BYTES:
        return PlainTextResponse(f"This is larger than the limit of {(file_bytes or _FORM_BYTES) / 1e6:g} MB.", 413)
    return None


def _with_headers(send: Send, defaults: Mapping[str, str]) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in defaults.items():
                headers.setdefault(name, value)
        await send(message)

    return sending
