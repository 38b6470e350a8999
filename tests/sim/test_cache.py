"""Compiled code is kept in the user's cache folder, and never trusted when it is damaged."""

import os

import pytest

from omicp import __version__
from omicp.sim.compiler import jit
from omicp.sim.compiler.cache import cache_folder


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "omicp" / __version__


def add_one(x: int) -> int:
    return x + 1


def add_two(x: int) -> int:
    return x + 2


def load(function):
    """Its value at 1, and whether that came from the cache."""
    machine_code = jit._compile(function, jit.NO_ASSUMPTIONS)
    return machine_code.ctypes(1), bool(machine_code.cache_hits)


def test_by_default_it_is_outside_the_package_and_by_version(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    assert cache_folder().name == __version__
    assert not cache_folder().is_relative_to(os.path.dirname(os.path.dirname(jit.__file__)))


def test_a_function_is_compiled_once_and_an_edited_one_again(monkeypatch):
    assert [load(add_one), load(add_one)] == [(2, False), (2, True)]
    monkeypatch.setattr(add_two, "__name__", "add_one")
    assert load(add_two) == (3, False)


@pytest.mark.parametrize("damage", [lambda code: b"", lambda code: code[:-9], lambda code: code[:-99] + bytes(99)])
def test_a_damaged_entry_is_compiled_again(folder, damage):
    load(add_one)
    (entry,) = folder.glob("*.compiled")
    entry.write_bytes(damage(entry.read_bytes()))
    assert [load(add_one), load(add_one)] == [(2, False), (2, True)]


def test_it_says_when_nothing_can_be_kept(folder, caplog):
    folder.parent.write_text("a file where the folder should be")
    assert load(add_one) == (2, False)
    assert "cannot be kept" in caplog.text and "NUMBA_CACHE_DIR" in caplog.text


def test_what_has_long_been_unused_is_removed(folder):
    load(add_one)
    (entry,) = folder.glob("*.compiled")
    os.utime(entry, (0, 0))
    load(add_two)
    assert [file.name[:7] for file in folder.glob("*.compiled")] == ["add_two"]
