"""All that a release offered is still offered. Add a pin for each release; never change one."""

import json
from pathlib import Path

import pytest
from surface import surface

STORED = Path(__file__).parent
PINS = sorted(STORED.glob("release-???????.json"))
# Release a79b488 already takes other arguments here. They are of types that no package exports.
CHANGED_BETWEEN_RELEASES = {("release-54f0e1b", "model fha"): ["with_fees"]}


@pytest.fixture(scope="module")
def now():
    return json.loads(json.dumps(surface()))


@pytest.fixture(params=PINS, ids=lambda path: path.stem)
def then(request):
    """One release's pin, with any part that was recorded later in a file of its own."""
    pin = {"name": request.param.stem}
    for path in STORED.glob(f"{request.param.stem}*.json"):
        pin |= json.loads(path.read_text())
    return pin


def breaks(old, new):
    """The parameters that would fail a call written for `old`."""
    if old is None:
        return []
    by_position = [[p[0] for p in side if "POSITIONAL" in p[1]] for side in (old, new)]
    moved = by_position[0] if by_position[1][: len(by_position[0])] != by_position[0] else []
    lost = [name for name, _, _ in old if name not in [p[0] for p in new]]
    now_required = [name for name, _, required in new if required and name not in [p[0] for p in old if p[2]]]
    return moved + lost + now_required


def member_breaks(old, new):
    return [name for name in old if name not in new or breaks(old[name], new[name])]


def test_a_renamed_moved_or_newly_required_argument_is_a_break():
    a, b = (["a", "POSITIONAL_OR_KEYWORD", True], ["b", "POSITIONAL_OR_KEYWORD", False])
    assert not breaks([a], [a, b])
    assert breaks([a], [b]) and breaks([a, b], [b, a]) and breaks([b], [b, a])


def test_names_and_arguments(then, now):
    for name, old in then["names"].items():
        assert breaks(old["arguments"], now["names"][name]["arguments"]) == [], name
        assert member_breaks(old["members"], now["names"][name]["members"]) == [], name


def test_the_members_of_models_and_methods(then, now):
    for name, old in then["members"].items():
        assert member_breaks(old, now["members"][name]) == CHANGED_BETWEEN_RELEASES.get((then["name"], name), []), name


def test_what_the_calls_return(then, now):
    for path, old in then["returned"].items():
        assert member_breaks(old, now["returned"][path]) == [], path


def test_flags_and_their_choices(then, now):
    for command, flags in then["flags"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now["flags"][command][flag]), f"{command} {flag}"


@pytest.mark.parametrize("part", ["settings", "json"])
def test_keys(then, now, part):
    for name, keys in then[part].items():
        assert set(keys) - set(now[part][name]) == set(), name


def test_csv_columns_keep_their_places(then, now):
    for line, columns in then["csv"].items():
        assert now["csv"][line][: len(columns)] == columns, line


def test_bundled_ids_keep_their_models(then, now):
    assert {name: now["ids"].get(name) for name in then["ids"]} == then["ids"]
    assert set(then["curves"]) <= set(now["curves"])
