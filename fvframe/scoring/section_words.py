"""What a section does, in plain words."""

import datetime
import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from fvframe.basics.rates import format_rate
from fvframe.basics.settings import rivals
from fvframe.product.fiscal_years import When
from fvframe.running.setting_words import setting_label, value_in_words
from fvframe.scoring.changes import section_change
from fvframe.scoring.differences import Setting
from fvframe.scoring.program_score import ProgramScore, Step
from fvframe.scoring.volumes import VolumeChange
from fvframe.specs.relative import Relative
from fvframe.specs.sections import Section
from fvframe.specs.spec import Spec
from fvframe.text.report import count, listed, rounded

Touched = list[tuple[ProgramScore, Step]]
"""The programs whose loans a section changes, each with what it does to them."""

_MOST_SETTINGS = 8
_MOST_NAMES = 6


def description_of(section: Section, touched: Touched) -> Iterator[str]:
    """Yield a few sentences: which loans the section reaches, and what it changes."""
    largest_first = sorted((program for program, _ in touched), key=lambda program: -program.spec.program.volume)
    new = [program.name for program in largest_first if not program.is_outstanding]
    outstanding = [program.name for program, _ in touched if program.is_outstanding]
    if not touched:
        yield "Changes no loans."
    elif section.add:
        yield f"Starts a new program, {listed(new or outstanding)}, {_span(section, touched)}."
        if isinstance(section.add, Mapping) and (similar := section.add.get("extends")):
            yield f"It takes from {similar} all that the section does not give, including any published subsidy rates."
    elif section.ends:
        yield f"Ends {listed(new, _MOST_NAMES)} for loans committed {_span(section, touched)}."
    else:
        if new:
            untouched = "" if outstanding else " Outstanding loans are untouched."
            yield f"Changes {listed(new, _MOST_NAMES)} for loans committed {_span(section, touched)}.{untouched}"
        if outstanding:
            year = min(step.years[0] for program, step in touched if program.is_outstanding)
            yield f"Modifies {listed(outstanding)} in fiscal year {year}. The cost is recorded once, in that year."
    if touched:
        yield from _share(section)
        change = section_change(section)
        yield from _settings(touched, change.terms.relatives)
        yield from () if section.ends else _volume(change.volume)
    if cancelled := sum(step.cancelled for _, step in touched):
        yield f"It cancels loans with a face value of {rounded(cancelled)}."
    if section.notes:
        yield section.notes


def _span(section: Section, touched: Touched) -> str:
    start = section.start or min(step.years[0] for _, step in touched)
    if section.through is None:
        return f"from {_when(start)} on"
    if section.through == start:
        return f"in {_when(start)} only"
    return f"from {_when(start)} through {_when(section.through)}"


def _when(when: When) -> str:
    if isinstance(when, datetime.date):
        return f"{when:%B} {when.day}, {when.year}"
    return f"fiscal year {when}"


def _share(section: Section) -> Iterator[str]:
    if isinstance(section.share, int | float):
        if section.share != 1:
            yield f"It reaches {format_rate(section.share)} of the volume."
        return
    *earlier, (last_year, last) = section.share.items()
    steps = [f"{format_rate(share)} in {year}" for year, share in earlier]
    yield f"The share of the volume that it reaches is {', '.join([*steps, f'{format_rate(last)} from {last_year}'])}."


def _settings(touched: Touched, relatives: Sequence[Relative]) -> Iterator[str]:
    by_key: dict[str, list[tuple[Spec, Setting]]] = defaultdict(list)
    for program, step in touched:
        for setting in step.settings:
            by_key[setting.key].append((step.spec or program.spec, setting))
    sentences = list(_replacements(by_key)) if len(touched) == 1 else []
    for table, keys in itertools.groupby(by_key, lambda key: key.rpartition(".")[0]):
        entries, spec = list(keys), touched[0][0].spec
        if "." in table and len(entries) > 2 and len(relatives) == 1:  # one change to every entry of a table
            sentences.append(f"{setting_label(table, spec)}: each {_relative(relatives[0])}.")
            continue
        for key in entries:
            own = [relative for relative in relatives if relative.key == key] or relatives
            sentences.append(_setting(key, by_key[key], own[0] if len(own) == 1 else None))
    yield from sentences[:_MOST_SETTINGS]
    if len(sentences) > _MOST_SETTINGS:
        yield f"It changes {count(len(sentences) - _MOST_SETTINGS, 'more setting')}."


def _replacements(by_key: dict[str, list[tuple[Spec, Setting]]]) -> Iterator[str]:
    """One value that replaces a table, such as a fee by group, takes one sentence. Both leave `by_key`."""
    for key, [(spec, setting), *_] in list(by_key.items()):
        table, _, name = key.partition(".")
        if table != "cash_flows" or setting.after is None:
            continue
        for rival in (f"{table}.{other}" for other in rivals(type(spec.cash_flows), name)):
            entries = [each for each in by_key if each.startswith(f"{rival}.")]
            if entries and key in by_key:
                old = ", ".join(f"{each.removeprefix(f'{rival}.')} {by_key.pop(each)[0][1].before}" for each in entries)
                del by_key[key]
                new = value_in_words(key, setting.after, spec)
                yield f"{setting_label(key, spec)}: {new}, in place of {old}."


def _setting(key: str, found: Sequence[tuple[Spec, Setting]], relative: Relative | None) -> str:
    """Programs that start from different values share a sentence that gives only the change."""
    label = setting_label(key, found[0][0])

    def in_words(value: object, spec: Spec) -> str:
        return "" if value is None else value_in_words(key, value, spec)

    olds = {in_words(setting.in_force[0], spec) for spec, setting in found}
    news = {in_words(setting.in_force[1], spec) for spec, setting in found}
    if len(news) > 1:
        return f"{label}: {_relative(relative) if relative else 'changes'} in each program."
    (new,) = news
    if not new:
        return f"{label}: no longer applies."
    if isinstance(found[0][1].in_force[1], bool) and new not in ("Yes", "No"):
        return f"{new.rstrip('.')}."
    old = olds.pop() if len(olds) == 1 else None
    return f"{label}: {new}, in place of {old}." if old else f"{label}: {new}."


def _relative(relative: Relative) -> str:
    if relative.sign == "*":
        return f"is multiplied by {relative.amount}"
    is_a_rise = (relative.sign == "+") != relative.amount.startswith(("-", "−"))
    return f"{'rises' if is_a_rise else 'falls'} by {relative.amount.lstrip('+-−')}"


def _volume(change: VolumeChange) -> Iterator[str]:
    if change.volume is not None:
        yield f"The volume is {rounded(change.volume)} {'a year' if change.growth is None else 'at first'}."
    for relative in change.relatives:
        if relative.sign == "*":
            share = relative.of(1.0, float) - 1
            yield f"The volume {'rises' if share > 0 else 'falls'} by {format_rate(round(abs(share), 10))}."
        else:
            dollars = relative.of(0.0, float)
            if dollars > 0:
                yield f"The volume rises by {rounded(dollars)} a year."
            else:
                yield f"The volume falls by {rounded(-dollars)} a year, or to zero if it is less than that."
    if change.growth is not None:
        yield f"The volume {'grows' if change.growth >= 0 else 'shrinks'} by {format_rate(abs(change.growth))} a year."
    if change.listed:
        yield f"The volume is {', '.join(f'{rounded(v)} from {year}' for year, v in sorted(change.listed.items()))}."
