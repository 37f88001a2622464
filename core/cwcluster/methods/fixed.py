"""The fixed-volume procedure that Singh et al. (2017) compare with."""

from collections.abc import Iterator

from cwcluster.backends.interface import Backend
from cwcluster.methods.interface import RawCluster
from cwcluster.methods.pool import Pool
from cwcluster.model.points import Points
from cwcluster_schemas.parameters import Parameters

# In grid steps. It keeps a grid point that lies exactly on a face of the box inside.
BOX_MARGIN = 1e-4


def containment_box(parameters: Parameters) -> tuple[float, float, float]:
    """Half-widths in frequency steps, spin-down steps and sky pixels."""
    need = parameters.require
    freq = need("containment_freq") / need("df")
    f1dot = need("containment_f1dot") / need("df1dot")
    # Backends mark removed points as infinitely far, so the box must stay finite.
    return (
        min(freq, 1e200) + BOX_MARGIN,
        min(f1dot, 1e200) + BOX_MARGIN,
        min(need("containment_sky"), 1e200) + BOX_MARGIN,
    )


def fixed(points: Points, backend: Backend, parameters: Parameters) -> Iterator[RawCluster]:
    pool = Pool(points, backend)
    half_widths = containment_box(parameters)
    for seed, statistic in pool.seeds():
        members = backend.box(seed, *half_widths)
        yield RawCluster(seed, members, score=statistic)
        pool.remove(members)
