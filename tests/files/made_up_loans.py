"""Makes up amortization tables. Each comes with its subsidy rate at 3%, summed here from the cash that is paid."""

import datetime

ENGLISH = {
    "opening": "Beginning balance",
    "payment": "Payment",
    "interest": "Interest",
    "principal": "Principal",
    "closing": "Ending balance",
    "extra": "Extra payment",
    "escrow": "Escrow",
    "total": "Total payment",
    "cumulative": "Cumulative interest",
    "rate": "Rate",
}
FOREIGN = [
    "Anfangssaldo,Annuität,Zinsen,Tilgung,Restschuld,Sondertilgung,Rücklage,Gesamt,Zinsen bisher,Satz",
    "Остаток до,Платёж,Проценты,Основной долг,Остаток,Досрочно,Страховка,Всего,Накоплено,Ставка",
    "Saldo inicial,Cuota,Interés,Capital,Saldo final,Abono,Seguro,Suma,Acumulado,Tasa",
    "A,B,C,D,E,F,G,J,K,L",
]
CORES = [
    "opening payment interest principal closing",
    "payment interest principal closing",
    "opening payment interest principal",
    "payment interest closing",
    "opening payment interest",
    "interest principal closing",
    "opening interest principal",
    "payment principal closing",
    "payment interest principal",
]
KINDS = [
    "level",
    "equal",
    "holiday",
    "negative",
    "balloon",
    "interest-only",
    "step",
    "extra",
    "advance",
    "long",
    "days",
]


def made_up(draw, kind):
    """Return the rows by name, the months in a period, the amount lent, and the subsidy rate."""
    months = draw.choice([1, 1, 3, 12])
    count = draw.choice([8, 12, 24, 60] if months == 12 else [8, 12, 36, 120])
    lent = balance = draw.randint(50, 900) * 1000.0
    yearly, grace = draw.uniform(0.02, 0.11), draw.randint(1, 3)
    first = {"advance": 0, "long": draw.choice([2, 6])}.get(kind, 1)
    rows, cumulative, before = [], 0.0, datetime.date(2027, 1, 15)
    for number in range(1, count + 1):
        elapsed = (first + number - 1) * months
        date = datetime.date(2027 + elapsed // 12, elapsed % 12 + 1, 15)
        yearly += 0.02 * (kind == "step" and number == count // 2 + 1)
        rate, left = yearly * months / 12, count - number + 1 + count * (kind == "balloon")
        interest = balance * rate * (first if number == 1 else 1)
        if kind == "days":
            interest = balance * yearly * (date - before).days / 365
        payment = (balance + interest) * rate / (1 + rate) / (1 - (1 + rate) ** -left)
        if kind == "equal":
            payment = interest + lent / count
        if number <= grace:
            payment = {"holiday": 0, "negative": interest / 2, "interest-only": interest}.get(kind, payment)
        if number == count:
            payment = balance + interest
        extra = round(balance / 10, -2) if kind == "extra" and number in (1, 4) else 0
        principal = 0 if kind == "holiday" and not payment else payment - interest
        opening, balance, before = balance, balance + interest - payment - extra, date
        cumulative += interest
        figures = {"opening": opening, "payment": payment, "interest": interest, "principal": principal, "extra": extra}
        figures |= {"closing": abs(balance), "escrow": 310, "total": payment + extra + 310, "cumulative": cumulative}
        rows.append(figures | {"rate": f"{yearly:.2%}", "number": number, "date": date, "years": elapsed / 12})
    cash = sum((row["payment"] + row["extra"]) / 1.03 ** row["years"] for row in rows)
    return rows, months, lent, 1 - cash / lent


def laid_out(draw, rows, kind):
    """Return the rows of a file, under any headings, in any order of columns, and rounded in any way."""
    names = draw.choice(CORES).split() + ["extra"] * (kind == "extra")
    if "interest" not in names and kind in ("extra", "advance", "long"):
        names.append("interest")
    names += draw.sample(["escrow", "total", "cumulative", "rate"], draw.randint(0, 2) * ("interest" in names))
    headings = dict(zip(ENGLISH, draw.choice([",".join(ENGLISH.values()), *FOREIGN]).split(","), strict=True))
    if draw.random() < 0.15:  # the right words over the wrong columns
        words = [ENGLISH[name] for name in names[:3]]
        headings = ENGLISH | dict(zip(names, draw.sample(words, 3), strict=False))
    names += draw.choice([["date"], ["number"], ["number", "date"]])
    headings |= {"date": draw.choice(["Date", "Fälligkeit"]), "number": draw.choice(["No.", "Период"])}
    draw.shuffle(names)
    places, sign = draw.choice([0, 2, 2, 9]), draw.choice([1, 1, -1])

    def cell(name, value):
        if name in ("date", "number", "rate"):
            return value
        return round(value * (1 if name in ("opening", "closing") else sign), places)

    body = [[cell(name, row[name]) for name in names] for row in rows][:: draw.choice([1, 1, -1])]
    if draw.random() < 0.3:
        sums = {name: cell(name, sum(row[name] for row in rows)) for name in ("payment", "interest", "principal")}
        label = "date" if "date" in names else "number"
        body.append([(sums | {label: draw.choice(["Total", "Summe"])}).get(name, "") for name in names])
    title = draw.choice([[], [["Tilgungsplan"], []], [["Loan amount", rows[0]["opening"]], []]])
    return [*title, [headings[name] for name in names], *body]
