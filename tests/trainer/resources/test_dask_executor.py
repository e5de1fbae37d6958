"""A mistaken address, or a scheduler that dies, is one error that names the address."""

import subprocess
import sys

import pytest

from gramloom import ResourceError
from gramloom_trainer.resources.dask_executor import DaskExecutor
from tests.service.servers import free_port

distributed = pytest.importorskip("distributed")


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("tls://127.0.0.1:1", "needs certificates"),
        ("tpc://127.0.0.1:1", "no scheme 'tpc'"),
        ("tcp://127.0.0.1:87x6", "port"),
        ("tcp://127.0.0.1:87860", "port"),
        ("127.0.0.1", "port"),
    ],
)
def test_a_mistaken_address_is_refused_before_any_connection_is_tried(address, cause, monkeypatch):
    monkeypatch.setattr(distributed, "Client", None)
    with pytest.raises(ResourceError, match=cause) as caught:
        DaskExecutor(address)
    assert address in str(caught.value)


def test_a_scheduler_that_dies_is_named(caplog):
    address = f"tcp://127.0.0.1:{free_port()}"
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--host", address]
    with subprocess.Popen([*command, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]) as scheduler:
        try:
            executor = DaskExecutor(address)
            shared = executor.share(1)
        finally:
            scheduler.kill()
    for use in (lambda: list(executor.run(max, shared, [2], 1)), executor.threads, lambda: executor.share(1)):
        with pytest.raises(ResourceError, match=f"lost the connection to the Dask scheduler at {address}"):
            use()
    executor.close()
    assert "Traceback" not in caplog.text
