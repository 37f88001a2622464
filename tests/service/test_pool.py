import pytest

from cwcluster_service.work.pool import share_machine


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
    shares = share_machine(workers, gpus)
    assert [share.get("CUDA_VISIBLE_DEVICES") for share in shares] == expected


def test_workers_share_the_cores_unless_told_otherwise(monkeypatch, big_machine):
    def threads(workers):
        return [set(share.values()) for share in share_machine(workers, 0)]

    assert threads(None) == [{"16"}] * 4
    assert threads(80)[0] == {"1"}
    monkeypatch.setenv("PYTHON_CPU_COUNT", "2")
    assert threads(None) == [{"1"}] * 2
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert share_machine(1, 0)[0]["NUMBA_NUM_THREADS"] == "3"
