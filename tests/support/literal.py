"""The paper's procedure, slow and literal. It shares only the curve fit with the product."""

import math

import numpy as np

from cwcluster.methods.adcl.fitting.fast import fit


def sky_position(alpha, delta, p):
    if p.sky_plane == "equatorial":
        return math.cos(alpha) * math.cos(delta), math.sin(alpha) * math.cos(delta)
    phi = math.radians(p.obliquity)
    longitude = math.atan2(
        math.sin(alpha) * math.cos(phi) + math.tan(delta) * math.sin(phi), math.cos(alpha)
    )
    latitude = math.asin(
        math.sin(delta) * math.cos(phi) - math.sin(alpha) * math.cos(delta) * math.sin(phi)
    )
    return math.cos(longitude) * math.cos(latitude), math.sin(longitude) * math.cos(latitude)


def labels(columns, p):
    names = ("freq", "f1dot", "alpha", "delta", "statistic")
    rows = list(zip(*(columns[name].tolist() for name in names), strict=True))
    remaining = {row for row in rows if row[4] >= p.occupant_threshold}
    sky = {row: sky_position(row[2], row[3], p) for row in remaining}
    label, number = {}, 0
    while remaining:
        seed = min(remaining, key=lambda row: (-row[4], *row[:4]))
        if seed[4] < p.seed_threshold:
            break
        members = (adcl if p.method_name == "adcl" else fixed)(seed, remaining, sky, p)
        label |= dict.fromkeys(members, number)
        remaining -= members
        number += 1
    return [label.get(row, -1) for row in rows]


def fixed(seed, remaining, sky, p):
    return {
        row
        for row in remaining
        if abs(row[0] - seed[0]) <= p.containment_freq + 1e-4 * p.df
        and abs(row[1] - seed[1]) <= p.containment_f1dot + 1e-4 * p.df1dot
        and abs(sky[row][0] - sky[seed][0]) <= (p.containment_sky + 1e-4) * p.dsky
        and abs(sky[row][1] - sky[seed][1]) <= (p.containment_sky + 1e-4) * p.dsky
    }


def adcl(seed, remaining, sky, p):
    shortlist = shortlist_in_frequency(seed, remaining, p)
    if shortlist is None:
        return {seed}

    if seed[4] < p.ns_start:
        ns = 0
    elif seed[4] <= p.ns_stop:
        ns = seed[4] - p.ns_start
    else:
        ns = p.ns_max
    first_edge = (p.n99 + ns) / 2 * p.dsky
    last = 1
    while first_edge * (math.sqrt(last + 1) - math.sqrt(last)) >= p.dsky:
        last += 1
    sky_bin = {
        row: max(1, math.ceil(math.dist(sky[row], sky[seed]) ** 2 / first_edge**2 - 1e-4))
        for row in shortlist
    }
    n = {r: list(sky_bin.values()).count(r) for r in range(1, last + 1)}
    if n[1] != max(n.values()):
        return {seed}
    cut = min((r for r in range(1, last) if n[r] - n[r + 1] > p.cs * n[r]), default=last)
    return {row for row in shortlist if sky_bin[row] <= cut}


def shortlist_in_frequency(seed, remaining, p):
    d2 = {
        row: ((row[0] - seed[0]) / p.df) ** 2 + ((row[1] - seed[1]) / p.df1dot) ** 2
        for row in remaining
    }
    d2max = max(d2.values())
    if d2max == 0:
        return remaining
    for nf in range(p.nf_max, p.nf_min - 1, -1):
        annulus = {
            row: min(max(math.ceil(nf**2 * d2[row] / d2max - 1e-9), 1), nf**2) for row in remaining
        }
        n = np.zeros(nf**2, np.int64)
        for r in annulus.values():
            n[r - 1] += 1
        if n[0] >= p.cf * n.sum() / nf**2:
            break
    else:
        return None

    g = [None, *fit(n, p.fit_terms).at(np.sqrt(np.arange(1.0, nf**2 + 1)))]
    cut = next((r for r in range(2, nf**2) if g[r - 1] > g[r] <= g[r + 1]), nf**2)
    is_hill = (
        g[1] > 0
        and math.sqrt(cut) / nf <= p.prominence_max
        and (g[1] - g[cut]) / g[1] >= p.dominance_min
        and abs(n[0] - g[1]) / (n[0] + g[1]) <= p.goodness_max
    )
    return {row for row in remaining if annulus[row] <= (cut if is_hill else 1)}
