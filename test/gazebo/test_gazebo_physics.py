"""Real Gazebo under fixed commands, beside the built-in simulator."""

import itertools
import math
import threading
import time

import numpy as np
import pytest

from vortex_avoidance.scenario.reader import parse_scenario
from vortex_avoidance.simulation.world import World

PERIOD = 0.05


def scenario(text):
    return parse_scenario("format: 1\n" + text, "test.yaml")


def drive(world, seconds, commands):
    """Repeat the commands at 20 Hz. Returns the contacts that began."""
    for _ in range(round(seconds / PERIOD)):
        for name, (v, omega) in commands.items():
            world.drive(name, v, omega)
        world.step(PERIOD)
    return world.new_contacts()


def assert_same_poses(world, model, metres, radians):
    for name, expected in model.true_poses().items():
        actual = world.true_poses()[name]
        assert math.dist(actual[:2], expected[:2]) < metres, name
        assert abs(math.remainder(actual[2] - expected[2], math.tau)) < radians, name


def test_bases_of_any_size_move_as_the_built_in_ones_do(open_world):
    fleet = scenario("""
robots:
  qbot: {start: [0, 0, 0], role: stationary}
  tiny: {start: [0, 10, 1], role: stationary, radius: 0.035, max_speed: 0.1, max_accel: 0.2, latency: 0}
  big one: {start: [10, 0, -2], role: stationary, radius: 0.8, max_accel: 0.3, max_turn_rate: 0.5}
  quick: {start: [-10, 0, 3], role: stationary, max_speed: 2, max_accel: 4, max_turn_accel: 20, latency: 0.3}
""")
    world, model = open_world(fleet), World(fleet)
    for seconds, speeds in [
        (2, (0.5, 0.0)),
        (2, (0.3, 1.0)),
        (1, (0.0, -3.0)),
        (1, (-0.3, 0.0)),
        (1, (1.5, 0.3)),
    ]:
        commands = dict.fromkeys(fleet.robots, speeds)
        assert drive(world, seconds, commands) == drive(model, seconds, commands) == []
        assert_same_poses(world, model, metres=0.025, radians=0.03)
    assert world.time == pytest.approx(7.0)
    assert math.dist(world.true_poses()["qbot"][:2], (0, 0)) > 0.8


def test_gazebo_is_never_a_step_ahead_of_the_world(open_world):
    world = open_world(scenario("robots: {r1: {start: [0, 0, 0], role: stationary}}"))
    session, reports = world._session, world._session.bridge.reports
    for _ in range(3):
        assert reports.odometry["r1"] == pytest.approx(session.time)
        time.sleep(0.2)  # for a request that is outstanding to be served
        assert reports.sightings["r1"].time == pytest.approx(session.time)
        drive(world, PERIOD, {"r1": (0.3, 0.0)})


def test_commands_that_are_slow_or_lost_on_their_way_move_a_base_just_the_same(open_world, monkeypatch):
    alone = scenario("robots: {r1: {start: [0, 0, 0], role: stationary}}")
    prompt, delayed = open_world(alone), open_world(alone)
    bridge = delayed._session.bridge
    send, count = bridge.drive, itertools.count()

    def lose_or_delay(*command):
        if next(count) % 3:
            threading.Timer(0.05, send, command).start()

    monkeypatch.setattr(bridge, "drive", lose_or_delay)
    for world in (prompt, delayed):
        for speeds in [(0.3, 1.0), (0.1, -1.0), (0.3, 0.5), (0.0, 0.0)]:
            drive(world, 0.5, {"r1": speeds})
    assert prompt.true_poses()["r1"][0] > 0.1
    assert delayed.true_poses()["r1"] == pytest.approx(prompt.true_poses()["r1"], abs=1e-4)


def test_a_base_stops_when_its_commands_stop(open_world):
    pair = scenario("""
robots:
  brief: {start: [0, 0, 0], role: stationary}
  long: {start: [0, 1, 0], role: stationary, command_hold: 0.6}
""")
    world = open_world(pair)
    drive(world, 2, dict.fromkeys(pair.robots, (0.3, 0.0)))
    last_command = world.true_poses()
    drive(world, 2, {})
    at_rest = world.true_poses()
    drive(world, 2, {})

    braking = 0.3**2 / (2 * 0.5)
    for name, hold in (("brief", 0.15), ("long", 0.6)):
        assert at_rest[name][0] - last_command[name][0] == pytest.approx(0.3 * hold + braking, abs=0.01)
        assert world.true_poses()[name] == pytest.approx(at_rest[name], abs=1e-3)


def test_robots_walls_and_obstacles_are_solid_and_felt(open_world):
    room = scenario("""
arena: {x: [-1, 1.5], y: [-1, 6]}
obstacles:
  - circle: [1, 1, 0.3]
  - polygon: [[0.3, 1.6], [1.2, 1.6], [1.2, 2.4], [0.3, 2.4], [0.3, 2.2], [0.9, 2.2], [0.9, 1.8], [0.3, 1.8]]
  - polygon: [[0.6, 5], [1.4, 5.05], [1.4, 4.95], [0.6, 5]]
robots:
  to_wall: {start: [0, 0, 0], role: stationary}
  to_pillar: {start: [0, 1, 0], role: stationary}
  to_pocket: {start: [0, 2, 0], role: stationary}
  left: {start: [-0.5, 3, 0], role: stationary}
  "right::<b>": {start: [1, 3, 3.14159265], role: stationary}
  to_spike: {start: [0, 5, 0], role: stationary}
  idle: {start: [0, 4, 0], role: stationary}
""")
    world = open_world(room)
    contacts = drive(world, 6, {name: (0.3, 0.0) for name in room.robots if name != "idle"})

    touched = sorted(sorted(filter(None, contact[1:])) for contact in contacts)
    assert touched == [["left", "right::<b>"], ["to_pillar"], ["to_pocket"], ["to_spike"], ["to_wall"]]
    rim = {name: pose[0] + 0.175 for name, pose in world.true_poses().items()}
    stopped_at = {"to_wall": 1.5, "to_pillar": 0.7, "to_pocket": 0.9, "to_spike": 0.6}
    assert {name: rim[name] for name in stopped_at} == pytest.approx(stopped_at, abs=0.005)
    assert rim["right::<b>"] - rim["left"] == pytest.approx(0.35, abs=0.01)


def test_a_turned_map_is_solid_where_the_built_in_simulator_has_it(open_world):
    room = scenario("""
map:
  cell: 0.5
  origin: [100, 50, 1.5707963268]
  rows: |
    ....
    ..@.
    ....
    ...@
robots:
  to_border: {start: [98.25, 50.5, 1.5707963268], role: stationary}
  to_island: {start: [98.75, 50.3, 1.5707963268], role: stationary}
  to_corner: {start: [99.5, 50.5, 1.5707963268], role: stationary}
  idle: {start: [98.8, 51.75, 0], role: stationary}
""")
    world = open_world(room)
    contacts = drive(world, 6, {name: (0.3, 0.0) for name in room.robots if name != "idle"})

    assert {contact[1:] for contact in contacts} == {(name, None) for name in room.robots if name != "idle"}
    rim = {name: pose[1] + 0.175 for name, pose in world.true_poses().items()}
    assert (rim["to_border"], rim["to_island"]) == pytest.approx((52, 51), abs=0.005)
    assert room.floor.clearance([pose[:2] for pose in world.true_poses().values()]).min() > 0.17


def test_external_bodies_follow_their_tracks_through_walls_and_each_other(open_world):
    room = scenario("""
arena: {x: [-1, 1], y: [-1, 3]}
simulation:
  tracks: {visitor: [[0, -2, 0], [2, 0, 0], [3, 0, 1], [4, -2, 1]]}
robots:
  r1: {start: [0, 2.5, 0], role: stationary}
  visitor: {role: external, radius: 0.25}
  crosser: {start: [0, -0.8, 0], goal: [0, 1.5], role: external, speed: 0.4}
  bystander: {start: [0.7, 2, 1], role: external}
""")
    world, model = open_world(room), World(room)
    for _ in range(12):
        assert drive(world, 0.5, {}) == drive(model, 0.5, {}) == []
        assert_same_poses(world, model, metres=0.03, radians=0.05)
    assert world.true_poses()["visitor"][:2] == pytest.approx((-2, 1), abs=0.005)


def test_a_robot_feels_an_external_body(open_world):
    world = open_world(
        scenario("""
robots:
  person: {start: [1, 0, 0], goal: [0.3, 0], role: external, speed: 0.5}
  r1: {start: [0, 0, 0], role: stationary}
""")
    )
    [(t, robot, other)] = drive(world, 2, {})
    assert (robot, other) == ("r1", "person")
    assert t == pytest.approx(0.65 / 0.5, abs=0.05)


def test_a_person_comes_touches_a_robot_and_goes(open_world):
    world = open_world(
        scenario("""
robots: {r1: {start: [0, 0, 0], role: stationary}}
others: {person*: {radius: 0.325}}
simulation: {people: {person1: [[0.5, 1, 0], [1.5, 0, 0]]}}
""")
    )
    assert list(world.true_poses()) == ["r1"]
    [(t, robot, other)] = drive(world, 2, {})
    assert (robot, other, list(world.true_poses())) == ("r1", "person1", ["r1"])
    assert t == pytest.approx(1.0, abs=0.06)


def test_two_worlds_do_not_hear_each_other(open_world):
    alone = scenario("robots: {r1: {start: [0, 0, 0], role: stationary}}")
    first, second = open_world(alone), open_world(alone)
    for _ in range(20):
        drive(first, 0.1, {"r1": (0.3, 0.0)})
        drive(second, 0.05, {})
    assert (first.time, second.time) == pytest.approx((2.0, 1.0))
    assert first.true_poses()["r1"][0] > 0.4
    assert second.true_poses()["r1"] == pytest.approx((0, 0, 0), abs=1e-3)


def test_rendered_scans_agree_with_the_built_in_ones(open_world):
    room = scenario("""
arena: {x: [-2, 5], y: [-2, 2]}
robots:
  r1: {start: [0, 0, 0], role: stationary, lidar: {at: [0, 0, 0]}}
  r2: {start: [4, 0.5, 1], role: stationary, lidar: {at: [0.05, -0.03, 1.5], upside_down: true}}
simulation:
  lidar: {noise: 0}
  obstacles: [{circle: [1, -1, 0.3]}, {circle: [2, 1.2, 0.3], from: 0.2}, {circle: [-1, 0, 0.3], until: 0.2}]
""")
    world = open_world(room)
    rendered, exact = world.lidars(0), World(room).lidars(0)
    drive(world, 0.5, {})
    for lidars in (rendered, exact):
        lidars.capture(1.0, world.true_poses(), world.time)
    ours, theirs = (dict(lidars.deliver(2.0)) for lidars in (rendered, exact))
    assert ours.keys() == {"r1", "r2"}
    for name, scan in ours.items():
        # A beam at the edge of a thing may hit it in one simulator, and pass it in the other.
        beside = np.array([np.roll(theirs[name].ranges, shift) for shift in (-1, 0, 1)])
        assert (scan.ranges > beside.min(axis=0) - 0.03).all()
        assert (scan.ranges < beside.max(axis=0) + 0.03).all()
