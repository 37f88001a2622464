"""A search with further axes and a list of segments, over HTTP."""

import hashlib
import json

import pytest

import cwcluster
from support.searches import SEARCHES, write_csv, write_search
from support.service import comparable, form, running_service

SEARCH = SEARCHES["binary"]
GIVEN = SEARCH.parameters | SEARCH.fixed


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("service")) as running:
        yield running


def test_json_an_upload_and_the_client_agree_with_a_local_run(service, tmp_path):
    path, _, _ = write_search(tmp_path, SEARCH)
    segments, local = path.with_suffix(".segments.txt"), cwcluster.cluster(path, **GIVEN)
    with cwcluster.Client(service.url) as client:
        assert comparable(client.cluster(path, **GIVEN)) == comparable(local)

    upload = form(GIVEN | {"segments": None}, str(path), path.read_bytes())
    upload["files"]["segments"] = segments.read_bytes()
    columns = {name: values.tolist() for name, values in SEARCH.band()[0].items()}
    for body in upload, {"json": {"candidates": columns, "parameters": GIVEN}}:
        result = service.http.post("/v1/cluster", **body).json()
        assert result["clusters"] == json.loads(local.model_dump_json())["clusters"]
        assert result["parameters"]["segments"] == [list(GIVEN["segments"][0])]


@pytest.mark.parametrize("where", ["parameters", "config"])
def test_the_service_opens_no_file_that_a_request_names(service, tmp_path, where):
    path, _, _ = write_search(tmp_path, SEARCH)
    segments = str(path.with_suffix(".segments.txt"))
    body = form(
        GIVEN | {"segments": segments if where == "parameters" else None}, "a", path.read_bytes()
    )
    if where == "config":
        body["files"]["config"] = f"segments = {json.dumps(segments)}".encode()
    answer = service.http.post("/v1/cluster", **body)
    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (422, "parameters.segments")


def test_derived_parameters_come_back_whole_though_set_apart(service):
    answer = service.http.post("/v1/cluster", **form({}))
    assert answer.json()["added_parameters"] == {"t_coh": 207000}
    assert cwcluster.Result.model_validate_json(answer.content).parameters.t_coh == 207000


def test_lists_of_lines_and_sources_are_uploaded_or_read_by_the_client(service, tmp_path):
    path, _, (source, *_) = write_search(tmp_path, SEARCH)
    known = write_csv(tmp_path / "known.csv", SEARCH.fixed | source)
    lists = [tmp_path / name for name in ("H1.txt", "L1.txt")]
    for file, freq in zip(lists, (45.05, 45.15), strict=True):
        file.write_text(f"{freq} 0 0 1 1 0.02 0.02")
    with cwcluster.Client(service.url) as client:
        result = client.cluster(path, **GIVEN, known_lines=lists, hardware_injections=known)
    kinds = [[tag.kind for tag in cluster.tags] for cluster in result.clusters[:3]]
    assert kinds == [["hardware_injection", "known_line"], ["known_line"], []]
    assert str(tmp_path) not in result.parameters.model_dump_json()

    parts = [("files", path), ("hardware_injections", known), *(("known_lines", f) for f in lists)]
    files = [(part, (file.name, file.read_bytes())) for part, file in parts]
    answer = service.http.post("/v1/cluster", files=files, data={"parameters": json.dumps(GIVEN)})
    assert cwcluster.Result.model_validate_json(answer.content).clusters == result.clusters


def test_the_result_the_job_and_the_report_name_the_lists_files(service, tmp_path):
    path, _, _ = write_search(tmp_path, SEARCH)
    segments = path.with_suffix(".segments.txt")
    (lines := tmp_path / "<b>lines").write_text("45.05")
    given = GIVEN | {"segments": segments, "known_lines": lines}
    with cwcluster.Client(service.url) as client:
        job = client.submit(path, **given)
        result = client.result(job.id)
    assert comparable(result) == comparable(cwcluster.cluster(path, **given))
    assert [(one.parameter, one.name, one.sha256) for one in result.provenance.lists] == [
        (name, str(given[name]), hashlib.sha256(given[name].read_bytes()).hexdigest())
        for name in ("segments", "known_lines")
    ]
    assert f"segments from {segments} (1)" in set(job.notes) & set(result.notes)
    assert "&lt;b&gt;lines" in service.http.get(f"/v1/jobs/{job.id}/report").text
    # The 0.2 client refuses a parameter that it does not know.
    assert "origins" not in service.result(job.id)["parameters"]
    again = cwcluster.reproduce(result)
    assert (again.differences, again.result.provenance) == ([], result.provenance)


@pytest.fixture(scope="module")
def job(service):
    return service.wait(service.http.post("/v1/jobs", **form({})).json()["id"])["id"]


@pytest.mark.parametrize(
    "options",
    [
        {"ref_time": 1.2e9, "top": 2},
        {"cluster": [1, 3], "always_mirror": True, "seed_only": True},
        {"top": 1, "containment_freq": 1e-3, "containment_f1dot": 1e-10},
    ],
)
def test_the_follow_up_route_has_the_commands_options(service, job, options):
    result = cwcluster.Result.model_validate(service.result(job))
    keywords = {name.replace("cluster", "clusters"): value for name, value in options.items()}
    answer = service.http.get(f"/v1/jobs/{job}/followup", params=options)
    assert answer.text == cwcluster.plan_followup(result, **keywords).to_text()
    assert answer.text != cwcluster.plan_followup(result, top=options.get("top")).to_text()


def test_every_route_refuses_an_unknown_query_parameter(service, job):
    for path, methods in service.http.get("/openapi.json").json()["paths"].items():
        for method in methods:
            answer = service.http.request(method, path.format(id=job), params={"reftime": 1})
            assert (answer.status_code, answer.json()["errors"][0]["field"]) == (422, "reftime")


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("top=1&top=2", "top: is given twice"),
        ("cluster=99999", "no cluster 99999"),
        ("top=0", "top"),
    ],
)
def test_a_bad_query_is_named(service, job, query, message):
    answer = service.http.get(f"/v1/jobs/{job}/followup?{query}")
    assert (answer.status_code, message in answer.json()["detail"]) == (422, True)
