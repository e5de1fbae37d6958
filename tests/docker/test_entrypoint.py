"""The container's entry point, with a folder in place of /models and a stand-in for `gramloom`."""

import os
import shutil
import subprocess
from pathlib import Path

DOCKER = Path(__file__).parents[2] / "docker"


def test_of_files_with_one_stem_it_serves_the_quickest_to_load_and_says_so(tmp_path):
    models = tmp_path / "my models"
    for folder in (models, tmp_path / "loops"):
        folder.mkdir()
    for name in ("x.arpa", "x.arpa.gz", "x.glm", "y.arpa", "y.arpa.gz", "z.1.arpa.gz", "z.2.glm"):
        (models / name).touch()
    shutil.copy(DOCKER / "cpu-target.sh", tmp_path)
    script = (DOCKER / "entrypoint.sh").read_text().replace(" /models/*", f" '{models}'/*")
    (tmp_path / "entrypoint.sh").write_text(script)
    (tmp_path / "gramloom").write_text('#!/bin/sh\nprintf %s "$GRAMLOOM_MODELS"')
    (tmp_path / "gramloom").chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "TMPDIR": str(tmp_path)}
    result = subprocess.run(["sh", tmp_path / "entrypoint.sh", "serve"], env=env, capture_output=True, text=True)
    assert [Path(path).name for path in result.stdout.split(":")] == ["x.glm", "z.2.glm", "y.arpa", "z.1.arpa.gz"]
    assert f"serving {models}/x.glm and not {models}/x.arpa," in result.stderr
    assert len(result.stderr.splitlines()) == 3
