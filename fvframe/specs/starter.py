"""A commented spec, or bill, to start from."""

from typing import Literal

from fvframe.basics.errors import UsageError, suggest
from fvframe.market.economy import bundled_economies, read_economy
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.specs.targets import LATEST

_TEMPLATE = """\
# Value this file with `fvframe run FILE`. `fvframe schema --format markdown` lists every key.
# The figures are placeholders. Rates carry their unit, in quotes: "2%" or "113 bp".
format = 1

[program]
name = "My program"
kind = "{kind}"  # "direct" or "guarantee"
sector = "{sector}"  # picks the fair-value method: {sectors}
cohort = {cohort}  # fiscal year
volume = 100_000_000  # dollars, at face value

[cash_flows]
model = "terms"  # or "schedule", to give your own cash flows
maturity = 10  # years
interest_rate = "5%"
amortization = "level"  # or "equal-principal" or "bullet"
upfront_fee = "1%"
annual_default_rate = "1%"  # or cumulative_default, or lifetime_default
recovery_rate = "40%"
{guarantee}# payments_per_year = 12
# prepayment_rate = "5%"
# annual_fee = "0.25%"

[discount]
economy = "{economy}"  # the Treasury rates and projections of that budget year; see `fvframe list --curves`
# rate = "4%"  # or zero_rates, par_yields, or file and date, to discount at other rates

# Without this table, the sector picks the method and the method picks its parameters.
# [valuation]
# method = "{method}"

# Say where each input comes from: published (the source), assumed (the reason) or fitted (to what).
[provenance.assumed]
cash_flows = "Placeholders from `fvframe new`."
discount = "The newest bundled economy when `fvframe new` wrote this file."
"""
BILL = """\
# Score this file with `fvframe score FILE`. `fvframe list current-law` shows the programs' ids, and
# `fvframe explain current-law/ID` a program's settings. The sections below are placeholders.
[bill]
title = "My bill"
summary = "What the bill does, in a sentence or two."
baseline = "current-law"

[[section]]
title = "Sec. 2. A higher fee"
programs = "agriculture/farm-ownership-unsubsidized"  # an id, a pattern with *, or a list
from = 2028  # a fiscal year, or a date such as 2027-07-01
through = 2030  # leave this out for a permanent change
# share = "35%"  # of each year's volume; or by year, as in { 2028 = "20%", 2029 = "45%" }
set = { "cash_flows.upfront_fee" = "+=25bp" }  # "+=", "-=" and "*=" change a value from what it is

# [[section]]
# title = "Sec. 3. A program ends"
# programs = "education/plus-parent"
# from = 2029
# end = true

# [[section]]
# title = "Sec. 4. A new program"
# add = "program.toml"  # `fvframe new program.toml` writes one
"""
_GUARANTEE = """\
guarantee_share = "80%"
guarantee_position = "pro-rata"  # or "first-loss" or "second-loss"
"""


def starter(
    kind: Literal["direct", "guarantee"] = "direct", sector: str | None = None, plugins: Plugins | None = None
) -> str:
    """Return the text of a spec that runs as it is, in the newest bundled economy.

    The sector defaults to the first that a plugin serves.
    """
    methods = (plugins or load_plugins()).usable("sector")
    sector = sector or next(iter(methods), "")
    if sector not in methods:
        raise UsageError(f'No plugin knows the sector "{sector}". {suggest(sector, methods)}')
    guarantee = _GUARANTEE if kind == "guarantee" else ""
    # The spec names the year and not `latest`, so that its cost stays the same when a newer economy is bundled.
    newest = bundled_economies()[LATEST]
    return _TEMPLATE.format(
        cohort=read_economy(newest).vintage,
        economy=newest.parent.name,
        kind=kind,
        sector=sector,
        sectors=", ".join(methods),
        method=methods[sector],
        guarantee=guarantee,
    )
