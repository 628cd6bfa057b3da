"""Robots keep a site's rules, as their poses show, and the results count any breach."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.driving import box, scene, square, trip
from support.fleets import CELL, drawn, drive_fleet

from vortex_avoidance import Pilot, Simulation, Status
from vortex_avoidance.analysis.drawing.scenery import Scenery
from vortex_avoidance.analysis.summary import summarize
from vortex_avoidance.analysis.text import describe
from vortex_avoidance.errors import InputError
from vortex_avoidance.lab.review import review
from vortex_avoidance.report.results import write_results
from vortex_avoidance.runs.folders.saved import read_run_folder
from vortex_avoidance.scenario.files.lab_file import dump_lab, parse_lab
from vortex_avoidance.scenario.files.writer import dump_scenario
from vortex_avoidance.scenario.lab import apply_lab
from vortex_avoidance.scenario.reader import overridden, parse_scenario

FAST = {"speed": 0.5}
ACROSS = {"a": trip((-2.3, 0.4), (2.3, 0.4)), "b": trip((2.3, -0.3), (-2.3, -0.3))}
RING = "aB.....Ab .#######. ........."
TOP, BOTTOM = (box(0.5 * CELL, y - CELL / 2, 7.5 * CELL, y + CELL / 2) for y in (0, -2 * CELL))


def gap_to(zone, poses):
    """From each pose to a box: negative inside."""
    low, _, high, _ = np.array(zone["polygon"])
    beyond = np.maximum(low - poses[:, :2], poses[:, :2] - high)
    return np.where(beyond.max(axis=1) > 0, np.hypot(*beyond.clip(0).T), beyond.max(axis=1))


def velocities(run, name):
    return np.diff(run.poses[name][:, :2], axis=0, append=run.poses[name][-1:, :2]) / 0.05


def test_robots_go_round_a_zone_that_binds_them_and_others_cross_it():
    bench = {**box(-1, -1, 1, 1), "keep_out": True, "robots": ["a", "b"]}
    robots = {**ACROSS, "c": trip((0, -2.5), (0, 2.5))}
    run = drive_fleet(scene(robots, 25, FAST, arena=square(3), zones={"bench": bench}))
    run.assert_arrived_untouched()
    assert min(gap_to(bench, run.poses[name]).min() for name in "ab") > 0.175
    assert gap_to(bench, run.poses["c"]).min() < -0.5


def test_a_narrow_way_between_a_closed_zone_and_a_wall_is_found():
    bench = {**box(-1, -2, 1, 1.52), "keep_out": True}
    run = drive_fleet(scene({"a": trip((-1.6, 0), (1.6, 0))}, 25, FAST, arena=square(2), zones={"b": bench}))
    run.assert_arrived_untouched()


def test_robots_slow_down_before_a_slow_zone_and_speed_up_after_it():
    lobby = {**box(-0.5, -1, 0.5, 1), "speed": 0.15}
    run = drive_fleet(scene(ACROSS, 25, FAST, arena={"x": [-3, 3], "y": [-1, 1]}, zones={"lobby": lobby}))
    run.assert_arrived_untouched()
    for name in ACROSS:
        speeds, inside = np.hypot(*velocities(run, name).T), gap_to(lobby, run.poses[name]) < 0
        assert 0.14 < speeds[inside].max() < 0.151
        assert min(speeds[: inside.argmax()].max(), speeds[inside.argmax() :].max()) > 0.45


@pytest.mark.parametrize(("limit", "crosses"), [(0.1, False), (0.48, True)])
def test_a_route_counts_the_time_that_a_slow_zone_costs(limit, crosses):
    lobby = {**box(-1, -1, 1, 1), "speed": limit}
    run = drive_fleet(scene({"a": trip((-2, 0), (2, 0))}, 15, FAST, zones={"lobby": lobby}))
    assert not run.short_of_goal and (gap_to(lobby, run.poses["a"]).min() < -0.1) == crosses


def test_a_joint_plan_counts_it_too():
    slow = {**box(1.5 * CELL, -CELL / 2, 6.5 * CELL, CELL / 2), "speed": 0.05}
    run = drive_fleet(overridden(drawn("ab.....AB .#######. ........."), {"zones": {"slow": slow}}))
    run.assert_arrived_untouched()
    assert min(gap_to(slow, poses).min() for poses in run.poses.values()) > -0.1


def test_robots_go_round_a_ring_of_one_way_aisles():
    zones = {"top": {**TOP, "one_way": math.pi}, "bottom": {**BOTTOM, "one_way": 0}}
    run = drive_fleet(overridden(drawn(RING), {"zones": zones}))
    run.assert_arrived_untouched()
    for name, poses in run.poses.items():
        for zone, sign in ((TOP, -1), (BOTTOM, 1)):
            along = np.cumsum(sign * velocities(run, name)[:, 0] * 0.05 * (gap_to(zone, poses) < 0))
            assert (np.maximum.accumulate(along) - along).max() < 0.1
    assert run.poses["a"][:, 1].min() < -CELL


def test_a_zone_is_closed_and_opened_during_a_run():
    def order(world, step):
        for pilot in world.pilots.values():
            pilot.close_zone("door") if 0.5 < step.t < 8 else pilot.open_zone("door")

    door, walls = box(-0.1, -0.7, 0.1, 0.7), [box(-0.1, 0.7, 0.1, 3), box(-0.1, -3, 0.1, -0.7)]
    scenario = scene(ACROSS, 30, FAST, arena=square(3), obstacles=walls, zones={"door": door})
    run = drive_fleet(scenario, each_step=order)
    run.assert_arrived_untouched()
    for name in ACROSS:
        assert gap_to(door, run.poses[name][:160]).min() > 0.175
        said = run.commands[name][140]
        assert said.status is Status.BLOCKED and "zone door is closed" in said.reason


def test_robots_in_a_plan_take_another_aisle_when_theirs_is_closed():
    def order(world, step):
        for pilot in world.pilots.values() if step.t > 0.6 else ():
            pilot.close_zone("top")

    middle = box(3.5 * CELL, -CELL / 2, 4.5 * CELL, CELL / 2)
    scenario = overridden(drawn("ab.....AB .#######. ........."), {"zones": {"top": middle}})
    run = drive_fleet(scenario, each_step=order)
    run.assert_arrived_untouched()
    assert min(gap_to(middle, poses).min() for poses in run.poses.values()) > 0.175


def test_a_robot_inside_a_closed_zone_takes_a_short_way_out():
    bench = {**box(-2, -0.5, 2, 2), "keep_out": True}
    run = drive_fleet(scene({"a": trip((-1.5, 0), (2.6, 0.5))}, 25, FAST, zones={"bench": bench}))
    assert not run.short_of_goal and run.poses["a"][gap_to(bench, run.poses["a"]) < 0, 0].max() < -0.7


@pytest.mark.parametrize("assist", ["steer", "brake"])
def test_the_filter_holds_a_request_to_the_limit_and_out_of_a_closed_zone(assist):
    def push(world, step):
        world.pilots["a"].request(step.t, 0.6, 0.0)

    zones = {"slow": {**box(1, -9, 4, 9), "speed": 0.2}, "shut": {**box(3, -9, 4, 9), "keep_out": True}}
    robots = {"a": {"start": [0, 0, 0], "role": "assisted", "assist": assist}}
    run = drive_fleet(scene(robots, 14, zones=zones), each_step=push)
    x, speeds = run.poses["a"][:, 0], np.hypot(*velocities(run, "a").T)
    assert 1.5 < x.max() < 3 - 0.175 and speeds.max() > 0.5 and speeds[x > 1].max() < 0.201


def test_the_summary_counts_breaches_also_in_a_run_that_is_read_back(tmp_path):
    strips = [box(x, -1, x + 0.6, 1) for x in range(4)]
    rules = {
        "shut": {"keep_out": True},
        "slow": {"speed": 0.3},
        "lane": {"one_way": 3.1},
        "opened": {"keep_out": True},
    }
    zones = {name: {**strip, **rule} for strip, (name, rule) in zip(strips, rules.items())}
    scenario = scene({"a": trip((-1, 0), (4.5, 0))}, 20, FAST, zones=zones)
    unruly = Simulation(scenario, make_pilot=lambda placed, name: Pilot(replace(placed, zones={}), name))
    list(unruly.steps())
    run = replace(unruly.run(), closed_zones={"a": ((0.0, ("opened", "shut")), (4.0, ("shut",)))})
    write_results(run, tmp_path)
    for each in (run, read_run_folder(tmp_path)):
        summary = summarize(each)
        found = [(breach["zone"], breach["rule"]) for breach in summary["breaches"]]
        assert found == [("shut", "keep_out"), ("slow", "speed"), ("lane", "one_way")]
    assert "3 breaches of zones" in describe(summary)


def test_a_run_notes_which_zones_were_closed_when():
    world = Simulation(scene(ACROSS, 1, zones={"far": box(5, 5, 6, 6)}))
    for step in world.steps():
        if step.t > 0.5:
            world.pilots["a"].close_zone("far")
    closed = world.run().closed_zones
    assert [[names for _, names in closed[name]] for name in "ab"] == [[(), ("far",)], [()]]
    with pytest.raises(InputError, match="did you mean far"):
        world.pilots["a"].close_zone("fra")


def test_a_picture_of_a_whole_run_says_which_zones_were_closed_only_at_times():
    zones = {name: box(5, 5, 6, 6) | {"keep_out": name != "closed"} for name in ("shut", "opened", "closed")}
    world = Simulation(scene(ACROSS, 1, zones=zones))
    for step in world.steps():
        for pilot in world.pilots.values() if step.t > 0.5 else ():
            pilot.open_zone("opened")
            pilot.close_zone("closed")
    labels = [zone.label for zone in Scenery.of_run(world.run()).zones]
    assert labels == ["shut: keep out", "opened: closed at times", "closed: closed at times"]


@pytest.mark.parametrize(
    ("zone", "told"),
    [
        ({**box(-1, -3, 1, 3), "keep_out": True}, "zone z is closed, which leaves no way"),
        ({**box(2, 0, 3, 1), "keep_out": True}, "zone z is closed, and the goal is in it"),
        ({**box(-1, -3, 1, 3), "one_way": 3.14}, "zone z is one way"),
    ],
)
def test_a_goal_that_the_zones_cut_off_is_warned_of(zone, told):
    warnings = [
        str(each) for each in review(scene(ACROSS, arena=square(3), zones={"z": zone | {"robots": "a"}}))
    ]
    assert [told in each for each in warnings if "zone" in each] == [True]


def test_zones_are_written_back_and_a_lab_adds_its_own():
    zone = {**box(0, 1, 1, 2), "speed": 0.2, "one_way": 0, "keep_out": True, "robots": ["A"]}
    scenario = scene(ACROSS, zones={"z": zone})
    assert parse_scenario(dump_scenario(scenario), "scene") == scenario
    text = "format: 1\nzones: {%s: {polygon: [[0, 0], [1, 0], [1, 1]], keep_out: true, robots: [B, spare]}}"
    lab = parse_lab(text % "desk", "lab")
    assert parse_lab(dump_lab(lab), "lab") == lab
    fitted = parse_scenario(dump_scenario(apply_lab(scenario, lab, real=False)), "scene")
    assert {name: zone.robots for name, zone in fitted.zones.items()} == {"z": ("a",), "desk": ("b",)}
    assert apply_lab(fitted, lab, real=False).zones.keys() == {"z", "desk"}
    with pytest.raises(InputError, match="different zones called z"):
        apply_lab(scenario, parse_lab(text % "z", "lab"), real=False)


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"robots": ["c"]}, "unknown robot"),
        ({"robots": None}, "list the robots"),
        ({"speed": 0}, "at least 0.05"),
        ({"one_way": 90}, "looks like degrees"),
        ({"one_way": True}, "one_way"),
        ({"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "zones.z.polygon: its edges cross"),
    ],
)
def test_a_bad_zone_is_refused(change, told):
    with pytest.raises(InputError, match=told):
        scene(ACROSS, zones={"z": {**box(0, 0, 1, 1), **change}})
