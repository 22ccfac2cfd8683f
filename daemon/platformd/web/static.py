"""Serves the page's files. They hold no data, so they need no token."""

from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse

_FOLDER = Path(__file__).with_name("page")
# Named here because the system's table may call a module text/plain, which browsers will not run.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    # After an upgrade, a cached module must not meet a new one.
    "Cache-Control": "no-cache",
}


def page_routes() -> APIRouter:
    router = APIRouter(include_in_schema=False)
    paths = (path for path in _FOLDER.rglob("*") if path.suffix in _TYPES)
    files = {path.relative_to(_FOLDER).as_posix(): path for path in paths}

    @router.api_route("/", methods=["GET", "HEAD"])
    async def page() -> FileResponse:
        return await part("index.html")

    @router.get("/page/{name:path}")
    async def part(name: str) -> FileResponse:
        if name not in files:
            raise HTTPException(404, "the page has no such file")
        return FileResponse(files[name], media_type=_TYPES[files[name].suffix], headers=_HEADERS)

    return router
