"""Helpers for plugin authors. The bundled plugins use the same ones."""

from fvframe.basics.annuity import level_balance, level_payment
from fvframe.basics.checks import check_rising, check_shares
from fvframe.basics.confinement import confined
from fvframe.basics.roots import root_between
from fvframe.cli.console import emit
from fvframe.cli.messages import tell
from fvframe.cli.options import draw_options, set_option
from fvframe.market.rate_caps import TREASURY_VOLATILITY, expected_capped_rate
from fvframe.market.yield_columns import check_nominal
from fvframe.pricing.method import MethodMembers
from fvframe.product.model import ModelMembers
from fvframe.reading.cells import is_blank
from fvframe.reading.columns import Column, check_headings, read_choices, read_columns
from fvframe.reading.naming import columns_setting, read_named_table
from fvframe.reading.record import record_reading
from fvframe.reading.time_series import Series, TimeSeries, read_time_series
from fvframe.reading.units import scales_in
from fvframe.toolkit.commands import example_option, format_option, parameters_option, rate_option, show_working
from fvframe.toolkit.contexts import context_of
from fvframe.toolkit.editing import bill_data, values_in_force
from fvframe.toolkit.parameters import bundled_parameters, describe_input, read_parameters, save_parameters
from fvframe.toolkit.rate_cards import Band, RateCell, read_rate_card

__all__ = [
    "TREASURY_VOLATILITY",
    "Band",
    "Column",
    "MethodMembers",
    "ModelMembers",
    "RateCell",
    "Series",
    "TimeSeries",
    "bill_data",
    "bundled_parameters",
    "check_headings",
    "check_nominal",
    "check_rising",
    "check_shares",
    "columns_setting",
    "confined",
    "context_of",
    "describe_input",
    "draw_options",
    "emit",
    "example_option",
    "expected_capped_rate",
    "format_option",
    "is_blank",
    "level_balance",
    "level_payment",
    "parameters_option",
    "rate_option",
    "read_choices",
    "read_columns",
    "read_named_table",
    "read_parameters",
    "read_rate_card",
    "read_time_series",
    "record_reading",
    "root_between",
    "save_parameters",
    "scales_in",
    "set_option",
    "show_working",
    "tell",
    "values_in_force",
]
