import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from cwcluster.support.cores import usable_cores
from cwcluster.survey.workers import DaskWorkers, LocalWorkers
from cwcluster_schemas.errors import CwclusterError
from support.dask_cluster import dask_cluster, wait_until
from support.surveys import die_some_times, kill, numba_threads


def test_a_dead_workers_task_is_retried_and_then_fails_alone(tmp_path):
    items = [(tmp_path / str(deaths), deaths) for deaths in (9, 1, 0)]
    outcomes = dict(LocalWorkers(2).run(die_some_times, items))
    assert "died 3 times, last with exit code -9" in str(outcomes.pop(0))
    assert outcomes == {1: 1, 2: 0}
    assert [path.read_text() for path, _ in items] == ["...", "..", "."]


def test_workers_share_the_cores(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "512")
    share = max(usable_cores() // 2, 1)
    outcomes = dict(LocalWorkers(2).run(numba_threads, [0, 1]))
    assert [threads for threads, _ in outcomes.values()] == [share, share]
    assert all(int(blas) <= share for _, blas in outcomes.values())
    assert os.environ["NUMBA_NUM_THREADS"] == "512"


def test_workers_share_the_gpus(monkeypatch):
    monkeypatch.setattr("cwcluster.survey.workers.gpu_count", lambda: 2)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "3,5")
    outcomes = dict(LocalWorkers(3).run(os.getenv, ["CUDA_VISIBLE_DEVICES"] * 3))
    assert outcomes == {0: "3", 1: "5", 2: "3"}
    assert os.environ["CUDA_VISIBLE_DEVICES"] == "3,5"


def test_a_busy_worker_dies_with_its_parent(tmp_path):
    started = tmp_path / "pid"
    script = (
        "import sys; from cwcluster.survey.workers import LocalWorkers; "
        "from support.surveys import hang; list(LocalWorkers(1).run(hang, sys.argv[1:]))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, started], cwd=Path(__file__).parents[2]
    ) as parent:
        try:
            wait_until(lambda: started.exists() and started.read_text().endswith("\n"))
            worker = psutil.Process(int(started.read_text()))
        finally:
            parent.kill()

    def gone():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(gone)


def test_dask_tasks_get_one_thread_and_a_lost_scheduler_is_an_error(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    with dask_cluster(tmp_path, workers=1) as cluster:
        workers = DaskWorkers(cluster.client)
        assert dict(workers.run(numba_threads, [0]))[0][0] == 1
        with pytest.raises(CwclusterError, match="scheduler is gone"):
            list(workers.run(kill, [cluster.processes["scheduler"].pid]))


def test_kept_workers_serve_several_runs_and_then_end():
    workers, own = LocalWorkers(2), ["/proc/self"] * 2
    with workers.kept():
        first, second = ({pid for _, pid in workers.run(os.readlink, own)} for _ in range(2))
    assert len(first) == 2
    assert first == second
    assert not any(Path("/proc", pid).exists() for pid in first)
