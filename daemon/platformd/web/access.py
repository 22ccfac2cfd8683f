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

    @property
    def read_only(self) -> bool:
        return self.token is None and not is_loopback(self.host)

    async def check_host(self, request: Request) -> None:
        """A foreign name that resolves to loopback would make its pages look like our own."""
        host = request.headers.get("host", "localhost")
        if self.token is None and not self.read_only and not _names_loopback(host):
            cause = f"without PLATFORMD_TOKEN the API answers as localhost, not as {quote(host)}"
            raise HTTPException(403, cause)

    async def check_token(self, request: Request) -> None:
        if self.token is None:
            return
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        same = hmac.compare_digest(given.strip().encode("latin-1"), self.token.encode())
        if scheme.lower() != "bearer" or not same:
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

    async def check_writable(self) -> None:
        if self.read_only:
            cause = "the API is read-only, as it listens beyond loopback without PLATFORMD_TOKEN"
            raise HTTPException(403, cause)


def _names_loopback(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False
