"""docs/density.md, slow and literal: plain loops, and each distance from whole tracks.

It shares with the product only the tracks themselves, which are tested against LAL's, and it takes
the parameters as settled.
"""

import math

import numpy as np

from cwcluster.model.observation import observation_of
from cwcluster.model.tracks import frequency
from support.literal import sky_position


def clusters(columns, p):
    """Best first: the seed's row, the score, and the set of member rows. No row may repeat."""
    axes = {name: values for name, values in columns.items() if name != "statistic"}
    s, t, threshold = columns["statistic"], p.temperature, p.seed_threshold
    observation, step = observation_of(p, axes), p.df * p.t_coh if p.df else 1
    tracks = frequency(axes, observation.sample(1024)) * p.t_coh / (p.track_radius * step)
    rows = sorted(
        (i for i in range(len(s)) if s[i] >= p.occupant_threshold),
        key=lambda i: (-s[i], *(values[i] for values in axes.values())),
    )

    def distances(i, others):
        return np.sqrt(np.mean((tracks[others] - tracks[i]) ** 2, axis=1))

    def thinned(ordered, radius):
        kept = []
        for i in ordered:
            if not (distances(i, kept) <= radius).any():
                kept.append(i)
        return kept

    def nearest(i, others, radius):
        d = distances(i, others)
        return others[d.argmin()] if d.min() <= radius else None

    # 1. Weights.
    weight = {i: math.exp((s[i] - threshold) / t) * prior(axes, i, p) for i in rows}

    # 2. Scores.
    centres = thinned([i for i in rows if s[i] >= threshold - t], 1 / 4)
    places = [i if (centre := nearest(i, centres, 1 / 4)) is None else centre for i in rows]
    masses, score = np.array(list(weight.values())), {}
    for centre in centres:
        d = distances(centre, places)
        score[centre] = threshold + t * math.log(masses @ (np.exp(-4.5 * d**2) * (d <= 1)))

    # 3. Peaks.
    peaks = thinned(sorted(centres, key=lambda i: -score[i]), 1)
    members = {peak: set() for peak in (*peaks, None)}
    for i in rows:
        members[nearest(i, peaks, 5 / 4)].add(i)
    top = {peak: max(s[i] for i in members[peak]) for peak in peaks}
    reported = [i for i in peaks if top[i] >= threshold or score[i] >= threshold + t * math.log(5)]

    # 4. Sidelobes.
    coarse = frequency(axes, observation.sample(64)) * p.t_coh
    background, owner = sidelobes(reported, score, top, coarse, p.sidelobe_reach * step, p)
    found = [
        (i, score[i] - background[i], set().union(*(members[j] for j in owner if owner[j] == i)))
        for i in reported
        if owner[i] == i
    ]
    return sorted(found, key=lambda cluster: -cluster[1])


def prior(axes, i, p):
    weight = 1.0
    if p.dsky and np.ptp(axes["alpha"]):
        x, y = sky_position(axes["alpha"][i], axes["delta"][i], p)
        weight /= math.sqrt(max(1 - x * x - y * y, p.dsky / 2))
    if p.coarse_df1dot:
        steps = (axes["f1dot"][i] - p.coarse_f1dot) / p.coarse_df1dot
        mean = np.exp(-0.5 * (np.linspace(-0.5, 0.5, 100_001) / 0.2) ** 2).mean()
        weight *= math.exp(-0.5 * ((steps - round(steps)) / 0.2) ** 2) / mean
    return weight


def sidelobes(peaks, score, top, tracks, reach, p):
    t, threshold = p.temperature, p.seed_threshold
    leaks, owner, waiting = {i: {} for i in peaks}, {i: i for i in peaks}, list(peaks)

    def background(i):
        return sum(leaks[i].values())

    for rank in range(300):
        if not waiting:
            break
        source = max(waiting, key=lambda i: score[i] - background(i))
        waiting.remove(source)
        excess = top[source] - background(source) - threshold
        gaps = {i: np.abs(tracks[i] - tracks[source]) / reach for i in waiting}
        overlap = {i: np.mean((gap < 4) / (1 + gap**4)) for i, gap in gaps.items()}
        seen = 0.0
        for i in sorted((i for i in waiting if overlap[i]), key=overlap.get):
            mean = max(excess + 5 * t, 0) * min(0.9 / reach, 1) * overlap[i] / (1 + rank / 10)
            loud = max(excess - 3 * t, 0) * min(2 * overlap[i], 0.7)
            leaks[i][source] = min(mean + loud, seen)
            seen = max(seen, top[i] - threshold + t)
            if max(leaks[i].values()) >= t and top[i] - background(i) < threshold + t * math.log(5):
                owner[i] = max(leaks[i], key=leaks[i].get)
                waiting.remove(i)
    return {i: background(i) for i in peaks}, owner
