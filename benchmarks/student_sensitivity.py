"""How an assumption about student borrowers moves results, once their incomes are fitted to CBO's FCRA rates again.

It covers the four types whose fitted setting is income, and holds their loss multiples and chances of default.
"""

import fvframe

TYPES = ("subsidized", "unsubsidized-undergraduate", "unsubsidized-graduate", "plus-graduate")
CHANGES = {
    "As bundled": {},
    "No prepayment": {"prepayment_rate": "0%", "income_driven_prepayment_rate": "0%"},
    "Career growth of 2.5%": {"career_growth": "2.5%"},
    "20% in public service": {"public_service_share": "20%"},
    "Wage adjustment from disbursement": {"wage_adjustment_from": "disbursement"},
    "Recoveries over 5 years": {"recovery_years": 5},
}


def refitted(catalog, name, changes):
    spec = fvframe.load(f"{catalog}/education/{name}", set={f"cash_flows.{key}": v for key, v in changes.items()})
    fit = fvframe.solve(spec, "cash_flows.income", fcra=spec.published.fcra, between=(30_000, 170_000))
    return fvframe.load(spec, set={"cash_flows.income": fit.value})


def market_risk(specs):
    return sum(result.fair_value.cost - result.fcra.cost for result in map(fvframe.value, specs)) / 1e9


def ending_public_service(specs):
    reforms = [fvframe.load(spec, set={"cash_flows.public_service_cap": 0}) for spec in specs]
    before, after = (sum(fvframe.project(spec).cost[0] for spec in side) for side in (specs, reforms))
    return (after - before) / 1e9


if __name__ == "__main__":
    print(f"{'Billions of dollars':36}Market risk, 2022   Market risk, 2024   Ending public service, 2022")
    for label, changes in CHANGES.items():
        in_2022, in_2024 = ([refitted(catalog, name, changes) for name in TYPES] for catalog in ("fy2022", "fy2024"))
        print(
            f"{label:36}{market_risk(in_2022):17.1f}{market_risk(in_2024):20.1f}{ending_public_service(in_2022):30.1f}"
        )
