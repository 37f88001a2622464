"""The parameters, for type checkers and editors. `signatures.py` writes this file."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypedDict

from cwcluster_schemas.parameters import MethodName

Files = str | os.PathLike[str] | Iterable[Any]
"""A file, several files, or a table in memory."""


class Keywords(TypedDict, total=False):
    segments: Files | None
    """When data were taken: GPS pairs, or a file of segments or SFT timestamps."""
    t_coh: float | None
    """Coherence time, seconds. Tracks are compared in bins of 1/t_coh."""
    ref_time: float | None
    """GPS time at which freq and f1dot hold."""
    known_lines: Files | None
    """Tag clusters on these: LIGO's lists of lines and combs, or their rows."""
    hardware_injections: Files | None
    """Tag clusters at these: O1 to O4, or a table or .par files of sources."""
    statistic: str | None
    """Column that holds the statistic."""
    columns: str | None
    """Of a table without a header: names separated by commas, or lalsuite, crosscorr,
    frequencyhough, skyhough or tdfstat."""
    method: Literal["auto"] | MethodName | None
    """Clustering method. auto is adcl with n99 or a preset, else density. Default: auto."""
    max_clusters: int | None
    """Keep only this many, the best."""
    min_score: float | None
    """Leave out clusters with a lower score."""
    min_occupants: int | None
    """Leave out clusters with fewer occupants. Default: 1."""
    drop_tags: str | Sequence[str] | None
    """Leave out clusters with a tag of these kinds, separated by commas."""
    t_start: float | None
    """Without segments: start of the observation, GPS seconds."""
    t_span: float | None
    """Without segments: from its start to its end, seconds."""
    preset: Literal["o1-high-significance", "o1-sub-threshold"] | None
    """Start from one of the paper's set-ups."""
    df: float | None
    """Frequency grid step, Hz."""
    df1dot: float | None
    """Spin-down grid step, Hz/s."""
    dsky: float | None
    """Sky pixel on the plane, radians."""
    sky_plane: Literal["ecliptic", "equatorial"] | None
    """Plane on which the sky grid is uniform. Default: ecliptic."""
    obliquity: float | None
    """Tilt of the ecliptic, degrees. Default: 23.4."""
    seed_threshold: float | None
    """Every candidate from this statistic up is in a cluster."""
    occupant_threshold: float | None
    """Minimum statistic of a candidate."""
    band_width: float | None
    """A wider batch is clustered band by band, Hz. Default: 0.05."""
    backend: Literal["auto", "cupy", "numba", "numpy"] | None
    """What does the counting. Only adcl uses cupy. Default: auto."""
    containment_freq: float | None
    """Half-width, Hz."""
    containment_f1dot: float | None
    """Half-width, Hz/s."""
    containment_sky: float | None
    """Half-width, sky pixels."""
    temperature: float | None
    """Rise in the statistic that multiplies a weight by e."""
    track_radius: float | None
    """Of a peak: RMS distance between tracks, in steps of df if that is known, else in bins of
    1/t_coh."""
    sky_radius: float | None
    """Also limit a peak to this many sky pixels."""
    sidelobe_reach: float | None
    """Gap between tracks across which power leaks, in steps of df if that is known, else in
    bins of 1/t_coh. 0 for none."""
    coarse_df1dot: float | None
    """Spin-down step before refinement, Hz/s."""
    coarse_f1dot: float | None
    """Any spin-down on the grid before refinement, Hz/s."""
    n99: float | None
    """Diameter of the 99% containment region, sky pixels."""
    nf_min: int | None
    """Coarsest binning: NF^2 annuli. Default: 25."""
    nf_max: int | None
    """Finest binning: NF^2 annuli. Default: 50."""
    cf: float | None
    """First annulus over the mean annulus, at least. Default: 1.2."""
    cs: float | None
    """Relative drop in the sky that ends a cluster. Default: 0.25."""
    prominence_max: float | None
    """Largest prominence of a hill. Default: 0.25."""
    dominance_min: float | None
    """Minimum dominance of a hill. Default: 0.05."""
    goodness_max: float | None
    """Largest misfit in the first annulus. Default: 0.1."""
    ns_start: float | None
    """Statistic at which NS starts to rise from 0. Default: 18.0."""
    ns_stop: float | None
    """Statistic up to which NS is statistic - ns_start. Default: 48.0."""
    ns_max: float | None
    """NS above ns_stop, sky pixels. Default: 30.0."""
    fitter: Literal["fast", "scipy"] | None
    """How histograms are fitted. Default: fast."""
    fit_terms: int | None
    """Maximum number of Gaussians or sinusoids in a fit. Default: 8."""
    f1dot: float | None
    """Where no column gives it: the spin-down [Hz/s]."""
    f2dot: float | None
    """Where no column gives it: the second spin-down [Hz/s^2]."""
    f3dot: float | None
    """Where no column gives it: the third spin-down [Hz/s^3]."""
    alpha: float | None
    """Where no column gives it: the right ascension [rad]."""
    delta: float | None
    """Where no column gives it: the declination [rad]."""
    asini: float | None
    """Where no column gives it: the projected radius [light s]."""
    period: float | None
    """Where no column gives it: the orbital period [s]."""
    tasc: float | None
    """Where no column gives it: the time of ascension [GPS s]."""
    ecc: float | None
    """Where no column gives it: the eccentricity."""
    argp: float | None
    """Where no column gives it: the argument of periapsis [rad]."""
    tdfstat_bandwidth: float | None
    """Of TD-Fstat's bands, Hz, where their spacing does not show it."""
    table: str | None
    """Which table to read from a FITS, HDF5 or NPZ file that holds several."""
    angle_unit: Literal["rad", "deg"] | None
    """Unit of alpha and delta where the table states none."""
    decimal_mark: Literal["point", "comma"] | None
    """For a text table that leaves it open, as 1,234 does."""
    move_epochs: bool | None
    """Move candidates from their header's reference time to ref_time. Default: False."""
    infer_spacings: bool | None
    """Infer a missing df, df1dot or dsky from the candidates' grid. Default: False."""
    inputs_sha256: str | None
    """Warn unless the inputs have this checksum. A result as config file sets it."""
    max_rows: int | None
    """Maximum number of rows in one batch. Default: 100000000."""
    max_line_length: int | None
    """Maximum number of bytes in a line of text. Default: 1000000."""
    max_decompressed_bytes: int | None
    """Maximum number of bytes in one batch, once decompressed. Default: 20000000000."""
