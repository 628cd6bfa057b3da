"""When a robot may move, in simulated time: go, the e-stop, lost tracking, faults and homing."""

import json
import math
from dataclasses import replace

import pytest

from vortex_avoidance.control.command import Status
from vortex_avoidance.scenario.conditions import Fault
from vortex_avoidance.scenario.lab import Lab, apply_lab
from vortex_avoidance.scenario.reader import load_scenario, overridden, parse_scenario
from vortex_avoidance.simulation.capture import MotionCapture
from vortex_avoidance.simulation.world import World
from vortex_avoidance.supervision.gate import Gate, GateState
from vortex_avoidance.supervision.homing import is_home
from vortex_avoidance.supervision.status import RobotState
from vortex_avoidance.supervision.supervisor import Supervisor

ALONE = parse_scenario("format: 1\nrobots: {r1: {start: [0, 0, 0], goal: [9, 0]}}", "alone")
TICK = 0.05


class Room:
    """Supervisors as the node drives them, on a real robot's settings. `dead` ones send nothing."""

    def __init__(self, scenario=ALONE, autostart=False, faults=()):
        scenario = apply_lab(scenario, Lab(), real=True)
        self.scenario = replace(scenario, simulation=replace(scenario.simulation, faults=tuple(faults)))
        self.world, self.cameras = World(self.scenario), MotionCapture(self.scenario)
        self.supervisors = {
            name: Supervisor(self.scenario, name, autostart, clock=lambda: self.world.time)
            for name in scenario.robots
        }
        self.r1 = self.supervisors["r1"]
        self.dead = set()
        self.shown = lambda pose: pose
        for supervisor in self.supervisors.values():
            supervisor.gate.cleared = True

    def run(self, seconds):
        """The commands of r1."""
        return [self._tick().get("r1") for _ in range(round(seconds / TICK))]

    def _tick(self):
        for _ in range(2):
            self.world.step(TICK / 2)
            poses = {name: self.shown(pose) for name, pose in self.world.true_poses().items()}
            self.cameras.capture(self.world.time, poses)
        frames, commands = self.cameras.deliver(self.world.time), {}
        for name in self.supervisors.keys() - self.dead:
            for frame in frames:
                self.supervisors[name].observe(*frame)
            command = commands[name] = self.supervisors[name].command(self.world.time)
            self.world.drive(name, command.v, command.omega)
        return commands


def still(commands):
    return all(command.v == command.omega == 0.0 for command in commands)


def moving(commands):
    return all(command.v > 0.0 for command in commands)


def driving_room(**options):
    room = Room(**options)
    room.run(0.5)
    room.r1.go()
    assert moving(room.run(2.5))
    return room


def test_a_robot_moves_only_after_go():
    room = Room()
    commands = room.run(5.0)
    assert still(commands)
    assert "vortex go" in commands[-1].reason
    room.r1.go()
    assert moving(room.run(1.0))


def test_a_status_between_two_commands_gives_the_reason_that_holds_now():
    room = Room()
    room.r1.gate.e_stop(True)
    command = room.run(0.5)[-1]
    room.r1.gate.e_stop(False)
    assert "e-stop" in command.reason and room.r1.state(command).reason == "waiting for `vortex go`"


def test_autostart_needs_no_go_but_waits_to_be_cleared():
    room = Room(autostart=True)
    room.r1.gate.cleared = False
    assert still(room.run(2.0))
    room.r1.gate.cleared = True
    assert moving(room.run(1.0))


@pytest.mark.parametrize("autostart", [False, True])
def test_an_e_stop_holds_until_released(autostart):
    room = driving_room(autostart=autostart)
    room.r1.gate.e_stop(True)
    held = room.run(1.0)
    room.r1.go()
    room.r1.home()
    held += room.run(5.0)
    assert still(held)
    assert {command.status for command in held} == {Status.STOPPED}
    assert "e-stop" in held[-1].reason
    room.r1.gate.e_stop(False)
    if not autostart:
        waiting = room.run(3.0)
        assert still(waiting)
        assert "again, after an e-stop" in waiting[-1].reason
        room.r1.go()
    assert moving(room.run(1.0))
    assert room.r1.pilot.goal == (9.0, 0.0)


@pytest.mark.parametrize("fault", ["missing", "frozen", "nan"])
def test_lost_tracking_stops_within_0_3_s_and_drives_on_within_0_6_s(fault):
    room = driving_room(faults=[Fault(fault, at=3.0, duration=1.5)])
    room.run(0.25)
    blind = room.run(1.25)
    assert still(blind)
    assert {command.status for command in blind} == {Status.LOST}
    room.run(0.55)
    assert moving(room.run(1.0))


@pytest.mark.parametrize("fault", ["missing", "frozen", "nan"])
@pytest.mark.parametrize(("speed", "duration"), [(0.17, 0.7), (0.17, 1.0), (0.5, 0.3), (0.5, 0.5)])
def test_the_motion_during_a_short_gap_is_no_contradiction(fault, speed, duration):
    room = driving_room(scenario=overridden(ALONE, {"speed": speed}), faults=[Fault(fault, 3.01, duration)])
    room.run(duration + 1.0)
    assert moving(room.run(1.0))


@pytest.mark.parametrize("autostart", [False, True])
def test_two_seconds_without_tracking_need_a_new_go(autostart):
    room = driving_room(autostart=autostart, faults=[Fault("missing", at=3.0, duration=2.1)])
    room.run(2.7)
    if not autostart:
        waiting = room.run(3.0)
        assert still(waiting)
        assert "without tracking" in waiting[-1].reason
        room.r1.go()
    assert moving(room.run(1.0))


def test_a_go_given_long_before_the_robot_is_seen_has_lapsed():
    room = Room(faults=[Fault("missing", at=0.0, duration=10.0)])
    room.r1.go()
    assert still(room.run(15.0))
    assert room.r1.gate.state is GateState.WAITING_FOR_GO


@pytest.mark.parametrize(
    ("event", "state"),
    [
        (lambda gate: [gate.note(now, Status.WAITING) for now in range(9)], GateState.OPEN),
        (lambda gate: [gate.e_stop(engaged) for engaged in (True, False)], GateState.WAITING_FOR_GO),
        (lambda gate: gate.pause(0.0), GateState.WAITING_FOR_GO),
        (lambda gate: gate.fault("its bumper was hit"), GateState.FAULT),
    ],
    ids=["slow start", "e-stop", "pause", "fault"],
)
def test_a_go_given_with_the_launch_does_not_outlast_a_stop_before_the_robot_is_cleared(event, state):
    gate = Gate(autostart=False, go_given=True)
    event(gate)
    gate.clear(True)
    assert gate.state is state


@pytest.mark.parametrize("autostart", [False, True])
def test_a_fault_needs_a_new_go(autostart):
    room = driving_room(autostart=autostart)
    room.r1.gate.fault("its bumper was hit")
    held = room.run(5.0)
    assert still(held)
    assert "bumper" in held[-1].reason
    room.r1.go()
    assert moving(room.run(1.0))


def test_a_robot_with_a_flipped_heading_is_stopped_before_it_gets_far():
    room = Room(parse_scenario("format: 1\nrobots: {r1: {start: [0, 0, 3.14], goal: [9, 0]}}", "s"), True)
    room.shown = lambda pose: (pose[0], pose[1], pose[2] + math.pi)
    commands = room.run(10.0)
    assert still(commands[40:])
    assert "heading is flipped" in commands[-1].reason
    assert math.hypot(*room.world.true_poses()["r1"][:2]) < 0.3


@pytest.mark.slow
def test_ten_minutes_of_good_tracking_give_no_false_stop():
    room = driving_room()
    statuses = set()
    for leg in range(30):
        room.r1.pilot.set_goal((9.0 * math.cos(2 * leg), 9.0 * math.sin(2 * leg)))
        statuses |= {command.status for command in room.run(20.0)}
    assert statuses == {Status.DRIVING}


def test_home_and_go_repeat_the_experiment_with_the_gains_last_set():
    room = Room(load_scenario("attacker"), autostart=True)
    room.run(4.0)
    for supervisor in room.supervisors.values():
        supervisor.home()
    room.r1.configure(replace(room.r1.scenario.robots["r1"].settings, kappa=12.0))
    assert room.run(25.0)[-1].status is Status.ARRIVED
    assert is_home(room.scenario, room.world.true_poses())
    room.r1.go()
    assert moving(room.run(1.0))
    assert (room.r1.pilot.settings.law, room.r1.pilot.settings.kappa) == ("published", 12.0)


@pytest.mark.parametrize("pause", [1.5, 12.0])
@pytest.mark.parametrize("moment", [5.0, 6.5, 8.0])
def test_no_contact_when_an_avoider_falls_silent_and_its_base_holds_for_0_6_s(moment, pause):
    room = Room(load_scenario("triangle"), autostart=True)
    assert room.scenario.robots["r2"].settings.command_hold == 0.6
    room.run(moment)
    room.dead.add("r2")
    room.run(pause)
    room.dead.clear()
    room.run(5.0)
    assert room.world.new_contacts() == []


@pytest.mark.parametrize("autostart", [False, True])
def test_after_a_pause_it_listens_and_then_needs_a_go_that_came_after_it(autostart):
    room = driving_room(autostart=autostart)
    room.r1.gate.pause(4.0)
    room.r1.go()
    room.r1.home()
    assert still(room.run(3.9))
    room.run(0.2)
    if not autostart:
        waiting = room.run(3.0)
        assert still(waiting) and "again, after a pause" in waiting[-1].reason
        room.r1.go()
    assert moving(room.run(1.0)) and not room.r1.homing


@pytest.mark.parametrize("noise", [0.0005, 0.03])
def test_it_sees_a_base_that_drives_on_under_the_e_stop(noise):
    room = driving_room(scenario=overridden(ALONE, {"simulation.position_noise": noise}))
    room.r1.gate.e_stop(True)
    assert not any(room.r1.state(room.run(TICK)[0]).moving for _ in range(400))
    since = room.world.time
    room.shown = lambda pose: (pose[0] + 0.5 * (room.world.time - since), *pose[1:])
    assert room.r1.state(room.run(3.0)[-1]).moving


def test_homing_waits_until_a_pose_that_leapt_is_back():
    room = Room(autostart=True, faults=[Fault("jump", at=3.0, duration=3.0)])
    room.run(4.0)
    room.r1.home()
    assert not moving(room.run(2.0)) and not room.r1.homing
    assert room.run(15.0)[-1].status is Status.ARRIVED
    assert is_home(room.scenario, room.world.true_poses())


def test_a_robot_without_a_start_is_not_set_off_by_home():
    live = replace(ALONE, robots={"r1": replace(ALONE.robots["r1"], start=None)}, live=True)
    supervisor = Supervisor(live, "r1", autostart=False)
    supervisor.gate.clear(True)
    supervisor.home()
    assert supervisor.gate.state is GateState.WAITING_FOR_GO


def test_the_status_is_strict_json_and_shows_unlisted_bodies_while_they_are_seen():
    room = driving_room()
    room.r1.observe(room.world.time, {"hat": (5.0, 5.0, math.nan)})
    text = room.r1.state(room.run(0.1)[-1]).to_json()
    json.loads(text, parse_constant=pytest.fail)
    state = RobotState.from_json(text)
    assert (state.goal, state.others) == ((9.0, 0.0), {"hat": [5.0, 5.0, None, 0.175]})
    assert not room.r1.state(room.run(3.0)[-1]).others
