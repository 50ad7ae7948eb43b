"""The command line. Exit status: 0; 1 if a program or file failed; 2 for a wrong call."""

import contextlib
import functools
import io
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import click

from fvframe.basics.errors import InputError, UsageError
from fvframe.basics.messages import InputWarning
from fvframe.cli import checking, comparing, inspecting, loans, running, scoring, workbench
from fvframe.cli.messages import tell
from fvframe.registry.plugins import RESERVED_COMMANDS, Plugins, load_plugins
from fvframe.version import __version__

_CORE = (
    *(running.run, checking.check, inspecting.new, inspecting.list_, inspecting.plugins, inspecting.schema),
    *(
        scoring.score_command,
        workbench.explain_command,
        comparing.compare_command,
        workbench.solve_command,
        workbench.sweep_command,
        workbench.sensitivity_command,
        comparing.reestimate_command,
        loans.loans_command,
        workbench.replicate_command,
    ),
)


def build(plugins: Plugins) -> click.Group:
    """Return the `fvframe` command, with the core's commands and the plugins'."""
    root = click.Group(
        "fvframe",
        commands=_CORE,
        help=(
            "FCRA and fair-value costs of US federal credit programs. Start with `fvframe run latest`, which values "
            "the newest year's programs, or `fvframe new`, which starts a program of your own."
        ),
        epilog="fvframe is independent of CBO and OMB. Its estimates are not official.",
        context_settings={"obj": plugins, "help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    click.version_option(__version__, prog_name="fvframe")(root)
    groups: dict[str, click.Group] = {}
    for name in plugins.names("command"):
        verb, *noun = name.split()
        if verb in RESERVED_COMMANDS:
            continue
        owners = plugins.owners("command", name)
        refusal = click.Command(name, callback=functools.partial(plugins.get, "command", name))
        command = owners[0][1] if len(owners) == 1 else refusal
        if noun:
            group = groups.setdefault(verb, click.Group(verb))
            group.add_command(command, noun[0])
            group.help = f"Commands: {', '.join(group.commands)}."
            command = group
        root.add_command(command, verb)
    return root


@contextlib.contextmanager
def _input_warnings_told() -> Iterator[None]:
    """Print each `InputWarning` once, in the form of the other warnings."""
    tell_once, show_other = functools.cache(tell), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, InputWarning):
            tell_once("warning", str(message))
        else:
            show_other(message, category, *place)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def main(args: list[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with _input_warnings_told():
            status: Any = build(load_plugins()).main(args, prog_name="fvframe", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except InputError as error:
        for fault in error.faults:
            tell("error", str(fault))
        return 2 if isinstance(error, UsageError) else 1
    except (click.Abort, KeyboardInterrupt):
        return 130
    except BrokenPipeError:
        # Python flushes standard output again at exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:  # a plugin's command
        if os.environ.get("FVFRAME_DEBUG"):
            raise
        tell("error", f"The command failed with {type(error).__name__}: {error}. FVFRAME_DEBUG=1 shows where.")
        return 1
    return status if type(status) is int else 0
