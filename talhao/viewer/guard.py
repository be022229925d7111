"""Who may talk to the server. Whoever can is able to act as the user who started it."""

import hmac
from ipaddress import ip_address

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

# The browser itself then refuses any request to another machine, and any page that frames ours.
_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "connect-src 'self' ws://{host} wss://{host}; frame-ancestors 'none'"
)


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ip_address(host or "").is_loopback
    except ValueError:
        return False


class Guard:
    """Keeps out other sites' pages and, where there is a `key`, whoever was not given the link."""

    def __init__(self, app: ASGIApp, key: str | None) -> None:
        self._app, self._key = app, key

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        if answer := self._turn_away(request):
            refuse = answer if scope["type"] == "http" else WebSocketClose(1008)
            return await refuse(scope, receive, send)

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                policy = _POLICY.format(host=request.url.netloc)
                MutableHeaders(scope=message)["Content-Security-Policy"] = policy
            await send(message)

        return await self._app(scope, receive, send_with_policy)

    def _turn_away(self, request: HTTPConnection) -> Response | None:
        origin, host = request.headers.get("origin"), request.headers.get("host")
        if origin not in (None, f"http://{host}", f"https://{host}"):
            return PlainTextResponse("The viewer answers only its own page.", 403)
        if self._key is None:
            # A site can point its own name at this machine, but cannot call itself localhost.
            if is_loopback(request.url.hostname):
                return None
            return PlainTextResponse("Open the viewer at the address that it printed.", 403)
        cookie = f"talhao-key-{request.url.port}"
        if self._is_key(request.query_params.get("key", "")):
            welcome = RedirectResponse("/")
            welcome.set_cookie(cookie, self._key, httponly=True)
            return welcome
        if self._is_key(request.cookies.get(cookie, "")):
            return None
        return PlainTextResponse("Open the whole link that the viewer printed, with its key.", 403)

    def _is_key(self, given: str) -> bool:
        return hmac.compare_digest(given.encode(), (self._key or "").encode())
