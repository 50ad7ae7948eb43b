"""A run's totals beside the published ones, by year and group, as blocks of its document."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import attrs

from fvframe.reports.charts import BarChart, Bars
from fvframe.reports.document import Block, Cell, Row, Section, Table
from fvframe.reports.formats import Format, money_unit
from fvframe.reports.formulas import at, same_text
from fvframe.running.groups import PublishedGroup
from fvframe.running.results import Results
from fvframe.running.run_sheets import SUMMED, published_group_of, summary_of, sums_of

_MEASURES = ("FCRA", "Fair value", "Difference")
_OURS, _MISSING = "fvframe", "n.a."
_LONGEST_HEADING = 8


@attrs.frozen
class _Group:
    """One row of the table. Each side has the dollars for each of `_MEASURES`."""

    cohort: int
    label: str
    ours: Sequence[float | None]
    theirs: Sequence[float | None]
    published: PublishedGroup | None
    """None for the total of a year that has no published figures."""

    @property
    def is_total(self) -> bool:
        return self.published is None or self.published.role == "total"


def published_blocks(results: Results) -> Iterator[Block]:
    """Yield the table, and for several years a chart. Yield nothing if there are no figures to set beside ours."""
    quoted = [g for g in results.published if g.role != "others" and (g.fcra, g.fair_value) != (None, None)]
    if not quoted or not (groups := _groups(results)):
        return
    publisher = " and ".join(dict.fromkeys(group.publisher for group in results.published if group.publisher))
    theirs = publisher if 0 < len(publisher) <= _LONGEST_HEADING else "Theirs"
    unit = money_unit((dollars for group in groups for dollars in (*group.ours, *group.theirs)), brief=True)
    is_several_years = len({group.cohort for group in groups}) > 1
    years = "Each year" if is_several_years else f"Fiscal year {groups[0].cohort}"
    rows = [
        Row(
            _cells(results, group, unit),
            "total" if group.is_total else "",
            f"Fiscal year {group.cohort}" if is_several_years else "",
        )
        for group in groups
    ]
    yield Table(
        ["Group", *[_OURS, theirs] * len(_MEASURES)],
        rows,
        spans=_MEASURES,
        title=f"{years} beside the figures published{f' by {publisher}' if publisher else ''}",
        subtitle=unit.name,
        note=" ".join(_legend(results, groups, quoted)),
    )
    if is_several_years:
        yield _chart(groups, unit, theirs)


def _figures(fcra: float | None, fair_value: float | None) -> list[float | None]:
    return [fcra, fair_value, None if fcra is None or fair_value is None else fair_value - fcra]


def _groups(results: Results) -> list[_Group]:
    groups = [
        _Group(g.cohort, g.group, _figures(g.ours.fcra, g.ours.fair_value), _figures(g.fcra, g.fair_value), g)
        for g in results.published
        if g.ours
    ]
    cohorts = {group.cohort for group in groups}
    for total in results.totals:
        if groups and total.volume and total.cohort not in cohorts:
            groups.append(
                _Group(total.cohort, groups[-1].label, _figures(total.fcra, total.fair_value), [None] * 3, None)
            )
    return sorted(groups, key=lambda group: group.cohort)


def _cells(results: Results, group: _Group, unit: Format) -> Iterator[Cell]:
    fcra, fair_value = _our_cells(results, group, unit)
    difference = Cell(fair_value.value - fcra.value, unit, f"={at(3)}-{at(1)}")
    yield Cell(group.label)
    formulas = (None, None, f"={at(4)}-{at(2)}")
    for ours, theirs, formula in zip((fcra, fair_value, difference), group.theirs, formulas, strict=True):
        yield ours
        yield Cell(_MISSING) if theirs is None else Cell(theirs, unit, formula)


def _our_cells(results: Results, group: _Group, unit: Format) -> list[Cell]:
    """These are formulas, unless groups overlap so that one column of the summary cannot tell their programs apart."""
    summary, members, is_live = summary_of(results), results._counted(group.cohort), True
    conditions = [f'--({summary.column("In totals")}="yes")', f"--({summary.column('Cohort')}={group.cohort})"]
    if group.published:
        column, group_of = summary.column("Published group"), published_group_of(results)
        labeled = [r.id for r in members if r.id in group_of and (group.is_total or group_of[r.id] == group.label)]
        members = [result for result in members if result.id in group.published.ids]
        is_live = labeled == [result.id for result in members]
        conditions.append(f'--({column}<>"")' if group.is_total else same_text(column, at(0)))
    return [
        Cell(dollars, unit, f"=SUMPRODUCT({','.join(conditions)},{summary.column(heading)})" if is_live else None)
        for heading, dollars in zip(SUMMED[1:], sums_of(members)[1:], strict=True)
    ]


def _legend(results: Results, groups: Sequence[_Group], quoted: Sequence[PublishedGroup]) -> Iterator[str]:
    yield "The difference, fair value less FCRA, is the cost of market risk."
    anchored = sum(r.spec.program.volume for r in results.programs if r.fcra.anchored and r.spec.program.in_totals)
    if anchored > sum(total.volume for total in results.totals) / 2:
        yield "Most of fvframe's FCRA is anchored to published rates, so agreement there is no test."
    if any(None in group.theirs for group in groups):
        yield f"{_MISSING} = the catalog has no published figure."
    yield f"Published figures are from: {'; '.join(dict.fromkeys(group.source.rstrip('.') for group in quoted))}."


def _chart(groups: Sequence[_Group], unit: Format, theirs: str) -> Section:
    """Chart fair value less FCRA by year, with a panel for the total and then one for each group."""
    panels: dict[tuple[bool, str], list[Bars]] = defaultdict(list)
    for group in sorted(groups, key=lambda group: not group.is_total):
        panels[group.is_total, group.label].append(Bars(str(group.cohort), (group.ours[-1], group.theirs[-1])))
    shared = [side[-1] for group in groups if not group.is_total for side in (group.ours, group.theirs)]
    charts = [
        BarChart(bars, unit, {"ours": _OURS, "theirs": theirs}, True, () if is_total else shared, title=label)
        for (is_total, label), bars in panels.items()
    ]
    subtitle = unit.name + ("; the groups share one scale" if len(charts) > 2 else "")
    return Section(charts, layout="multiples", title="Fair value less FCRA", subtitle=subtitle, media=charts[0].media)
