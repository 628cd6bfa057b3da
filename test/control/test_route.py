"""The roadmap, and one robot's way on it."""

import cmath
import math
import random
import sys
from dataclasses import replace

import numpy as np
import pytest
from support.driving import box, drive, scene, square, trip
from support.fleets import CELL, drawn, drive_fleet

from vortex_avoidance import State, Status
from vortex_avoidance.control.bodies import Body
from vortex_avoidance.control.navigation.headway import Headway
from vortex_avoidance.control.navigation.route import Route
from vortex_avoidance.control.roadmap.roadmap import clearance_needed, roadmaps_for
from vortex_avoidance.control.roadmap.slices import Budget
from vortex_avoidance.control.roadmap.zones import NO_RULES
from vortex_avoidance.geometry.floor import Floor
from vortex_avoidance.scenario.settings import Settings


def circle(x, y, radius, corners):
    points = complex(x, y) + radius * np.exp(2j * np.pi * np.arange(corners) / corners)
    return {"polygon": np.c_[points.real, points.imag].tolist()}


@pytest.mark.parametrize("turn", [0.0, 0.4, 2.0])
def test_a_floor_of_tiles_gets_a_node_on_each_at_any_angle(turn):
    scenario = drawn("a.#. .#.. ...A", turn=turn)
    roadmap = roadmaps_for(scenario)[0]
    inside = roadmap.spread(roadmap.around(0j, 0.0).tolist(), 20)
    cells = np.array([roadmap.places[node] for node in inside]) * np.exp(-1j * turn) / CELL
    assert len(cells) == 10 and np.abs(cells - cells.round()).max() < 0.02
    assert sum(len(roadmap.moves[node]) for node in inside) == 2 * 10


@pytest.mark.parametrize("seed", range(3))
def test_among_any_polygons_the_nodes_are_apart_and_every_link_has_the_room_it_claims(seed):
    rng = np.random.default_rng(seed)
    crates = [circle(*rng.uniform(-2, 2, 2), rng.uniform(0.2, 0.7), rng.integers(3, 6)) for _ in range(8)]
    robots = {
        "small": trip((-2.8, -2.8), (2.8, 2.8), radius=0.1),
        "large": trip((2.75, -2.75), (-2.75, 2.75)),
    }
    scenario = scene(robots, arena=square(3), obstacles=crates)
    roadmap, large = (
        roadmaps_for(scenario)[0],
        clearance_needed(scenario.robots["large"].settings),
    )
    places = np.array(roadmap.places)
    assert (np.abs(places[:, None] - places) + np.eye(len(places))).min() > 2 * large
    for node, links in enumerate(roadmap.links):
        for other, link in links.items():
            corners = roadmap.corners(node, other)
            points = np.linspace(corners[:-1], corners[1:], 20).ravel()
            assert scenario.floor.clearance_at(points).min() >= link.room - 1e-9 > 0.1


@pytest.mark.parametrize("corners", [24, 1000])
def test_the_way_round_a_pillar_is_nearly_the_shortest(corners):
    run = drive(
        scene({"a": trip((-2, 0), (2, 0))}, 30, {"speed": 0.5}, obstacles=[circle(0, 0, 0.8, corners)])
    )
    run.assert_arrived_untouched()
    radius = 0.8 + 0.175 + 0.2  # with room to spare
    shortest = 2 * math.sqrt(4 - radius**2) + 2 * radius * math.asin(radius / 2)  # two tangents and an arc
    assert run.distance < 1.06 * shortest and run.clearance > 0.14


@pytest.mark.parametrize(("gap", "passable"), [(0.42, True), (0.36, False)])
def test_a_narrow_gap_is_used_if_the_robot_fits(gap, passable):
    posts = [{"circle": [0.03, 0.02 + side * (1 + gap / 2), 1]} for side in (-1, 1)]
    floor = {"arena": {"x": [-2, 2], "y": [-2, 2]}, "obstacles": posts}
    run = drive(scene({"a": trip((-1.5, 0.5), (1.5, 0.5))}, 20 if passable else 1, {"speed": 0.3}, **floor))
    assert run.clearance > 0
    assert run.commands["a"][-1].status is (Status.ARRIVED if passable else Status.BLOCKED)


def partition(seed):
    """A room that a wall of any thickness and angle divides, with a door 10 cm wider than the robot."""
    chance = random.Random(seed)
    radius, thickness = chance.choice([0.1, 0.175, 0.3]), chance.choice([0.005, 0.05, 0.5])
    width, turn, at = 2 * radius + 0.1, np.exp(1j * chance.choice([0, 0.3])), 1j * chance.uniform(-0.5, 0.5)
    stagger = width * np.exp(1j * chance.choice([0, 0, 0.7, 1.4]))
    left = stagger.imag or -thickness
    boxes = [(-thickness, -5, 0, 0), (left, stagger.real, left + thickness, 5)]
    if not stagger.imag and chance.random() < 0.5:  # the door opens on a wall opposite
        boxes.append((width, -0.4, width + 0.05, 0.9))
    rings = ([at + turn * complex(*corner) for corner in box(*each)["polygon"]] for each in boxes)
    walls = [{"polygon": [[z.real, z.imag] for z in ring]} for ring in rings]
    robots = {"a": trip((-2, 0), (2.1, 0), radius=radius, speed=0.5)}
    return scene(robots, 30, arena={"x": [-2.5, 2.5], "y": [-2, 2]}, obstacles=walls)


def test_every_door_with_five_centimetres_to_spare_is_on_the_roadmap():
    for seed in range(40):
        (roadmap,) = roadmaps_for(partition(seed))
        start, goal = (roadmap.around(x, 0.0)[0] for x in (-2, 2.1))
        assert goal in roadmap.spread([start], 100), seed


def test_a_door_in_a_thin_wall_is_driven_through():
    walls = [box(0, -3, 0.05, 0.425), box(0, 0.975, 0.05, 3)]
    run = drive(scene({"a": trip((-2, -1.5), (2, -1.5))}, 37, arena=square(3), obstacles=walls))
    run.assert_arrived_untouched()


@pytest.mark.parametrize("speed", [0.17, 0.5])
def test_a_robot_keeps_well_clear_of_the_jambs_of_a_wide_door(speed):
    walls = [box(0, -3, 0.2, -0.6), box(0, 0.6, 0.2, 3)]
    run = drive(
        scene({"a": trip((-1, -2.3), (1.2, -2.3))}, 40, {"speed": speed}, arena=square(3), obstacles=walls)
    )
    assert run.clearance > 0.15 and not run.short_of_goal


def test_a_door_that_the_position_error_closes_is_named_as_such():
    walls = [box(0, -2, 0.2, -0.25), box(0, 0.25, 0.2, 2)]
    run = drive(scene({"a": trip((-1, 0), (1, 0), position_error=0.1)}, 1, arena=square(2), obstacles=walls))
    assert run.commands["a"][-1].status is Status.BLOCKED and "position_error" in run.commands["a"][-1].reason


def test_a_dead_robot_that_all_but_shuts_a_door_is_passed_or_named():
    walls = [box(-0.05, 0.305, 0.05, 1.5), box(-0.05, -1.5, 0.05, -0.305)]
    robots = {
        "r1": trip((0.316, 0.135, 0), (-1.16, 1.04), radius=0.1),
        "r3": trip((1.38, -1.21, -0.65), (-1.74, -1.1), speed=0.5),
    }
    scenario = scene(robots, 30, arena={"x": [-2, 2], "y": [-1.5, 1.5]}, obstacles=walls)
    run = drive_fleet(scenario, deaths={"r1": 0})
    last = run.commands["r3"][-1]
    assert run.clearance > 0
    assert last.status is Status.ARRIVED or (last.status is Status.BLOCKED and "r1 stands" in last.reason)


def test_a_robot_does_not_shuttle_between_two_doors_that_are_both_taken():
    walls = [box(0, -5, 0.1, -4.3), box(0, -3.7, 0.1, 3.7), box(0, 4.3, 0.1, 5)]
    parked = {name: {"start": [0.05, y, 0], "role": "stationary"} for name, y in (("p", -4), ("q", 4))}
    robots = {"a": trip((-1, 2), (1, 2), speed=0.7), **parked}
    run = drive(scene(robots, 45, arena={"x": [-2, 2], "y": [-5, 5]}, obstacles=walls))
    assert all(command.status is Status.BLOCKED for command in run.commands["a"][-100:])


@pytest.mark.parametrize("seed, ending", [(0, Status.ARRIVED), (4, Status.BLOCKED)])
def test_a_robot_does_not_shuttle_among_many_standing_bodies(seed, ending):
    cells = [(CELL * x - 2.1, CELL * y - 2.1) for x in range(8) for y in range(8)]
    taken = random.Random(seed).sample(cells[1:-1], 31)
    bodies = {f"p{k}": {"start": list(cell), "role": "external"} for k, cell in enumerate(taken)}
    robots = {"a": trip(cells[-1], cells[0]), **bodies}
    run = drive(scene(robots, 28, {"speed": 0.5, "max_speed": 0.5}, arena=square(2.4)))
    assert run.commands["a"][-1].status is ending and run.distance < 8


def test_a_short_and_tight_last_leg_is_taken():
    rng = random.Random(0)
    for _ in range(50):
        places = {"p": rng.uniform(0.42, 0.55) + 0j, "q": cmath.rect(rng.uniform(0.42, 0.55), 2)}
        parked = {name: {"start": [z.real, z.imag, 0], "role": "stationary"} for name, z in places.items()}
        scenario = scene({"a": trip((-1, -1), (0, 0), radius=0.25), **parked})
        bodies = [Body(scenario.robots[name], z, 0.0, 0j, 0.0, 0.175, 0.0) for name, z in places.items()]
        settings, tolerance = scenario.robots["a"].settings, rng.choice([0.05, 0.1, 0.2])
        route = Route(scenario.floor, None, NO_RULES, 0j, tolerance, settings, Budget(sys.maxsize))
        route.beware()
        position, now = cmath.rect(1.2, rng.uniform(0, math.tau)), 0.0
        while abs(position) > tolerance:
            position += 0.02 * route.aim(now, State(position, 0.0, 0.0, 0.0), bodies).direction
            now += 0.1
            assert now < 40, f"it hovers at {position:.2f}"


def test_a_longer_way_is_headway_but_turning_from_one_way_to_the_other_is_not():
    def stuck_for(turns_back):
        headway = Headway(Settings())
        for now in np.arange(0, 30, 0.05):
            x = 0.2 * (2 - abs(now % 4 - 2) if turns_back else 2 - abs(now - 2))
            on_first_way = (now % 4 if turns_back else now) < 2
            headway.update(now, complex(x), 3 + 0j, 3 - x if on_first_way else 9 + x)
        return headway.stuck_for

    assert stuck_for(turns_back=False) < 0.5 and stuck_for(turns_back=True) > 5


def test_a_robot_passes_between_a_standing_body_and_a_wall_where_the_roadmap_has_no_node():
    robots = {"a": trip((-2, 0), (2, 0)), "p": {"start": [0, 0.09, 0], "role": "stationary"}}
    walls = [box(-1, 0.5, 1, 3), box(-1, -3, 1, -0.52)]
    drive(scene(robots, 25, {"speed": 0.3}, arena=square(3), obstacles=walls)).assert_arrived_untouched()


def test_a_radius_that_is_set_at_run_time_finds_its_own_way():
    def grow(world, step):
        if step.t == 0:
            world.pilots["a"].configure(replace(world.pilots["a"].settings, radius=0.35))

    walls = [box(-0.1, -2, 0.1, -0.25), box(-0.1, 0.25, 0.1, 1)]
    run = drive_fleet(
        scene({"a": trip((-1, 0), (1, 0))}, 20, {"speed": 0.5}, arena=square(2), obstacles=walls),
        each_step=grow,
    )
    run.assert_arrived_untouched()
    assert run.poses["a"][:, 1].max() > 1.3


def test_a_goal_that_cannot_be_reached_is_searched_for_once_and_in_slices(monkeypatch):
    crates = [circle(x, y, 0.3, 4) for x in np.arange(-6, 6, 1.5) for y in np.arange(-6, 7, 1.5)]
    floor = {"arena": square(8), "obstacles": [*crates, box(6.7, -8, 6.75, 8)]}
    scenario = scene({"a": trip((-7.5, -7.5), (7.5, 7.5))}, 6, **floor)
    roadmaps_for(scenario)
    looks, clearance_along = [], Floor.clearance_along
    monkeypatch.setattr(
        Floor, "clearance_along", lambda *arguments: looks.append(1) or clearance_along(*arguments)
    )
    commands = drive(scenario).commands["a"]
    assert 2 <= sum(command.reason == "finding a way" for command in commands) < 20
    assert commands[-1].status is Status.BLOCKED and "walls" in commands[-1].reason
    assert not any(command.v or command.omega for command in commands)
    assert 0 < len(looks) < 30
