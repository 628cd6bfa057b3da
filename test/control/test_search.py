"""The search over rollouts: its model of the base, and what it does among robots and people."""

import cmath
from dataclasses import replace

import numpy as np
import pytest
from support.driving import drive, scene, square, trip

from vortex_avoidance import Pilot, Settings, State
from vortex_avoidance.control.laws import costs
from vortex_avoidance.control.laws.forecast import Forecaster
from vortex_avoidance.control.laws.rollouts import EITHER_WAY, FORWARDS, SHARES, Plans, Trip, roll_out
from vortex_avoidance.control.laws.weights import Weights

BRISK = {"radius": 0.3, "speed": 1.0, "max_speed": 1.0, "max_accel": 1.5}


def rolled_out(own, courses, target=9 + 0j, duration=1.0, horizon=4.0):
    plans = Plans(*np.broadcast_arrays(np.array(courses), 1.0, duration, FORWARDS))
    return roll_out(plans, own, Trip(target, 0.2, 0.5, EITHER_WAY, FORWARDS), horizon, False, Settings())


def test_a_rollout_from_rest_speeds_up_at_the_limit():
    times = 4.0 * SHARES[1:]
    expected = np.where(times < 1, 0.25 * times**2, 0.5 * times - 0.25)
    assert rolled_out(State(0j, 0.0, 0.0, 0.0), [0.0]).places[:, 0] == pytest.approx(expected)


def test_no_rollout_is_faster_or_turns_more_briskly_than_the_base():
    places, turned = rolled_out(State(0j, 1.0, 0.4, 0.0), np.linspace(-3, 3, 25), duration=0.4)
    steps = 4.0 * np.diff(SHARES)[:, None]
    assert (np.abs(np.diff(places, axis=0, prepend=0)) / steps).max() == pytest.approx(0.5)
    assert (turned / steps).max() == pytest.approx(2.0)
    assert (turned[0] / steps[0] ** 2).max() == pytest.approx(4.0)


def test_a_rollout_returns_to_its_target_and_ends_there():
    places = rolled_out(State(0j, 0.0, 0.5, 0.0), [-0.8, 0.8], 1.5 + 0j, 0.15, horizon=6.0).places
    assert np.abs(places.imag).max() > 0.15
    assert np.abs(places[-1] - 1.5).max() < 0.2


def test_a_room_whose_goals_lie_in_each_others_way_is_crossed_promptly():
    robots = {
        "r1": trip((-0.4699, -1.2013, 1.4771), (-0.3234, 0.3584)),
        "r2": trip((0.3188, 1.1571, -2.1694), (-1.2419, -1.131)),
        "r3": trip((0.3309, 0.4412, -2.6182), (-1.1029, -0.3863)),
        "r4": trip((1.2318, -0.4541, 1.5947), (1.1947, 1.1037)),
        "r5": trip((1.1902, -1.103, 1.5494), (1.2237, 0.4601)),
        "r6": trip((-1.1356, 1.2454, -1.113), (-0.3178, -0.4145)),
    }
    run = drive(scene(robots, 67, {"speed": 0.3}, arena=square(1.64)))
    run.assert_arrived_untouched()
    assert run.t[-1] <= 15.5


def among(tracks, **limits):
    people = {name: {"role": "external", "radius": 0.25, "max_speed": 2} for name in tracks}
    robots = {"a": trip((-4, 0), (4, 0)), **people}
    return drive(scene(robots, 30, BRISK | limits, simulation={"tracks": tracks}))


@pytest.mark.parametrize("side", [-1, 1])
def test_a_person_who_crosses_is_passed_behind_with_room_and_no_weaving(side):
    run = among({"p": [[0, 0, -4.4 * side], [12, 0, 7.6 * side]]})
    run.assert_arrived_untouched()
    assert run.clearance > 0.3
    crossing = np.abs(run.poses["a"][:, 0]).argmin()
    assert side * (run.poses["p"][crossing, 1] - run.poses["a"][crossing, 1]) > 0
    assert np.abs(np.diff(run.poses["a"][:, 2])).sum() < 2.5  # rad


def test_a_person_who_stands_keeps_a_personal_space():
    run = among({"p": [[0, 0, 0.05], [30, 0, 0.05]]})
    run.assert_arrived_untouched()
    assert run.clearance > 0.25


def test_a_person_whose_velocity_is_less_sure_gets_more_room_up_to_a_limit():
    robots = {"a": trip((0, 0), (8, 0)), "p": {"role": "external", "radius": 0.25}}
    pilot = Pilot(scene(robots, 30, BRISK), "a")
    for t in np.arange(0, 0.51, 0.05):
        pilot.observe(t, {"a": (0, 0, 0), "p": (3 - t / 2, 1.1, np.pi)})
    situation, straight = pilot.preview(0.5), 4 * costs.ENDS[:, None] + 0j

    def cost_of_passing(span):
        people, _ = Forecaster()(situation, [replace(situation.neighbours[0], span=span)], parked=False)
        ahead = Trip(8 + 0j, 0.2, 1.0, FORWARDS, FORWARDS)
        return costs.near_people(straight, people, straight.real < 8, ahead, 4.0, Weights()).item()

    quick, captured, scanned, slow, noisy = map(cost_of_passing, (0.05, 0.15, 0.3, 0.5, 1.0))
    assert 0 < quick == captured < scanned / 2 and scanned < slow == noisy


def test_a_goal_beside_a_person_who_stands_is_reached():
    among({"p": [[0, 4, 0.7], [30, 4, 0.7]]}).assert_arrived_untouched()


@pytest.mark.parametrize("reverse", [True, False])
def test_a_robot_gets_through_people_who_meet_in_the_middle(reverse):
    starts = [cmath.rect(4, angle) for angle in (0.1, 1.0, 2.0, -0.9, -2.1)]
    tracks = {
        f"p{k}": [[0, z.real, z.imag], [14 + k, -2 * z.real, -2 * z.imag]] for k, z in enumerate(starts)
    }
    run = among(tracks, reverse=reverse)
    run.assert_arrived_untouched()
    assert run.clearance > 0.15
    assert run.times("a", run.commands["a"][-1].status)[0] < 15
