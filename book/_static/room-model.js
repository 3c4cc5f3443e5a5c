// The physics of the live room: two users, two antennas, one mode each, and no leakage.
// It follows passlib, and tests/site/test_room.py holds it to that. Units are SI.
//
// A room is { users: [[a, y], [a, y]], antennas: [x1, x2], height, length, wavelength, nEff,
// spacing, power, noise, minRate }. A complex number is [re, im].

"use strict";

const RoomModel = (() => {
  const add = (p, q) => [p[0] + q[0], p[1] + q[1]];
  const times = (p, q) => [p[0] * q[0] - p[1] * q[1], p[0] * q[1] + p[1] * q[0]];
  const scale = (p, factor) => [p[0] * factor, p[1] * factor];
  const conjugate = (p) => [p[0], -p[1]];
  const power = (p) => p[0] ** 2 + p[1] ** 2;
  const dot = (u, v) => add(times(u[0], v[0]), times(u[1], v[1]));
  const normSquared = (u) => power(u[0]) + power(u[1]);
  const sum = (pair) => pair[0] + pair[1];
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const TINY = 1e-150; // stands in for a gain of zero

  const distance = (room, x, [a, y]) => Math.sqrt((x - a) ** 2 + y * y + room.height ** 2);

  // Equation (5.1): from the feed of a mode, through an antenna at x, to a spot on the floor.
  function path(room, mode, x, spot) {
    const r = distance(room, x, spot);
    const angle = (-2 * Math.PI * (r + room.nEff[mode] * x)) / room.wavelength;
    return scale([Math.cos(angle), Math.sin(angle)], room.wavelength / (4 * Math.PI * r));
  }

  const channelTo = (room, spot) => room.antennas.map((x, mode) => path(room, mode, x, spot));

  // The two powers that maximise the sum rate, given each user's SNR for each watt.
  function waterFilling(room, gains) {
    const floors = gains.map((gain) => 1 / Math.max(gain, TINY));
    const least = floors.map((floor) => (2 ** room.minRate - 1) * floor);
    if (sum(least) >= room.power) return least.map((p) => (p * room.power) / sum(least));
    const first = clamp((room.power + floors[1] - floors[0]) / 2, least[0], room.power - least[1]);
    return [first, room.power - first];
  }

  // One beam for each user. MRT points at that user, and zero forcing away from the other.
  function beams(room, precoder) {
    const rows = room.users.map((user) => channelTo(room, user));
    const directions = rows.map((row, k) => {
      const other = rows[1 - k];
      const u = precoder === "mrt" ? row.map(conjugate) : [other[1], scale(other[0], -1)];
      return u.map((entry) => scale(entry, 1 / Math.sqrt(normSquared(u))));
    });
    const gains = rows.map((row, k) => power(dot(row, directions[k])) / room.noise);
    const powers = waterFilling(room, gains);
    return directions.map((u, k) => u.map((entry) => scale(entry, Math.sqrt(powers[k]))));
  }

  function rates(room, precoder) {
    const both = beams(room, precoder);
    return room.users.map((user, k) => {
      const heard = both.map((beam) => power(dot(channelTo(room, user), beam)));
      return Math.log2(1 + heard[k] / (heard[1 - k] + room.noise));
    });
  }

  // Each stream's power over the noise, averaged over about `blur` metres around a spot. The two
  // antennas' powers add, and their cross term fades where its fringes are finer than that.
  function streams(room, both, spot, blur) {
    const row = channelTo(room, spot);
    const [r1, r2] = room.antennas.map((x) => distance(room, x, spot));
    const slopeA = (spot[0] - room.antennas[0]) / r1 - (spot[0] - room.antennas[1]) / r2;
    const slopeY = spot[1] / r1 - spot[1] / r2;
    const contrast = Math.exp(-2 * ((Math.PI * blur) / room.wavelength) ** 2 * (slopeA ** 2 + slopeY ** 2));
    return both.map((beam) => {
      const apart = power(row[0]) * power(beam[0]) + power(row[1]) * power(beam[1]);
      return (apart + contrast * (power(dot(row, beam)) - apart)) / room.noise;
    });
  }

  // One mode, and the users take equal turns. For each turn, one antenna goes to the user and
  // the other to the nearest spot that is in phase with it.
  function tdma(room) {
    return room.users.map((user) => {
      const [a, n, z] = [user[0], room.nEff[0], distance(room, user[0], user)];
      const first = clamp(a, 0, room.length);
      const second = [-1, 1, -2, 2, -3, 3]
        .map((turns) => distance(room, first, user) + n * (first - a) + turns * room.wavelength)
        .map((way) => a + (n * way - Math.sqrt(way ** 2 + (n * n - 1) * z * z)) / (n * n - 1))
        .find((x) => x >= 0 && x <= room.length && Math.abs(x - first) >= room.spacing);
      const field = add(path(room, 0, first, user), path(room, 0, second, user));
      return Math.log2(1 + ((room.power / room.noise) * power(field)) / 2) / 2;
    });
  }

  // Where D, the product of an antenna's two distances, stops rising or falling: Corollary 1.
  function stationaryPoints(room) {
    const [[a1, y1], [a2, y2]] = room.users;
    const d = a2 - a1;
    const p = (2 * (y1 * y1 + y2 * y2 + 2 * room.height ** 2) - d * d) / 4;
    const q = (d * (y2 * y2 - y1 * y1)) / 4;
    const discriminant = (q / 2) ** 2 + (p / 3) ** 3;
    let roots;
    if (discriminant > 0 || p >= 0) {
      const root = Math.sqrt(discriminant);
      roots = [Math.cbrt(-q / 2 + root) + Math.cbrt(-q / 2 - root)];
    } else {
      const angle = Math.acos(clamp(((3 * q) / (2 * p)) * Math.sqrt(-3 / p), -1, 1));
      roots = [0, 1, 2].map((i) => 2 * Math.sqrt(-p / 3) * Math.cos((angle - 2 * Math.PI * i) / 3));
    }
    return roots.map((t) => (a1 + a2) / 2 + t).sort((u, v) => u - v);
  }

  // Pairs in [low, high] with equal D: a grid in x1, and bisection in x2.
  function* coarsePairs(room, low, high) {
    const product = (x) => distance(room, x, room.users[0]) * distance(room, x, room.users[1]);
    const edges = [low, ...stationaryPoints(room).filter((t) => low < t && t < high), high];
    for (let piece = 1; piece < edges.length - 1; piece++) {
      const [left, right] = edges.slice(piece);
      const [atLeft, atRight] = [product(left), product(right)];
      for (let i = 0; i < 1000; i++) {
        const x1 = low + (i * (edges.at(-2) - low)) / 999;
        const level = product(x1);
        if (x1 > left || (level - atLeft) * (level - atRight) > 0) continue;
        let x2 = left;
        for (let step = (right - left) / 2; step > 5e-10; step /= 2) {
          if (product(x2 + step) < level === atLeft < atRight) x2 += step;
        }
        if (x2 - x1 >= room.spacing) yield [x1, x2];
      }
    }
  }

  // Newton's method, from a pair to the nearest orthogonal one; null if it does not get there.
  function refine(room, pair) {
    let target;
    for (let step = 0; step <= 40; step++) {
      const [r1, r2] = room.users.map((user) => pair.map((x) => distance(room, x, user)));
      const phi = r1[1] - r1[0] - (r2[1] - r2[0]);
      target ??= (Math.round(phi / room.wavelength - 0.5) + 0.5) * room.wavelength;
      const [f1, f2] = [r1[0] * r2[0] - r1[1] * r2[1], phi - target];
      if (Math.hypot(f1, f2) <= 1e-9) return pair;
      const slope1 = pair.map((x, m) => (x - room.users[0][0]) / r1[m]);
      const slope2 = pair.map((x, m) => (x - room.users[1][0]) / r2[m]);
      const d = pair.map((_, m) => r2[m] * slope1[m] + r1[m] * slope2[m]);
      const e = pair.map((_, m) => slope1[m] - slope2[m]);
      pair = pair.map((x, m) => x - (e[1 - m] * f1 + d[1 - m] * f2) / (d[0] * e[1] - d[1] * e[0]));
    }
    return null;
  }

  // Algorithm 1: the best orthogonal pair between the users, or else on the whole rod, or null.
  function bestPair(room) {
    const between = room.users.map(([a]) => clamp(a, 0, room.length)).sort((u, v) => u - v);
    for (const [low, high] of [between, [0, room.length]]) {
      let [best, bestRate] = [null, -Infinity];
      for (const start of coarsePairs(room, low, high)) {
        const pair = refine(room, start);
        if (!pair || pair[0] < low || pair[1] > high || pair[1] - pair[0] < room.spacing) continue;
        const rate = sum(rates({ ...room, antennas: pair }, "mrt"));
        if (rate > bestRate) [best, bestRate] = [pair, rate];
      }
      if (best) return best;
    }
    return null;
  }

  return { beams, rates, streams, tdma, bestPair, clamp };
})();
