"""Listens on the loopback address, and runs the application until it is stopped."""

import contextlib
import errno
import logging
import socket
import threading
import warnings
import webbrowser
from pathlib import Path

import click
import uvicorn

import fvframe
from fvframe_web.app import make_app

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8765
"""The same port each time lets yesterday's links, and the browser's last draft, open again."""


def serve(plugins: fvframe.Plugins, port: int | None, folder: Path | None, *, opens_browser: bool) -> None:
    """Print the application's address, and answer requests until Ctrl-C."""
    with _listen(port) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # an answer is sent in several small parts
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            make_app(plugins, folder, port),
            log_level="error",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        address = f"http://{LOOPBACK}:{port}/"
        click.echo(address)
        click.echo("Open that address in a browser. Keep this window open while you work. Ctrl-C stops it.", err=True)
        if opens_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        warnings.simplefilter("ignore", UserWarning)  # the page shows the warnings on its input
        server = uvicorn.Server(config)
        # Ctrl-C cuts short any work under way, which is no error.
        logging.getLogger("uvicorn.error").addFilter(lambda _: not server.should_exit)
        with contextlib.suppress(KeyboardInterrupt):
            server.run([listener])


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        reason = "It is in use" if error.errno == errno.EADDRINUSE else "It cannot be opened"
        message = f"{reason}. Give another port, or 0 for any that is free."
        raise fvframe.UsageError(message, key=f"--port {port}", code="port-unavailable") from None
