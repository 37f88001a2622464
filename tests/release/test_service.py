"""A release's data folder and its client, with today's service."""

import json
import sqlite3
from contextlib import closing

import pytest

import cwcluster
from cwcluster_schemas.requests import EXAMPLE
from support.allsky import REF_TIME, START, T_COH, YEAR, Line, search, without_detectors
from support.bands import CONFIG, SEARCH, TOPLIST, random_band, write_gct
from support.release import lost, without_advice
from support.searches import write_csv
from support.service import ENDLESS, form, running_service
from support.tables import SAMPLES

FIXED = SEARCH | {"method": "fixed", "backend": "numpy"}


def submit(service, toplist, parameters, **options):
    body = form(parameters, toplist.name, toplist.read_bytes())
    return service.http.post("/v1/jobs", **body, **options).raise_for_status().json()["id"]


def listed(service, **options):
    """Page by page, which takes the stored positions."""
    ids, query = [], {"limit": 2}
    while True:
        page = service.http.get("/v1/jobs", params=query, **options).json()
        ids += [job["id"] for job in page["jobs"]]
        if page["next"] is None:
            return ids
        query["before"] = page["next"]


def test_a_data_folder_keeps_its_owners_their_jobs_and_their_quotas(release, tmp_path):
    data, version = tmp_path / "data", 2 if release.since("22af851") else 1

    def owner(name):
        token = release.command("token", "create", name, "--data-dir", data).strip()
        return {"headers": {"Authorization": f"Bearer {token}"}}

    def bytes_of(*ids):
        return sum(path.stat().st_size for id in ids for path in (data / "jobs" / id).iterdir())

    def usage(service, who):
        return service.http.get("/v1/usage", **who).json()["stored_bytes"]

    alice, bob = owner("alice"), owner("bob")
    keyed = {"headers": alice["headers"] | {"Idempotency-Key": "band"}}
    band = write_gct(tmp_path / "band.txt", random_band(1))
    # It has a header and further columns, which a stored batch must keep.
    sample = SAMPLES / "gct_f2dot.txt"
    with running_service(tmp_path, environment=release.environment) as old:
        density = FIXED | {"method": "density", "max_clusters": 1, "ref_time": 1127919617}
        bobs = old.wait(submit(old, band, density, **bob), **bob)
        bobs_result = old.result(bobs["id"], **bob)
        done = old.wait(submit(old, sample, FIXED, **alice), **alice)
        result = old.result(done["id"], **alice)
        running = old.wait(old.submit(ENDLESS, **alice), "running", **alice)["id"]
        queued = [submit(old, sample, FIXED, **keyed), old.submit(**alice)]
        waiting = [old.job(id, **alice) for id in queued]
        assert [job["state"] for job in waiting] == ["queued"] * 2
        used = on_disk = bytes_of(done["id"], running, *queued)
        if version == 2:
            # It also set room aside for the results to come, which only the database knows.
            used = usage(old, alice)
            assert used > on_disk
        old.kill()
    with closing(sqlite3.connect(data / "service.sqlite3")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (version,)
    assert [(data / "jobs" / id / "batch.zip").exists() for id in queued] == [version == 2] * 2

    with running_service(tmp_path, max_stored_bytes=used) as new:
        assert new.http.get("/v1/jobs").status_code == 401
        assert new.http.get(f"/v1/jobs/{done['id']}", **bob).status_code == 404
        assert listed(new, **alice) == [*queued[::-1], running, done["id"]]
        assert listed(new, **bob) == [bobs["id"]]
        assert lost([done, *waiting], [new.job(id, **alice) for id in (done["id"], *queued)]) == []
        assert lost(bobs, new.job(bobs["id"], **bob)) == []
        assert new.result(done["id"], **alice) == result
        assert new.result(bobs["id"], **bob) == bobs_result

        # Alice's old jobs fill her quota, and not Bob's. Repeating a request needs no room.
        assert (usage(new, alice), usage(new, bob)) == (used, bytes_of(bobs["id"]))
        assert new.http.post("/v1/jobs", json=EXAMPLE, **alice).status_code == 507
        assert submit(new, sample, FIXED, **keyed) == queued[0]
        for route in "result?format=fits", "labelled", "report", "followup?top=1":
            answer = new.http.get(f"/v1/jobs/{bobs['id']}/{route}", **bob)
            assert answer.status_code == 200, answer.text

        assert new.http.delete(f"/v1/jobs/{running}", **alice).json()["state"] == "cancelled"
        again, _ = (new.result(id, **alice) for id in queued)
        assert result["clusters"][0]["seed"]["extra"]["f2dot"]
        assert again["labels"] == result["labels"]
        assert lost(without_advice(result["clusters"]), again["clusters"]) == []
        assert lost(result["provenance"]["inputs"], again["provenance"]["inputs"]) == []


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.mark.parametrize(
    "parameters",
    [SEARCH, FIXED, SEARCH | {"method": "density"}, {}],
    ids=["adcl", "fixed", "density", "nothing"],
)
def test_the_client_gets_its_result(release, service, parameters):
    script = f"import cwcluster; client = cwcluster.Client({service.url!r})"
    labels = release.evaluate(script, f"client.cluster({str(TOPLIST)!r}, **{parameters!r}).labels")
    assert labels == cwcluster.cluster(TOPLIST, **parameters).labels


def test_the_client_gets_a_result_that_has_lines(release, service, tmp_path):
    toplist = write_csv(tmp_path / "a.csv", without_detectors(search(Line(50.025, 60), bands=1)))
    given = {"t_start": START, "t_span": YEAR, "ref_time": REF_TIME, "df": 0.6 / T_COH}
    script = f"import cwcluster; client = cwcluster.Client({service.url!r})"
    labels = release.evaluate(script, f"client.cluster({str(toplist)!r}, **{given!r}).labels")
    with cwcluster.Client(service.url) as client:
        today = client.cluster(toplist, **given)
    assert labels == today.labels
    assert today.clusters == cwcluster.cluster(toplist, **given).clusters
    assert "line" in [tag.kind for one in today.clusters for tag in one.tags]


def test_the_command_submits_lists_and_fetches(release, service, tmp_path):
    server = "--server", service.url
    job = release.command("submit", TOPLIST, "-c", CONFIG, *server).strip()
    assert job in release.command("list", *server)
    release.command("fetch", job, *server, "-o", tmp_path / "result.json")
    labels = json.loads((tmp_path / "result.json").read_text())["labels"]
    assert labels == cwcluster.cluster(TOPLIST, **SEARCH).labels


def test_todays_client_sends_a_list_to_a_releases_service(release, tmp_path):
    if not release.since("22af851"):
        pytest.skip("that release had no segments")
    (segments := tmp_path / "segments.txt").write_text("1126623617 1129215617")
    with (
        running_service(tmp_path, environment=release.environment) as old,
        cwcluster.Client(old.url) as client,
    ):
        assert client.submit(TOPLIST, segments=segments).rows == 61398
