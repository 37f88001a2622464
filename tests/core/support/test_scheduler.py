import os
import socket
import sys

import pytest

from cwcluster.support.scheduler import connect
from cwcluster_schemas.errors import CwclusterError, InputError, MissingExtraError
from support.dask_cluster import dask_cluster, wait_until


def test_work_runs_on_the_workers_that_are_left(tmp_path):
    with dask_cluster(tmp_path) as cluster, connect(cluster.address) as client:
        cluster.kill_worker(busy=False)
        wait_until(lambda: len(client.nthreads()) == 1)
        alive = [p.pid for p in cluster.processes.values() if p.poll() is None]
        assert client.submit(os.getpid).result() == alive[1]


@pytest.mark.parametrize("address", ["", "localhost", "http://127.0.0.1:80", "127.0.0.1:99999"])
def test_a_malformed_address_is_bad_input(address):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        connect(address)


@pytest.mark.parametrize("protocol", ["tcp", "tls"])
def test_a_scheduler_that_does_not_answer_is_named(protocol):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"{protocol}://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(CwclusterError, match=f"cannot reach the dask scheduler at {address}"):
            connect(address, timeout=0.3)


def test_without_dask_the_install_command_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MissingExtraError, match=r"cwcluster\[dask\]"):
        connect("tcp://127.0.0.1:8786")
