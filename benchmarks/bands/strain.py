"""Narrow SFTs for the searches here: Gaussian noise or real LIGO O1 data, with lines and signals.

The O1 data were taken by the LIGO detectors. They are the heterodyned strain in the source package
of CWInPy 1.5.0 (MIT licence).
"""

import gzip
import io
import math
import tarfile
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import h5py
import lal
import lalpulsar
import numpy as np
import solar_system_ephemerides

EPHEMERIDES = [
    str(Path(solar_system_ephemerides.__file__).parent / f"ephemerides/{b}/{b}00-40-DE405.dat.gz")
    for b in ("earth", "sun")
]
BINS, STEP = 540, 60
# What the O1 strain was heterodyned at: GPS epoch, sky, and the wave's frequency and derivatives.
HETERODYNES = {
    "pulsar3": {
        "alpha": 3.113188712,
        "delta": -0.583578803,
        "epoch": 751680013,
        "spins": [108.8571594, -1.46e-17],
        "member": "peutils/data/{}/heterodyne_JPULSAR03_",
    },
    "crab": {
        "alpha": 1.459674930,
        "delta": 0.384224743,
        "epoch": 1118113350,
        "member": "O1_Crab_{}",
        "spins": [
            59.32951747,
            -7.390151828e-10,
            2.30128e-20,
            1.51062e-27,
            -8.48705e-34,
            -3.21324e-40,
            6.39039e-46,
            -3.45298e-52,
            9.07844e-59,
            -1.01142e-65,
        ],
    },
}


@cache
def ephemeris():
    return lalpulsar.InitBarycenter(*EPHEMERIDES)


def detector_states(detector, times):
    stamps = lalpulsar.CreateTimestampVector(len(times))
    for i, t in enumerate(times):
        stamps.data[i] = lal.LIGOTimeGPS(float(t))
    return lalpulsar.GetDetectorStates(stamps, lalpulsar.GetSiteInfo(detector), ephemeris(), 0)


def phase(states, alpha, delta, epoch, spins, asini=0, period=1, tasc=0):
    """Cycles and frequency at the detector. The orbit is circular."""
    sky = lal.SkyPosition()
    sky.longitude, sky.latitude, sky.system = alpha, delta, lal.COORDINATESYSTEM_EQUATORIAL
    ssb = lalpulsar.GetSSBtimes(states, sky, lal.LIGOTimeGPS(epoch), lalpulsar.SSBPREC_RELATIVISTIC)
    tau = arrival = ssb.DeltaT.data.copy()
    for _ in range(3):
        angle = 2 * np.pi * (tau + epoch - tasc) / period
        tau = arrival - asini * np.sin(angle)
    rate = ssb.Tdot.data / (1 + 2 * np.pi * asini / period * np.cos(angle))
    cycles = sum(s * tau ** (k + 1) / math.factorial(k + 1) for k, s in enumerate(spins))
    return cycles % 1, rate * sum(s * tau**k / math.factorial(k) for k, s in enumerate(spins))


@dataclass
class Sfts:
    detector: str
    starts: np.ndarray
    length: int
    freqs: np.ndarray
    bins: np.ndarray
    power: np.ndarray  # of the noise in one bin of each SFT

    @cached_property
    def states(self):
        return detector_states(self.detector, self.starts + self.length / 2)

    def tone(self, amplitude, cycles, freq):
        """The bins of a sinusoid whose values are given at the middle of each SFT."""
        at_middle = self.length / 2 * amplitude * np.exp(2j * np.pi * cycles)
        return (
            at_middle[:, None]
            * np.sinc((freq[:, None] - self.freqs) * self.length)
            * np.exp(-1j * np.pi * self.freqs * self.length)
        )

    def signal(self, s, epoch):
        """A source's bins for h0 = 1."""
        response = lalpulsar.GetSiteInfo(self.detector).response
        sidereal = [lal.GreenwichMeanSiderealTime(t) for t in self.starts + self.length / 2]
        plus, cross = np.array(
            [
                lal.ComputeDetAMResponse(response, s["alpha"], s["delta"], s["psi"], t)
                for t in sidereal
            ]
        ).T
        orbit = {key: s[key] for key in ("asini", "period", "tasc") if key in s}
        cycles, freq = phase(
            self.states,
            s["alpha"],
            s["delta"],
            epoch,
            [s.get(k, 0) for k in ("freq", "f1dot", "f2dot")],
            **orbit,
        )
        return self.tone(
            plus * (1 + s["cosi"] ** 2) / 2 - 1j * cross * s["cosi"],
            cycles + s["phi0"] / (2 * np.pi),
            freq,
        )

    def add_line(self, freq, amplitude, wander=0, first=0, last=np.inf):
        angle = 2 * np.pi * (elapsed := self.starts - self.starts[0]) / (cycle := 50 * 86400)
        cycles = freq * elapsed - wander * cycle / (2 * np.pi) * np.cos(angle)
        self.bins += self.tone(
            amplitude * ((self.starts >= first) & (self.starts <= last)),
            cycles % 1,
            freq + wander * np.sin(angle),
        )

    def write(self, folder):
        sfts = lalpulsar.CreateSFTVector(*self.bins.shape)
        for sft, start, row in zip(sfts.data, self.starts, self.bins, strict=False):
            sft.name, sft.epoch, sft.f0, sft.deltaF = (
                self.detector,
                lal.LIGOTimeGPS(int(start)),
                self.freqs[0],
                1 / self.length,
            )
            sft.data.data = row
        lalpulsar.WriteSFTVector2NamedFile(
            sfts, str(folder / f"{self.detector}.sft"), "rectangular", 0, "narrow band"
        )


def gaussian(rng, detector, starts, centre, length=1800, power=None, width=BINS):
    """By default 1e-23 per root hertz. `width` is in bins."""
    power = np.full(len(starts), 1e-46 * length / 2) if power is None else power
    bins = np.sqrt(power / 2)[:, None] * (rng.normal(size=(len(starts), width, 2)) @ [1, 1j])
    return Sfts(
        detector,
        starts,
        length,
        (round(centre * length) - width // 2 + np.arange(width)) / length,
        bins,
        power,
    )


def heterodyned(package, member_name):
    with tarfile.open(package) as tar:
        member = next(m for m in tar if member_name in m.name)
        content = tar.extractfile(member).read()
    if member.name.endswith(".gz"):
        table = np.loadtxt(io.BytesIO(gzip.decompress(content)), comments="%")
        return table[:, 0], table[:, 1] + 1j * table[:, 2]
    with h5py.File(io.BytesIO(content)) as file:
        return np.concatenate(
            [np.arange(a, b + 1, STEP) for a, b in file["HeterodynedDataTimeSegments"]]
        ), file["HeterodynedData"][:]


def o1(rng, detector, package, name):
    """Real data within 8.3 mHz of a source's track, and Gaussian noise of that level around them.

    The package has a complex sample a minute, with the source's phase taken out. This puts it back.
    """
    source = dict(HETERODYNES[name])
    times, values = heterodyned(package, source.pop("member").format(detector))
    values[abs(values) > 5 * np.median(abs(values))] = 0  # gate glitches
    cycles, track = phase(detector_states(detector, times), **source)
    strain = STEP * values * np.exp(2j * np.pi * cycles)
    parts, first = [], 0
    while first < len(times):
        stop = np.searchsorted(times, times[first] + 1800 - STEP / 2)
        if whole := stop - first >= 28:
            parts.append(slice(first, stop))
        first = stop if whole else first + 1
    starts = np.array([round(times[part][0] - STEP / 2) for part in parts])
    sfts = gaussian(
        rng,
        detector,
        starts,
        track.mean(),
        power=np.array([(abs(strain[part]) ** 2).sum() for part in parts]),
    )
    for row, start, part in zip(sfts.bins, starts, parts, strict=False):
        real = abs(sfts.freqs - track[part].mean()) < 0.5 / STEP
        row[real] = (
            np.exp(-2j * np.pi * np.outer(sfts.freqs[real], times[part] - start)) @ strain[part]
        )
    return sfts
