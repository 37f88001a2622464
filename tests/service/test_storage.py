import errno
import os
import sqlite3
import threading
from contextlib import closing
from dataclasses import fields, replace
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from cwcluster.formats.readers.loading import load_candidates
from cwcluster_schemas.limits import Limits
from cwcluster_schemas.parameters import Parameters
from cwcluster_service.problems import problem_of
from cwcluster_service.storage.batches import read_batch, write_batch
from cwcluster_service.storage.database import Database
from cwcluster_service.storage.folder import DataFolder, new_id
from cwcluster_service.storage.jobs import Checked, JobStore

SAMPLES = Path(__file__).parents[1] / "core" / "formats" / "samples"


@pytest.fixture
def database(tmp_path):
    with DataFolder(tmp_path).locked(), closing(Database(tmp_path)) as opened:
        yield opened


@pytest.fixture
def store(tmp_path, database):
    return JobStore(database, DataFolder(tmp_path), Limits())


@pytest.fixture
def add(tmp_path, store):
    def add(owner, name="band"):
        batch = tmp_path / "scratch" / new_id()
        batch.mkdir()
        (batch / "0").write_text("rows")
        return store.add(owner, None, batch, Checked(fingerprint="", name=name, rows=1, seeds=1)).id

    return add


def test_a_server_and_the_token_command_can_make_the_database_at_once(tmp_path):
    with closing(sqlite3.connect(tmp_path / "service.sqlite3", check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        threading.Timer(0.3, other.commit).start()
        with closing(Database(tmp_path)) as opened:
            assert opened.run("PRAGMA user_version")[0][0] == 2


def test_owners_take_turns(store, add):
    alice, bob = [add("alice") for _ in range(4)], [add("bob") for _ in range(2)]
    order = []
    while job := store.claim():
        order.append(job.id)
        store.cancel(job.id)
    assert order == [alice[0], bob[0], alice[1], bob[1], alice[2], alice[3]]


def test_a_long_job_does_not_earn_its_owner_the_other_workers(store, add):
    alice, bob = [add("alice") for _ in range(2)], [add("bob") for _ in range(2)]
    assert [store.claim().id, store.claim().id] == [alice[0], bob[0]]
    store.cancel(bob[0])
    assert store.claim().id == bob[1]


def test_a_cursor_tells_nothing_of_other_owners(store, add, monkeypatch):
    monkeypatch.setattr("time.time", lambda: 1.8e9)
    cursors = []
    for owner, others in ("alice", 0), ("bob", 7):
        first = add(owner)
        for _ in range(others):
            add("carol")
        second = add(owner)
        cursors.append(store.page(owner, None, None, 1).next)
        store.remove(second)
        assert [job.id for job in store.page(owner, None, cursors[-1], 5).jobs] == [first]
    assert cursors == [1_800_000_000_001] * 2


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("[gjw]*")), ids=lambda path: path.name)
def test_a_stored_batch_is_what_was_read(tmp_path, path):
    parameters = Parameters.parse({"cs": 0.3, "t_coh": 1e5})
    read = load_candidates(path, Parameters.parse({"table": "mean2F_toplist"}))
    words = np.array(["=a", None, 3, 2**70, 0.5, *"b" * len(read)], object)[: len(read)]
    read = replace(read, extra={**read.extra, "words": words})
    write_batch(read, parameters, tmp_path / "batch.zip")
    stored, given = read_batch(tmp_path / "batch.zip")
    assert (given, given.model_fields_set) == (parameters, {"cs", "t_coh"})
    for field in fields(read):
        np.testing.assert_equal(getattr(stored, field.name), getattr(read, field.name))
    assert [v.dtype for v in stored.extra.values()] == [v.dtype for v in read.extra.values()]


def test_files_are_synced_before_the_row_is_written(database, add, monkeypatch):
    synced = []

    def note(descriptor):
        assert not database.run("SELECT * FROM jobs")
        synced.append(os.fstat(descriptor).st_ino)

    monkeypatch.setattr(os, "fsync", note)
    id = add("alice")
    job = Path(database.run("PRAGMA database_list")[0]["file"]).with_name("jobs") / id
    assert synced == [path.stat().st_ino for path in (job / "0", job, job.parent)]
    assert database.run("PRAGMA synchronous")[0][0] == 2
    assert database.run("PRAGMA journal_mode")[0][0] == "wal"


def test_a_full_database_refuses_a_job_and_keeps_the_rest(tmp_path, database, store, add):
    kept = add("alice")
    database.run("PRAGMA max_page_count = 1")
    with pytest.raises(Exception, match="full") as raised:
        add("alice", name="x" * 100_000)
    assert problem_of(raised.value).status == 507
    assert [path.name for path in (tmp_path / "jobs").iterdir()] == [kept]
    assert store.claim().id == kept


def test_recovery_removes_leftovers_and_nothing_foreign(tmp_path, store, add):
    kept = add("alice")
    for name in f"jobs/{new_id()}", f"scratch/{new_id()}", "jobs/thesis", "scratch/thesis":
        (tmp_path / name).mkdir()
    store.recover()
    assert sorted(path.name for path in tmp_path.glob("*/*")) == [kept, "thesis", "thesis"]


def test_a_job_that_always_takes_the_service_down_fails_in_the_end(store, add):
    id, crashes = add("alice"), 0
    while store.claim():
        store.recover()
        crashes += 1
    assert crashes == 50
    assert "the service died" in store.get("alice", id).error.detail


def test_a_data_folder_without_locks_is_explained(command, tmp_path, monkeypatch):
    monkeypatch.setattr("fcntl.flock", Mock(side_effect=OSError(errno.ENOLCK, "no locks")))
    code, _, said = command("serve", "--data-dir", tmp_path, "--port", "0")
    assert (code, "has no locks (flock)" in said, "on a local disk" in said) == (1, True, True)


def test_a_data_folder_on_nfs_gets_a_warning(command, tmp_path, monkeypatch):
    monkeypatch.setattr("cwcluster_service.storage.folder.network_file_system", lambda _: "nfs4")
    code, _, said = command("token", "create", "owner", "--data-dir", tmp_path)
    assert (code, "is on a network file system (nfs4)" in said) == (0, True)
