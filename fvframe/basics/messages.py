"""Warnings and caveats. Code tells them apart by their fields, and never by their wording."""

import warnings
from collections.abc import Iterable
from typing import Any, Literal, Self

Severity = Literal["note", "warning", "error"]
UNCODED = "uncoded"


class Message(str):
    """The text of a warning or a caveat, with a code, a severity and a subject.

    It is a string, so it can go wherever a plain warning can.

    - `code` names the kind of message in a few hyphenated words, such as "loss-multiple-capped".
    - `severity` is "warning", or "note" for a routine message that asks nothing of the user.
    - `program` is the id of the program that it concerns, and `key` the setting or file. The engine fills in `program`.
    - `other_programs` has the ids of any more programs that it concerns, as a catalog's note may.
    - `summary` is one sentence without figures, which is shown in its place when many programs have the same code.
    - `dollars` is the amount at stake. A summary names the programs that have the most.
    """

    code: str
    severity: Severity
    program: str | None
    other_programs: tuple[str, ...]
    key: str | None
    summary: str | None
    dollars: float

    def __new__(
        cls,
        text: str,
        code: str = UNCODED,
        *,
        severity: Severity = "warning",
        program: str | None = None,
        key: str | None = None,
        summary: str | None = None,
        dollars: float = 0.0,
        other_programs: tuple[str, ...] = (),
    ) -> Self:
        message = super().__new__(cls, text)
        message.code, message.severity = code, severity
        message.program, message.key = program, key
        message.summary, message.dollars = summary, abs(dollars)
        message.other_programs = other_programs
        return message

    def to_dict(self) -> dict[str, Any]:
        """Return the message as JSON gives it."""
        return {
            "code": self.code,
            "severity": self.severity,
            "program": self.program,
            **({"other_programs": list(self.other_programs)} if self.other_programs else {}),
            "key": self.key,
            "message": str(self),
        }


def as_message(given: str, /, *, text: str | None = None, **changes: Any) -> Message:
    """Return a copy of a message with some fields changed. Plain text becomes an uncoded warning."""
    fields = vars(given) if isinstance(given, Message) else {}
    return Message(given if text is None else text, **(fields | changes))


def note(text: str, code: str, *, key: str | None = None) -> Message:
    """Make a routine message, which asks nothing of the user."""
    return Message(text, code, severity="note", key=key)


def ignored(key: str, reason: str, *, subject: str | None = None, is_routine: bool = False) -> Message:
    """Make the warning that a setting has no effect. If only a part of it has none, `subject` names that part."""
    return Message(
        f"{subject or key} is not used, because {reason}",
        "setting-ignored",
        severity="note" if is_routine else "warning",
        key=key,
    )


def kind_of(message: str) -> tuple[str, str | None]:
    """Return what is the same for all the messages of one kind. An uncoded message is a kind of its own."""
    if isinstance(message, Message) and message.code != UNCODED:
        return message.code, message.key
    return UNCODED, str(message)


def actionable(messages: Iterable[str]) -> list[str]:
    """Leave out the routine notes."""
    return [message for message in messages if as_message(message).severity != "note"]


def message_dicts(messages: Iterable[str]) -> list[dict[str, Any]]:
    """Return the messages as JSON gives them."""
    return [as_message(message).to_dict() for message in messages]


class InputWarning(UserWarning):
    """Input that is valid, and probably not what was meant."""


def warn_of(message: str) -> None:
    """Give a warning through Python's `warnings`, which reach a script as well as the command line."""
    warnings.warn(message, InputWarning, stacklevel=2)
