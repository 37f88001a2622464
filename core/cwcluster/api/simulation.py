"""Bands to try things on."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cwcluster.result import Candidates, PathLike
from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import validated
from cwcluster_schemas.simulation import GridName, Recipe

if TYPE_CHECKING:
    from cwcluster.simulation.band import SimulatedBand


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated band.

    Attributes
    ----------
    candidates : Candidates
        Its toplist.
    parameters : dict
        Keywords with which `cluster` takes it.
    injections : dict of numpy.ndarray
        The signals' freq, f1dot, alpha, delta, h0, cosi, psi and phi0.
    lines : numpy.ndarray
        The lines' frequencies.
    """

    candidates: Candidates
    parameters: dict[str, Any] = field(repr=False)
    injections: dict[str, Floats] = field(repr=False)
    lines: Floats = field(repr=False)
    _band: "SimulatedBand" = field(repr=False)

    def write(self, name: PathLike) -> list[Path]:
        """Save it as `evaluate` and the commands take it.

        Parameters
        ----------
        name : path
            The start of the files' names.

        Returns
        -------
        list of path
            NAME.txt.gz, NAME.toml and, if there are signals, NAME.injections.csv.

        Examples
        --------
        >>> [path.name for path in cwcluster.simulate(noise=100).write("noise")]
        ['noise.txt.gz', 'noise.toml']
        """
        from cwcluster.simulation.files import check_name, write_band

        check_name(Path(name))
        return write_band(self._band, Path(name))


def simulate(
    *,
    seed: int = 0,
    grid: GridName = "o1",
    freq: float | None = None,
    noise: int | None = None,
    signals: int = 0,
    loudness: tuple[float, float] | None = None,
    lines: int = 0,
    line_loudness: float | None = None,
) -> Simulation:
    """Draw the toplist of one band from a model. Do not quote results on it as a search's.

    Parameters
    ----------
    seed : int
        The same seed gives the same band.
    grid : str
        "o1" for the paper's search, or "example" for the bundled toplist's. It sets the defaults.
    freq : float, optional
        The start of the band, Hz.
    noise : int, optional
        The number of candidates from noise.
    signals : int
        How many to inject.
    loudness : pair of float, optional
        The range of the mean 2F expected at a signal's best template.
    lines : int
        How many stationary lines to inject.
    line_loudness : float, optional
        The same for a line.

    Returns
    -------
    Simulation
        The candidates, the truth, and parameters that cluster it.

    Examples
    --------
    >>> band = cwcluster.simulate(grid="example", noise=2000, signals=1, loudness=(14, 14))
    >>> best = cwcluster.cluster(band.candidates, **band.parameters).clusters[0]
    >>> bool(abs(best.seed.freq - band.injections["freq"][0]) < 1e-3)
    True
    """
    from cwcluster.simulation.band import simulate_band

    given: dict[str, Any] = {"seed": seed, "grid": grid, "freq": freq, "noise": noise}
    given |= {
        "signals": signals,
        "loudness": loudness,
        "lines": lines,
        "line_loudness": line_loudness,
    }
    band = simulate_band(validated(Recipe, given))
    return Simulation(
        Candidates._of(band.candidates), band.parameters, band.injections, band.lines, band
    )
