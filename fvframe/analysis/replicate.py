"""The published figures that plugins registered, computed now and set beside their sources."""

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

import attrs

from fvframe.basics.errors import Fault, InputError, UsageError, suggest
from fvframe.registry.figures import EVIDENCE, Figure, Status
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.reports.report import Report
from fvframe.running import engine
from fvframe.running.runs import Progress, about_run
from fvframe.text.plain import plain
from fvframe.text.report import DISCLAIMER, error_dicts, with_messages
from fvframe.version import RESULT_FORMAT

LEGEND = (
    "A figure within its tolerance is reproduced, unless an input was fitted to it, a choice was made after seeing it "
    "(selected), or an answer of zero would be within the tolerance too (inconclusive). A figure outside it is missed. "
    "The error is ours less the published figure. The typical error is the median of its size over the published "
    "figure's."
)
_UNGRADED = "not graded"
COLUMNS = ("Published", "Ours", "Error", "Tolerance", "Evidence", "Status")
SCORE_COLUMNS = ("Score", "Published", "Ours", "Error", "Evidence")
SUMMARY = ("Evidence", "Figures", "Within tolerance", "Reproduced", "Typical error")
_UNITS = {
    "number": (1, "{}"),
    "percent": (100, "{}%"),
    "bp": (1e4, "{} bp"),
    "dollars": (1, "{}"),
    "billions": (1e-9, "{} bn"),
}


@attrs.frozen
class Row:
    """One published figure, with the plugin and the group that registered it."""

    plugin: str
    group: str
    figure: Figure

    def shown(self) -> list[str]:
        """Return the cells under `COLUMNS`. Ours has enough digits to compare with the tolerance."""
        figure = self.figure
        factor, form = _UNITS[figure.unit]
        digits = next((n for n in range(8) if figure.tolerance * factor * 10**n >= 19.9), 4)
        published, ours, tolerance = (x * factor for x in (figure.published, figure.ours, figure.tolerance))
        error, tolerance = ours - published, float(f"{tolerance:.3g}")
        texts = (f"{published:z,.7g}", f"{ours:z,.{digits}f}", f"{error:z,.{digits}f}", f"{tolerance:,.10g}")
        return [*(form.format(text) for text in texts), figure.evidence or _UNGRADED, figure.status]


def _grade(evidence: str | None, figures: Sequence[Figure]) -> dict[str, Any]:
    errors = [abs(error) for f in figures if (error := f.relative_error) is not None and math.isfinite(error)]
    return {
        "evidence": evidence,
        "figures": len(figures),
        "within_tolerance": sum(figure.status != "missed" for figure in figures),
        "reproduced": sum(figure.status == "reproduced" for figure in figures),
        "typical_error": statistics.median(errors) if errors else None,
    }


def _markdown_table(headings: Sequence[str], alignment: str, rows: Iterable[Sequence[str]]) -> str:
    """Return a table in Markdown. `alignment` has "l" or "r" for each column."""

    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|").replace("$", "\\$") for cell in cells) + " |"

    rule = "|" + "".join("--:|" if side == "r" else "---|" for side in alignment)
    return "\n".join([line(headings), rule, *map(line, rows)])


@attrs.frozen(kw_only=True)
class Replication(Report):
    """The answer of `replicate`: each published figure beside ours."""

    rows: tuple[Row, ...]
    errors: tuple[Fault, ...]
    run: Mapping[str, Any] = attrs.field(repr=False)

    def _records(self) -> list[dict[str, Any]]:
        records = []
        for row in self.rows:
            figure, given = row.figure, attrs.asdict(row.figure)
            # A CSV's columns keep their places, so the grade follows the status.
            graded = {"evidence": given.pop("evidence"), "error": figure.error, "relative_error": figure.relative_error}
            graded["is_score"] = given.pop("is_score")
            records.append(
                plain({"plugin": row.plugin, "group": row.group, **given, "status": figure.status, **graded})
            )
        return records

    def _by_evidence(self) -> list[dict[str, Any]]:
        groups = {grade: [r.figure for r in self.rows if r.figure.evidence == grade] for grade in (*EVIDENCE, None)}
        return [_grade(grade, figures) for grade, figures in groups.items() if figures]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        rest = {"figures": self._records(), "by_evidence": self._by_evidence(), "errors": error_dicts(self.errors)}
        return {"format": RESULT_FORMAT, "run": with_messages(self.run), **rest}

    def _summary(self) -> list[list[str]]:
        """Return a row for each grade: the cells under `SUMMARY`, and then the grade's meaning."""
        return [
            [
                grade["evidence"] or _UNGRADED,
                *(str(grade[count]) for count in ("figures", "within_tolerance", "reproduced")),
                "" if grade["typical_error"] is None else f"{grade['typical_error']:.1%}",
                EVIDENCE.get(grade["evidence"], "Its plugin does not say"),
            ]
            for grade in self._by_evidence()
        ]

    def _tally(self) -> str:
        counts = Counter(row.figure.status for row in self.rows)
        return (
            f"{len(self.rows)} figures: " + ", ".join(f"{counts[s]} {s}" for s in get_args(Status) if counts[s]) + "."
        )

    def _scores(self) -> list[Row]:
        return [row for row in self.rows if row.figure.is_score and row.figure.relative_error is not None]

    def _score_cells(self) -> list[list[str]]:
        """Return the cells under `SCORE_COLUMNS`. The error is in the score's size, whatever its sign."""
        cells = []
        for row in self._scores():
            figure = row.figure
            error = f"{figure.ours / figure.published - 1:+z.0%}"
            cells.append([figure.name, *row.shown()[:2], error, figure.evidence or _UNGRADED])
        return cells

    def _scores_in_words(self) -> str:
        tested = [row.figure for row in self._scores() if not row.figure.fitted]
        predicted = sum(figure.evidence == "predicted" for figure in tested)
        text = "A positive error is a cost or a saving that is larger than the published one."
        if tested:
            text += (
                f" Of the {len(tested)} scores that nothing was fitted to, the median error is "
                f"{_grade(None, tested)['typical_error']:.0%}. {predicted or 'None'} of them can be called "
                "an independent prediction. A selected score was in view when the model was built, and a conditional "
                "one rests on fitted inputs."
            )
        return text

    def to_markdown(self) -> str:
        """Return the validation page as Markdown."""
        parts = ["# Validation"]
        if self._scores():
            parts += [
                "These are the published estimates of bills and options, each beside ours.",
                _markdown_table(SCORE_COLUMNS, "lrrrl", self._score_cells()),
                self._scores_in_words(),
                "![The error of each of our scores](scores.png)",
                "## Every figure, by its evidence",
            ]
        parts += [
            "This page sets published figures beside fvframe's, and grades each by what meeting it would show. Only a "
            "predicted figure is an independent test of a model.",
            _markdown_table([*SUMMARY, "Meaning"], "lrrrrl", self._summary()),
            f"{self._tally()} {LEGEND}",
            f"`fvframe replicate -o docs/validation.md` computes the figures and writes this page. {DISCLAIMER}",
        ]
        for group, members in itertools.groupby(self.rows, key=lambda row: row.group):
            table, above = [], ("", "")
            for row in members:
                here = (row.figure.source, row.figure.note)
                source, note = ("As above" if a and a == b else a for a, b in zip(here, above, strict=True))
                table.append([row.figure.name, source, *row.shown(), note])
                above = here
            parts += [f"## {group}", _markdown_table(["Figure", "Source", *COLUMNS, "Note"], "llrrrrlll", table)]
        return "\n\n".join(parts) + "\n"


def replicate(*groups: str, plugins: Plugins | None = None, progress: Progress | None = None) -> Replication:
    """Compute the figures of every group, or of those whose group or plugin name holds one of `groups`."""
    plugins = plugins or load_plugins()
    claims = [(plugin.name, claim) for plugin in plugins.all for claim in plugin.claims if claim.kind == "figures"]
    chosen = {
        word: [(owner, claim) for owner, claim in claims if word.lower() in f"{owner}\n{claim.name}".lower()]
        for word in groups
    }
    for word, found in chosen.items():
        if not found:
            raise UsageError(
                f'No group of figures is named "{word}". {suggest(word, plugins.names("figures"))}',
                code="unknown-group",
            )
    claims = [item for item in claims if not groups or any(item in found for found in chosen.values())]
    rows: list[Row] = []
    errors: list[Fault] = []
    for done, (owner, claim) in enumerate(claims):
        if progress:
            progress(done, len(claims), claim.name)
        try:
            with engine.FaultScope(None, claim.name, f'The plugin "{owner}"'):
                figures = list(claim.value())
                if not all(isinstance(figure, Figure) for figure in figures):
                    raise TypeError("its function must give fvframe.Figure objects")
        except InputError as error:
            errors += error.faults
        else:
            rows += (Row(owner, claim.name, figure) for figure in figures)
    return Replication(rows=tuple(rows), errors=tuple(errors), run=about_run([], engine.Draws(), {}, plugins))
