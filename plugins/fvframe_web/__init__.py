"""`fvframe serve`: a local web application in which an analyst writes and scores a bill."""

from pathlib import Path

import click

import fvframe


@click.command("serve")
@click.option("--port", type=click.IntRange(0, 65535), help="By default 8765, or any if that is in use. 0 picks any.")
@click.option("--no-browser", is_flag=True, help="Print the address, and do not open it.")
@click.option(
    "--folder",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of your own programs and files, which a bill may name. It is only read.",
)
@click.pass_obj
def serve_command(plugins: fvframe.Plugins, /, port: int | None, no_browser: bool, folder: Path | None) -> None:
    """Write and score a bill in your browser.

    The application runs on this machine, and answers no other. Ctrl-C stops it.
    """
    from fvframe_web.server import serve  # the server's libraries load only for this command

    serve(plugins, port, folder, opens_browser=not no_browser)


@fvframe.hookimpl
def register_commands(register: fvframe.RegisterCommand) -> None:
    """Add the command `serve`."""
    register("serve", serve_command)
