import psutil

from support.bands import SEARCH
from support.dask_cluster import dask_cluster, wait_until
from support.service import ENDLESS, comparable, is_gone, running_service


def working(cluster):
    """The processes in which the living dask workers are running jobs."""
    alive = [process for process in cluster.processes.values() if process.poll() is None]
    return [child for process in alive for child in psutil.Process(process.pid).children()]


def test_jobs_run_on_a_cluster_that_loses_a_worker_and_then_its_scheduler(tmp_path, local):
    with (
        dask_cluster(tmp_path / "dask") as cluster,
        running_service(tmp_path, scheduler=cluster.address, workers="") as service,
    ):
        ids = [service.submit(SEARCH) for _ in range(4)]
        wait_until(lambda: len(working(cluster)) == 2)
        before = working(cluster)
        cluster.kill_worker()
        for id in ids:
            result = service.result(id)
            assert result["labels"] == local.labels
            assert result["clusters"] == comparable(local)["clusters"]
        assert all(map(is_gone, before))

        cancelled = service.submit(ENDLESS)
        wait_until(lambda: service.job(cancelled)["progress"]["done"])
        limits = working(cluster)[0].environ()
        assert (limits["NUMBA_NUM_THREADS"], limits["OMP_NUM_THREADS"]) == ("1", "1")
        working(cluster)[0].kill()
        wait_until(lambda: service.job(cancelled)["failed_attempts"] == 1)
        [process] = wait_until(lambda: working(cluster))
        service.http.delete(f"/v1/jobs/{cancelled}")
        wait_until(lambda: is_gone(process), 30)

        interrupted = service.submit(ENDLESS)
        [process] = wait_until(lambda: working(cluster))
        service.kill()
        wait_until(lambda: is_gone(process), 30)
        service.start()
        wait_until(lambda: working(cluster))

        cluster.client.close()
        cluster.kill("scheduler")
        wait_until(lambda: service.http.get("/readyz").status_code == 503)
        assert service.wait(interrupted, "queued")["failed_attempts"] == 0
        service.http.delete(f"/v1/jobs/{interrupted}")
        held = service.submit(SEARCH)

        port = cluster.address.rpartition(":")[2]
        cluster._start("scheduler", "scheduler", "--port", port)
        options = ("--no-nanny", "--nthreads", "1", "--local-directory", cluster.folder)
        cluster._start("late", "worker", cluster.address, *options)
        assert service.result(held)["labels"] == local.labels


def test_a_newcomer_does_not_wait_for_a_full_cluster(tmp_path):
    with (
        dask_cluster(tmp_path / "dask", workers=1) as cluster,
        running_service(tmp_path, scheduler=cluster.address, workers="") as service,
    ):
        alice, bob = map(service.owner, ("alice", "bob"))
        hers = service.submit(ENDLESS, **alice)
        wait_until(lambda: working(cluster))
        assert service.result(service.submit(**bob), **bob)["labels"] == [0, 0, 0, -1, -1]
        assert service.http.delete(f"/v1/jobs/{hers}", **alice).json()["state"] == "cancelled"
        wait_until(lambda: not working(cluster))
