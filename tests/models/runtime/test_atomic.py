import os
import stat
import threading

import pytest

from gramloom import ResourceError
from gramloom.runtime.atomic import check_writable, replacing


def test_a_named_pipe_is_written_to_and_stays_a_pipe(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    check_writable(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()))
    reader.start()
    with replacing(pipe) as file:
        file.write(b"words")
    reader.join()
    assert received == [b"words"]
    assert stat.S_ISFIFO(pipe.stat().st_mode)


def test_a_full_device_is_reported():
    with pytest.raises(ResourceError, match="No space left"), replacing("/dev/full") as file:
        file.write(b"words")


def test_a_model_may_be_trained_for_its_figures_alone(run_cli, corpus_path):
    outcome = run_cli("train", corpus_path, "-o", os.devnull, "--recipe", "ngram", "--order", 2)
    assert (outcome.code, "held-out perplexity" in outcome.out) == (0, True)
