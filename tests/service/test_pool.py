import asyncio

import pytest

from cwcluster_service.work import pool as pools


class FakeWorker:
    def __init__(self, *_):
        self.is_running, self.has_run = False, []

    async def run(self, task, *_):
        self.is_running = True
        self.has_run.append(task)
        return await task()

    async def stop(self):
        self.is_running, self.has_run = False, []


@pytest.fixture(autouse=True)
def fake_workers(monkeypatch):
    monkeypatch.setattr(pools, "Worker", FakeWorker)


def test_a_pool_serves_owners_in_turn_and_loses_no_worker_to_a_cancellation():
    async def scenario():
        pool, begun = pools.Pool(0, [{}, {}], spares=1), []

        async def work(name):
            begun.append(name)
            await asyncio.Event().wait()

        async def after(*cancelled):
            for name in cancelled:
                tasks[name].cancel()
            await asyncio.sleep(0.01)
            return " ".join(begun)

        names = "a1", "a2", "a3", "a4", "b1", "b2", "c1"
        tasks = {
            name: asyncio.create_task(pool.run(lambda n=name: work(n), 1, owner=name[0]))
            for name in names
        }
        assert await after() == "a1 a2 b1"
        assert await after("a1") == "a1 a2 b1 c1"
        assert await after("c1", "a3") == "a1 a2 b1 c1"
        assert await after("b1") == "a1 a2 b1 c1 b2"
        assert await after("b2") == "a1 a2 b1 c1 b2 a4"

    asyncio.run(scenario())


async def warm_up():
    await asyncio.sleep(0)


def running(pool):
    return [worker for worker in pool._workers if worker.is_running]


def test_a_warm_pool_stays_one_worker_ahead_and_rests_with_one(monkeypatch):
    async def scenario():
        pool, done, tasks = pools.Pool(0, [{}, {}], spares=1), asyncio.Event(), []
        await pool.keep_warm(warm_up)
        counts = [len(running(pool))]
        for owner in "aab":
            tasks.append(asyncio.create_task(pool.run(done.wait, 1, owner=owner)))
            await asyncio.sleep(0.01)
            counts.append(len(running(pool)))
        assert counts == [1, 2, 3, 3]
        assert [worker.has_run for worker in running(pool)] == [[warm_up, done.wait]] * 3

        monkeypatch.setattr(pools, "_IDLE_SECONDS", 0)
        done.set()
        await asyncio.gather(*tasks)
        await asyncio.sleep(0.01)
        assert [worker.has_run for worker in running(pool)] == [[warm_up, done.wait]]

    asyncio.run(scenario())


def test_in_a_burst_a_newcomer_waits_for_a_start_and_never_for_others_work():
    async def scenario():
        pool, done = pools.Pool(0, [{}, {}], spares=1), asyncio.Event()
        await pool.keep_warm(warm_up)
        tasks = [asyncio.create_task(pool.run(done.wait, 1, owner="a")) for _ in range(4)]
        async with asyncio.timeout(5):
            await pool.run(warm_up, 1, owner="b")
        done.set()
        await asyncio.gather(*tasks)
        await asyncio.sleep(0.01)
        # One of them had work first.
        assert [warm_up in worker.has_run for worker in running(pool)] == [True] * 3

    asyncio.run(scenario())


def test_work_is_done_while_the_first_worker_compiles():
    async def scenario():
        pool = pools.Pool(0, [{}], spares=1)
        compiling = asyncio.create_task(pool.run_once(asyncio.Event().wait))
        await asyncio.sleep(0)
        async with asyncio.timeout(5):
            await pool.run(warm_up, 1, owner="a")
        assert not compiling.done()

    asyncio.run(scenario())
