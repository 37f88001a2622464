"""Small surveys, and tasks for worker processes."""

import csv
import os
import signal
import time
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from cwcluster.survey.band import look_at_band
from cwcluster.survey.catalogue import publish_band
from cwcluster.survey.run import run_survey
from cwcluster.survey.workers import _attempt
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.survey import SurveySettings
from support.bands import SEARCH, random_band, write_gct


class InThisProcess:
    """Stands in for the workers, and remembers the files read and the bands clustered."""

    def __init__(self):
        self.items = []

    kept = nullcontext

    def run(self, task, items):
        if task.func not in (look_at_band, publish_band):
            self.items += items
        return ((place, _attempt(task, item)) for place, item in enumerate(items))


def survey(paths, output, workers=None, band_width=0.05, overlap=0.005, restart=False, **changes):
    parameters = Parameters.parse(changes.pop("base", SEARCH), {"backend": "numpy"} | changes)
    settings = SurveySettings(
        parameters=parameters, band_width=band_width, overlap=overlap, disturbed_excess=5
    )
    return run_survey(paths, output, settings, workers or InThisProcess(), restart=restart)


def table(path):
    with Path(path).open(newline="") as stream:
        return list(csv.DictReader(line for line in stream if not line.startswith("#")))


def shifted(columns, by):
    return columns | {"freq": columns["freq"] + by}


def write_bands(folder, count, **sizes):
    """A file for each of `count` bands from 20 Hz, each straddling its band's upper edge."""
    folder.mkdir(exist_ok=True)
    return [
        write_gct(folder / f"{i}.txt", shifted(random_band(i, **sizes), 0.046 + 0.05 * i))
        for i in range(count)
    ]


def joined(*parts):
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def die_some_times(item):
    """`item` is a file that counts the attempts, and how many of them are to die."""
    path, deaths = item
    with Path(path).open("a") as attempts:
        attempts.write(".")
    if Path(path).stat().st_size <= deaths:
        os.kill(os.getpid(), signal.SIGKILL)
    return deaths


def kill(pid):
    os.kill(pid, signal.SIGKILL)


def hang(path):
    Path(path).write_text(f"{os.getpid()}\n")
    time.sleep(600)


def numba_threads(_):
    from cwcluster.backends.threads import Threads

    return Threads().count, os.environ.get("OPENBLAS_NUM_THREADS")
