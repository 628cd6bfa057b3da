"""What a pilot makes of scans as they come, with the robot at rest or on a path that the test gives."""

import cmath
import math

import numpy as np
import pytest
from support.driving import box, scene

from vortex_avoidance import InputError, Pilot, Status
from vortex_avoidance.control.sensing.memory import MOST_POINTS
from vortex_avoidance.geometry.floor import Edges
from vortex_avoidance.geometry.rays import cast

TICK = 0.05
ROOM = [(a, a * 1j, 0.0) for a in (3 + 3j, -3 + 3j, -3 - 3j, 3 - 3j)]


def disc(centre, radius):
    return centre, centre, radius


class Rig:
    """An assisted robot in a mapped room, with a lidar that reads the true distances."""

    def __init__(self, at=(0, 0, 0), beams=360, view=math.tau, reach=(0.12, 8.0), others=None, **settings):
        lidar = {"at": list(at), "upside_down": settings.pop("upside_down", False)}
        rest = {key: settings.pop(key) for key in ("obstacles",) if key in settings}
        robots = {"r": {"start": [0, 0, 0], "role": "assisted", "lidar": lidar, **settings}, **(others or {})}
        self.pilot = Pilot(scene(robots, arena={"x": [-3, 3], "y": [-3, 3]}, **rest), "r", open_loop=True)
        self.at, self.reach, self.now = at, reach, 100.0
        self.angles = view * (np.arange(beams) / beams - 0.5)
        self.sign = -1 if lidar["upside_down"] else 1

    def ranges(self, things=(), position=0j, yaw=0.0):
        origin = position + complex(*self.at[:2]) * cmath.rect(1, yaw)
        rays = np.exp(1j * (yaw + self.at[2] + self.sign * self.angles))
        ranges = cast(origin, rays, Edges.of([*ROOM, *things]))
        return np.where(ranges > self.reach[1], np.inf, ranges)

    def tick(self, ranges, pose=(0, 0, 0), v=0.15, late=0.0, poses=None):
        self.now += TICK
        self.pilot.observe(self.now, {"r": pose, **(poses or {})})
        if ranges is not None:
            self.pilot.scan(self.now - late, ranges, self.angles[0], np.diff(self.angles)[0], *self.reach)
        self.pilot.request(self.now, v, 0.0)
        command = self.pilot.command(self.now)
        assert self.pilot.law_error is None
        return command

    def hold(self, seconds, ranges, **more):
        return [self.tick(ranges, **more) for _ in range(round(seconds / TICK))][-1]

    @property
    def points(self):
        return np.array([complex(*point) for point in self.pilot.seen.points])

    def shows_only(self, centre, radius):
        return len(self.points) > 0 and np.abs(np.abs(self.points - centre) - radius).max() < 0.04


@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize("at", [(0, 0, 0), (-0.04, 0.05, math.pi / 2), (0.1, 0, math.pi)])
def test_a_thing_is_put_in_its_place_whatever_the_mount_and_the_walls_add_nothing(at, upside_down):
    rig = Rig(at, upside_down=upside_down)
    rig.tick(rig.ranges([disc(1 + 1.5j, 0.2)], 0.5j, 0.7), pose=(0, 0.5, 0.7))
    assert rig.shows_only(1 + 1.5j, 0.2)


def test_beams_may_come_in_falling_order():
    rig = Rig()
    rig.angles = rig.angles[::-1]
    rig.tick(rig.ranges([disc(1 + 1.5j, 0.2)]))
    assert rig.shows_only(1 + 1.5j, 0.2)


@pytest.mark.parametrize("late", [0.39, 0.12, 0.0])
def test_a_late_scan_is_placed_by_the_pose_at_its_stamp(late):
    rig = Rig()
    for k in range(30):
        ranges = rig.ranges([disc(1.5, 0.2)], yaw=1.5 * (k * TICK - late)) if k >= 10 else None
        rig.tick(ranges, pose=(0, 0, math.remainder(1.5 * k * TICK, math.tau)), late=late)
    assert rig.shows_only(1.5, 0.2)
    assert not rig.pilot.seen.movers


def test_a_scan_that_is_stamped_early_is_used():
    rig = Rig()
    assert rig.hold(0.2, rig.ranges(), late=-0.24).v > 0


@pytest.mark.parametrize("nothing", [math.inf, math.nan, 0.0, 0.012, 99.0, -1.0])
def test_no_return_neither_freezes_the_robot_nor_keeps_what_has_gone(nothing):
    rig = Rig()
    rig.hold(0.2, rig.ranges([disc(0.6, 0.2)]))
    ranges = np.where(np.abs(rig.angles) < 1.0, nothing, rig.ranges())
    rig.tick(ranges)
    assert len(rig.points)  # it may be black cloth
    assert rig.hold(0.5, ranges).v == 0.15
    assert not len(rig.points)


def test_parts_of_the_robot_are_no_obstacle():
    rig = Rig(reach=(0.05, 8.0))
    posts = [disc(cmath.rect(0.13, angle), 0.012) for angle in (0.0, 2.1, 4.2)]
    assert rig.hold(0.3, rig.ranges(posts)).v == 0.15
    assert not len(rig.points)


def test_a_chair_leg_is_not_cleared_by_beams_that_pass_on_both_sides():
    rig = Rig()
    leg = [disc(2.5, 0.015)]
    rig.tick(rig.ranges(leg))
    between = rig.ranges(leg, yaw=math.radians(0.5))
    assert between.min() > 2.9
    rig.hold(1.0, between, pose=(0, 0, math.radians(0.5)))
    assert rig.shows_only(2.5, 0.015)


def test_a_camera_remembers_what_is_out_of_view_or_too_near():
    rig = Rig(view=1.0, reach=(0.45, 5.0))
    rig.tick(rig.ranges([disc(0.7, 0.1)]))
    for yaw in np.arange(0, 2, 0.1):
        rig.tick(np.full(360, math.nan), pose=(0, 0, yaw))
    rig.hold(30, rig.ranges(yaw=2.0), pose=(0, 0, 2.0))
    assert rig.shows_only(0.7, 0.1)


def test_a_robot_does_not_back_into_floor_that_it_has_not_seen():
    rig = Rig(view=1.5 * math.pi)
    assert rig.hold(0.2, rig.ranges()).v == 0.15
    backing = rig.hold(1.0, rig.ranges(), v=-0.15)
    assert (backing.v, backing.reason) == (0, "it has not seen the floor that way")


def test_a_camera_that_reads_nothing_ahead_does_not_drive():
    rig = Rig(view=1.0, reach=(0.45, 5.0))
    assert rig.hold(0.5, np.full(360, math.nan)).v == 0


def test_it_waits_for_a_scan_stops_without_one_and_goes_on():
    rig = Rig()
    waiting = rig.hold(0.2, None)
    assert (waiting.v, waiting.status, waiting.reason) == (0, Status.WAITING, "no scan yet")
    rig.tick(rig.ranges())
    assert rig.hold(0.6, None).v > 0  # real lidars have such gaps
    silent = rig.hold(0.15, None)
    assert (silent.v, silent.status, silent.reason) == (0, Status.LOST, "no fresh scan")
    assert rig.tick(rig.ranges()).v > 0


@pytest.mark.parametrize("reading", [0.0, math.nan])
def test_a_lidar_that_shows_nothing_of_the_room_counts_as_silent(reading):
    command = Rig().hold(0.2, np.full(360, reading))
    assert command.v == 0 and "no return" in command.reason


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"stamp": math.nan}, "stamp"),
        ({"stamp": 1.8e9}, "stamp"),
        ({"stamp": 0.0}, "stamp"),
        ({"ranges": []}, "beams"),
        ({"angle_increment": 0.0}, "radians"),
        ({"angle_increment": 1.0}, "radians"),
        ({"angle_min": math.inf}, "radians"),
        ({"range_min": math.nan}, "metres"),
        ({"range_min": 120.0, "range_max": 8000.0}, "metres"),
        ({"range_max": 0.0}, "metres"),
    ],
)
def test_a_bad_scan_is_not_used_says_why_and_does_no_harm(change, said):
    rig = Rig()
    good = {
        "stamp": rig.now,
        "ranges": rig.ranges(),
        "angle_min": -math.pi,
        "angle_increment": math.tau / 360,
    }
    rig.pilot.scan(**{**good, "range_min": 0.12, "range_max": 8.0, **change})
    command = rig.tick(None)
    assert command.v == 0 and said in command.reason
    assert rig.tick(rig.ranges()).v > 0


def test_what_is_no_scan_is_refused():
    pilot = Rig().pilot
    with pytest.raises(InputError, match="10,000 beams, not 10,001"):
        pilot.scan(0.0, [1.0] * 10_001, 0.0, 1e-4, 0.1, 5.0)
    for ranges in (None, ["far", "near"], np.ones((4, 4))):
        with pytest.raises(InputError, match="one row of ranges"):
            pilot.scan(0.0, ranges, 0.0, 0.1, 0.1, 5.0)
    with pytest.raises(InputError, match="no setting 'lidar"):
        Pilot(scene({"r": {"start": [0, 0], "goal": [1, 0]}}), "r").scan(0.0, [1.0, 1.0], 0.0, 0.1, 0.1, 5.0)


def test_random_scans_raise_nothing_and_the_memory_is_bounded():
    rig, chance, most = Rig(beams=3000, obstacles=[box(2, 2, 2.5, 2.5)]), np.random.default_rng(0), 0
    odd = [math.nan, math.inf, -math.inf, 0.0, -3.0, 1e300]
    for _ in range(15):
        rig.tick(np.where(chance.random(3000) < 0.1, chance.choice(odd, 3000), chance.uniform(0, 3, 3000)))
        most = max(most, len(rig.points))
    assert most == MOST_POINTS


def test_a_person_is_a_mover_with_a_velocity_and_leaves_no_trail():
    rig = Rig()
    rig.hold(0.5, rig.ranges())
    for k in range(80):
        place = 1.5 - 2j + (0.2 + 0.9j) * k * TICK
        rig.tick(rig.ranges([disc(place, 0.2)]))
    ((x, y, radius, *velocity),) = rig.pilot.seen.movers
    assert abs(complex(x, y) - place) + 0.2 < radius < 0.35
    assert velocity == pytest.approx((0.2, 0.9), abs=0.1)
    assert not len(rig.points)


@pytest.mark.parametrize(("ticks", "span"), [(1, 0.35), (4, 0.5)])
def test_a_slower_lidar_gives_a_velocity_that_trails_further(ticks, span):
    rig = Rig()
    rig.hold(0.5, rig.ranges())
    for k in range(41):
        rig.tick(None if k % ticks else rig.ranges([disc(1.5 - 1.5j + 0.9j * k * TICK, 0.2)]))
    (person,) = rig.pilot.preview(rig.now).neighbours
    assert person.span == pytest.approx(span)


def test_two_legs_are_one_mover():
    rig, counts = Rig(beams=720), []
    rig.hold(0.5, rig.ranges())
    for k in range(70):
        place, swing = 1.5 - 1.6j + 1j * k * TICK, 0.3j * math.cos(5 * k * TICK)
        rig.tick(rig.ranges([disc(place + swing - 0.1, 0.06), disc(place - swing + 0.1, 0.06)]))
        counts.append(len(rig.pilot.seen.movers))
    assert set(counts[15:]) == {1}
    assert rig.pilot.seen.movers[0][3:] == pytest.approx((0, 1), abs=0.3)


def test_a_box_that_is_put_down_is_no_mover():
    rig = Rig()
    rig.hold(1.0, rig.ranges())
    rig.hold(1.0, rig.ranges([disc(1.5, 0.2)]))
    assert rig.shows_only(1.5, 0.2) and not rig.pilot.seen.movers


def test_a_new_box_is_no_mover_when_another_of_its_sides_comes_into_view():
    rig, corners = Rig(), [1.2 + 0.3j, 1.7 + 0.3j, 1.7 + 0.7j, 1.2 + 0.7j]
    sides = [(start, end, 0.0) for start, end in zip(corners, [*corners[1:], corners[0]])]
    for k in range(70):
        x = 0.8 * k * TICK - 0.4
        rig.tick(rig.ranges(sides * (k > 20), x), pose=(x, 0, 0))
        assert not rig.pilot.seen.movers
    assert len(rig.points)


def test_the_guard_tells_a_scanned_thing_from_a_wall():
    rig = Rig(assist="brake")
    assert "the lidar has shown" in rig.hold(0.2, rig.ranges([disc(0.4, 0.2)])).reason


@pytest.mark.parametrize("course", [1j, -1, -0.6 + 0.8j])
def test_a_person_who_stood_is_a_mover_within_a_step_of_setting_off(course):
    rig = Rig()
    rig.hold(3.0, rig.ranges([disc(1.5, 0.2)]))
    for k in range(1, 13):  # 0.18 m, at 1 m/s²
        rig.tick(rig.ranges([disc(1.5 + course * (k * TICK) ** 2 / 2, 0.2)]))
    ((*_, vx, vy),) = rig.pilot.seen.movers
    assert abs(complex(vx, vy) - 0.6 * course) < 0.25


def test_a_person_who_walks_behind_a_box_is_still_expected():
    rig, screen, errors = Rig(), (1 - 0.3j, 1 + 0.3j, 0.02), []
    for k in range(80):
        place = 2 - 2j + 1j * k * TICK
        rig.tick(rig.ranges([screen, disc(place, 0.2)]))
        errors.append([abs(complex(x, y) - place) for x, y, *_ in rig.pilot.seen.movers])
    assert all(len(each) == 1 and each[0] < 0.25 for each in errors[15:])


def test_a_tracked_robot_leaves_nothing():
    rig = Rig(others={"b": {"start": [1, -1.5, 1.57], "goal": [1, 2]}})
    for k in range(60):
        y = -1.5 + 0.5 * k * TICK
        rig.tick(rig.ranges([disc(complex(1, y), 0.175)]), poses={"b": (1, y, 1.57)})
        assert rig.pilot.seen == ((), ())


@pytest.mark.parametrize(
    ("showed", "shows", "is_let_go"), [(True, False, True), (True, True, False), (False, False, False)]
)
def test_a_lost_robot_has_gone_if_it_showed_in_the_scans_and_does_no_longer(showed, shows, is_let_go):
    rig = Rig(others={"b": {"start": [0.42, 0, 0], "role": "stationary"}}, assist="brake")
    body = [disc(0.42, 0.175)]
    rig.hold(0.5, rig.ranges(body * showed), poses={"b": (0.42, 0, 0)})
    assert (rig.hold(2.0, rig.ranges(body * shows)).v == 0.15) == is_let_go
