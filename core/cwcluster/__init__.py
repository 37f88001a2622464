"""Cluster the candidates of a continuous gravitational-wave search.

Start with `cluster`. `cwcluster.plots` has the figures, and `Client` calls a service.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cwcluster import plots as plots
    from cwcluster.api.clustering import (
        Reproduction,
        cluster,
        read_candidates,
        read_result,
        reproduce,
        write_labelled,
    )
    from cwcluster.api.efficiency import Efficiency, efficiency
    from cwcluster.api.evaluation import Evaluation, Tuning, evaluate, tune
    from cwcluster.api.followup import Followup, plan_followup, write_report
    from cwcluster.api.simulation import Simulation, simulate
    from cwcluster.api.stages import match, run_stage
    from cwcluster.api.survey import SurveySummary, check_backends, run_survey
    from cwcluster.client import Client
    from cwcluster.result import Candidates, Result
    from cwcluster.support.version import __version__
    from cwcluster_schemas.errors import (
        BackendError,
        CwclusterError,
        InputError,
        MissingExtraError,
        ParameterError,
    )
    from cwcluster_schemas.jobs import ServiceError
    from cwcluster_schemas.results import Cluster, Seed
else:
    # The same names, each imported when it is first used, so that a command loads only its own.
    _HOMES = {
        ".api.clustering": "Reproduction cluster read_candidates read_result reproduce "
        "write_labelled",
        ".api.efficiency": "Efficiency efficiency",
        ".api.evaluation": "Evaluation Tuning evaluate tune",
        ".api.followup": "Followup plan_followup write_report",
        ".api.simulation": "Simulation simulate",
        ".api.stages": "match run_stage",
        ".api.survey": "SurveySummary check_backends run_survey",
        ".client": "Client",
        ".result": "Candidates Result",
        ".support.version": "__version__",
        "cwcluster_schemas.errors": "BackendError CwclusterError InputError MissingExtraError "
        "ParameterError",
        "cwcluster_schemas.jobs": "ServiceError",
        "cwcluster_schemas.results": "Cluster Seed",
    }

    def __getattr__(name: str) -> object:
        # It needs an extra, so `import *` and `help` leave it alone.
        if name == "plots":
            return import_module(".plots", __name__)
        for home, names in _HOMES.items():
            if name in names.split():
                value = globals()[name] = getattr(import_module(home, __name__), name)
                return value
        raise AttributeError(f"module 'cwcluster' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "BackendError",
    "Candidates",
    "Client",
    "Cluster",
    "CwclusterError",
    "Efficiency",
    "Evaluation",
    "Followup",
    "InputError",
    "MissingExtraError",
    "ParameterError",
    "Reproduction",
    "Result",
    "Seed",
    "ServiceError",
    "Simulation",
    "SurveySummary",
    "Tuning",
    "__version__",
    "check_backends",
    "cluster",
    "efficiency",
    "evaluate",
    "match",
    "plan_followup",
    "read_candidates",
    "read_result",
    "reproduce",
    "run_stage",
    "run_survey",
    "simulate",
    "tune",
    "write_labelled",
    "write_report",
]
