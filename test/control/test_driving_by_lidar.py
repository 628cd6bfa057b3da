"""Robots with lidars among things that no pilot is told of, in the simulator."""

import numpy as np
import pytest
from support.driving import box, drive, scene, steps, trip

from vortex_avoidance import Pilot, Status
from vortex_avoidance.control.law import Field
from vortex_avoidance.control.roadmap.slices import Budget
from vortex_avoidance.control.roadmap.wavefront import MOVES, NEVER, cheapest_way
from vortex_avoidance.control.traffic.messages import Intent, read_message, write_message

LIDAR = {"speed": 0.5, "lidar": {"at": [0, 0, 0]}}
CAMERA = {"view": 1.0, "range": [0.45, 5], "beams": 200}
ROOM = {"x": [-2.5, 2.5], "y": [-1.6, 1.6]}
TWO_AISLES = [box(-0.8, -1.6, 0.8, -0.35), box(-0.8, 0.35, 0.8, 0.9)]
ONE_DOOR = [box(0, -1.6, 0.1, -0.4), box(0, 0.4, 0.1, 1.6)]
ACROSS = {"r": trip((-2, 0, 0), (2, 0))}


def driven(robots, untold, duration=40, sensor=None, defaults=None, **rest):
    """The run, which must have touched nothing, told or untold."""
    simulation = {"obstacles": untold, "lidar": {"rate": 5, **(sensor or {})}, **rest.pop("simulation", {})}
    run = drive(scene(robots, duration, {**LIDAR, **(defaults or {})}, simulation=simulation, **rest))
    for k, t in enumerate(run.t):
        centres = [run.poses[name][k, :2] for name in run.commands]
        assert run.scenario.true_floor(t).clearance(centres).min() > 0.175
    return run


@pytest.mark.parametrize("law", ["clearance", "published"])
def test_it_drives_round_a_box_and_a_chair_leg(law):
    untold = [box(-0.9, -0.3, -0.5, 0.3), {"circle": [0.8, 0.2, 0.015]}]
    driven(ACROSS, untold, defaults={"law": law}, arena=ROOM).assert_arrived_untouched()


def test_it_leaves_a_dead_end_on_a_floor_with_no_map():
    untold = [box(0.5, -0.9, 0.6, 0.9), box(-1, 0.8, 0.5, 0.9), box(-1, -0.9, 0.5, -0.8)]
    driven({"r": trip((-0.3, 0, 0), (1.5, 0))}, untold).assert_arrived_untouched()


def test_a_camera_turns_before_it_goes_and_does_not_back_into_a_box():
    robots = {"r": trip((0, 0, np.pi), (1.6, 0))}
    run = driven(robots, [box(0.5, -0.25, 0.8, 0.25)], sensor=CAMERA, arena=ROOM)
    run.assert_arrived_untouched()
    assert run.commands["r"][10].reason == "looking before it drives"
    assert min(command.v for command in run.commands["r"]) >= 0


@pytest.mark.parametrize("sensor", [None, CAMERA])
def test_it_waits_as_blocked_at_a_shut_door_and_goes_on_when_that_clears(sensor):
    untold = [{**box(-0.2, -0.2, 0.2, 0.2), "until": 9}]
    run = driven(ACROSS, untold, sensor=sensor, arena=ROOM, obstacles=ONE_DOOR)
    run.assert_arrived_untouched()
    blocked = run.times("r", Status.BLOCKED)
    assert blocked.min() < 7 and 9 < blocked.max() < 11.5
    assert "is not on the map leaves no way" in run.commands["r"][np.searchsorted(run.t, 8.0)].reason


def test_a_camera_that_finds_a_door_shut_from_too_near_steps_back_to_see_it_clear():
    walls = [box(0, -1.6, 0.1, -0.45), box(0, 0.45, 0.1, 1.6)]
    untold = [{**box(-0.2, -0.2, 0.2, 0.2), "until": 12}]
    run = driven({"r": trip((-2, 1.2, 0), (2, -0.4))}, untold, 35, CAMERA, arena=ROOM, obstacles=walls)
    run.assert_arrived_untouched()


def test_with_two_shut_ways_it_waits_at_one_and_later_finds_that_the_other_has_cleared(monkeypatch):
    monkeypatch.setattr("vortex_avoidance.control.navigation.route.TRY_ELSEWHERE", 5.0)
    untold = [{**box(-0.2, -0.2, 0.2, 0.2), "until": 6}, box(-0.2, 1.1, 0.2, 1.4)]
    run = driven(ACROSS, untold, arena=ROOM, obstacles=TWO_AISLES)
    run.assert_arrived_untouched()
    waiting = run.poses["r"][np.isin(run.t, run.times("r", Status.BLOCKED))]
    assert len(waiting) > 80 and np.ptp(waiting[:, :2], axis=0).max() < 0.3


def test_a_joint_plan_leaves_a_shut_aisle():
    robots = {"a": trip((-2, 0, 0), (2, -0.8)), "b": trip((2, 0.3, np.pi), (-2, -0.8))}
    run = driven(robots, [box(-0.15, -0.15, 0.15, 0.15)], 60, arena=ROOM, obstacles=TWO_AISLES)
    run.assert_arrived_untouched()


def test_the_other_way_may_lie_beyond_the_fine_grid():
    walls = [box(0, -0.8, 0.2, -0.4), box(0, 0.4, 0.2, 7.5)]
    robots, brisk = {"r": trip((-1, 0, 0), (1, 0))}, {"speed": 1.0, "max_speed": 1.0, "max_accel": 1.5}
    arena = {"x": [-1.5, 1.5], "y": [-0.8, 8.5]}
    run = driven(robots, [box(-0.1, -0.2, 0.3, 0.2)], defaults=brisk, arena=arena, obstacles=walls)
    run.assert_arrived_untouched()


@pytest.mark.parametrize("rule", [{"keep_out": True}, {"one_way": np.pi}])
def test_a_detour_keeps_to_the_zones(rule):
    zones = {"side": {**box(-0.6, 0.2, 0.6, 1.6), **rule}}
    run = driven(ACROSS, [box(-0.2, -0.7, 0.2, 0.15)], arena=ROOM, zones=zones)
    run.assert_arrived_untouched()
    x, y, _ = run.poses["r"].T
    assert y[np.abs(x).argmin()] < -0.7


def test_scans_show_that_unknown_cells_are_floor():
    robots = {"r": trip((0.5, 0.75, 0), (3.5, 0.75))}
    true, told = (
        scene(robots, 20, LIDAR, map={"rows": [row] * 3, "cell": 0.5}) for row in ("........", "...??...")
    )
    *_, last = steps(true, make_pilot=lambda _, name: Pilot(told, name))
    assert last.commands["r"].status is Status.ARRIVED


def test_it_lets_a_person_pass_whom_nothing_tracks():
    """They would meet at the origin after 4.5 s."""
    people, hidden = (
        {"p": [[0, 0, -3.6], [27, 0, 18]]},
        {"type": "missing", "at": 0, "duration": 99, "bodies": ["p"]},
    )
    run = driven(ACROSS, [], others={"p*": {}}, simulation={"people": people, "faults": [hidden]})
    assert np.hypot(*(run.poses["r"][:, :2] - run.poses["p"][:, :2]).T).min() > 0.5
    assert run.short_of_goal == []


def test_a_law_reads_the_scan_in_the_world_frame():
    told = []

    def law(situation):
        told.append(situation.scan)
        return Field(situation.aim, 0j)

    pilot = Pilot(
        scene({"r": trip((1, 2, 0), (5, 2))}, defaults={"lidar": {"at": [0.1, 0, 0]}}), "r", law=law
    )
    pilot.observe(0.0, {"r": (1, 2, np.pi / 2)})
    pilot.scan(0.0, [2.0, np.inf, 0.0, np.inf], 0.0, np.pi / 2, 0.1, 5.0)
    pilot.command(0.0)
    assert told[0].origin == pytest.approx(1 + 2.1j)
    assert told[0].points == pytest.approx([1 + 4.1j])


def test_a_note_carries_obstructions_beside_a_plan():
    intent = Intent("a", 1 + 2j, 0.0, 0.25, 0.25, obstructions=(0.1 + 0.2j, -3j))
    assert read_message(0.0, write_message(0.0, intent, b"plan")) == (intent, 0.0, b"plan")


def test_the_sweeps_find_the_cheapest_way():
    cost = np.where(np.random.default_rng(0).random((24, 31)) < 0.3, 500.0, 10.0)
    ends, best = np.full(cost.shape, NEVER), np.full(cost.shape, np.inf)
    ends[20, 27] = best[20, 27] = 0.0
    for _ in range(100):  # Bellman and Ford's
        for move in MOVES:
            onward = np.roll(best, (-int(move.imag), -int(move.real)), (0, 1)) + abs(move) * cost
            best[1:-1, 1:-1] = np.minimum(best, onward)[1:-1, 1:-1]
    way = Budget(10**9).advance(cheapest_way([cost] * len(MOVES), ends, (2, 3)))
    lengths = np.hypot(*np.diff(np.unravel_index(way, cost.shape)))
    assert lengths @ cost.ravel()[way[:-1]] == pytest.approx(best[2, 3], abs=2)
