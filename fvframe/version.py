"""The version of the package, and of the formats it reads and writes."""

__version__ = "0.2.0"

SPEC_FORMAT = 1
RESULT_FORMAT = 1
