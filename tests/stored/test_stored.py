"""What users stored, or wrote against, keeps working. Add to these files; never change them."""

import json
from pathlib import Path

import pytest

import fvframe
from helpers import PLUGINS

FORMAT_1 = Path(__file__).parent / "format-1"
A79B488 = Path(__file__).parent / "a79b488"


def assert_holds(now, stored):
    """Every stored key is still there, and every stored number is the same. Text may be reworded."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(now[key], value)
    elif isinstance(stored, list):
        for pair in zip(now[: len(stored)], stored, strict=True):
            assert_holds(*pair)
    elif isinstance(stored, int | float):
        assert now == pytest.approx(stored, rel=1e-9, abs=1e-12)


def test_format_1_gives_what_it_gave(monkeypatch):
    monkeypatch.chdir(FORMAT_1)
    assert_holds(fvframe.run(".", plugins=PLUGINS).to_dict(), json.loads(Path("results.json").read_text()))


def test_a_spec_of_release_a79b488_gives_what_it_gave(monkeypatch):
    monkeypatch.chdir(A79B488)
    results = fvframe.run("portfolio.toml", plugins=PLUGINS)
    assert_holds(results.to_dict(), json.loads(Path("results.json").read_text()))


def test_a_reform_of_release_a79b488_scores_as_it_did(monkeypatch):
    monkeypatch.chdir(A79B488)
    score = fvframe.score("portfolio.toml", "reform.toml", plugins=PLUGINS)
    stored = json.loads(Path("score.json").read_text())
    del stored["caveats"]  # which caveats a score shows may change
    assert_holds(score.to_dict(), stored)
