"""Small made-up inputs for `import baseline`: a catalog, CBO's tables and a recipe."""

from pathlib import Path

from made_up_supplement import projections, saved, tables

VA = "veterans-affairs/home-loan-guarantees"
YEARS = range(2028, 2038)
RECIPE = f"""
vintage = 2028
baseline = "2027-01"
catalog = "catalog"
other_programs = true
accounts = {{ "{VA}" = "036-1119-0-1-704" }}

[[law."{VA}"]]
title = "The fee falls"
from = 2033
set = {{ "cash_flows.upfront_fee" = "1%" }}
"""
MORTGAGES = "baseline,program,fiscal_year,basis,volume_musd,subsidy_musd,rate_pct\n" + "".join(
    f"2027-01,VA home loans,{year},fcra,{volume},{volume / 100},1\n"
    for year, volume in ((2028, 100_000), (2029, 200_000), (2030, 220_000))
)
STUDENT_LOANS = """baseline,loan_type,plan,fiscal_year,net_volume_musd,fcra_pct,fair_value_pct
2027-01,all,all,2028,9000,0,0
2027-01,grad_plus,all,2028,4000,15,27
2027-01,grad_plus,fixed_payment,2028,,-25,-15
2027-01,parent_plus,all,2028,5000,-18,-8
2027-01,parent_plus,all,2029,5000,-17,-7
"""


def accounts(unit="millions"):
    years = list(range(2027, 2038))
    rows = [
        ["", "", f"Budget authority ({unit} of dollars)", *[""] * 10, "Outlays (millions of dollars)"],
        ["Treasury Identification Number", "Discretionary or mandatory", *years, *years],
        ["036-1119-0-1-704", "Discretionary", *[5] * 22],
        ["036-1119-0-1-704", "Mandatory", *range(1000, 2100, 100), *[7] * 11],
    ]
    return saved({"Accounts": rows}, "accounts.xlsx")


def write_inputs(cli):
    """Write every input to the working folder, and return the command's arguments."""
    sheets = tables()
    for name in ("Table 2", "Table 6"):
        sheets[name] = [[_as_vas(cell) for cell in row] for row in sheets[name]]
    sheets["Table 2"][1].append("BEA Category")
    sheets["Table 2"][2].append("")
    sheets["Table 2"][1].insert(-1, "")
    sheets["Table 2"][6].append("Mandatory")
    Path("cbo.toml").write_text('vintage = 2027\nva = { source = "Made up", volume = 1e11, fcra = "1%" }')
    assert cli("import", "supplement", saved(sheets), "-o", "catalog", "--cbo", "cbo.toml").status == 0
    for name, text in (("recipe.toml", RECIPE), ("mortgages.csv", MORTGAGES), ("students.csv", STUDENT_LOANS)):
        Path(name).write_text(text)
    options = ("--projections", projections(), "--mortgages", "mortgages.csv", "--accounts", accounts())
    return ("import", "baseline", "recipe.toml", "-o", "out", *options)


def _as_vas(cell):
    names = {
        "Department of Bridges": "Department of Veterans Affairs",
        "      Ferry Housing Guarantees": "      Housing Guaranteed Loans",
    }
    return names.get(cell, cell)
