"""The workbench: questions about a program or catalog, beyond its two estimates."""

# Each of these registers the layout of one kind of answer.
from fvframe.analysis import (  # noqa: F401
    compare_document,
    explain_document,
    replicate_document,
    score_document,
    sensitivity_document,
    sweep_document,
)
