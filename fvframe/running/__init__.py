"""Values one program or many, and holds the results."""

from fvframe.running import run_document  # noqa: F401 (it registers the layout of the results)
