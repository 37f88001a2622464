"""Print an evaluation, with a column for each method."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import get_args

from cwcluster_cli.terminal import print_table, say
from cwcluster_schemas.evaluation import Estimate, Evaluation, MethodReport, Reason


def show_evaluation(evaluation: Evaluation, budgets: Sequence[float]) -> None:
    for warning in evaluation.warnings:
        say(f"warning: {warning}")
    say(f"noise bands: {', '.join(evaluation.noise_bands) or 'none'}")
    say(f"injection bands: {', '.join(evaluation.injection_bands) or 'none'}")
    matches = {"box": "the containment box", "track": "a track within 3/t_coh"}
    say(f"recovered by: {' or '.join(matches[name] for name in evaluation.criteria)}")
    methods = evaluation.methods

    def row(title: str, cell: Callable[[MethodReport], object]) -> list[object]:
        return [title, *map(cell, methods)]

    rows = [
        row("clusters per noise band", lambda m: _number(m.noise_clusters, ".1f")),
        row("noise rejection, %", lambda m: _interval(m.noise_rejection)),
        row("without single occupants, %", lambda m: _interval(m.noise_rejection_without_singles)),
        row(
            f"efficiency on {evaluation.detectable} detectable, %",
            lambda m: _interval(m.efficiency),
        ),
        row(f"recovered of {evaluation.injections} injections", lambda m: m.recovered),
        row("clusters per signal", lambda m: _number(m.clusters_per_signal, ".2f")),
        row("excess clusters per signal", lambda m: _number(m.excess_clusters_per_signal, ".1f")),
        row("rejection at 95% efficiency", lambda m: _number(m.rejection_at_95_efficiency, ".1%")),
        row("efficiency at 90% rejection", lambda m: _number(m.efficiency_at_90_rejection, ".1%")),
    ]
    for column in zip(*(method.budgets for method in methods), strict=True):
        cells = [f"{at.recovered} (chance {at.chance:.0%})" for at in column]
        rows.append([f"recovered at {column[0].noise_follow_ups:g} follow-ups", *cells])
    for best in budgets if evaluation.injections else ():
        counts = [sum(rank <= best for rank in method.ranks) for method in methods]
        rows.append([f"recovered among each band's {best:g} best", *counts])
    reasons = [Counter(missed.reason for missed in method.missed) for method in methods]
    for reason in get_args(Reason):
        if any(missed[reason] for missed in reasons):
            rows.append([f"missed: {reason}", *(missed[reason] for missed in reasons)])
    rows = [cells for cells in rows if set(cells[1:]) != {"-"}]
    print_table(["", *(method.name for method in methods)], rows)


def _number(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def _interval(estimate: Estimate | None) -> str:
    if estimate is None:
        return "-"
    return f"{100 * estimate.value:.1f} ({100 * estimate.low:.1f}-{100 * estimate.high:.1f})"
