"""Written against the release of this name. If it fails, mend the library and not this file.

The calls are those of its tutorial and docstrings, on a smaller band. `simulate`, `tune` and
`run_survey` are left out for their time.
"""

import json
import shutil
import sys
from pathlib import Path

import cwcluster

toplist, config = sys.argv[1:]
candidates = cwcluster.read_candidates(toplist)
result = cwcluster.cluster(candidates, config=config, backend="numpy")
result.write("result.csv")
cwcluster.write_labelled(result, toplist, "labelled.csv")
members = candidates.to_pandas().iloc[result.members(0)]
seen = {
    "candidates": [len(candidates), candidates.statistic_name, candidates.axes["freq"][0]],
    "members": members["<2F>"].tolist(),
    "clusters": result.to_pandas()[["id", "freq", "occupants"]].to_dict("list"),
    "units": [str(table.to_astropy()["freq"].unit) for table in (result, candidates)],
    "read again": cwcluster.read_result("result.csv").clusters == result.clusters,
    "labelled": Path("labelled.csv").read_text().splitlines()[-1],
    "differences": cwcluster.reproduce(result, toplist).differences,
}

plan = cwcluster.plan_followup(result, top=2, ref_time=1127919617)
plan.write("regions.txt", "condor")
seen["plan"] = [len(plan), plan.clusters, plan.ref_time, plan.to_text().splitlines()[0]]
seen["regions"] = plan.to_pandas()[["freq_min", "freq_max"]].to_dict("list")

# Only what any sound version of `density` gives: a source on the best seed's track is noticed.
search = {"method": "density", "t_start": 1126623617, "t_span": 2592000, "backend": "numpy"}
source = cwcluster.cluster(candidates, config=config, **search).clusters[0].seed.axes
tagged = cwcluster.cluster(candidates, config=config, hardware_injections=[source], **search)
seen["tagged"] = any(
    tag.kind == "hardware_injection" and tag.detail for one in tagged.clusters for tag in one.tags
)

shutil.copy(toplist, "band.txt")
result.to_pandas()[["freq", "f1dot", "alpha", "delta"]][:1].to_csv(
    "band.injections.csv", index=False
)
evaluation = cwcluster.evaluate("band.txt", config=config, method="fixed", backend="numpy")
evaluation.write("figures.json")
seen["evaluation"] = [evaluation.injections, evaluation.to_pandas()["name"].tolist()]
print(json.dumps(seen))
