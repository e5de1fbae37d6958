"""Cores, a memory budget and a Dask cluster change how the work is shared out, and never the model."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest

import gramloom
from gramloom.runtime.sizes import parse_bytes
from gramloom_trainer import train
from gramloom_trainer.resources import dask_executor
from gramloom_trainer.resources.training_resources import TrainingResources
from tests.trainer.helpers import recipe_file, trained

RECIPE = """
model = "top"
[classes.P]
kind = "predictive"
count = 16
[components.top]
kind = "interpolation"
of = ["katz", "stages"]
[components.katz]
kind = "table"
given = "w2 w1"
smoothing = "katz"
[components.stages]
kind = "product"
classes = "P"
class_stage = "fivegram"
word_stage = "fivegram"
[components.fivegram]
kind = "table"
given = "w4 w3 w2 w1"
"""


@pytest.fixture(scope="module")
def options(tmp_path_factory):
    """300,000 words, which make several shards."""
    folder, random = tmp_path_factory.mktemp("large"), np.random.default_rng(0)
    lines = [" ".join(map(str, row)) for row in (3000 ** random.random((15_050, 20))).astype(int).tolist()]
    (folder / "corpus.txt").write_text("\n".join(lines[50:]))
    (folder / "heldout.txt").write_text("\n".join(lines[:50]))
    return {"corpus": folder / "corpus.txt", "heldout": folder / "heldout.txt", "recipe": recipe_file(folder, RECIPE)}


@pytest.fixture(scope="module")
def expected(options):
    return trained(**options, jobs=1).model.checksum


@pytest.fixture
def shards(monkeypatch):
    """The number of shards of each table, as they are counted."""
    found, run = [], TrainingResources.run

    def spy(self, function, shared, tasks, jobs):
        found.append(len(tasks))
        return run(self, function, shared, tasks, jobs)

    monkeypatch.setattr(TrainingResources, "run", spy)
    return found


def test_two_jobs_give_the_same_bytes(options, expected, shards):
    assert trained(**options, jobs=2).model.checksum == expected
    assert min(shards) > 3


def on_the_smallest_budget(**options):
    """Raises the budget to what each refusal asks for."""
    budget = "1M"
    for _ in range(20):
        try:
            return trained(**options, jobs=2, memory=budget).model
        except gramloom.ResourceError as error:
            budget = re.search(r"at least (\d+M)", str(error))[1]
    pytest.fail(f"{budget} is still refused")


def test_the_smallest_budget_that_is_accepted_gives_the_same_bytes(options, expected):
    assert on_the_smallest_budget(**options).checksum == expected


def test_a_small_budget_gives_the_same_bytes_from_more_shards(options, shards, monkeypatch):
    for module in ("fitting", "resources.training_resources"):
        monkeypatch.setattr(f"gramloom_trainer.{module}.LEAST_WORKING_BYTES", 1 << 19)
    ngram = {**options, "recipe": "ngram"}
    assert trained(**ngram, jobs=2).model.checksum == on_the_smallest_budget(**ngram).checksum
    assert shards[-1] > shards[0] > 3


def test_clustering_and_gates_do_not_depend_on_the_number_of_jobs(monkeypatch):
    monkeypatch.setattr("gramloom_trainer.clustering.exchange._WORK_FOR_THREADS", 0)
    heldout = "the old ship steers a crew\nthe bank lends a coin\n" * 200
    assert len({trained(heldout=heldout, jobs=jobs).model.checksum for jobs in (1, 2, 3)}) == 1


def test_the_seed_decides_the_model():
    first, again, other = (trained(recipe="sentence-mixture", seed=seed).model for seed in (1, 1, 2))
    assert first.checksum == again.checksum
    assert first.score(["the ship"]) != other.score(["the ship"])


@pytest.fixture(scope="module")
def cluster():
    """A scheduler's address, and two worker processes."""
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:
        local = distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        address = stack.enter_context(local).scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)) for _ in range(2)]
        for worker in workers:
            stack.callback(worker.kill)
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield client


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def test_a_dask_cluster_gives_the_same_bytes(options, expected, cluster, shards):
    assert trained(**options, scheduler=cluster.scheduler.address).model.checksum == expected
    assert sum(tasks_done(cluster).values()) >= sum(shards) > 10


def test_a_worker_that_is_killed_midway_changes_nothing(options, expected, cluster, monkeypatch):
    run, pids, before, killed = TrainingResources.run, cluster.run(os.getpid), tasks_done(cluster), []

    def kill_the_busiest_after_one_shard(self, *arguments):
        for shard in run(self, *arguments):
            yield shard
            if not killed:
                done = tasks_done(cluster)
                killed.append(pids[max(done, key=lambda worker: done[worker] - before[worker])])
                os.kill(killed[0], signal.SIGKILL)

    monkeypatch.setattr(TrainingResources, "run", kill_the_busiest_after_one_shard)
    assert trained(**options, scheduler=cluster.scheduler.address).model.checksum == expected
    assert set(cluster.run(os.getpid).values()) == set(pids.values()) - set(killed) != set(pids.values())


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_executor, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(gramloom.ResourceError, match=f"cannot reach a Dask scheduler at {address}"):
            trained(scheduler=address)


@pytest.mark.parametrize("budget", ["10M", "302M", "306M"])
def test_a_budget_that_cannot_be_enough_is_refused_before_any_counting(budget, options):
    steps = []
    with pytest.raises(gramloom.ResourceError, match=rf"budget of {budget} cannot be enough.*at least \d+M.*--memory"):
        train(**options, memory=budget, progress=steps.append)
    assert all(step.startswith("Read") for step in steps)


def test_a_disk_that_cannot_be_enough_is_refused_before_any_counting(options, tmp_path, monkeypatch):
    usage, steps = shutil.disk_usage(tmp_path), []
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=2 << 20))
    with pytest.raises(gramloom.ResourceError, match=r"has 2M free, and training needs about \d+M"):
        train(**options, output=tmp_path / "model.glm", progress=steps.append)
    assert all(step.startswith("Read") for step in steps)


@pytest.mark.parametrize(
    ("text", "size"), [("4G", 4 << 30), ("500mb", 500 << 20), ("1.5 GiB", 3 << 29), ("2048", 2048), (4096, 4096)]
)
def test_a_budget_is_written_in_the_usual_ways(text, size):
    assert parse_bytes(text, "the size") == size
