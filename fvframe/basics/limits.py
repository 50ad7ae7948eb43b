"""Sizes past which input is refused before anything is allocated. All are far above real use."""

TOML_BYTES = 5_000_000
TABLE_BYTES = 500_000_000
NESTING = 20
TOML_KEYS = 50_000
EXTENDS = 50
SECTIONS = 100
GROUPS = 64  # of one cohort, each with its own terms
YEARS = 100
PERIODS_PER_YEAR = 365
PERIODS = 2 * YEARS * PERIODS_PER_YEAR
PATHS = 1_000_000
DOLLARS = 1e15
SWEEP_POINTS = 1_000_000
JOBS = 256
