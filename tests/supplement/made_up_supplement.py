"""A small made-up Supplement, in a year and an order of columns that OMB has not used."""

from pathlib import Path

import xlsxwriter

CORNER = "Agency, Bureau, Program and Risk Category"
TERMS = [
    *("Loan maturity (years)", "Subsidy rate", "Defaults, net of recoveries", "Interest", "Fees", "All other"),
    *("Borrower rate", "Grace period (years)", "Upfront fees", "Annual fees", "Default rate", "Recovery rate"),
]
REESTIMATES = [
    *("Original Subsidy Rate", "Current Reestimated Rate", "Change due to interest rates"),
    *("Change due to technical assumptions", "Total disbursements to date ($ thousands)"),
]
ABOVE = [["Department of Bridges"], ["Office of Spans:"], ["   Span Fund:"]]
DOTS = "......"


def volumes(title, *rows):
    years = [[title], [CORNER, 2026, "", 2027], ["", *["Subsidy rate (percent)", "Obligations"] * 2]]
    return [*years, *ABOVE, *rows, [], ["1 A footnote."]]


def tables():
    return {
        "Table 1": volumes(
            "Direct loans (in thousands of dollars)",
            ["      Toll Bridges.......", 1.0, 400, 3.5, 1000],
            ["      Very Long Name That"],
            ["      Wraps 1", 2.0, 100, -1.25, 3000],
            ["      Weighted Average", 1.2, 500, -0.06, 4000],
            ["      Ended Loans", 1.0, 100, DOTS, DOTS],
            ["      Secret Loans", DOTS, DOTS, 9.0, 50],
        ),
        "Table 2": volumes("Loan guarantees", ["      Ferry Housing Guarantees", 0.5, 10, 0.75, 2000]),
        "Table 5": [
            [CORNER, *TERMS],
            *ABOVE,
            ["      Toll Bridges.......", 20, 3.5, 2.0, 2.5, -1.0, DOTS, 4.0, 2, 1.0, DOTS, 5.0, 40.0],
            ["      Very Long Name That Wraps", 300, -1.25, DOTS, -1.26, DOTS, DOTS, 5.0, *[DOTS] * 5],
        ],
        "Table 6": [
            [CORNER, *TERMS, "Percent guaranteed"],
            *ABOVE,
            ["      Ferry Housing Guarantees", 10, 0.75, 2.75, "", -2.0, "", 6.0, "", 2.0, "", 4.0, 25.0, 80],
        ],
        "Table 7": [
            ["Direct loans"],
            [CORNER, *REESTIMATES],
            *ABOVE,
            ["      Toll Bridges"],
            ["            FY 2020", 2.5, -1.0, -0.5, -3.0, 700],
            ["            FY 2021", 1.5, -4, DOTS, DOTS, DOTS],
            ["4 No loans were disbursed."],
        ],
        "Table 9": [["Direct loans"], [CORNER, "One", "Two", "Three"], *ABOVE, ["      Toll Bridges", 60, 40, ""]],
    }


def saved(sheets, name="fcs.xlsx"):
    with xlsxwriter.Workbook(name) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return name


def projections():
    headings = "date,3-month Treasury,10-year Treasury,unemployment_rate,fhfa,eci_wages,cpiu,gdp_price_index"
    indexes = [",".join(str(100 * growth ** (n / 4)) for growth in (1.03, 1.035, 1.02, 1.025)) for n in range(72)]
    rows = [f"{2020 + n // 4}q{n % 4 + 1},3.0,4.0,4.4,{levels}" for n, levels in enumerate(indexes)]
    Path("outlook.csv").write_text("\n".join([headings, *rows]))
    return "outlook.csv"
