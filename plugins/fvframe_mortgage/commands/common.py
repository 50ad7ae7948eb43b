"""Options that the commands share."""

import click

FILE = click.Path(dir_okay=False)


def share_of_par(_context: click.Context, _option: click.Parameter, text: str | None) -> float | None:
    """Read a price that is quoted in percent of par, with or without the percent sign."""
    if text is None:
        return None
    try:
        price = float(text.strip().removesuffix("%"))
    except ValueError:
        price = 0
    if not 10 <= price <= 200:
        raise click.BadParameter(f'"{text}" is not a price. Write percent of par from 10 to 200, as in 101.5.')
    return price / 100
