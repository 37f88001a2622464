"""Cluster the candidates of a continuous gravitational-wave search.

Start with `cluster`. `cwcluster.plots` has the figures, and `Client` calls a service.
"""

from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from cwcluster.client import Client
else:

    def __getattr__(name: str) -> type:
        """Only those who use the client pay for importing httpx."""
        if name != "Client":
            raise AttributeError(f"module 'cwcluster' has no attribute '{name}'")
        from cwcluster.client import Client

        return Client


__all__ = [
    "BackendError",
    "Candidates",
    "Client",
    "CwclusterError",
    "Efficiency",
    "Evaluation",
    "Followup",
    "InputError",
    "MissingExtraError",
    "ParameterError",
    "Reproduction",
    "Result",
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
