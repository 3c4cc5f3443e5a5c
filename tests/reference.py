"""Slow, plain implementations that share no numerical code with the library."""

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import eigs


def air(s, x):
    """(K, N) free-space channel."""
    r = np.array([np.sqrt((np.asarray(x) - a) ** 2 + y**2 + s.height**2) for a, y in s.users])
    return s.wavelength / (4 * np.pi * r) * np.exp(-2j * np.pi * r / s.wavelength)


def design(s):
    """Each antenna's κ for each mode, (N, M), and its propagation constant, (N,)."""
    kappa, own = [], []
    leakage = np.broadcast_to(s.leakage, (s.num_antennas, len(s.n_eff)))
    for m, group in enumerate(np.array_split(range(s.num_antennas), len(s.n_eff))):
        for i in range(len(group)):
            matched = np.arcsin(1 / np.sqrt(len(group) - i)) / s.coupling_length
            kappa.append(
                [matched * (1 if k == m else mu) for k, mu in enumerate(leakage[group[i]])]
            )
            own.append(s.beta[m])
    return np.array(kappa), np.array(own)


def radiated(s):
    """ρ, (N, M), by Proposition 1, one antenna after another."""
    left, rows = np.ones(len(s.n_eff)), []
    for kappa, own in zip(*design(s), strict=True):
        phi = np.sqrt(kappa**2 + (own - s.beta) ** 2 / 4)
        eta = kappa / phi * np.sin(phi * s.coupling_length)
        rows.append(eta * left)
        left = left * np.sqrt(np.maximum(1 - eta**2, 0))
    return np.array(rows)


def channel(s, x, rho):
    return air(s, x) @ (rho * np.exp(-1j * np.outer(x, s.beta)))


def project(s, x):
    packed = s.min_spacing * np.arange(len(x))
    return np.clip(np.sort(x - packed), 0, s.waveguide_length - packed[-1]) + packed


def printed_pso(s, seed, particles=100, iterations=50, delta=5.0, v_max=5.0, spread=0.01):
    """Algorithm 2 line by line, one particle at a time. Returns positions and history."""
    rng, rho, n = np.random.default_rng(seed), radiated(s), s.num_antennas
    start = project(s, np.sort(rng.uniform(0, s.waveguide_length, n)))

    def confine(x):
        return project(s, np.clip(project(s, x), start - delta, start + delta))

    def fitness(x):
        h = channel(s, x, rho)
        w = h.conj().T @ np.linalg.inv(h @ h.conj().T)
        heard = abs(h @ w) ** 2 * s.power / np.linalg.norm(w) ** 2
        rates = np.log2(1 + heard.diagonal() / (heard.sum(1) - heard.diagonal() + s.noise))
        return rates.sum() if rates.min() >= s.min_rate else -np.inf

    x = [start] + [confine(start + e) for e in rng.uniform(-spread, spread, (particles, n))[1:]]
    v, pbest, f_pbest = [np.zeros(n)] * particles, list(x), [-np.inf] * particles
    gbest, f_gbest, history = x[0], -np.inf, []
    for _ in range(iterations):
        for p in range(particles):
            f = fitness(x[p])
            if f > f_pbest[p]:
                pbest[p], f_pbest[p] = x[p], f
            if f > f_gbest:
                gbest, f_gbest = x[p], f
        r1, r2 = rng.random((2, particles, n))
        for p in range(particles):
            pulls = 1.4 * r1[p] * (pbest[p] - x[p]) + 1.2 * r2[p] * (gbest - x[p])
            v[p] = np.clip(0.85 * v[p] + pulls, -v_max, v_max)
            x[p] = confine(x[p] + v[p])
        history.append(f_gbest)
    return gbest, np.array(history)


def best_orthogonal_rate(s, low, high):
    """Enumerate the orthogonal pairs in [low, high] by levels of D; 0 if there is none.

    The library samples x1. This samples the common value of D instead, inverts D by
    interpolation on each monotone run of a fine grid, and notes where the phase condition is met.
    """
    x = np.linspace(low, high, 40001)
    d = 1 / abs(air(s, x)).prod(0)
    cuts = [0, *(np.nonzero(np.diff(np.sign(np.diff(d))))[0] + 1), len(x) - 1]
    runs = [slice(a, b + 1) for a, b in zip(cuts, cuts[1:], strict=False)]
    best = 0.0
    for i, first in enumerate(runs):
        for second in runs[i + 1 :]:
            levels = np.sort(np.concatenate([d[first], d[second]]))
            floor, top = max(d[first].min(), d[second].min()), min(d[first].max(), d[second].max())
            levels = levels[(levels >= floor) & (levels <= top)]
            x1, x2 = (
                np.interp(levels, np.sort(d[r]), x[r][np.argsort(d[r])]) for r in (first, second)
            )
            h1, h2 = air(s, x1), air(s, x2)
            r1, r2 = s.wavelength / (4 * np.pi * abs(np.array([h1, h2])))
            turns = np.round(((r1[1] - r1[0]) - (r2[1] - r2[0])) / s.wavelength)
            met = np.nonzero((np.diff(turns) != 0) & (x2 - x1 >= s.min_spacing)[1:])[0]
            if len(met):
                gains = (abs(h1) ** 2 + abs(h2) ** 2)[:, met] / s.noise
                best = max(best, water_filled_rate(gains[:, gains.prod(0).argmax()], s.power))
    return best


def water_filled_rate(gains, power):
    level = brentq(lambda v: np.maximum(v - 1 / gains, 0).sum() - power, 0, power + 1 / gains.min())
    return np.log2(np.maximum(level * gains, 1)).sum()


def yee_indices(height, width, n_core, frequency, cells):
    """A rod's two highest indices, by finite differences on Yee's grid."""
    nodes = np.arange(-5 * cells // 2, 5 * cells // 2 + 1)
    on_node = np.clip(cells / 2 + 0.5 - abs(nodes), 0, 1)  # the share of a cell in the rod
    between = 1.0 * (abs(nodes + 0.5) < cells / 2)
    pairs = [(between, on_node), (on_node, between), (on_node, on_node)]
    eps_y, eps_z, eps_x = (1 + (n_core**2 - 1) * np.kron(*pair) for pair in pairs)
    one = sparse.identity(len(nodes))
    forward = (sparse.eye(len(nodes), k=1) - one) * cells / (2 * np.pi * frequency / 3e8)
    dy, dz = sparse.kron(forward / width, one), sparse.kron(one, forward / height)
    gradient, curl = sparse.vstack([dy, dz]), sparse.hstack([-dz, dy])
    eps = sparse.diags(np.concatenate([eps_y, eps_z]))
    operator = eps - curl.T @ curl - gradient @ sparse.diags(1 / eps_x) @ gradient.T @ eps
    start = np.cos(np.arange(operator.shape[0]))
    squares = eigs(operator.tocsc(), 2, sigma=n_core**2, v0=start, tol=1e-7)[0]
    return np.sqrt(np.sort(squares.real)[::-1])


def down_the_rod(s, x, matrices):
    """G, (N, M): the modes travel to each antenna in turn, and meet its (M + 1, M) matrix."""
    decay = np.log(10) / 20 * np.asarray(s.attenuation_db_per_m)
    waves, here, rows = np.eye(len(s.n_eff)), 0, []
    for spot, matrix in zip(x, matrices, strict=True):
        leaving = matrix @ np.diag(np.exp(-(decay + 1j * s.beta) * (spot - here))) @ waves
        waves, here = leaving[:-1], spot
        rows.append(1j * leaving[-1])
    return np.array(rows)
