"""Draw the injections recovered, against the follow-ups or against their amplitude."""

import itertools
from pathlib import Path
from typing import Any

from cwcluster.support.extras import import_extra
from cwcluster.support.files import atomic_write
from cwcluster_schemas.efficiency import LEVELS, Efficiency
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
    figure = _figure(size)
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
    _save(figure, path)


def plot_efficiency(found: Efficiency, path: Path) -> None:
    has_ranges = len(found.by_frequency) > 1 and any(one.h0_90 for one in found.by_frequency)
    figure = _figure((11, 4.5) if has_ranges else (7, 4.5))
    among = f"the best {found.top:,} clusters" if found.top else "all clusters"
    figure.suptitle(f"{found.recovered:,} of {found.injections:,} injections are among {among}")
    by_h0, *by_freq = figure.subplots(1, 2 if has_ranges else 1, squeeze=False)[0]
    _draw_curve(by_h0, found)
    for axes in by_freq:
        _draw_ranges(axes, found)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    _save(figure, path)


def _figure(size: tuple[float, float]) -> Any:
    return import_extra("matplotlib.figure", "plots").Figure(size, layout="constrained")


def _save(figure: Any, path: Path) -> None:
    with atomic_write(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=150)


def _draw_curve(axes: Any, found: Efficiency) -> None:
    axes.set(xscale="log", ylim=(-0.03, 1.03), xlabel="$h_0$", ylabel="Efficiency")
    if not found.points:
        axes.text(
            0.5, 0.5, "No injection with an h0 was judged", ha="center", transform=axes.transAxes
        )
        return
    h0, shares = [one.h0 for one in found.points], [one.efficiency for one in found.points]
    bars = [[one.value - one.low for one in shares], [one.high - one.value for one in shares]]
    style = {"fmt": "o", "color": "0.35", "markersize": 4, "elinewidth": 0.8}
    axes.errorbar(h0, [one.value for one in shares], bars, label="injections", **style)
    if found.curve:
        axes.plot(*zip(*found.curve, strict=True), color=_COLOURS[0], label="fit")
    for level, colour in zip(LEVELS, _COLOURS[1:], strict=False):
        if value := getattr(found, f"h0_{level}"):
            low, high = getattr(found, f"h0_{level}_interval")
            bars = [[value - low], [(high or h0[-1]) - value if high or value < h0[-1] else 0]]
            label = f"{level}% at {value:.3g}" + ("" if high else ", no upper bound")
            axes.errorbar(value, level / 100, xerr=bars, fmt="D", color=colour, label=label)
    if h0[-1] < 30 * h0[0]:
        axes.xaxis.set_minor_locator(
            import_extra("matplotlib.ticker", "plots").LogLocator(subs=(2, 3, 5, 7))
        )
        axes.xaxis.set_minor_formatter("{x:.2g}")
    axes.xaxis.set_major_formatter("{x:.2g}")
    axes.legend(
        loc="lower right" if shares[-1].value > 0.4 else "upper left", title="95% intervals"
    )


def _draw_ranges(axes: Any, found: Efficiency) -> None:
    keys = {}
    for one in found.by_frequency:
        if one.h0_90 and one.h0_90_interval:
            low, high = one.h0_90_interval
            axes.hlines(one.h0_90, *one.freq, color=_COLOURS[2])
            keys["95% interval"] = axes.fill_between(
                one.freq, low, high or 2 * one.h0_90, color=_COLOURS[2], alpha=0.2, linewidth=0
            )
    for band in found.disturbed_bands:
        keys["disturbed: no figure"] = axes.axvspan(*band.freq, color="0.75")
    axes.set(xlim=found.freq, ylim=(0, None), xlabel="Frequency (Hz)", ylabel="$h_0$ at 90%")
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.legend(keys.values(), keys, loc="lower right")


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
