"""docs/density.md, slow and literal: plain loops, and each distance from whole tracks.

It shares with the product only the tracks themselves, which are tested against LAL's, and it takes
the parameters as settled.
"""

import math

import numpy as np

from cwcluster.model.observation import observation_of
from cwcluster.model.tracks import frequency
from support.literal import sky_position


def clusters(columns, p, fills=False):
    """Best first: the seed's row, the score, and the set of member rows. No row may repeat.

    `fills` says that the loudest row fills the band.
    """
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
    for i in peaks:
        score[i] = min(score[i], threshold + t * math.log(sum(weight[j] for j in members[i])))
    loudest = {peak: min(members[peak], key=rows.index) for peak in peaks}
    top = {peak: s[loudest[peak]] for peak in peaks}
    reported = [i for i in peaks if top[i] >= threshold]

    # 4. Artefacts.
    bins = frequency(axes, observation.sample(64)) * p.t_coh
    excess = cell_excess(bins[peaks])
    cost = {
        i: 2 / 3 * t * max(np.mean(sorted(e)[-4:]) - 1, 0)
        for i, e in zip(peaks, excess, strict=True)
    }
    hottest = dict(zip(peaks, excess.argmax(axis=1), strict=True))
    usual = max(np.median([cost[i] for i in reported]) - t / 2, 0)
    reported = [i for i in peaks if i in reported or top[i] - cost[i] >= threshold - usual]

    # 5. Sidelobes.
    bins = {i: bins[loudest[i]] for i in reported}
    filling = max(reported, key=top.get) if fills else None
    leaked, owner = sidelobes(reported, score, top, (cost, usual), bins, filling, step, p)
    background = {i: cost[i] + leaked[i] for i in reported}

    # 6. Hot cells.
    ranked = sorted((i for i in reported if owner[i] == i), key=lambda i: background[i] - score[i])
    for rank, i in enumerate(ranked):
        if rank >= 100 and cost[i] >= t:
            gaps = {j: abs(bins[j][hottest[i]] - bins[i][hottest[i]]) for j in ranked}
            heads = (
                j for j in ranked[:rank] if owner[j] == j and gaps[j] < p.sidelobe_reach * step
            )
            head = next(heads, i)
            owner = {j: head if own == i else own for j, own in owner.items()}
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


def cell_excess(tracks):
    def count(frequencies, time):
        return (np.abs(tracks[:, time] - frequencies[:, None]) <= 2.5).sum(axis=1)

    columns = []
    for time, own in enumerate(tracks.T):
        usual = np.median(count(np.linspace(own.min(), own.max(), 501), time))
        columns.append(np.log((count(own, time) + 1) / (usual + 2)))
    return np.column_stack(columns)


def sidelobes(peaks, score, top, artefacts, tracks, filling, step, p):
    t, threshold, reach = p.temperature, p.seed_threshold, p.sidelobe_reach * step
    cost, usual = artefacts
    leaks, owner, waiting = {i: {} for i in peaks}, {i: i for i in peaks}, list(peaks)

    def leaked(i):
        return sum(leaks[i].values())

    for rank in range(300):
        if not waiting:
            break
        source = max(waiting, key=lambda i: score[i] - cost[i] - leaked(i))
        waiting.remove(source)
        excess = top[source] - leaked(source) - threshold
        power, width = max(excess + 5 * t, 0), 3 * reach if source == filling else reach
        gaps = {i: np.abs(tracks[i] - tracks[source]) / width for i in waiting}
        overlap = {i: np.mean((gap < 4) / (1 + gap**4)) for i, gap in gaps.items()}
        highest = 0.0
        for i in sorted((i for i in waiting if overlap[i]), key=overlap.get):
            mean, loud = power * min(1.2 / reach, 1) / (1 + rank / 10), 2 * max(excess - 3 * t, 0)
            leaks[i][source] = min((mean + loud) * overlap[i], highest)
            highest = max(highest, top[i] - threshold + t)
            if source == filling:
                leaks[i][source], usual = power * overlap[i], 0
            largest = max(leaks[i].values())
            doubt = 0 if source == filling else largest / 3
            if largest >= t and top[i] - leaked(i) < threshold - usual + doubt:
                owner[i] = max(leaks[i], key=leaks[i].get)
        waiting = [i for i in waiting if owner[i] == i]
    return {i: leaked(i) for i in peaks}, owner
