"""An import writes all of its files or none."""

import itertools
from pathlib import Path

import pytest
from made_up_supplement import saved, tables

import fvframe
from fvframe_supplement import import_supplement, writing
from helpers import PLUGINS


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*.toml")}


def interrupted(monkeypatch, sheets):
    """Import, and press Ctrl-C as the fourth file is written."""
    write, count = fvframe.write_file, itertools.count(1)

    def write_three(path, text):
        if next(count) > 3:
            raise KeyboardInterrupt
        write(path, text)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fvframe, "write_file", write_three)
        import_supplement(saved(sheets), output="out")


def changed_tables():
    sheets = tables()
    sheets["Table 1"][6][4] = 2000
    return sheets


def test_an_interrupted_import_leaves_no_folder(cli, monkeypatch):
    interrupted(monkeypatch, tables())
    assert [path.name for path in Path().iterdir()] == ["fcs.xlsx"]


def test_an_interrupted_import_leaves_the_earlier_catalog_as_it_was(cli, monkeypatch):
    import_supplement(saved(tables()), output="out")
    before = everything()
    interrupted(monkeypatch, changed_tables())
    assert everything() == before


def test_a_killed_import_leaves_a_folder_that_fails_until_it_is_imported_again(cli, monkeypatch):
    import_supplement(saved(tables()), output="out")

    def killed(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(writing, "_restore", killed)
        interrupted(monkeypatch, changed_tables())
    done = cli("run", "out")
    assert done.status == 1 and "import-was-interrupted" in done.err
    import_supplement(saved(tables()), output="out")
    assert not fvframe.run("out", plugins=PLUGINS).errors
