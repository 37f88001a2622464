"""Draw injections recovered against follow-ups."""

import itertools
from pathlib import Path
from typing import Any

from cwcluster.support.extras import import_extra
from cwcluster.support.files import atomic_write
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.evaluation import Evaluation

# Okabe and Ito's colours, which stay distinct under colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")


def check_plot(path: Path) -> None:
    """Refuse before the work is done, not after."""
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: a plot's name should end in .png, .pdf or .svg")
    import_extra("matplotlib.figure", "plots")


def plot_curves(evaluation: Evaluation, path: Path) -> None:
    methods, bands = evaluation.methods, len(evaluation.noise_bands)
    size = (11, 4.5) if bands else (7, 4.5)
    figure = import_extra("matplotlib.figure", "plots").Figure(size, layout="constrained")
    figure.suptitle(f"Noise bands: {bands}, injection bands: {len(evaluation.injection_bands)}")
    *against_noise, by_rank = figure.subplots(1, 2 if bands else 1, squeeze=False)[0]
    for axes in against_noise:
        curves = [[(p.noise_follow_ups, p.recovered) for p in method.curve] for method in methods]
        # No cut is seen to cost less than one cluster in all the noise bands.
        _draw(axes, evaluation, curves, 1 / bands, "Noise follow-ups (clusters per band)")
    curves = [[(rank, count) for count, rank in enumerate(m.ranks, 1)] for m in methods]
    _draw(by_rank, evaluation, curves, 1, "Best clusters followed up in each band")
    lines = by_rank.get_lines()
    # Given in full, so that a file name with an underscore or a dollar sign stays text.
    labels = [line.get_label().replace("$", r"\$") for line in lines]
    by_rank.legend(lines, labels, loc="upper left")
    with atomic_write(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=150)


def _draw(
    axes: Any,
    evaluation: Evaluation,
    curves: list[list[tuple[float, int]]],
    left: float,
    label: str,
) -> None:
    right = 1.5 * max([10, *(cost for curve in curves for cost, _ in curve)])
    styles = zip(itertools.cycle(_COLOURS), itertools.cycle(_DASHES))
    for method, curve, (colour, dashes) in zip(evaluation.methods, curves, styles, strict=False):
        x = [left, *(max(cost, left) for cost, _ in curve), right]
        y = [0, *(recovered for _, recovered in curve)]
        axes.step(x, [*y, y[-1]], dashes, where="post", color=colour, label=method.name)
    axes.axhline(evaluation.detectable, color="0.4", linewidth=0.8, label="detectable")
    axes.set(
        xscale="log",
        xlim=(left, right),
        ylim=(0, max(evaluation.injections, 1)),
        xlabel=label,
        ylabel=f"Injections recovered (of {evaluation.injections})",
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
