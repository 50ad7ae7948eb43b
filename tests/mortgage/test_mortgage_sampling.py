"""Sobol points: the same distribution as mirrored draws, less error, and the same bytes anywhere."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from mortgage_specs import example, fha, gse, pieces
from pytest import approx
from stored_draws import check_draws

import fvframe
from fvframe.running.sampling_error import standard_error
from fvframe_mortgage.engine.sobol import SETS, SobolDraws, standard_orientation
from fvframe_mortgage.fha import economy
from fvframe_mortgage.macro import var
from fvframe_mortgage.macro.history import read_history

VAR = gse().cash_flows.read_var()


@pytest.mark.parametrize(
    "components",
    [lambda: var.components_of(VAR), lambda: economy.components_of(economy.fit_dynamics(read_history(None, print)))],
)
def test_the_components_are_orthonormal(components):
    rows = np.hstack([part.reshape(len(part), -1) for part in components().by_stream.values()])
    assert rows @ rows.T == approx(np.eye(32), abs=1e-8)


def test_the_draws_are_standard_normal_and_even_along_each_component():
    from scipy.special import ndtr

    components = var.components_of(VAR)
    ((stream, directions),) = components.by_stream.items()
    draws = SobolDraws(5, 1024, components).normal(stream, (120, 3))
    flat = draws.reshape(1024, -1)
    assert flat.var() == approx(1, abs=0.01) and np.abs(np.corrcoef(flat.T) - np.eye(360)).max() < 0.25
    along = ndtr(np.einsum("ptv,ktv->pk", draws[:, :96], directions))
    for first in range(SETS):
        assert (np.arange(256) == np.sort((256 * along[first::SETS]).astype(int), axis=0).T).all()
    assert SobolDraws(5, 7, components).normal(stream, (10, 3)) == approx(draws[:7, :10], abs=1e-12)


def test_sobol_paths_have_less_error_and_state_it():
    def over_seeds(sampling):
        spec = gse(annual_fee="45 bp", sampling=sampling, paths=128)
        estimates = [fvframe.value(spec, seed=seed).fair_value for seed in range(12)]
        return np.array([(estimate.rate, estimate.standard_error) for estimate in estimates]).T

    (plain, plain_errors), (rates, errors) = over_seeds("mirrored"), over_seeds("sobol")
    assert rates.mean() == approx(plain.mean(), abs=3 * plain_errors.mean() / 12**0.5)
    assert rates.std(ddof=1) < plain_errors.mean() / 2
    assert 0.5 < errors.mean() / rates.std(ddof=1) < 2


@pytest.mark.parametrize("way", ["fha", "var"])
def test_fha_cohorts_share_their_sobol_paths_and_agree_with_mirrored_ones(way):
    old, new = (pieces(fha({"cohort": year}, sampling="sobol", economy=way), 6)[2] for year in (1995, 2011))
    assert old.ten_year[:, 64:] == approx(new.ten_year[:, :-64])
    plain, even = (fvframe.value(fha(sampling=s, economy=way, paths=256)).fcra for s in ("mirrored", "sobol"))
    assert even.rate == approx(plain.rate, abs=3 * plain.standard_error) and even.flows.independent_sets == SETS


@pytest.mark.parametrize("paths", [1, 3, 9])
def test_any_number_of_paths_runs(paths):
    assert (fvframe.value(gse(sampling="sobol"), paths=paths).fcra.standard_error is None) == (paths == 1)


def test_the_same_bytes_on_any_number_of_threads():
    code = (
        "import fvframe; spec = fvframe.load('examples/fha-2014', set={'cash_flows.sampling': 'sobol'});"
        "print(fvframe.value(spec, paths=4).fair_value.by_path.tobytes().hex())"
    )
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    on_one = subprocess.check_output([sys.executable, "-c", code], env=os.environ | threads, text=True)
    here = fvframe.value(example("fha-2014", cash_flows__sampling="sobol"), paths=4)
    assert on_one.strip() == here.fair_value.by_path.tobytes().hex()


def test_the_error_of_sets_is_their_spread_unless_they_agree_by_chance():
    flows = fvframe.CashFlows(fees=np.zeros((8, 1)), independent_sets=2)
    assert standard_error(np.tile([1.0, 3.0], 4), flows) == approx(1)
    assert standard_error(np.repeat([1.0, 3.0], 4), flows) == approx((4 / 3 / 8 / 2) ** 0.5)


def test_tied_components_are_oriented_alike_however_the_solver_returned_them():
    random = np.random.default_rng(0)
    directions = np.linalg.qr(random.standard_normal((20, 5)))[0].T
    variances = np.array([9, 4, 4 - 1e-12, 4 - 1e-9, 1])
    turned = -directions
    turned[1:4] = np.linalg.qr(random.standard_normal((3, 3)))[0] @ directions[1:4]
    oriented = standard_orientation(directions, variances)
    assert standard_orientation(turned, variances) == approx(oriented, abs=1e-12)
    assert abs(oriented[0] @ directions[0]) == approx(1)


SIMULATED = """
import json, fvframe
sobol = {"cash_flows.sampling": "sobol"}
specs = [("examples/fha-2014", sobol), ("examples/fha-2014-risk-neutral", sobol), ("examples/gse-2018-backstop", sobol)]
specs += [("fy2026/housing-and-urban-development/fha-single-family", {}), ("examples/student-rap", {})]
specs += [("current-law/outstanding/student-loans", {}), ("fy2022/education/plus-graduate", {})]
results = [fvframe.value(fvframe.load(name, set=changes), paths=8) for name, changes in specs]
print(json.dumps([rate for result in results for rate in result.fair_value.by_path.tolist()]))
"""


def test_simulated_results_are_the_same_with_another_processors_arithmetic():
    def on(core):
        chosen = os.environ | {"OPENBLAS_CORETYPE": core, "OPENBLAS_VERBOSE": "2"}
        done = subprocess.run([sys.executable, "-c", SIMULATED], env=chosen, capture_output=True, text=True, check=True)
        if f"Core: {core}" not in done.stderr:
            pytest.skip("NumPy does not use OpenBLAS's kernels for x86 here")
        return json.loads(done.stdout)

    cpu = Path("/proc/cpuinfo")
    if not (cpu.exists() and "avx2" in cpu.read_text()):
        pytest.skip("only an x86 processor with AVX2 can run both kinds of kernel")
    assert on("Sandybridge") == approx(on("Haswell"), abs=1e-9)


def test_the_sobol_draws_are_the_stored_ones():
    check_draws()
