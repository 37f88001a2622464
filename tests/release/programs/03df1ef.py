"""Written against the release of this name. If it fails, mend the library and not this file."""

import json
import sys
import tomllib
from pathlib import Path

from matplotlib.figure import Figure

import cwcluster
from cwcluster.plots import band_figure, cluster_figure

toplist, config = sys.argv[1:]
search = tomllib.loads(Path(config).read_text()) | {"backend": "numpy"}
steps = []
result = cwcluster.cluster(toplist, progress=lambda done, total: steps.append(total), **search)
best = result.clusters[0]
seen = {
    "best": [best.id, best.occupants, best.outcome, best.seed.freq, best.extent.freq],
    "counts": [result.counts.rows, result.counts.clusters, steps[-1]],
    "labels": cwcluster.Result.model_validate_json(result.model_dump_json()).labels,
    "figures": [
        isinstance(figure, Figure)
        for figure in (band_figure(result, toplist), cluster_figure(result, toplist, cluster_id=0))
    ],
}
try:
    cwcluster.cluster(toplist, **search | {"df": -1})
except cwcluster.ParameterError as error:
    seen["refusal"] = [isinstance(error, ValueError), "df" in str(error)]
print(json.dumps(seen))
