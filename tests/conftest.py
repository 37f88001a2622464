import os

import pytest
from hypothesis import settings

from cwcluster.backends.gpu import why_unusable
from cwcluster_cli.main import main
from support.cupy_shim import gpu_on_cpu_threads

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=["numpy", "numba", "cupy-on-cpu-threads", "cupy"])
def backend(request):
    """The name of each backend. Only the real GPU may be missing."""
    if request.param == "cupy-on-cpu-threads":
        with gpu_on_cpu_threads():
            yield "cupy"
        return
    if request.param == "cupy" and (reason := why_unusable()):
        pytest.skip(reason)
    yield request.param


@pytest.fixture
def command(capsys):
    """Run the command in this process, giving its exit code, output and error output."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def big_machine(monkeypatch):
    """It has 64 cores, and nothing limits their use."""
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("cwcluster.support.cores.cgroup_quota", lambda: None)
    for name in [name for name in os.environ if name.endswith(("_NUM_THREADS", "_CPU_COUNT"))]:
        monkeypatch.delenv(name)
