"""Finds the faults of specs and bills, and of the files that they name."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from fvframe.basics.errors import Fault, InputError, UsageError, merge_repeats
from fvframe.reading.record import readings_of
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.running import engine
from fvframe.running.catalog import read_catalog
from fvframe.scoring.bill import is_bill
from fvframe.scoring.score import score
from fvframe.scoring.timeline import Timeline
from fvframe.specs import targets
from fvframe.specs.spec import Spec

_FEW_PATHS = 2


def check(
    *named: targets.Target, set: Mapping[str, Any] | None = None, plugins: Plugins | None = None
) -> tuple[Fault, ...]:
    """Return the faults of these specs or bills, and of the files that they name."""
    return tuple(check_targets(named, set or {}, plugins or load_plugins()).errors)


@attrs.frozen
class Checked:
    """A sound spec, how each of its tables was read, and the warnings that its curve and cash flows gave."""

    spec: Spec
    readings: list[dict[str, str]]
    warnings: list[str]


@attrs.define
class Findings:
    """What is sound, and the faults of the rest."""

    sound: list[Checked] = attrs.field(factory=list)
    sound_bills: int = 0
    bill_warnings: list[str] = attrs.field(factory=list)
    errors: list[Fault] = attrs.field(factory=list)


def check_targets(named: Sequence[targets.Target], overrides: Mapping[str, Any], plugins: Plugins) -> Findings:
    """Check each spec without valuing it. A bill is scored on a few paths, to find a section that changes nothing."""
    findings, bills = Findings(), [target for target in named if is_bill(target)]
    for bill in bills:
        try:
            scored = score(bill, set=overrides, paths=_FEW_PATHS, plugins=plugins)
        except UsageError:
            raise
        except InputError as error:
            findings.errors += error.faults
            continue
        findings.errors += scored.errors
        findings.sound_bills += not scored.errors
        findings.bill_warnings += scored.run["warnings"]
    if not bills or len(bills) < len(named):
        _check_specs(tuple(target for target in named if target not in bills), overrides, plugins, findings)
    return findings


def _check_specs(
    named: tuple[targets.Target, ...], overrides: Mapping[str, Any], plugins: Plugins, findings: Findings
) -> None:
    catalog = read_catalog(named, overrides, plugins)
    errors: list[Fault] = []
    for spec in catalog.specs:
        warnings: list[str] = []
        try:
            # This reads the curve and the model's files.
            engine.case_of(spec, engine.Draws(paths=_FEW_PATHS), warnings.append)
            Timeline.of(spec, plugins).check()
            findings.sound.append(Checked(spec, readings_of(spec.inputs()), warnings))
        except InputError as error:
            errors += InputError(error.faults, file=spec.files[0] if spec.files else None).faults
    findings.errors += [*catalog.errors, *(merge_repeats(errors) if overrides else errors)]
