"""Who may read, and who may post."""

import hmac
from dataclasses import dataclass, field
from ipaddress import ip_address
from urllib.parse import urlsplit

from fastapi import HTTPException, Request

from platformd_schemas.errors import quote


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class Access:
    host: str
    """The address that the daemon listens on."""
    token: str | None = field(default=None, repr=False)
    read_token: str | None = field(default=None, repr=False)
    """It may read and try what-ifs, and may not post."""

    @property
    def needs_token(self) -> bool:
        return self.token is not None or self.read_token is not None

    @property
    def read_only(self) -> bool:
        return self.token is None and (self.needs_token or not is_loopback(self.host))

    async def check_host(self, request: Request) -> None:
        """A foreign name that resolves to loopback would make its pages look like our own."""
        host = request.headers.get("host", "localhost")
        if self.token is None and not self.read_only and not _names_loopback(host):
            cause = f"without PLATFORMD_TOKEN the API answers as localhost, not as {quote(host)}"
            raise HTTPException(403, cause)

    async def check_token(self, request: Request) -> None:
        known = _bears(request, self.token) or _bears(request, self.read_token)
        if self.needs_token and not known:
            challenge = {"WWW-Authenticate": "Bearer"}
            raise HTTPException(401, "a valid bearer token is needed", challenge)

    async def check_origin(self, request: Request) -> None:
        """Browsers name the page behind a request. Other clients name none, and pass."""
        origin, site = request.headers.get("origin"), request.headers.get("sec-fetch-site")
        if origin is None and site is None:
            return
        host = request.headers.get("host", "")
        if site != "same-origin" and (site or (origin or "").partition("://")[2] != host):
            raise HTTPException(403, "a page on another origin may not post here")

    async def check_writable(self, request: Request) -> None:
        if self.needs_token and not _bears(request, self.token):
            cause = "this token may only read and try what-ifs; posting needs PLATFORMD_TOKEN"
            raise HTTPException(403, cause)
        if self.read_only:
            cause = "the API is read-only, as it listens beyond loopback without PLATFORMD_TOKEN"
            raise HTTPException(403, cause)


def _bears(request: Request, token: str | None) -> bool:
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    if token is None or scheme.lower() != "bearer":
        return False
    return hmac.compare_digest(given.strip().encode("latin-1"), token.encode())


def _names_loopback(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False
