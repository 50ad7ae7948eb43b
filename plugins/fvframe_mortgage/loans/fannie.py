"""Fannie Mae's Single-Family Loan Performance Data, in its two layouts. Both are published with no headings."""

import attrs

from fvframe_mortgage.loans.layout import CASH_OUT, NAN, PRODUCTS, PROPERTIES, PURCHASE, REFINANCE, Field, Layout

# U is a refinance of an unstated kind.
_PURPOSES = {"P": PURCHASE, "R": REFINANCE, "U": REFINANCE, "C": CASH_OUT, "": NAN}

ACQUISITION = Layout(
    "Fannie Mae's acquisition layout",
    {
        "credit_score": Field(12, ("cscore_b", "origination_classic_fico", "origination_vantagescore_4.0")),
        "coborrower_score": Field(22, ("cscore_c",)),
        "mi_coverage": Field(20, ("mi_pct",), blank=0.0),
        "dti": Field(11),
        "balance": Field(4, ("orig_amt", "orig_upb"), blank=None),
        "ltv": Field(8, ("oltv",)),
        "note_rate": Field(3, ("orig_rt", "orig_rate"), blank=None),
        "term_months": Field(5, ("orig_trm", "orig_term"), blank=None),
        "first_time_buyer": Field(13, ("fthb_flg", "first_flag"), {"Y": 1, "N": 0, "U": NAN, "": NAN}),
        "owner_occupied": Field(17, ("occ_stat",), {"P": 1, "I": 0, "S": 0, "U": NAN, "": NAN}),
        "adjustable": Field(21, ("product.type", "product_type", "product"), PRODUCTS),
        "manufactured": Field(15, ("prop_typ", "prop"), PROPERTIES),
        "purpose": Field(14, (), _PURPOSES),
    },
)
"""The older one, with a row for each loan."""

EARLY_ACQUISITION = attrs.evolve(
    ACQUISITION, fields={name: field for name, field in ACQUISITION.fields.items() if name != "coborrower_score"}
)
"""The same, where a row ends at the product."""

_MONTHLY_POSITIONS = {
    **{"note_rate": 7, "balance": 9, "term_months": 12, "ltv": 19, "dti": 22, "credit_score": 23},
    **{"coborrower_score": 24, "first_time_buyer": 25, "purpose": 26, "manufactured": 27, "owner_occupied": 29},
    **{"mi_coverage": 33, "adjustable": 34},
}
# From March 2026 fields 24 and 25 are empty. The score is in field 111 (Classic FICO), or else 114 (VantageScore 4.0).
_LATER_POSITIONS = {"credit_score": (110, 113)}
MONTHLY = Layout(
    "Fannie Mae's monthly layout",
    {
        name: attrs.evolve(field, position=_MONTHLY_POSITIONS[name], later_positions=_LATER_POSITIONS.get(name, ()))
        for name, field in ACQUISITION.fields.items()
    },
    interest_only=(36,),
    loan_id=1,
)
"""The current one, with a row for each loan and month. Every row repeats the loan's terms at origination."""
