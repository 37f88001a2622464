"""With the real programs, which `make test-lalsuite` installs."""

import json
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from astropy.io import fits

import cwcluster
from support import weave

WEAVE = shutil.which("lalpulsar_Weave")
pytestmark = pytest.mark.lalsuite

AS_CONDOR_READS_IT = """
import htcondor2, json, sys
submit = htcondor2.Submit(open(sys.argv[1]).read())
jobs = []
for item in submit.itemdata():
    for name, value in item.items():
        submit[name] = value
    jobs.append([submit.expand(key) for key in ("executable", "initialdir", "arguments")])
print(json.dumps(jobs))
"""


def test_a_signal_survives_and_a_line_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    weave.make_search(Path())
    data = Path("sfts").rename("my [data]; #1 %")
    folder = Path("stage $(HOME) 'one' \"1\"")
    given = {"segments": "4-days.txt", "sfts": data}
    first = weave.first_result()
    assert not cwcluster.run_stage(first, folder, **given).complete

    # One job runs as HTCondor would start it, and the others here.
    python = Path(WEAVE).with_name("python")
    read = subprocess.check_output([python, "-c", AS_CONDOR_READS_IT, folder / "weave.sub"])
    jobs = json.loads(read)
    assert len(jobs) == len(cwcluster.plan_followup(first))
    program, where, arguments = jobs[0]
    subprocess.run([program, *shlex.split(arguments.strip('"'))], cwd=where, check=True)
    ended = []
    result = cwcluster.run_stage(
        first, folder, run=True, progress=lambda _, total: ended.append(total), **given
    )
    assert result.complete
    assert set(ended) == {len(jobs) - 1}

    best = result.clusters[0]
    assert best.seed.freq == pytest.approx(weave.SIGNAL["freq"], abs=1 / (4 * weave.DAY))
    assert best.score > 2 * result.clusters[1].score
    assert not any(abs(one.seed.freq - weave.LINE["freq"]) < 1e-5 for one in result.clusters)
    line = cwcluster.read_result(folder / "cut.json").clusters[0]
    assert line.seed.freq == pytest.approx(weave.LINE["freq"], abs=1e-5)
    assert line.cut.startswith("single_detector")

    # An output of the right arguments, but of a set-up with other segments.
    output = folder / "jobs" / f"{best.history[-1].job}.fits"
    other = cwcluster.run_stage(first, "other", top=1, segments="1-days.txt", sfts=data)
    assert other.clusters[0].pending
    shutil.copy("other/setup.fits", folder)
    subprocess.run([program, *shlex.split(arguments.strip('"'))], cwd=where, check=True)
    assert fits.getval(output, "NSEGMENT") == 8
    again = cwcluster.run_stage(first, folder, **given)
    assert "another set-up (other segments)" in again.clusters[-1].pending
    assert cwcluster.run_stage(first, folder, run=True, **given).clusters == result.clusters


def test_injections_are_searched_as_the_search_was(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    weave.make_search(Path())
    result = cwcluster.cluster("toplist.fits")
    given = {"sfts": "sfts", "folder": "jobs", "top": 3, "count": 2}
    found = cwcluster.efficiency(result, h0=[1e-4, 0.05], run=True, **given)
    # The search's own signal, at h0 = 0.012, is its best cluster.
    assert [one.recovered for one in found.verdicts] == [False, False, True, True]
    assert not any("header" in one or "lacks" in one for one in found.warnings)

    # An added amplitude leaves only its own jobs, and HTCondor can start those.
    assert cwcluster.efficiency(result, h0=[1e-4, 0.04, 0.05], **given).unjudged == 2
    python = Path(WEAVE).with_name("python")
    read = subprocess.check_output([python, "-c", AS_CONDOR_READS_IT, "jobs/weave.sub"])
    for program, where, arguments in json.loads(read):
        subprocess.run([program, *shlex.split(arguments.strip('"'))], cwd=where, check=True)
    again = cwcluster.efficiency(result, "jobs/injections.csv", **given)
    assert (again.complete, again.recovered) == (True, 4)
