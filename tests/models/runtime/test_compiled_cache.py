"""Machine code on disk is never stale, and whatever goes wrong with it costs only a compile."""

import errno
import importlib
import sys
from pathlib import Path

import pytest

from gramloom.runtime import code_cache

FILES = {
    "loop": """
import middle
from gramloom.runtime.jit import compiled
from middle import Fields, helper

@compiled
def loop(fields):
    return helper(fields.wanted) + middle.OFFSETS[1]

def result():
    return loop(Fields(other=1000, wanted=1)), len(loop.stats.cache_hits)
""",
    "middle": """
from deep import deeper
from gramloom.runtime.jit import inlined
from gramloom.runtime.structs import Struct

OFFSETS = 0, {offset}

class Fields(Struct):
    {first}: int
    {second}: int

@inlined
def helper(number):
    return deeper(number)
""",
    "deep": """
from deepest import STEP, scaled
from gramloom.runtime.jit import compiled

@compiled
def deeper(number):
    return scaled(number) + STEP
""",
    "deepest": """
from gramloom.runtime.jit import inlined

STEP = {step}

@inlined
def scaled(number):
    return number * {factor}
""",
}
FIRST = {"factor": 10, "step": 1, "offset": 100, "first": "other", "second": "wanted"}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Writes the four modules and imports them afresh. Gives the result, and whether its code came from the cache."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path / "cache"))

    def write_and_run(**changes):
        for name, source in FILES.items():
            (tmp_path / f"{name}.py").write_text(source.format(**FIRST | changes))
        importlib.invalidate_caches()
        try:
            return importlib.import_module("loop").result()
        finally:
            for name in FILES:
                del sys.modules[name]

    return write_and_run


def test_a_change_at_any_depth_compiles_again_and_replaces_the_old_code(run, tmp_path):
    assert (run(), run()) == ((111, False), (111, True))
    assert run(first="wanted", second="other") == (111, False)
    assert run(factor=20) == (121, False)
    assert run(factor=20, step=2) == (122, False)
    assert run(factor=20, step=2, offset=200) == (222, False)
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


@pytest.mark.parametrize(
    "damage", [lambda code: b"", lambda code: code[:-500], lambda code: code[:900] + bytes(99) + code[999:]]
)
def test_a_damaged_file_costs_a_compile(run, tmp_path, damage):
    run()
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert (run(), run()) == ((111, False), (111, True))


def test_a_full_disk_costs_a_compile_and_leaves_nothing(run, tmp_path, monkeypatch):
    def write_half(path, content):
        with path.open("wb") as file:
            file.write(content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert (run(), run()) == ((111, False), (111, False))
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_with_no_writable_folder_it_compiles(run, monkeypatch):
    monkeypatch.setattr(code_cache.CompileResultCacheImpl, "_locator_classes", [])
    assert run() == (111, False)
