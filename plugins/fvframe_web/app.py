"""The routes: the page's own files, and one address for each question that it asks."""

import json
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route

import fvframe
from fvframe import InputError
from fvframe_web import limits
from fvframe_web.answers import QUESTIONS
from fvframe_web.desk import Desk
from fvframe_web.guard import OwnPageOnly
from fvframe_web.jobs import Jobs, faults_line

_STATIC = Path(__file__).parent / "static"
# Python's own guess comes from the Windows registry, where a script is often plain text.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_LINES_OF_JSON = "application/x-ndjson"


def make_app(plugins: fvframe.Plugins, folder: Path | None, port: int) -> Starlette:
    """Return the application, which answers only at this port of the loopback address."""
    desk, jobs = Desk(plugins, folder), Jobs()
    files = {path.name: path.read_text("utf-8") for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}
    files["report.css"] = fvframe.Score.stylesheet()

    async def static(request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        if name not in files:
            return Response("There is no such page.", 404, media_type="text/plain")
        return Response(files[name], media_type=_MEDIA_TYPES[Path(name).suffix])

    async def ask(request: Request) -> Response:
        try:
            question = QUESTIONS.get(request.path_params["question"])
            if question is None:
                raise InputError("There is no such question. Reload the page.", code="bad-request")
            asked = await _json_of(request)
        except ClientDisconnect:  # a newer edit cancelled it
            return Response(status_code=400)
        except InputError as error:
            status = 413 if error.faults[0].code == "over-limit" else 400
            return Response(faults_line(error), status, media_type=_LINES_OF_JSON)
        return StreamingResponse(jobs.lines(lambda job: desk.answer(question, asked, job)), media_type=_LINES_OF_JSON)

    routes = [Route("/", static), Route("/{name}", static), Route("/api/{question}", ask, methods=["POST"])]
    return Starlette(routes=routes, middleware=[Middleware(OwnPageOnly, port=port)])


async def _json_of(request: Request) -> dict[str, Any]:
    """Another site's page cannot send this content type without asking first, and it is never told yes."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.REQUEST_BYTES:
            raise limits.over_limit("The bill is", f"{limits.REQUEST_BYTES // 1000} kB")
    try:
        asked = json.loads(body)
        json.dumps(asked, allow_nan=False, ensure_ascii=False).encode()  # half of a character cannot be written
    except (ValueError, RecursionError):
        asked = None
    if request.headers.get("content-type") != "application/json" or not isinstance(asked, dict):
        raise InputError("The request is not a JSON object of plain text and numbers.", code="bad-request")
    limits.check_nesting(asked)
    return asked
