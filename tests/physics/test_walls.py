"""`Room`, against a ray tracer that works another way, Sionna RT and physical laws."""

import dataclasses
import itertools
import pickle
import warnings

import numpy as np
import pytest
from support import QUICK

import passlib
from passlib.book.fins import fin_pattern
from passlib.physics.channel import ray
from passlib.physics.patterns import horizontal, vertical
from passlib.physics.room import MATERIALS

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*slip of unit")
BOX = {"x": (-0.5, 20.5), "y": (-0.25, 10.5), "z": (-1, 2.75)}
HALL = passlib.Room(**BOX)
WAVELENGTH = 3e8 / 28e9
ANTENNA, USER = np.array([4.25, 0, 2.5]), np.array([5.0, 4, 0])


def hall(**changes):
    return dataclasses.replace(HALL, **changes)


def anywhere(rng, *shape):
    return rng.uniform(*np.transpose(list(BOX.values())), (*shape, 3))


def random_pattern(rng):
    """A complex, lopsided field that lies across each direction."""
    moment, lean = rng.normal(size=(3, 2)) @ [1, 1j], rng.normal(size=3)
    return lambda u: np.cross(u, moment) * (2 + u @ lean)[..., None]


def traced(room, antenna, user, wavelength):
    """Try every sequence of walls, find its corners in the room, and turn the field at each."""
    bounds = np.array([room.x, room.y, room.z])
    walls = [(axis, at) for axis in range(3) for at in bounds[axis]]
    total, paths, epsilon = 0, 0, room.material
    for count in range(room.bounces + 1):
        for sequence in itertools.product(walls, repeat=count):
            images = [antenna]
            for axis, at in sequence:
                images.append(np.where(np.arange(3) == axis, 2 * at - images[-1], images[-1]))
            corners = [user]
            for (axis, at), image in zip(sequence[::-1], images[:0:-1], strict=True):
                share = (at - corners[0][axis]) / (image[axis] - corners[0][axis])
                corner = corners[0] + share * (image - corners[0])
                if not 1e-9 < share < 1 or (abs(corner - corner.clip(*bounds.T)) > 1e-9).any():
                    break
                corners.insert(0, corner)
            else:
                legs = np.diff([antenna, *corners], axis=0)
                lengths = np.linalg.norm(legs, axis=1)
                legs /= lengths[:, None]
                field = room.pattern(legs[0])
                for (axis, _), (come, go) in zip(sequence, itertools.pairwise(legs), strict=True):
                    s = np.cross(come, np.eye(3)[axis])
                    s /= np.linalg.norm(s)
                    c = abs(come[axis])
                    root = np.sqrt(epsilon - (1 - c * c))
                    te, tm = (c - root) / (c + root), (epsilon * c - root) / (epsilon * c + root)
                    field = te * (field @ s) * s + tm * (field @ np.cross(s, come)) * np.cross(
                        s, go
                    )
                far = lengths.sum() * np.eye(3)[0]
                total += field @ room.receiver(-legs[-1]) * ray(0 * far, far, wavelength)
                paths += 1
    return total, paths


@pytest.mark.parametrize(("bounces", "paths"), [(0, 1), (1, 7), (2, 25), (3, 63), (4, 129)])
def test_it_agrees_with_rays_that_are_traced_wall_by_wall(bounces, paths):
    rng = np.random.default_rng(bounces)
    for antenna, user in anywhere(rng, 3, 2):
        patterns = {"pattern": random_pattern(rng), "receiver": random_pattern(rng)}
        room = hall(material=complex(rng.uniform(2, 9), -rng.random()), bounces=bounces, **patterns)
        expected, found = traced(room, antenna, user, WAVELENGTH)
        assert found == paths
        assert room(antenna, user, WAVELENGTH) == pytest.approx(expected, rel=1e-8)


# From Sionna RT 2.2.0, by scripts/reference_data/sionna_reference.py: the material, the
# polarisation at each end, and 10⁶ times the channel from two antennas (columns) to two users
# (rows).
SIONNA = [
    ("concrete", "V", "V", [[103.7 - 172.72j, 42.53 + 71.85j], [54.87 - 5.8j, 127.85 + 8.16j]]),
    ("concrete", "V", "H", [[9.99 + 0.05j, -11.87 + 11.06j], [2.67 - 4.79j, 5.35 - 4.65j]]),
    (
        "plasterboard",
        "H",
        "H",
        [[-173.22 + 32.77j, -4.51 - 48.24j], [-17.43 + 58.89j, -110.11 + 14.01j]],
    ),
]


@pytest.mark.parametrize(("material", "sent", "heard", "expected"), SIONNA)
def test_it_agrees_with_sionna_rt(material, sent, heard, expected):
    # Sionna's vertical field points down, and ours up.
    patterns = {"V": lambda u: -vertical(u), "H": horizontal}
    room = hall(material=material, pattern=patterns[sent], receiver=patterns[heard])
    antennas, users = [(4.25, 0, 2.5), (13.5, 0, 2.5)], [[(5, 4, 0)], [(15, 6, 0)]]
    assert 1e6 * room(antennas, users, 299792458 / 28e9) == pytest.approx(np.array(expected), 5e-3)


@pytest.mark.parametrize("changes", [{"bounces": 0}, {"material": 1}])
def test_without_bounces_or_with_walls_of_air_it_is_free_space(changes):
    rng = np.random.default_rng(0)
    antenna, user, wavelength = anywhere(rng, 5, 1), anywhere(rng, 7), rng.uniform(0.01, 0.02, 7)
    user[0, :2] = antenna[0, 0, :2]
    got = hall(**changes)(antenna, user, wavelength)
    assert got.shape == (5, 7) and got == pytest.approx(ray(antenna, user, wavelength), rel=1e-9)


@pytest.mark.parametrize("material", MATERIALS)
def test_the_two_ends_can_swap(material):
    rng = np.random.default_rng(len(material))
    (one, other), f, g = anywhere(rng, 2, 50), random_pattern(rng), random_pattern(rng)
    there = hall(material=material, bounces=3, pattern=f, receiver=g)(one, other, WAVELENGTH)
    back = hall(material=material, bounces=3, pattern=g, receiver=f)(other, one, WAVELENGTH)
    assert there == pytest.approx(back, rel=1e-8)


def test_a_user_straight_below_hears_what_one_a_hair_away_does():
    below = ANTENNA * [1, 1, 0]
    for step in 1e-9 * np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (-1, -1, 0)]):
        beside = HALL(ANTENNA, below + step, WAVELENGTH)
        assert HALL(ANTENNA, below, WAVELENGTH) == pytest.approx(beside, rel=1e-4)
    s = passlib.Scenario([(5, 0), (15, 0)], propagation=HALL)
    assert passlib.evaluate(s, [5, 15]).feasible
    assert np.linalg.norm(vertical(np.array([0.0, 0, -1]))) == pytest.approx(1)


FAR = {"x": (-1e5, 1e5), "y": (-1e5, 1e5), "z": (0, 2e5), "bounces": 1}  # only a floor


def test_a_perfect_conductor_leaves_no_field_along_itself_and_doubles_the_field_across_it():
    def probe(axis):
        return lambda u: np.eye(3)[axis] - u * u[..., axis, None]

    on_the_floor = (1, 2, 1.5), (3, 1, 0), WAVELENGTH
    for axis, expected in enumerate([0, 0, 2]):
        room = passlib.Room(**FAR, material=1 - 1e20j, receiver=probe(axis))
        direct = dataclasses.replace(room, bounces=0)(*on_the_floor)
        assert room(*on_the_floor) / direct == pytest.approx(expected, abs=1e-3)


def test_a_vertical_wave_is_not_reflected_at_brewsters_angle():
    link = (0, 0, 1), (2 * np.sqrt(4), 0, 1), WAVELENGTH  # the tangent is √ε
    assert passlib.Room(**FAR, material=4)(*link) == pytest.approx(ray(*map(np.array, link)), 1e-3)
    level = passlib.Room(**FAR, material=4, pattern=horizontal, receiver=horizontal)
    echo = level(*link) - dataclasses.replace(level, bounces=0)(*link)
    assert abs(echo) * 4 * np.pi * np.sqrt(20) / WAVELENGTH == pytest.approx(3 / 5, abs=1e-3)


def test_a_material_follows_the_frequency_and_is_refused_beyond_its_range():
    for ghz, permittivity in [(28, 5.24 - 0.4019j), (3.5, 5.24 - 0.6321j)]:
        link = ANTENNA, USER, 0.3 / ghz
        assert HALL(*link) == pytest.approx(hall(material=permittivity)(*link), rel=1e-4)
    with pytest.raises(ValueError, match="'concrete' from 1 to 100 GHz.* 140 GHz.*permittivity"):
        HALL(ANTENNA, USER, 0.3 / 140)


def test_many_links_get_what_each_gets_alone():
    rng = np.random.default_rng(0)
    (antenna, user), wavelength = anywhere(rng, 2, 9000), rng.uniform(0.01, 0.02, 9000)
    together = HALL(antenna, user, wavelength)
    for i in (0, 454, 455, 8191, 8192, 8999):
        assert together[i] == pytest.approx(HALL(antenna[i], user[i], wavelength[i]))
    assert HALL(antenna[:0], USER, WAVELENGTH).shape == (0,)


@pytest.mark.parametrize("method", passlib.methods.METHODS)
def test_every_method_works_in_a_room(method):
    count = 2 if method == "orthogonal" else 3
    s = passlib.Scenario([(5, 4), (15, 6)], num_antennas=count, propagation=hall(bounces=1))
    found = passlib.solve(s, method, **QUICK.get(method, {}))
    assert found.feasible and passlib.mean_rate(s, found) >= found.sum_rate - 1e-6
    assert 0 < passlib.mean_rate(s, found, moved=5e-3, evm_db=-30, pilots=8, samples=20) < 20


def test_a_room_is_a_value():
    same = passlib.Room(*(np.array(span) for span in BOX.values()), bounces=2.0)
    assert same == HALL == pickle.loads(pickle.dumps(HALL)) and hash(same) == hash(HALL)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"material": "cheese"}, "material must be one of 'concrete', .*got 'cheese'"),
        ({"material": 5 + 0.4j}, "negative imaginary part"),
        ({"material": 0.5}, "at least 1"),
        ({"material": float("nan")}, "material must be"),
        ({"material": ["concrete"] * 6}, "material must be"),
        ({"bounces": 11}, "bounces must be a whole number from 0 to 10; got 11"),
        ({"bounces": -1}, "bounces must be"),
        ({"bounces": 1.5}, "bounces must be"),
        ({"x": 20}, "x must be a list of two numbers"),
        ({"y": (10, 0)}, "y must be .* the lower first"),
        ({"z": (1, 1)}, "z must be two walls"),
        ({"pattern": 9}, "pattern must be None, or a function"),
        ({"pattern": lambda theta, phi: 1}, "pattern must be .* one argument, from directions"),
        ({"receiver": "dipole"}, "receiver must be None, or a function"),
    ],
)
def test_a_bad_room_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        hall(**changes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: HALL(ANTENNA, [USER, (5, 11, 0)], 0.01), r"user at \[5.0, 11.0, 0.0\] is outside"),
        (lambda: HALL((1, 0, 3), USER, 0.01), r"antenna at .* outside .* z=\(-1.0, 2.75\)"),
        (lambda: HALL(ANTENNA, (5, 4), 0.01), r"user must be points of shape \(\.\.\., 3\)"),
        (lambda: HALL(USER, USER, 0.01), "the same point"),
        (lambda: hall(pattern=lambda u: u[..., 0])(ANTENNA, USER, 0.01), "pattern .* not a gain"),
        (lambda: hall(receiver=lambda u: u * np.nan)(ANTENNA, USER, 0.01), "receiver .* finite"),
        (lambda: passlib.solve(passlib.Scenario([(5, 12)], propagation=HALL), "tdma"), "outside"),
    ],
)
def test_a_bad_link_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_room_in_millimetres_warns():
    with pytest.warns(UserWarning, match="a value in y looks like a slip of unit"):
        hall(y=(-250, 10500))


def test_only_the_field_across_the_ray_counts_so_a_constant_one_is_a_dipole():
    def upright(direction):
        return np.broadcast_to([0, 0, 1], direction.shape)

    room = hall(bounces=0, pattern=upright, receiver=upright)
    antenna, users = np.array([5, 0, 2.5]), np.array([(5, 0, 0), (5, 4, 0)])
    gains = room(antenna, users, WAVELENGTH) / ray(antenna, users, WAVELENGTH)
    assert gains == pytest.approx([0, 4**2 / (4**2 + 2.5**2)])


@pytest.mark.parametrize("end", ["pattern", "receiver"])
def test_a_field_along_the_ray_changes_no_echo_either(end):
    rng = np.random.default_rng(0)
    ends = {"pattern": random_pattern(rng), "receiver": random_pattern(rng)}
    padded = ends | {end: lambda u: ends[end](u) + 3j * u}
    links = *anywhere(rng, 2, 20), WAVELENGTH
    assert hall(**padded)(*links) == pytest.approx(hall(**ends)(*links))


@pytest.mark.parametrize("end", ["pattern", "receiver"])
def test_a_pattern_in_db_or_in_powers_warns_and_one_in_amplitudes_does_not(end):
    def sector(inside, outside):
        return {end: lambda u: np.where(u[..., 1:2] > 0.7, inside, outside) * vertical(u)}

    with pytest.warns(UserWarning, match=f"{end} has a mean gain of 3(49|50) .*not dB") as caught:
        passlib.Room(**BOX, **sector(8, -20))
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="mean gain"):
        hall(**sector(10**0.8, 0.01))
    with warnings.catch_warnings(action="error"):
        hall(**sector(10**0.4, 0.1))


def test_a_fin_warns_at_another_frequency_but_not_over_a_band():
    s = passlib.Scenario([(5, 4), (15, 6)], propagation=hall(pattern=fin_pattern("fin 1")))
    assert passlib.mean_rate(s, [1, 2], bandwidth=2e9, samples=4) > 0
    with pytest.warns(UserWarning, match="pattern is for 28 GHz"):
        passlib.solve(s.replace(frequency=60e9), "elementwise", **QUICK["elementwise"])
    with pytest.warns(UserWarning, match="receiver is for 28 GHz"):
        hall(receiver=fin_pattern("grating 2"))(ANTENNA, USER, 0.3 / 3.5)


@pytest.mark.parametrize("method", ["elementwise", "pso-zf", "tdma"])
def test_a_room_that_is_shorter_than_the_rod_names_its_length(method):
    s = passlib.Scenario([(3, 4), (8, 6)], propagation=hall(x=(-0.5, 10)))
    with pytest.raises(ValueError, match="outside the room.* to waveguide_length"):
        passlib.solve(s, method)


def test_glass_at_300_ghz_is_refused_as_a_limit_of_this_library():
    with pytest.raises(ValueError, match="this library has .*'glass' from 0.1 to 100 GHz"):
        hall(material="glass")(ANTENNA, USER, 1e-3)
