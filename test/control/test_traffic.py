"""Robots get past each other wherever the floor allows it, and otherwise stand and say why."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.driving import box, scene, square, trip
from support.fleets import CELL, bad_radio, drawn, drive_fleet, no_radio

from vortex_avoidance import Pilot, Status
from vortex_avoidance.control.bodies import Body
from vortex_avoidance.control.traffic.messages import Intent, read_message
from vortex_avoidance.control.traffic.plan import Ending, Itinerary, Plan, Progress
from vortex_avoidance.control.traffic.silence import SilentFleet
from vortex_avoidance.simulation.world import World

SIDING = "aB....Ab ###.####"


def has(name, status):
    return lambda step: step.commands[name].status is status


def stands_still(run, name, seconds=2):
    return np.ptp(run.poses[name][-20 * seconds :], axis=0).max() < 0.01


@pytest.mark.parametrize("turn", [0.0, 0.7])
def test_three_robots_change_their_order_in_a_dead_end(turn):
    scenario = drawn("a#### b...C c####", turn=turn)
    a, b, c = scenario.robots.values()
    robots = {"a": replace(a, goal=c.start[:2]), "b": b, "c": replace(c, goal=a.start[:2])}
    drive_fleet(replace(scenario, robots=robots)).assert_arrived_untouched()


@pytest.mark.parametrize("radio", [no_radio, bad_radio()], ids=["no messages", "bad messages"])
def test_a_siding_is_used_whatever_becomes_of_the_messages(radio):
    run = drive_fleet(drawn(SIDING), radio)
    run.assert_arrived_untouched()
    assert run.t[-1] < 25


def test_goals_that_are_sent_at_run_time_are_planned_for():
    def swap(world, step):
        if step.t == 0:
            world.pilots["a"].set_goal((6 * CELL, 0))
            world.pilots["b"].set_goal((CELL, 0))

    run = drive_fleet(drawn("a......b ###.####"), each_step=swap)
    assert run.clearance > 0 and run.t[-1] < 25
    assert [round(run.poses[name][-1, 0] / CELL) for name in "ab"] == [6, 1]


def test_three_robots_in_an_aisle_do_not_shuttle():
    shelves = [box(2.25, y, 5.75, y + 0.4) for y in (1.7, 2.7, 3.7)]
    robots = {
        "r2": trip((4.74, 3.4), (4, 3.4)),
        "r3": trip((4, 3.35), (5.2, 3.4)),
        "r9": trip((2.8, 3.4), (2.8, 3.4)),
    }
    floor = {"arena": {"x": [0, 8], "y": [0, 6]}, "obstacles": shelves}
    run = drive_fleet(scene(robots, 60, {"speed": 0.3, "goal_tolerance": 0.1}, **floor))
    run.assert_arrived_untouched()
    assert run.distance < 20


def test_robots_with_no_way_past_each_other_stand_and_say_so():
    run = drive_fleet(drawn("B.a.b.A", 10))
    assert run.clearance > 0
    for name, other in ("ab", "ba"):
        last = run.commands[name][-1]
        assert last.status is Status.BLOCKED and other in last.reason.split()
        assert stands_still(run, name)


def test_two_robots_without_a_solution_do_not_hold_up_a_third():
    run = drive_fleet(drawn("BabA. ##### c...C", 10))
    assert run.short_of_goal == ["a", "b"]


@pytest.mark.parametrize(
    "body", [{"role": "stationary"}, {"role": "external"}, {}], ids=["parked", "person", "dead"]
)
def test_a_body_that_stays_in_a_lane_is_planned_round(body):
    scenario = drawn("aB..p..Ab .#######. .........  ####.####", extra={"p": body})
    run = drive_fleet(
        scenario, deaths={"p": 0}, until=lambda step: all(has(n, Status.ARRIVED)(step) for n in "ab")
    )
    run.assert_arrived_untouched()
    assert stands_still(run, "p", 10)


def test_the_others_clear_a_lane_after_the_leader_has_died():
    scenario = drawn("a.######.. bC......Bc ..######..")
    run = drive_fleet(
        scenario, bad_radio(), {"a": 1.0}, until=lambda step: all(has(n, Status.ARRIVED)(step) for n in "bc")
    )
    run.assert_arrived_untouched()


def test_nobody_waits_for_ever_for_a_robot_that_sends_messages_but_hears_none():
    def deafen(world, step):
        world.pilots["b"].radio = no_radio

    drive_fleet(drawn("aB....Ab .######. ........"), each_step=deafen).assert_arrived_untouched()


@pytest.mark.parametrize(
    "picture", ["aB....Ab ###.####", "a......A .######. B......b ###c####"], ids=["two", "three"]
)
def test_a_robot_that_nobody_hears_does_not_lead(picture):
    authors = set()

    def radio(message):
        read = read_message(0.0, message)
        if read.stamp > 3 and (read.intent.leads or read.plan):
            authors.add(read.intent.name)
        return [] if read.intent.name == "a" else [message]

    drive_fleet(drawn(picture), radio).assert_arrived_untouched()
    assert authors == ({"b"} if "c" in picture else set())


def test_a_robot_that_hears_but_is_not_heard_does_not_shuttle_with_another():
    def radio(message):
        return [] if read_message(0.0, message).intent.name == "a" else [message]

    drive_fleet(drawn("aB....Ab .######. ........ ###c####"), radio).assert_arrived_untouched()


def test_a_robot_that_heard_messages_while_it_was_held_plans_alone_once_the_others_have_died():
    def hold(world, step):
        world.pilots["b"].stop() if step.t < 2 else world.pilots["b"].resume()

    scenario = drawn("a..B...b.A ###.######", 25)
    run = drive_fleet(scenario, deaths={"a": 2.5}, each_step=hold, until=has("b", Status.ARRIVED))
    assert run.clearance > 0 and run.commands["b"][-1].status in (Status.ARRIVED, Status.BLOCKED)


def test_a_silent_robot_is_left_out_of_plans_only_once_it_has_missed_two_turns_in_a_row():
    scenario = scene({"a": trip((0, 0), (3, 0)), "b": trip((3, 0), (0, 0))})
    fleet, own = (
        SilentFleet(scenario, lambda name: None),
        Intent("a", 3 + 0j, 0.0, 0.2, 0.2, True, True, False, 0),
    )
    progress = Progress(Plan({"b": Itinerary(0j, [], Ending.DRIVE_ON, 0.5, "")}))

    def planned_with(planned_from, now_at):
        places = {"a": 0j, "b": complex(now_at)}
        bodies = {name: Body(scenario.robots[name], at, 0, 0j, 0, 0.175, 0) for name, at in places.items()}
        fleet.record_standstill(own, bodies, progress, {"b": planned_from})
        return "b" in fleet.intents(own, bodies)

    turns = [(3, 3), (3, 2), (2, 2), (2, 2)]
    assert [planned_with(*turn) for turn in turns] == [True, True, True, False]


def test_two_robots_that_are_wedged_off_the_roadmap_come_free():
    robots = {
        "a": trip((-1.45, -0.25, 1), (-1.57, -0.43), speed=0.5),
        "b": trip((-1.43, -0.79, 1.5), (1.28, 0.27), speed=0.3),
    }
    walls = [box(-0.7, 0.38, 0.7, 1.5), box(-0.7, -1.5, 0.7, -0.38)]
    floor = {"arena": {"x": [-2, 2], "y": [-1.5, 1.5]}, "obstacles": walls}
    drive_fleet(scene(robots, 45, {"radius": 0.25}, **floor)).assert_arrived_untouched()


def test_a_large_robot_elsewhere_does_not_make_small_ones_queue():
    walls = [box(-2, -3, 3, -0.35), box(-2, 0.35, 3, 3)]
    small = {"a": trip((-1.5, 0), (2.5, 0), radius=0.105), "b": trip((2.5, 0), (-1.5, 0), radius=0.105)}
    robots = {**small, "large": trip((-3.5, 2), (-3.5, -2), radius=0.45)}
    run = drive_fleet(scene(robots, 26, arena={"x": [-5, 3], "y": [-3, 3]}, obstacles=walls))
    run.assert_arrived_untouched()


def test_a_large_robot_and_small_ones_take_turns_in_one_lane():
    walls = [box(-1, -2, 1, -0.42), box(-1, 0.42, 1, 2)]
    small = {f"s{k}": trip((2, k - 0.5), (-2.5, k - 0.5), radius=0.1) for k in range(2)}
    robots = {**small, "large": trip((-2, 0), (2.4, 1.3), radius=0.3)}
    floor = {"arena": {"x": [-3, 3], "y": [-2, 2]}, "obstacles": walls}
    drive_fleet(scene(robots, 45, {"speed": 0.4}, **floor)).assert_arrived_untouched()


def test_a_robot_that_is_stopped_in_the_way_is_waited_for():
    def stop_for_a_while(world, step):
        world.pilots["b"].stop() if 2 < step.t < 14 else world.pilots["b"].resume()

    run = drive_fleet(drawn(SIDING), each_step=stop_for_a_while)
    run.assert_arrived_untouched()
    assert any(command.reason == "b stands on the goal" for command in run.commands["a"])


def test_a_small_robot_takes_a_gap_that_a_large_one_must_go_round():
    walls = [box(-0.1, -2, 0.1, -0.2), box(-0.1, 0.2, 0.1, 1.1)]
    robots = {"large": trip((-1.2, 0), (1.4, 0), radius=0.3), "small": trip((1.2, 0), (-1.4, 0), radius=0.1)}
    run = drive_fleet(scene(robots, 40, {"speed": 0.4}, arena=square(2), obstacles=walls))
    run.assert_arrived_untouched()
    assert run.poses["large"][:, 1].max() > 1.3 and run.poses["small"][:, 1].max() < 1


def test_robots_queue_for_a_station_clear_of_its_way_out_and_each_has_its_turn():
    bay = [box(1, 0.3, 2.2, 2), box(1, -2, 2.2, -0.3)]
    robots = {
        f"r{k}": {"start": [-1, k - 1, 0], "goals": ["dock", [-1.5, k - 1]], "dwell": 2} for k in range(3)
    }
    floor = {"arena": {"x": [-2, 2.2], "y": [-2, 2]}, "obstacles": bay, "stations": {"dock": [1.9, 0]}}
    run = drive_fleet(scene(robots, 70, {"speed": 0.5}, **floor))
    assert run.clearance > 0
    assert [commands[-1].goals_reached for commands in run.commands.values()] == [2, 2, 2]
    queueing = np.array(
        [run.poses[n][k] for n in robots for k, c in enumerate(run.commands[n]) if "queueing" in c.reason]
    )
    assert len(queueing) > 20 and np.hypot(queueing[:, 0] - 1, queueing[:, 1]).min() > 0.45


def test_a_robot_that_is_walled_in_by_parked_ones_on_open_floor_is_let_out():
    ring = [0.42 * np.exp(2j * math.pi * k / 5) for k in range(5)]
    robots = {f"p{k}": trip((z.real, z.imag, 0), (z.real, z.imag)) for k, z in enumerate(ring)}
    for radio in (lambda message: [message], no_radio):
        drive_fleet(
            scene({"a": trip((0, 0), (2, 0.3)), **robots}, 45, {"speed": 0.4}), radio
        ).assert_arrived_untouched()


@pytest.mark.parametrize("radio", [lambda message: [message], no_radio], ids=["messages", "no messages"])
def test_a_law_of_constant_speed_comes_to_rest_before_a_goal_that_is_taken(radio):
    robots = {"a": trip((-1.5, 0), (1.5, 0)), "p": trip((1.5, 0, 0), (1.5, 0))}
    run = drive_fleet(scene(robots, 40, {"law": "published"}), radio)
    last = run.commands["a"][-1]
    assert (last.status, last.reason) == (Status.BLOCKED, "p stands on the goal")
    assert run.clearance > 0 and run.distance < 5 and stands_still(run, "a", 10)


def test_the_same_inputs_give_the_same_commands_and_messages_are_small():
    sent = []

    def radio(message):
        sent.append(len(message))
        return [message]

    first, second = (drive_fleet(drawn(SIDING, 6), radio) for _ in range(2))
    assert repr(first.commands) == repr(second.commands)
    assert max(sent) < 500 and sum(sent) / (2 * 2 * 6) < 1000


def test_waiting_for_a_neighbour_that_was_just_lost_is_no_jam():
    robots = {"a": trip((0, 0, 0), (4, 0)), "b": trip((0, 0.8, 0), (4, 0.8), position_error=0.01)}
    scenario, stalls, reasons = scene(robots, defaults={"speed": 0.5}), set(), set()
    pilot, world = Pilot(scenario, "a"), World(scenario)
    for now in np.arange(0, 8, 0.05):
        poses = world.true_poses()
        pilot.observe(now, {"a": poses["a"]} if 0.1 < now < 4 else poses)
        command = pilot.command(now)
        world.drive("a", command.v, command.omega)
        world.step(0.05)
        reasons.add(command.reason)
        if message := pilot.announce(now):
            stalls.add(read_message(now, message).intent.stalls)
    assert any("b is lost" in reason for reason in reasons) and stalls == {0}


@pytest.mark.parametrize("pace, earliest, latest", [(0.0, 2, 4), (1.0, 9, 12)], ids=["standing", "moving"])
def test_a_stuck_robot_gives_a_moving_crowd_time_to_clear_before_it_asks_for_a_plan(pace, earliest, latest):
    """The robot's pose stays put, while six others stand or circle round it."""
    places = {f"p{k}": 1.1 * np.exp(2j * math.pi * k / 6) for k in range(6)}
    robots = {name: trip((z.real, z.imag, 0), (5 * z.real, 5 * z.imag)) for name, z in places.items()}
    pilot = Pilot(scene({"a": trip((0, 0, 0), (-4, 0)), **robots}), "a", open_loop=True)
    for now in np.arange(0, latest, 0.05):
        turned = {name: z * np.exp(0.15j * pace * now) for name, z in places.items()}
        poses = {name: (z.real, z.imag, np.angle(1j * z)) for name, z in turned.items()}
        pilot.observe(now, {"a": (0, 0, 0), **poses})
        pilot.command(now)
        if (message := pilot.announce(now)) and read_message(now, message).intent.stalls:
            break
    assert earliest < now < latest - 0.1


def test_a_recess_that_is_little_deeper_than_a_robot_serves_to_overtake():
    walls = [box(0, 0, 1.1, 0.44), box(1.76, 0, 2.86, 0.44), box(0, 1.1, 2.86, 1.5)]
    robots = {"a": trip((0.25, 0.77, 0), (2.6, 0.77)), "b": trip((0.9, 0.77, 0), (2, 0.77))}
    floor = {"arena": {"x": [0, 2.86], "y": [0, 1.5]}, "obstacles": walls}
    limits = {"speed": 0.25, "goal_tolerance": 0.1}
    drive_fleet(scene(robots, 60, limits, **floor)).assert_arrived_untouched()
