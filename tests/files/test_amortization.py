"""An amortization table as a schedule. Its disbursement is the opening balance."""

import datetime
import random

import pytest
from books import rows_of, write_csv
from flows import PROGRAM, RATE, rate_at, schedule, warned
from made_up_loans import KINDS, laid_out, made_up

import fvframe
from helpers import refusal, spec


def amortization(months=24):
    payment, balance = 5000 / (1 - 1.005**-months), 1e6
    for month in range(1, months + 1):
        opening, balance = balance, balance * 1.005 - payment
        figures = {"Payment": payment, "Interest": opening * 0.005, "Principal": opening - balance}
        figures |= {"Beginning balance": opening, "Balance": abs(balance), "Outstanding": opening, "Extra payment": 0}
        date = datetime.date(2027 + month // 12, month % 12 + 1, 15)
        yield {name: round(x, 2) for name, x in figures.items()} | {"Month": month, "Pmt #": month, "Date": date}


@pytest.mark.parametrize(
    "columns",
    [
        "Month,Payment,Interest,Principal,Balance",
        "Date,Beginning balance,Payment,Extra payment,Principal,Interest,Balance",
        "Pmt #,Date,Payment,Interest,Balance",
        "Month,Outstanding,Interest,Principal",
        "Month,Payment,Balance",
        "Date,Outstanding,Payment",
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_an_amortization_table(tmp_path, columns, step):
    rows = [[row[name] for name in columns.split(",")] for row in amortization()][::step]
    file = write_csv(
        tmp_path / "table.csv", [["Loan amount", 1e6], ["Interest rate", "6%"], [], columns.split(","), *rows]
    )
    result = fvframe.value(schedule(file))
    assert result.fcra.rate == pytest.approx(1 - sum(0.04432061 / 1.03 ** (m / 12) for m in range(1, 25)), abs=1e-6)
    assert warned(result) == ""


def test_an_opening_balance_in_a_row_with_no_number(tmp_path):
    rows = rows_of("Year,Interest,Principal,Balance\n,,,1000000\n1,42000,600000,400000\n2,15000,400000,0\n")
    result = fvframe.value(schedule(write_csv(tmp_path / "table.csv", rows)))
    assert (result.fcra.rate, warned(result)) == (pytest.approx(rate_at(1, 2)), "")


def test_an_amortization_table_that_is_cut_short_or_has_no_unit(tmp_path):
    rows = [["Pmt #", "Interest", "Principal", "Balance"]]
    rows += [[row[name] for name in rows[0]] for row in amortization()]
    said = warned(fvframe.value(schedule(write_csv(tmp_path / "table.csv", rows[:-3]))))
    assert "repaid then as a balloon" in said and "periods_per_year = 12" in said


def valued(tmp_path, rows, volume=100_000, **settings):
    file = write_csv(tmp_path / "table.csv", rows)
    return fvframe.value(spec(PROGRAM | {"volume": volume}, RATE, model="schedule", file=file, **settings))


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_rate_under_any_headings_and_in_any_order(tmp_path, kind):
    expected_codes = {"unused-columns", "not-cash-flows", "length-of-period"}
    expected_codes |= {"advance": {"paid-in-advance"}, "long": {"odd-first-period"}}.get(kind, set())
    for seed in range(4):
        draw = random.Random(f"{kind} {seed}")
        rows, months, lent, rate = made_up(draw, kind)
        for _ in range(3):
            result = valued(tmp_path, laid_out(draw, rows, kind), lent, periods_per_year=12 // months)
            assert result.fcra.rate == pytest.approx(rate, abs=5e-4)  # figures may be rounded to whole dollars
            assert {warning.code for warning in result.warnings if warning.key == "table.csv"} <= expected_codes


def monthly(payments):
    """Return the rows of $100,000 lent at 6%. The last payment clears the balance."""
    balance, rows = 100_000, []
    for month, payment in enumerate([*payments, None], 1):
        interest = balance * 0.005
        payment = balance + interest if payment is None else payment
        rows.append({"n": month, "open": balance, "pay": payment, "int": interest, "prin": payment - interest})
        balance += interest - payment
        rows[-1] |= {"close": abs(balance), "paid": min(interest, payment), "repaid": max(payment - interest, 0)}
    return rows


def table_of(headings, keys, rows):
    return [headings.split(","), *([round(row[key], 2) for key in keys.split()] for row in rows)]


def rate_of(rows):
    return 1 - sum(row["pay"] / 1.03 ** (row["n"] / 12) for row in rows) / 100_000


LEVEL, HOLIDAY = monthly([8606.64] * 11), monthly([0] * 6 + [17474.73] * 5)


@pytest.mark.parametrize(
    ("headings", "keys", "rows"),
    [
        ("Month,Opening Balance,Payment,Interest,Principal,Closing Balance", "n open pay int repaid close", HOLIDAY),
        ("Month,Opening Balance,Payment,Interest,Principal,Closing Balance", "n open pay int prin close", HOLIDAY),
        ("Month,Payment,Interest paid,Principal,Balance", "n pay paid repaid close", HOLIDAY),
        ("Month,Interest accrued,Interest paid,Principal,Balance", "n int paid repaid close", HOLIDAY),
        ("Month,Opening Balance,EMI,Interest,Principal,Closing Balance", "n open pay int prin close", LEVEL),
        ("Month,Principal Outstanding,Interest,Principal,Installment", "n open int prin pay", LEVEL),
        ("Month,Payment,Interest,Principal,TotalPrincipal,Balance", "n pay int prin prin close", LEVEL),
        ("Month,Monthly Payment,Interest Payment,Principal Payment,Principal", "n pay int prin close", LEVEL),
        ("Month,Balance,Payment,Interest,Balance", "n open pay int close", LEVEL),
        ("Mes,Cuota,Saldo", "n pay close", LEVEL),
        ("Month,A,B,C,D", "n pay int prin open", monthly([500] * 11)),
        ("Month,Payment,Interest,Principal,Balance", "n pay int repaid close", monthly([0] * 11)),
    ],
)
def test_a_lenders_table_is_read_without_a_warning(tmp_path, headings, keys, rows):
    result = valued(tmp_path, table_of(headings, keys, rows))
    assert (result.fcra.rate, warned(result)) == (pytest.approx(rate_of(rows), abs=1e-6), "")


@pytest.mark.parametrize(("key", "month"), [("pay", 5), ("int", 5), ("prin", 5), ("close", 5), ("pay", 1), ("prin", 1)])
def test_a_slip_in_one_cell_is_outvoted_and_its_row_is_named(tmp_path, key, month):
    slipped = [row | {key: row[key] + 900 * (row["n"] == month)} for row in LEVEL]
    result = valued(tmp_path, table_of("Month,Payment,Interest,Principal,Balance", "n pay int prin close", slipped))
    assert result.fcra.rate == pytest.approx(rate_of(LEVEL), abs=1e-6)
    assert result.warnings[0].code == "row-does-not-add-up" and f"line {month + 1}," in result.warnings[0]


@pytest.mark.parametrize("balance", ["open", "close"])
def test_a_balance_that_is_left_is_a_balloon(tmp_path, balance):
    rows = monthly([2000] * 12)[:-1]
    result = valued(tmp_path, table_of("Month,Payment,Interest,Principal,Balance", f"n pay int prin {balance}", rows))
    assert result.fcra.rate == pytest.approx(rate_of(monthly([2000] * 11)), abs=1e-6)
    assert [warning.code for warning in result.warnings] == ["balloon-assumed"]


def test_fees_are_received_and_escrow_is_not(tmp_path):
    rows = [row | {"fee": 25, "tax": 300, "pay": row["pay"] + 25, "all": row["pay"] + 325} for row in LEVEL]
    result = valued(
        tmp_path, table_of("Month,Payment,Interest,Principal,Fees,Tax,Balance", "n all int prin fee tax close", rows)
    )
    assert result.fcra.rate == pytest.approx(rate_of(rows), abs=1e-6) and "Tax" in warned(result)


def test_interest_charged_after_each_payment_means_payments_in_advance(tmp_path):
    payment, balance, rows = 8606.64 / 1.005, 100_000, []
    for month in range(1, 13):
        interest = (balance - payment) * 0.005
        balance += interest - payment
        rows.append({"n": month, "pay": payment, "int": interest, "close": balance})
    result = valued(tmp_path, table_of("Month,Payment,Interest,Balance", "n pay int close", rows))
    assert result.fcra.rate == pytest.approx(rate_of([row | {"n": row["n"] - 1} for row in rows]), abs=1e-6)


def test_principal_that_is_net_of_defaults_loses_them_once(tmp_path):
    text = "Year,Disbursement,Principal received,Interest,Defaults\n0,100000,,,\n1,,59200,5000,800\n2,,39500,2000,500"
    result = valued(tmp_path, rows_of(text))
    assert result.fcra.rate == pytest.approx(rate_at(1, 2)) and result.warnings[0].code == "principal-after-defaults"


@pytest.mark.parametrize("turned", [False, True])
def test_a_schedules_columns_can_be_named(tmp_path, turned):
    rows = rows_of("Zeit,Aus,Tilgung,Zins,Verlust,Fälle\n0,100,,,,\n1,,60000,5000,800,7\n2,,40000,2000,500,4")
    rows = list(zip(*rows, strict=True)) if turned else rows
    columns = {"disbursement_thousands": "Aus", "principal": "Tilgung", "interest": "Zins", "defaults": "Verlust"}
    result = valued(tmp_path, rows, columns=columns | {"year": "Zeit"})
    assert result.fcra.rate == pytest.approx(rate_at(1, 2)) and "not read: Fälle" in warned(result)


@pytest.mark.parametrize(
    "text",
    [
        "$ millions\nYear,Total payment,Interest,Principal\n1,0.0642,0.0042,0.06\n2,0.0415,0.0015,0.04",
        "Year,Payment,Interest,Principal,Balance\n0,,,,\n1,64200,4200,60000,40000\n2,41500,1500,40000,0",
        "Year,Disbursement,Principal,Interest,Opening balance,Defaults,Balance\n"
        "0,100000,0,0,0,0,100000\n1,0,60000,8400,100000,4200,40000\n2,0,40000,3000,40000,1500,0",
    ],
)
def test_a_short_table_proves_nothing_by_chance(tmp_path, text):
    assert valued(tmp_path, rows_of(text)).fcra.rate == pytest.approx(rate_at(1, 2))


def codes(result):
    return [warning.code for warning in result.warnings if warning.key == "table.csv"]


def dated(headings, keys, rows):
    table = table_of(headings, keys, rows)
    days = (datetime.date(2027 + row["n"] // 12, row["n"] % 12 + 1, 15) for row in rows)
    return [[day, *row] for day, row in zip(["Date", *days], table, strict=True)]


IDLE = {"open": 100_000, "pay": 0, "int": 0, "prin": 0, "close": 100_000}
GRACE = [IDLE | {"n": n} for n in (1, 2, 3)] + [row | {"n": row["n"] + 3} for row in monthly([11390.74] * 8)]


@pytest.mark.parametrize("keys", ["open pay int prin close", "pay int prin close", "pay int prin"])
def test_an_interest_free_grace_period_starts_a_period_before_its_first_row(tmp_path, keys):
    headings, rate = ",".join("ABCDE"[: len(keys.split())]), pytest.approx(rate_of(GRACE), abs=1e-6)
    result = valued(tmp_path, dated(headings, keys, GRACE))
    assert (result.fcra.rate, codes(result)) == (rate, ["idle-first-row"])
    for rows in (GRACE, [IDLE | {"n": 0}, *GRACE]):  # the rows' numbers leave no doubt
        result = valued(tmp_path, dated(f"No.,{headings}", f"n {keys}", rows))
        assert (result.fcra.rate, codes(result)) == (rate, [])


def test_a_first_row_of_zeros_is_the_day_of_the_loan(tmp_path):
    result = valued(tmp_path, dated("Payment,Interest,Balance", "pay int close", [IDLE | {"n": 0}, *LEVEL]))
    assert (result.fcra.rate, codes(result)) == (pytest.approx(rate_of(LEVEL), abs=1e-6), [])


@pytest.mark.parametrize(
    ("headings", "keys", "payment"),
    [
        ("Payment,Interest,Principal,Balance", "pay int prin close", 500),
        ("Interest,Opening balance", "int open", 500),
        ("Payment,Balance", "pay close", 500),
        ("Cuota,Interés,Saldo", "pay int close", 500),
        ("Cuota,Interés,Saldo", "pay int open", 300),
    ],
)
def test_a_loan_that_no_row_repays_ends_in_a_balloon(tmp_path, headings, keys, payment):
    result = valued(tmp_path, dated(headings, keys, monthly([payment] * 12)[:-1]))
    assert result.fcra.rate == pytest.approx(rate_of(monthly([payment] * 11)), abs=1e-6)
    assert codes(result) == ["balloon-assumed"]


def test_an_interest_only_table_may_have_a_row_for_the_loan(tmp_path):
    rows = [IDLE | {"n": 0, "open": 0}, *monthly([500] * 12)[:-1]]
    result = valued(tmp_path, dated("No.,Opening balance,Payment,Interest,Balance", "n open pay int close", rows))
    assert result.fcra.rate == pytest.approx(rate_of(monthly([500] * 11)), abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "line"),
    [("open pay int prin close", 5), ("pay int prin close", 6), ("int prin close", 6), ("pay close", 6)],
)
def test_a_missing_row_is_named(tmp_path, keys, line):
    english = {"open": "Opening balance", "pay": "Payment", "int": "Interest", "prin": "Principal", "close": "Balance"}
    said = refusal(valued, tmp_path, dated(",".join(map(english.get, keys.split())), keys, LEVEL[:4] + LEVEL[5:]))
    assert f"line {line}," in said and "add any that is missing" in said


def test_a_fall_in_the_balance_that_nothing_explains_is_refused(tmp_path):
    rows = [row | {"n": n} for n, row in enumerate(LEVEL[:4] + LEVEL[5:], 1)]
    said = refusal(valued, tmp_path, dated("Cuota,Interés,Capital,Saldo", "pay int prin close", rows))
    assert "line 6," in said and "$8,270 is not accounted for" in said


def test_a_holiday_may_have_no_rows(tmp_path):
    rows = monthly([9000] * 3 + [0] * 3 + [12_000] * 5)
    result = valued(tmp_path, dated("A,B,C,D", "open pay int prin", [row for row in rows if row["pay"]]))
    assert (result.fcra.rate, codes(result)) == (pytest.approx(rate_of(rows), abs=1e-6), ["row-does-not-add-up"])


def test_a_banks_history_with_the_loan_escrow_and_late_fees_among_its_amounts(tmp_path):
    rows = [row | {"tax": 300, "fee": 35 * (row["n"] % 5 == 0)} for row in LEVEL]
    rows = [row | {"pay": row["pay"] + row["fee"], "all": row["pay"] + row["fee"] + 300} for row in rows]
    loan = IDLE | {"n": 0, "all": 100_000, "prin": -100_000, "tax": 0, "fee": 0}
    headings = "Transaction amount,Principal,Interest,Escrow,Late fees,Balance"
    result = valued(tmp_path, dated(headings, "all prin int tax fee close", [loan, *rows]))
    assert (result.fcra.rate, codes(result)) == (pytest.approx(rate_of(rows), abs=1e-6), ["unused-columns"])


def test_decimal_commas_are_not_times_and_dates_may_be_japanese(tmp_path):
    head, *rows = dated(
        "Mensualité,Intérêts,Assurance,Capital",
        "all int tax close",
        [row | {"tax": 37.5, "all": row["pay"] + 37.5} for row in LEVEL],
    )
    rows = [[f"{day.year}年{day.month}月15日", *(f"{x:.2f}".replace(".", ",") for x in row)] for day, *row in rows]
    result = valued(tmp_path, [head, *rows])
    assert (result.fcra.rate, codes(result)) == (pytest.approx(rate_of(LEVEL), abs=1e-6), ["unused-columns"])


@pytest.mark.parametrize(
    ("heading", "figures", "interest"),
    [("Total payment", (0, 30_000, 30_000, 40_000), 0), ("Discount factor", (1, 0.9709, 0.9426, 0.9151), 0.05)],
)
def test_a_column_beside_the_prepayments_is_not_taken_for_interest(tmp_path, heading, figures, interest):
    rows = [[0, 100_000, 0, 0, 0, 100_000]]
    for year, (principal, prepaid) in enumerate([(26_995, 3005), (27_899, 2101), (40_000, 0)], 1):
        rows.append([year, 0, principal, prepaid, rows[-1][-1] * interest, rows[-1][-1] - principal - prepaid])
    table = [["Year", "Disbursement", "Principal", "Prepayments", "Interest", "Balance"], *rows]
    table = [[*row[:4], *row[4 + (not interest) :], x] for row, x in zip(table, (heading, *figures), strict=True)]
    expected = 1 - sum(sum(row[2:5]) / 1.03 ** row[0] for row in rows) / 100_000
    assert valued(tmp_path, table).fcra.rate == pytest.approx(expected)


@pytest.mark.parametrize(("heading", "first"), [("Total", 0), ("Net cash flow", -100_000)])
def test_a_total_of_several_lines_is_not_the_payment(tmp_path, heading, first):
    rows = [[year, 0, 25_000, 1000 - 200 * year, 100_000 - 25_000 * year, 26_000 - 200 * year] for year in range(1, 5)]
    head = ["Year", "Disbursement", "Principal", "Fees", "Balance", heading]
    result = valued(tmp_path, [head, [0, 100_000, 0, 0, 100_000, first], *rows])
    assert result.fcra.rate == pytest.approx(1 - sum(row[-1] / 1.03 ** row[0] for row in rows) / 100_000)
    assert codes(result) == []


@pytest.mark.parametrize(("heading", "figures"), [("cohort", (2027,) * 3), ("Discount factor", (1, 0.97, 0.94))])
def test_a_column_that_does_not_follow_the_balance_is_not_interest(tmp_path, heading, figures):
    rows = rows_of("Year,Disbursement,Principal,Balance\n0,100000,0,100000\n1,0,60000,40000\n2,0,40000,0")
    result = valued(tmp_path, [[*row, x] for row, x in zip(rows, (heading, *figures), strict=True)])
    assert result.fcra.rate == pytest.approx(1 - 0.6 / 1.03 - 0.4 / 1.03**2)


def test_a_loan_that_is_paid_out_under_other_is_not_lent_again(tmp_path):
    rows = [[0, 100_000, 0, 0], *([year, 0, 25_000, 6250 - 1250 * year] for year in range(1, 5))]
    result = valued(tmp_path, [["Year", "Other", "Principal", "Interest"], *rows])
    assert result.fcra.rate == pytest.approx(1 - sum(sum(row[2:]) / 1.03 ** row[0] for row in rows) / 100_000)


def test_cents_that_the_last_row_makes_up_are_no_slip(tmp_path):
    rows = [*LEVEL[:-1], LEVEL[-1] | {"pay": LEVEL[-1]["pay"] + 0.3, "prin": LEVEL[-1]["prin"] + 0.3}]
    assert not codes(valued(tmp_path, dated("EMI,Interest,Principal,Balance", "pay int prin close", rows)))


@pytest.mark.parametrize("second", [LEVEL, monthly([25_000] * 3)])
def test_two_loans_in_one_table_are_refused(tmp_path, second):
    table = table_of("Month,Payment,Interest,Principal,Balance", "n pay int prin close", LEVEL + second)
    assert "table.csv: line" in refusal(valued, tmp_path, table)


@pytest.mark.parametrize("first", [0, 1])
def test_a_table_with_no_times_and_unknown_headings_or_none(tmp_path, first):
    result = valued(tmp_path, table_of("A,B,C,D", "pay int prin close", LEVEL)[first:], periods_per_year=12)
    assert (result.fcra.rate, codes(result)) == (pytest.approx(rate_of(LEVEL), abs=1e-6), [])


def test_dates_that_do_not_follow_the_rows_numbers_are_warned_of(tmp_path):
    head, *rows = dated("No.,Payment,Interest,Principal", "n pay int prin", LEVEL)
    result = valued(tmp_path, [head, *([f"{day:%y/%m/%d}", *row] for day, *row in rows)])
    assert "dates-out-of-order" in codes(result)


def test_another_countrys_dollars_and_word_for_the_total(tmp_path):
    head, *rows = dated("Parcela,Juros,Saldo", "pay int close", LEVEL)
    rows.append(["Totais", *(sum(row[at] for row in rows) for at in (1, 2))])
    rows = [[day, *(f"R$ {x:.2f}".replace(".", ",") for x in row)] for day, *row in rows]
    assert valued(tmp_path, [head, *rows]).fcra.rate == pytest.approx(rate_of(LEVEL), abs=1e-6)


# The first is interest that counts down like the rows' numbers. The second has prepayments within its principal.
# In the third, the balance is net of defaults that the principal still includes.
@pytest.mark.parametrize(
    ("text", "cash"),
    [
        ("Year,Interest,Principal,Balance\n0,0,0,100\n1,3,30,70\n2,2,30,40\n3,1,40,0", (33, 32, 41)),
        (
            "Year,Principal,Prepayments,Balance\n0,0,0,100\n1,20,8,80\n2,20,6.4,60\n3,20,4.8,40\n4,20,3.2,20\n5,20,0,0",
            (20,) * 5,
        ),
        (
            "Year,Principal,Defaults,Balance\n0,0,0,100\n1,25,1,74\n2,25,1,48\n3,25,1,22\n4,25,1,0",
            (24,) * 4,
        ),
    ],
)
def test_headings_that_fit_are_not_overruled(tmp_path, text, cash):
    result = valued(tmp_path, [["In thousands"], *rows_of(text)])
    assert result.fcra.rate == pytest.approx(1 - sum(x / 1.03**year for year, x in enumerate(cash, 1)) / 100)


def test_a_loan_under_other_and_in_the_balance_is_warned_of(tmp_path):
    text = "Year,Other,Principal,Balance\n0,100000,0,100000\n1,0,60000,40000\n2,0,40000,0"
    assert "lent-twice" in codes(valued(tmp_path, rows_of(text)))


def test_a_guaranteed_loan_comes_before_its_first_payment_though_its_balance_is_net_of_claims(tmp_path):
    text = "Year,Principal,Claims,Balance\n2028,400000,10000,590000\n2029,300000,10000,280000\n2030,300000,10000,0"
    rows = [[f"{row[0]:.0f}-01-15" if at else "Date", *row[1:]] for at, row in enumerate(rows_of(text))]
    result = fvframe.value(schedule(write_csv(tmp_path / "table.csv", rows), kind="guarantee"))
    assert result.fcra.rate == pytest.approx(sum(0.01 / 1.03**year for year in (1, 2, 3)))
