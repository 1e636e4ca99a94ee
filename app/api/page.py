"""Serve the web page at / and its files under /static. They call only the public routes."""

from importlib import resources
from pathlib import Path

from fastapi import FastAPI, Request, Response
from starlette.staticfiles import StaticFiles

from app.errors import ProblemError

_FOLDER = Path(__file__).parents[1] / "page"
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "connect-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # Plotly writes its own style sheet
    "img-src 'self' data: blob:",  # and draws a heat map as an image
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # ask each time, so that an upgrade never mixes old modules with new
}


def install(app: FastAPI) -> None:
    """Only the files listed at the start are served, so no request's path reaches the file system."""
    files = {path.relative_to(_FOLDER).as_posix(): path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES}
    files["plotly.min.js"] = Path(str(resources.files("plotly") / "package_data" / "plotly.min.js"))
    conditional = StaticFiles()

    def send(request: Request) -> Response:
        path = files.get(request.path_params.get("name", "index.html"))
        if path is None:
            raise ProblemError("not_found", "The page has no such file.", 404)
        response = conditional.file_response(path, path.stat(), request.scope)
        response.headers.update(_HEADERS | {"Content-Type": f"{_MEDIA_TYPES[path.suffix]}; charset=utf-8"})
        return response

    for route in ("/", "/static/{name:path}"):
        app.add_api_route(route, send, methods=["GET", "HEAD"], include_in_schema=False)
