"""Prepare a stage, run what is left of it, and collect what has finished."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from cwcluster.formats.writers.files import write_result
from cwcluster.pipeline import Progress
from cwcluster.stage.collecting import Outcomes, collect
from cwcluster.stage.cost import cost_note
from cwcluster.stage.folder import SUBMIT, Folder, run_logged
from cwcluster.stage.planning import Stage
from cwcluster.stage.weave import Job, Output, Setup, find_program
from cwcluster.support.cores import usable_cores
from cwcluster.survey.reading import STAGE_CUT, STAGE_RESULT
from cwcluster.survey.workers import DaskWorkers, LocalThreads, dask_workers
from cwcluster_schemas.results import Result

Workers = LocalThreads | DaskWorkers


def workers_for(
    run: bool, count: int | None, scheduler: str | None
) -> AbstractContextManager[Workers | None]:
    if run and scheduler is not None:
        return dask_workers(scheduler, count)
    return nullcontext(LocalThreads(count or usable_cores()) if run else None)


def run_stage(
    stage: Stage, path: Path, workers: Workers | None, restart: bool, progress: Progress | None
) -> Result:
    """Without `workers`, no job is started."""
    folder = Folder(path, stage.setup)
    with folder.opened(restart):
        outcomes = {job.name: folder.outcome(job) for job in stage.jobs}
        if left := _left(stage, outcomes):
            say_cost(left, stage.setup)
        # This comes first, so that a kill cannot leave an earlier result that seems whole.
        result = _write(stage, folder, outcomes)
        if left and workers:
            outcomes.update(run_jobs(folder, left, workers, progress))
            result = _write(stage, folder, outcomes)
        return result


def _left(stage: Stage, outcomes: Outcomes) -> list[Job]:
    """Parents with the same region share a job."""
    return list(
        {job.name: job for job in stage.jobs if isinstance(outcomes[job.name], str)}.values()
    )


def say_cost(jobs: Sequence[Job], setup: Setup) -> None:
    logging.getLogger(__name__).warning("%s", cost_note(jobs, setup))


def run_jobs(
    folder: Folder, jobs: Sequence[Job], workers: Workers, progress: Progress | None
) -> Iterator[tuple[str, Output | str]]:
    """As each ends: its name, and its output or why there is none."""
    program, tasks = find_program("lalpulsar_Weave"), []
    for job in jobs:
        (folder.path / job.output).unlink(missing_ok=True)
        tasks.append((folder.path.resolve(), [program, *job.arguments(folder.setup)], job.log))
    report = progress or (lambda done, total: None)
    report(0, len(jobs))
    for done, (place, ending) in enumerate(workers.run(run_logged, tasks), 1):
        job, is_lost = jobs[place], isinstance(ending, Exception)
        yield job.name, f"it failed: {ending}" if is_lost else folder.outcome(job)
        report(done, len(jobs))


def how_to_run(folder: Folder) -> str:
    return (
        f"to run what is left, add `run=True`, or use condor_submit {folder.path / SUBMIT} "
        "and then give this command again"
    )


def _write(stage: Stage, folder: Folder, outcomes: Outcomes) -> Result:
    result, cut = collect(stage, outcomes)
    folder.write_submit_file(left := _left(stage, outcomes))
    if left:
        result.notes.append(how_to_run(folder))
    write_result(cut, folder.path / STAGE_CUT)
    write_result(result, folder.path / STAGE_RESULT)
    return result
