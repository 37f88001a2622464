import pytest

from cwcluster_schemas.requests import EXAMPLE
from cwcluster_service.service import worker_shares
from support.dask_cluster import wait_until
from support.service import running_service


@pytest.mark.parametrize(
    ("visible", "gpus", "workers", "expected"),
    [
        (None, 2, None, ["0", "1"]),
        ("3,GPU-8f6e", 2, None, ["3", "GPU-8f6e"]),
        ("5, 2,-1,7", 2, 3, ["5", "2", "5"]),
        ("", 0, 2, [None, None]),
    ],
)
def test_each_worker_gets_one_gpu(monkeypatch, visible, gpus, workers, expected):
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    if visible is not None:
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    shares = worker_shares(workers, gpus)
    assert [share.get("CUDA_VISIBLE_DEVICES") for share in shares] == expected


def test_workers_share_the_cores_unless_told_otherwise(monkeypatch, big_machine):
    def threads(workers):
        return [set(share.values()) for share in worker_shares(workers, 0)]

    assert threads(None) == [{"16"}] * 4
    assert threads(80)[0] == {"1"}
    monkeypatch.setenv("PYTHON_CPU_COUNT", "2")
    assert threads(None) == [{"1"}] * 2
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert worker_shares(1, 0)[0]["NUMBA_NUM_THREADS"] == "3"


def test_work_is_not_refused_while_the_workers_warm_up(tmp_path):
    with running_service(tmp_path, no_warm_up=False) as service:
        assert service.http.get("/readyz").status_code == 503
        assert service.wait(service.submit())["state"] == "done"


def test_ready_means_that_each_set_has_a_warm_worker(tmp_path):
    with running_service(tmp_path, no_warm_up=False) as service:
        early = service.http.get("/readyz")
        assert (early.status_code, early.json()["detail"]) == (503, "the workers are warming up")
        wait_until(lambda: service.http.get("/readyz").status_code == 200, 300)
        assert len(service.workers()) == 3
        assert not service.logged("a worker did not warm up")
        # A cold worker would leave so small a batch to NumPy.
        assert service.http.post("/v1/cluster", json=EXAMPLE).json()["backend"] == "numba"
        assert service.wait(service.submit())["state"] == "done"
