import os
import subprocess
import sys

LOOP = """
from gramloom.runtime.jit import compiled
from other import STEP, helper

@compiled
def loop(number):
    return helper(number) + STEP

print(loop(1))
"""
OTHER = """
from gramloom.runtime.jit import inlined

STEP = {step}

@inlined
def helper(number):
    return number * {factor}
"""


def test_a_cached_loop_follows_a_change_to_what_it_imports(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    for step, factor in ((1, 10), (2, 10), (2, 20)):
        (tmp_path / "other.py").write_text(OTHER.format(step=step, factor=factor))
        printed = subprocess.check_output([sys.executable, tmp_path / "loop.py"], env=environment, text=True)
        assert int(printed) == factor + step
    assert list((tmp_path / "cache").rglob("*.nbc"))
