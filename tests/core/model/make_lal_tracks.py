"""Write lal_tracks.json: RMS gaps between tracks, by LAL's barycentring.

Needs `pip install lalsuite solar_system_ephemerides`. It uses nothing of cwcluster.
"""

import json
from pathlib import Path

import lal
import lalpulsar
import numpy as np
import solar_system_ephemerides

START, DAY, SOURCES = 1238166018, 86400, 12
FOLDER = Path(solar_system_ephemerides.__file__).parent / "ephemerides"
EPHEMERIS = lalpulsar.InitBarycenter(
    *(str(FOLDER / body / f"{body}00-40-DE405.dat.gz") for body in ("earth", "sun"))
)
OBSERVATIONS = {
    "month": [(0, 30)],
    "year": [(0, 365)],
    "two years": [(0, 730)],
    "gaps": [(0, 20), (25, 27), (150, 190), (191, 200), (690, 730)],
    "orbit": [(0, 120), (140, 365)],
}
ORBIT = {"asini": 1.8, "period": 68023.86, "tasc": START + 1e7, "ecc": 0.01, "argp": 1.0}


def states(times, site):
    detector = lal.Detector(lalpulsar.GetSiteInfo("H1"))
    if site == "centre":
        detector.location = np.zeros(3) + 1e-3
    stamps = lalpulsar.CreateTimestampVector(len(times))
    for i, time in enumerate(times):
        stamps.data[i] = lal.LIGOTimeGPS(float(time))
    return lalpulsar.GetDetectorStates(stamps, detector, EPHEMERIS, 0)


def track(s, where, ref_time):
    sky = lal.SkyPosition()
    sky.longitude, sky.latitude, sky.system = (
        s["alpha"],
        s["delta"],
        lal.COORDINATESYSTEM_EQUATORIAL,
    )
    ssb = lalpulsar.GetSSBtimes(
        where, sky, lal.LIGOTimeGPS(ref_time), lalpulsar.SSBPREC_RELATIVISTICOPT
    )
    if "asini" in s:
        orbit = lalpulsar.PulsarDopplerParams()
        orbit.asini, orbit.period, orbit.ecc, orbit.argp = (
            s[name] for name in ("asini", "period", "ecc", "argp")
        )
        orbit.tp = lal.LIGOTimeGPS(s["tasc"] + s["argp"] / (2 * np.pi) * s["period"])
        orbit.refTime, orbit.fkdot = lal.LIGOTimeGPS(ref_time), np.r_[s["freq"], np.zeros(6)]
        ssb = lalpulsar.AddBinaryTimes(ssb, orbit)
    t = ssb.DeltaT.data
    return (
        s["freq"] + s["f1dot"] * t + s["f2dot"] * t**2 / 2 + s["f3dot"] * t**3 / 6
    ) * ssb.Tdot.data


def case(name, freq, site, rng):
    """At the Earth's centre, the spins cancel all that they can of the sky's offset."""
    segments = [(START + a * DAY, START + b * DAY) for a, b in OBSERVATIONS[name]]
    times = np.concatenate([np.arange(a + 900, b, 1800) for a, b in segments])
    span, ref_time, where = times[-1] - times[0], START + 10 * DAY, states(times, site)
    centre = {"freq": freq, "f1dot": -1e-9, "f2dot": 1e-19, "f3dot": 0, "alpha": 2, "delta": 0.9}
    widths = {"freq": 1e-4, "alpha": 1 / freq, "delta": 1 / freq}
    widths |= {f"f{k}dot": 1e-4 * k / span**k for k in (1, 2, 3)}
    if name == "orbit":
        centre |= ORBIT
        widths |= {"asini": 1 / freq, "period": 30 / freq, "tasc": 5e3 / freq, "ecc": 0.1 / freq}
        widths["argp"] = 20 / freq
    own, sources = track(centre, where, ref_time), []
    for _ in range(SOURCES):
        size = 10 ** rng.uniform(-1, 1)
        s = {key: value + size * widths[key] * rng.uniform(-1, 1) for key, value in centre.items()}
        s |= {"ecc": abs(s["ecc"])} if name == "orbit" else {}
        if site == "centre":
            slope, offset = np.polyfit(times - ref_time, track(s, where, ref_time) - own, 1)
            s["freq"], s["f1dot"] = s["freq"] - offset, s["f1dot"] - slope
        sources.append(s)
    tracks = np.array([track(s, where, ref_time) for s in sources])
    gaps = [np.sqrt(np.mean((a - b) ** 2)) for i, a in enumerate(tracks) for b in tracks[i + 1 :]]
    return {
        "name": f"{name}, {freq} Hz, {site}",
        "segments": segments,
        "ref_time": ref_time,
        "axes": {key: [s[key] for s in sources] for key in centre},
        "gaps": [float(f"{gap:.4g}") for gap in gaps],
        "first": [float(times[0]), *tracks[:, 0]],
    }


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    cases = [
        case(n, f, s, rng) for n in OBSERVATIONS for f in (100, 1500) for s in ("H1", "centre")
    ]
    lines = ",\n".join(map(json.dumps, cases))
    Path(__file__).with_name("lal_tracks.json").write_text(f"[{lines}]\n")
