"""The table that a search reads in place of a `Room`, against the room itself."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rooms import COMPARISONS, HALL, hidden, lost_to_the_table, tilted
from support import PAPER, QUICK, ray

import passlib
from passlib.book.fins import fin_pattern
from passlib.physics import fast_room
from passlib.physics.fast_room import RoomTable, tabulated
from passlib.physics.patterns import horizontal
from passlib.physics.propagation import points

SIX = PAPER.replace(num_antennas=6, propagation=HALL)


@st.composite
def indoors(draw):
    """Users on both sides of a rod, in a room of any size and with any antennas."""
    length, height = draw(st.sampled_from([0.5, 6, 20])), draw(st.floats(1, 4))
    margin = st.floats(0.3, 6)
    user = st.tuples(st.floats(0, length), st.floats(1, 8) | st.floats(-8, -1))
    room = passlib.Room(
        x=(-draw(margin), length + draw(margin)),
        y=(-8 - draw(margin), 8 + draw(margin)),
        z=(-draw(margin), height + draw(margin)),
        material=draw(st.sampled_from(["concrete", "metal", 3 - 0.1j])),
        bounces=draw(st.integers(0, 3)),
        pattern=draw(st.sampled_from([None, fin_pattern("fin 2"), fin_pattern("grating 1")])),
        receiver=draw(st.sampled_from([None, tilted])),
    )
    users = draw(st.lists(user, min_size=1, max_size=3))
    return passlib.Scenario(users, height=height, waveguide_length=length, propagation=room)


def error(s, x, strayed=0.0, detuned=1.0):
    """Of the table, for the worst of the users, as a share of what that user hears; both rms."""
    a, y = (np.array(s.users) + strayed).T[..., None]
    ends = np.broadcast_arrays(points(x, 0, s.height), points(a, y, 0))
    wavelength = np.array(detuned * s.wavelength)
    fast, plain = tabulated(s).propagation(*ends, wavelength), s.propagation(*ends, wavelength)
    return (np.linalg.norm(fast - plain, axis=1) / np.linalg.norm(plain, axis=1)).max()


@given(indoors())
def test_the_table_is_the_room_at_its_spots_and_close_to_it_between_them(s):
    table = tabulated(s).propagation
    assert error(s, (np.arange(0, table.spots, 7) + 0.5) * table.pitch) < 1e-8
    anywhere = np.append(np.random.default_rng(0).random(300), [0, 1]) * s.waveguide_length
    assert error(s, anywhere) < 0.03
    assert error(s, anywhere, detuned=1.01) < 0.03


@pytest.mark.parametrize("pattern", [None, fin_pattern("grating 1")])
def test_the_table_follows_a_user_who_strays(pattern):
    s = SIX.replace(propagation=dataclasses.replace(HALL, pattern=pattern))
    x = np.random.default_rng(0).uniform(0, 20, 2000)
    assert error(s, x, strayed=[0.2, 0]) < 0.03
    assert error(s, x, strayed=[0, -0.1]) < 0.05  # sideways, only the phases follow


def test_only_a_plain_room_of_a_modest_size_gets_a_table():
    class Dimmer(passlib.Room):
        def __call__(self, *link):
            return 0.1 * super().__call__(*link)

    for other in (None, ray, Dimmer(HALL.x, HALL.y, HALL.z), [ray, ray]):
        assert tabulated(s := SIX.replace(propagation=other)) is s
    assert tabulated(s := SIX.replace(users=[(5, 0), (15, 6)], height=1e-3)) is s
    table, kept = tabulated(SIX.replace(propagation=[HALL, ray])).propagation
    assert type(table) is RoomTable and kept is ray


@pytest.mark.parametrize("method", ["elementwise", "robust", "tdma"])
@pytest.mark.parametrize("listed", [False, True])
def test_a_search_reads_the_table_and_returns_the_rooms_own_rates(method, listed, monkeypatch):
    """Here the table is ten times too strong, which no rate may show."""
    read, real = [], fast_room._strengths
    monkeypatch.setattr(fast_room, "_strengths", lambda *a: read.append(1) or 10 * real(*a))
    level = dataclasses.replace(HALL, pattern=horizontal, receiver=tilted)
    s = SIX.replace(propagation=[HALL, level] if listed else HALL)
    found = passlib.solve(s, method, **QUICK.get(method, {}))
    assert read and found.sum_rate == pytest.approx(passlib.mean_rate(hidden(s), found), abs=1e-6)
    assert found.history.max(initial=0) <= found.sum_rate + 0.1


@pytest.mark.parametrize("method", ["elementwise", "robust", "tdma"])
def test_a_rod_or_a_user_outside_the_room_is_still_refused(method):
    for changes, what in [({"waveguide_length": 25}, "antenna"), ({"users": [(5, 11)]}, "user")]:
        with pytest.raises(ValueError, match=f"the {what} at .* is outside the room"):
            passlib.solve(SIX.replace(**changes), method)


@pytest.mark.slow
@pytest.mark.parametrize("name", COMPARISONS)
def test_the_table_costs_no_more_than_a_tenth_of_a_bit(name):
    """With half of the antennas and one bounce. `make bench` has the whole hall."""
    assert lost_to_the_table(name, num_antennas=6, bounces=1) <= 0.1
