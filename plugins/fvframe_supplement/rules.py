"""What the Supplement does not say: sectors, double counting, market-risk settings, and programs to add."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

import attrs
import regex

import fvframe
from fvframe import InputError, Rate, setting
from fvframe_supplement.supplement import Listing

BUNDLED = Path(__file__).parent / "data" / "rules.toml"
VALUATION = ("rating", "loss_multiple", "risk_category", "risk_premium")


_PATIENCE = 1.0  # seconds for one pattern on one name
_MOST_REPEATS = 1000


def _is_pattern(text: str) -> None:
    # A count of repeats is written out when the pattern is compiled, and nested counts multiply.
    if math.prod(max(float(count), 1) for count in re.findall(r"\{(\d+)", text)) > _MOST_REPEATS:
        raise InputError(
            f"The pattern repeats more than the limit of {_MOST_REPEATS} times. Lower the counts in braces."
        )
    try:
        regex.compile(text)
    except (regex.error, RecursionError, OverflowError) as error:
        raise InputError(f"Not a regular expression ({error}). Put \\ before a bracket meant as text.") from None


@attrs.frozen
class Rule:
    """What to assume for the programs whose names match a pattern."""

    match: str = setting('Sought in "agency / bureau / account / program", in any case.', check=_is_pattern)
    kind: Literal["direct", "guarantee"] | None = setting("Only programs of this kind.", default=None)
    years: tuple[int, ...] = setting("Only these budget years.", default=())
    reason: str | None = setting("Why, if the rule is an assumption.", default=None, one_of="label")
    source: str | None = setting("Where, if its values are published.", default=None, one_of="label")
    sector: str | None = setting("The program's sector.", default=None)
    in_totals: bool | None = setting("`false` if it would count twice.", default=None)
    guarantee_position: Literal["pro-rata", "first-loss"] | None = setting("As in a spec.", default=None)
    usual_prepayment: Rate | None = setting("Where the fit starts.", default=None, minimum=0, maximum=0.3)
    loss_dispersion: Rate | None = setting("As in a spec.", default=None, minimum=0, maximum=1)
    annual_fee_on: Literal["balance", "guaranteed"] | None = setting("As in a spec.", default=None)
    fees_on: Literal["loan", "guaranteed-portion"] | None = setting("As in a spec.", default=None)
    most_upfront_fee: Rate | None = setting("The law's limit on the upfront fee.", default=None, minimum=0, maximum=1)
    most_annual_fee: Rate | None = setting("The law's limit on the annual fee.", default=None, minimum=0, maximum=1)
    treasury_rate: bool | None = setting("Whether a direct loan's rate follows Treasury's.", default=None)
    fit: bool | None = setting("`false` fits no prepayment or timing of defaults.", default=None)
    identity: str | None = setting("What the program goes by in every year.", default=None)
    replaced_by: tuple[str, ...] | None = setting("Ids that take its place, if the import has them.", default=None)
    rating: str | None = setting("As in a spec.", default=None)
    loss_multiple: float | None = setting("As in a spec.", default=None)
    risk_category: str | None = setting("As in a spec.", default=None)
    risk_premium: Rate | None = setting("As in a spec.", default=None)
    file: Path | None = attrs.field(default=None, init=False, eq=False)

    def matches(self, path: str) -> bool:
        """Say whether the pattern is found in "agency / bureau / account / program"."""
        try:
            return bool(regex.search(self.match, path, regex.IGNORECASE, timeout=_PATIENCE))
        except TimeoutError:
            remedy = "Remove a repeat that stands inside another, as in (\\w+\\s?)+."
            raise InputError(
                f"The rule '{self.match}' takes too long on \"{path}\". {remedy}", key="rule.match", file=self.file
            ) from None

    @property
    def label(self) -> tuple[str, str]:
        """The kind of input that the rule's values are, and the note that goes with them."""
        return ("published", self.source) if self.source else ("assumed", self.reason or "By a rule of the import.")


@attrs.frozen
class Addition:
    """A program from outside the Supplement, with one setting solved to meet its `published.fcra`."""

    id: str = setting("Its path in the catalog, without .toml.")
    spec: Path = setting("The spec to copy in.")
    fit: str | None = setting("The setting to solve for.", default=None)
    between: tuple[Any, ...] = setting("The least and the most that it may be.", default=())

    def __attrs_post_init__(self) -> None:
        if not re.fullmatch(r"[a-z0-9][a-z0-9-]*(/[a-z0-9][a-z0-9-]*)*", self.id):
            raise InputError("Write lower-case words with hyphens and slashes: education/plus-parent.", key="id")
        if len(self.between) not in (0, 2):
            raise InputError("Give two values: the least and the most.", key="between")


@attrs.frozen
class Note:
    """Text to show with the catalog's results."""

    text: str = setting("Shown with the catalog's results.")
    years: tuple[int, ...] = setting("Only in these budget years.", default=())


@attrs.frozen
class Rules:
    """The content of one or more rules files."""

    rule: tuple[Rule, ...] = ()
    add: tuple[Addition, ...] = ()
    note: tuple[Note, ...] = ()
    vintage: int | None = setting("The year of the market-risk settings. It marks the file as no spec.", default=None)

    def decide(self, listing: Listing, year: int) -> dict[str, Rule]:
        """Return, for each key, the first rule that matches the program and gives that key."""
        entry = listing.entry
        path = " / ".join((entry.agency, entry.bureau, entry.account, entry.name))
        decided: dict[str, Rule] = {}
        for rule in self.rule:
            applies = rule.kind in (None, listing.kind) and (not rule.years or year in rule.years)
            if applies and rule.matches(path):
                keys = [key for key, value in attrs.asdict(rule).items() if value is not None]
                # Market-risk settings belong to a sector's method, so they go together and never outlive it.
                if any(key in decided for key in VALUATION) or self._overruled(rule, decided):
                    keys = [key for key in keys if key not in VALUATION]
                decided = dict.fromkeys(keys, rule) | decided
        return decided

    @staticmethod
    def _overruled(rule: Rule, decided: dict[str, Rule]) -> bool:
        return "sector" in decided and rule.sector not in (None, decided["sector"].sector)


def _with_file(rules: Rules, path: Path) -> Rules:
    for rule in rules.rule:
        object.__setattr__(rule, "file", path)
    return rules


def read_rules(paths: Iterable[Path]) -> Rules:
    """Read the user's files in the order given, and then the bundled one."""
    read = [_with_file(fvframe.read_settings(path, Rules), path) for path in (*paths, BUNDLED)]
    joined: dict[str, Any] = {key: sum((getattr(rules, key) for rules in read), ()) for key in ("rule", "add", "note")}
    return attrs.evolve(read[-1], **joined)
