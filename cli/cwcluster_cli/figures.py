"""Print an evaluation, with a column for each method, and a search's efficiency."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import get_args

from cwcluster_cli.terminal import print_table, say
from cwcluster_schemas.efficiency import LEVELS, Efficiency, Figures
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


def show_efficiency(found: Efficiency) -> None:
    for warning in found.warnings:
        say(f"warning: {warning}")
    among = f"the best {found.top:,} clusters" if found.top else "the clusters"
    print(f"{found.recovered:,} of {found.injections:,} injections are among {among}")
    for title, recovered in ("missed", False), ("not judged", None):
        reasons = Counter(one.reason for one in found.verdicts if one.recovered is recovered)
        if reasons:
            print(f"{title}:", ", ".join(f"{n:,} {reason}" for reason, n in reasons.most_common()))
    ranges = [found, *found.by_frequency] if len(found.by_frequency) > 1 else [found]
    rows = [_amplitudes(one, has_depth=found.sqrt_sh is not None) for one in ranges]
    if found.fitted:
        print_table(list(rows[0]), [list(row.values()) for row in rows])


def _amplitudes(figures: Figures, has_depth: bool) -> dict[str, object]:
    cells: dict[str, object] = {
        "Hz": "{:.7g}-{:.7g}".format(*figures.freq),
        "fitted": figures.fitted,
    }
    for name in (f"h0_{level}" for level in LEVELS):
        cells[name] = "-"
        if value := getattr(figures, name):
            low, high = getattr(figures, f"{name}_interval")
            unit = 10.0 ** math.floor(math.log10(value))
            ends = f"{low / unit:.2f}-{high / unit:.2f}" if high else f"over {low / unit:.2f}"
            cells[name] = f"{value / unit:.2f} ({ends}) {unit:.0e}".replace(" 1e", " e")
    return cells | ({"depth_90": _number(figures.depth_90, ".1f")} if has_depth else {})


def _number(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def _interval(estimate: Estimate | None) -> str:
    if estimate is None:
        return "-"
    return f"{100 * estimate.value:.1f} ({100 * estimate.low:.1f}-{100 * estimate.high:.1f})"
