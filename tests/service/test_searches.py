"""A search with further axes and a list of segments, over HTTP."""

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
        assert comparable(client.cluster(path, **GIVEN | {"segments": segments})) == comparable(
            local
        )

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
