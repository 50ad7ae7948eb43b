"""A small simulated model, as a plugin would write one, a small catalog, and estimates to hand on."""

import functools
import os
from pathlib import Path

import attrs
import numpy as np

import fvframe
from helpers import BASE, spec


def _losses(seed, crash_once, block):
    if crash_once and block[0] == 40 and not Path(crash_once).exists():
        Path(crash_once).touch()
        os._exit(1)
    return [fvframe.random(seed, "toy", path).uniform(0, 0.1) for path in block]


@attrs.frozen
class Toy:
    shifts = ("losses",)
    fee: fvframe.Rate = fvframe.setting("Paid up front.", default=0.0, minimum=0, maximum=1)
    crash_once: str = fvframe.setting("A process dies, and leaves this file to show it.", default="")

    def project(self, context):
        blocks = np.array_split(np.arange(context.paths or 200), 20)
        drawn = context.map(functools.partial(_losses, context.seed, self.crash_once), [b.tolist() for b in blocks])
        rates = np.concatenate(list(drawn))[:, None] + context.shift.get("losses", 0)
        volume = context.program.volume
        return fvframe.CashFlows(
            disbursement=[volume],
            fees=[self.fee * volume],
            principal=[0, volume],
            defaults=rates * [0, volume],
            economy={"<i>Loss</i> $rate$": rates * [0, 1]},
        )


@attrs.frozen
class Shifted:
    def value(self, case):
        worse = case.shifted(losses=0.02)
        return fvframe.FairValue(worse.cost, flows=worse.flows)


class Plugin:
    @fvframe.hookimpl
    def register_models(self, register):
        register("toy", Toy)

    @fvframe.hookimpl
    def register_methods(self, register):
        register("shifted", Shifted)


PLUGINS = fvframe.load_plugins(Plugin())


def toy(**settings):
    tables = {"cash_flows": {"model": "toy", **settings}, "valuation": {"method": "shifted"}}
    return fvframe.load(BASE | tables, plugins=PLUGINS)


PUBLISHED = """publisher = "Office"
[[published]]
group = "Farm loans"
agency = "Farms"
cohort = 2022
fcra = -1000
fair_value = 3000
source = "A report"
[[published]]
group = "Housing"
sector = "housing"
cohort = 2022
fcra = 500
source = "A report"
[[published]]
group = "Everything"
cohort = 2022
fcra = -9000
fair_value = 20000
source = "A report"
"""


def write_catalog(folder, cohort, about=""):
    """Four programs in totals, of $100,000, $200,000, $400,000 and $800,000, and one outside them."""
    programs = [
        {"agency": "Farms"},
        {"agency": "Farms", "sector": "commercial"},
        {"agency": "Homes", "sector": "housing"},
        {},
        {"agency": "Farms", "in_totals": False},
    ]
    for index, program in enumerate(programs):
        own = {"name": f"Loan {index}", "cohort": cohort, "volume": 1e5 * 2**index}
        spec(program | own, lifetime_default="2%").save(f"{folder}/{index}.toml")
    Path(folder, "_catalog.toml").write_text(about)


TITLE = "=1+1 <b>A bill</b>"
HANDOUTS = ("one change", "a catalog's change", "two years", "a new program", "a catalog's score", "a bill")


@functools.cache
def handout(name):
    options = {"title": TITLE, "plugins": PLUGINS}
    if name == "one change":
        base = spec(anchor={"defaults": "9%"}, lifetime_default="4%")
        return fvframe.compare(base, set={"cash_flows.lifetime_default": "8%", "program.volume": 2e5}, **options)
    if name == "a catalog's change":
        return fvframe.compare("fy2022/agriculture", set={"cash_flows.recovery_rate": "50%"}, **options)
    if name == "two years":
        return fvframe.compare("fy2022", "fy2026", by="agency", **options)
    if name == "a bill":
        minerals = BASE | {"program": BASE["program"] | {"name": "Minerals", "volume": 2e9}}
        sections = [
            {"title": "=1+1 <b>Fees</b>", "programs": "farm-*", "from": 2028, "set": {"cash_flows.upfront_fee": "2%"}},
            {"title": "Sec. 3. Minerals", "add": minerals, "through": 2030},
        ]
        heading = {"summary": "Raises fees.", "baseline": "current-law/agriculture"}
        return fvframe.score({"bill": heading, "section": sections}, hold_rates=True, **options)
    if name == "a new program":
        new = spec({"volume": 2e9}, disbursement=["25%"] * 4, lifetime_default="2%")
        return fvframe.score(new, last_cohort=2040, window="2022:2041", **options)
    return fvframe.score("fy2022/agriculture", hold_rates=True, **options)
