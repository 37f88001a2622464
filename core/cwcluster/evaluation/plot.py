"""Draw injections recovered against noise follow-ups."""

import itertools
from pathlib import Path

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
    figure = import_extra("matplotlib.figure", "plots").Figure((7, 4.5), layout="constrained")
    axes = figure.subplots()
    bands = len(evaluation.noise_bands)
    costs = [point.noise_follow_ups for method in evaluation.methods for point in method.curve]
    left, right = 1 / max(bands, 1), 1.5 * max([*costs, 10])
    styles = zip(itertools.cycle(_COLOURS), itertools.cycle(_DASHES))
    for method, (colour, dashes) in zip(evaluation.methods, styles, strict=False):
        # No cut is seen to cost less than one cluster in all the noise bands.
        x = [left, *(max(point.noise_follow_ups, left) for point in method.curve), right]
        y = [0, *(point.recovered for point in method.curve)]
        axes.step(x, [*y, y[-1]], dashes, where="post", color=colour, label=method.name)
    axes.axhline(evaluation.detectable, color="0.4", linewidth=0.8, label="detectable")
    axes.set(
        xscale="log",
        xlim=(left, right),
        ylim=(0, max(evaluation.injections, 1)),
        xlabel="Noise follow-ups (clusters per band)",
        ylabel=f"Injections recovered (of {evaluation.injections})",
        title=f"Noise bands: {bands}, injection bands: {len(evaluation.injection_bands)}",
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    lines = axes.get_lines()
    # Given in full, so that a file name with an underscore or a dollar sign stays text.
    labels = [line.get_label().replace("$", r"\$") for line in lines]
    axes.legend(lines, labels, loc="lower right")
    with atomic_write(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=150)
