"""Sobol draws must be the same on every version of NumPy and SciPy. `.ci/lowest` runs this on the lowest."""

import numpy as np

import fvframe
from fvframe_mortgage.engine.sobol import SobolDraws
from fvframe_mortgage.macro import var

FIRST_DRAW_OF_EACH_PATH = [-0.005458, -0.7899765, -0.8538956, -1.1813385, -0.7962519, 0.2824727, 0.6967696, 1.5092131]


def check_draws():
    components = var.components_of(fvframe.load("examples/gse-2018").cash_flows.read_var())
    (stream,) = components.by_stream
    draws = SobolDraws(0, 8, components).normal(stream, (4, 3))
    np.testing.assert_allclose(draws[:, 0, 0], FIRST_DRAW_OF_EACH_PATH, atol=1e-6)


if __name__ == "__main__":
    check_draws()
