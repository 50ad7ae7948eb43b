"""The notes of an imported folder's `_catalog.toml`."""

from typing import Any

import attrs


@attrs.frozen
class Note:
    """Something that a reader of the results must know."""

    text: str
    code: str = "catalog-note"
    """The kind of note, in a few hyphenated words."""
    programs: tuple[str, ...] = ()
    """The ids of the programs that it concerns. With none, it concerns them all."""

    def to_table(self) -> dict[str, Any]:
        """Return the note as `_catalog.toml` holds it."""
        table: dict[str, Any] = {"code": self.code, "text": self.text}
        if self.programs:
            table["programs"] = list(self.programs)
        return table
