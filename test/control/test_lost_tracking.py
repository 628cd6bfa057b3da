"""What a pilot does when motion capture fails, in each of the ways that vendors show it."""

import math

import numpy as np
import pytest
from support.driving import drive, ring, scene, square, trip

from vortex_avoidance import Pilot, Status
from vortex_avoidance.control.tracker.tracker import Tracker

PAIR = {"a": trip((-2, 0.1), (2, 0.1)), "b": trip((2, -0.1), (-2, -0.1))}
EPOCH = 1.8e9


def faulty(robots, *faults, duration=60, **conditions):
    return scene(robots, duration, {"speed": 0.4}, simulation={"faults": list(faults), **conditions})


def fault(kind, at, duration, *bodies, **rest):
    return {
        "type": kind,
        "at": at,
        "duration": duration,
        **({"bodies": list(bodies)} if bodies else {}),
        **rest,
    }


def test_it_waits_until_it_has_seen_every_robot():
    pilot = Pilot(scene(PAIR), "a")
    assert pilot.command(0).status is Status.WAITING
    pilot.observe(0.05, {"a": (-2, 0, 0), "b": (math.nan,) * 3})
    waiting = pilot.command(0.05)
    assert (waiting.v, waiting.omega, waiting.status, waiting.reason) == (
        0,
        0,
        Status.WAITING,
        "no pose yet of b",
    )
    pilot.observe(0.1, {"b": (2, 0, 3)})
    assert pilot.command(0.1).v > 0


@pytest.mark.parametrize("kind", ["missing", "frozen", "nan", "zero"])
@pytest.mark.parametrize("frame_rate", [20, 100])
@pytest.mark.parametrize("noise", [{}, {"position_noise": 0, "yaw_noise": 0}], ids=["noisy", "exact"])
def test_a_robot_that_loses_itself_stops_in_time_and_sets_off_again(kind, frame_rate, noise):
    run = drive(
        faulty({"a": trip((-2, 0.1), (-0.3, 0.1))}, fault(kind, 2, 1.5), frame_rate=frame_rate, **noise)
    )
    began, ended = 2.05, 3.55  # as the frames arrive
    lost = run.times("a", Status.LOST)
    assert began < lost[0] <= began + 0.25
    assert np.diff(lost).max() < 0.051
    assert ended <= lost[-1] + 0.051 <= ended + 0.5
    assert all((c.v, c.omega) == (0, 0) and c.reason for c in run.commands["a"] if c.status is Status.LOST)
    assert run.short_of_goal == []


@pytest.mark.parametrize("kind", ["jump", "flip"])
def test_one_bad_frame_changes_nothing(kind):
    run = drive(faulty({"a": PAIR["a"]}, fault(kind, 2, 0.05, every=1)))
    assert len(run.times("a", Status.LOST)) == 0
    assert np.abs(run.poses["a"][:, 1] - 0.1).max() < 0.02


@pytest.mark.parametrize(("kind", "words"), [("swap", "swapped names"), ("flip", "flipped")])
def test_a_lasting_swap_or_flip_is_never_believed(kind, words):
    run = drive(faulty(PAIR, fault(kind, 2, 6, "a", "b")))
    during = [command for t, command in zip(run.t, run.commands["a"]) if 2.35 < t < 8]
    assert all(command.status is Status.LOST and words in command.reason for command in during)
    run.assert_arrived_untouched()


@pytest.mark.parametrize("after", [0.05, 0.1, 0.15, 0.2])
def test_a_flip_just_after_a_gap_is_not_believed(after):
    faults = fault("missing", 2, 0.3, "a"), fault("flip", 2.3 + after, 0.05, "a")
    drive(faulty(PAIR, *faults, duration=20)).assert_arrived_untouched()


@pytest.mark.parametrize("kind", ["missing", "frozen", "nan", "zero"])
def test_a_lost_neighbour_is_not_hit(kind):
    drive(faulty(PAIR, fault(kind, 3.5, 8, "b"))).assert_arrived_untouched()


def test_a_lost_neighbour_that_drives_on_is_not_driven_into():
    robots = {"a": trip((-2, 0), (2, 0)), "b": trip((0, -2), (0, 4), role="external", speed=0.4)}
    run = drive(faulty(robots, fault("missing", 2.5, 3.5, "b")))
    run.assert_arrived_untouched()
    assert any("b is lost" in command.reason for command in run.commands["a"])


@pytest.mark.parametrize("frozen", [False, True])
def test_a_neighbour_carried_off_the_goal_is_waited_for_until_somebody_confirms_it(frozen):
    pilot = Pilot(scene({"a": trip((0, 0), (1.5, 0)), "b": trip((1.5, 0, 0), (1.5, 0))}), "a")
    rng, pose, arrived_at = np.random.default_rng(0), np.zeros(3), None
    for t in np.arange(0, 40, 0.05):
        if t < 2:
            other = {"b": rng.normal((1.5, 0, 0), 5e-4)}
        pilot.observe(t, {"a": pose + rng.normal(0, 5e-4, 3), **(other if t < 2 or frozen else {})})
        if round(t, 2) == 25:
            pilot.confirm("b")
        command = pilot.command(t)
        pose += 0.05 * np.array([command.v * math.cos(pose[2]), command.v * math.sin(pose[2]), command.omega])
        arrived_at = arrived_at or (t if command.status is Status.ARRIVED else None)
    assert 25 < arrived_at < 35


def test_stalls_and_lost_frames_in_a_crowd():
    stalls = fault("stall", 0.7, 0.4, every=1.1)
    drive(faulty(ring(5, 1.4), stalls, frame_loss=0.05)).assert_arrived_untouched()


@pytest.mark.parametrize("noise", [0, 5e-4])
@pytest.mark.parametrize("rate", [5, 20, 120])
def test_standing_still_is_not_being_lost(noise, rate):
    pilot, rng = Pilot(scene({"a": trip((0, 0, 0), (0, 0))}), "a"), np.random.default_rng(0)
    frames, statuses = list(np.arange(0, 20, 1 / rate)), set()
    for now in np.arange(0, 20, 0.05):
        while frames and frames[0] <= now:
            pilot.observe(EPOCH + frames.pop(0), {"a": rng.normal(0, noise, 3)})
        status = pilot.command(EPOCH + now).status
        statuses |= {status} if now > 1 else set()
    assert statuses == {Status.ARRIVED}


def test_no_false_stop_in_ten_minutes_of_good_tracking():
    pilot, rng = (
        Pilot(scene({"a": {"start": [1, 0, 0], "role": "stationary"}}), "a"),
        np.random.default_rng(3),
    )
    for now in np.arange(0, 600, 0.05):
        angle = 1.5 * math.sin(now / 5) * (now % 60 < 40)  # with pauses, and lurches that fit no base
        if now == 0 or rng.random() > 0.02:
            pilot.observe(now, {"a": rng.normal((1 + 0.01 * angle, 0, 0.1 * angle), (5e-4, 5e-4, 5e-3))})
        assert pilot.command(now).status is not Status.LOST


def test_old_samples_and_a_clock_that_starts_again():
    pilot = Pilot(scene({"a": trip((0, 0), (3, 0))}), "a")
    pilot.observe(100.0, {"a": (0, 0, 0)})
    pilot.observe(99.9, {"a": (3, 0, 0)})
    assert pilot.command(100.0).status is Status.DRIVING
    assert pilot.command(0.0).status is Status.WAITING
    pilot.observe(0.05, {"a": (3, 0, 0)})
    assert pilot.command(0.05).status is Status.ARRIVED


@pytest.mark.parametrize("law", ["clearance", "published", "non_vortex"])
def test_nonsense_in_gives_finite_commands_within_the_limits(law):
    pilot, rng = Pilot(scene(PAIR, defaults={"law": law}, arena=square(3)), "a"), np.random.default_rng(0)
    odd = [0.0, 0.0, 1.0, 0.1, math.nan, math.inf, 1e300, -7.0]
    for now in np.arange(0, 60, 0.05):
        if round(now * 20) % 12 == 0:
            poses = {name: tuple(rng.choice(odd, 3)) for name in ("a", "b", "stranger")}
        pilot.observe(now + rng.choice([0, 0, 0, 0, -1, math.nan]), poses)
        command = pilot.command(now)
        assert abs(command.v) <= 0.7
        assert abs(command.omega) <= 2


def estimated_speeds(stamps, poses):
    tracker = Tracker(scene({"a": trip((0, 0), (3, 0))}), "a")
    speeds, given = [], 0
    for now in np.arange(stamps[0], stamps[-1], 0.05):
        while stamps[given] <= now:
            tracker.observe(stamps[given], {"a": poses[given]})
            given += 1
        tracker.advance(now)
        speeds.append(abs(tracker.own(0.1).velocity))
    return np.array(speeds)


def test_the_speed_estimate_follows_a_start_and_a_stop_within_0_2_s():
    t = np.arange(0, 4, 0.01)
    true = np.clip(0.5 * (t - 1), 0, 0.2) - np.clip(0.5 * (t - 2.5), 0, 0.2)
    noise = np.random.default_rng(0).normal(0, 5e-4, (len(t), 3))
    speeds = estimated_speeds(t, np.c_[1 + np.cumsum(true) * 0.01, 0 * t, 0 * t] + noise)
    fast = np.flatnonzero(speeds > 0.1) * 0.05
    assert 0 <= fast[0] - 1.2 <= 0.2
    assert 0 <= fast[-1] + 0.05 - 2.7 <= 0.2


def test_bunched_stamps_give_no_false_speed():
    captured = np.arange(0, 30, 0.01)
    arrivals = np.cumsum(np.random.default_rng(0).choice([0.02, 0.02, 0.05, 0.1, 0.4], 1000))
    stamps = arrivals[np.searchsorted(arrivals, captured)] + captured * 1e-4
    speeds = estimated_speeds(stamps, np.c_[1 + 0.2 * captured, 0 * captured, 0 * captured])
    assert np.percentile(speeds, 99) < 0.3
    assert np.median(speeds) == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("robot", [1, 2, 3, 4])
def test_a_real_vrpn_log_gives_no_false_speed(shared_data, robot):
    path = shared_data / "vrpn_kobuki" / f"turtle{robot}_pose.csv"
    seconds, nanoseconds, x, y, qz, qw = np.loadtxt(
        path, delimiter=",", skiprows=1, usecols=(4, 5, 9, 10, 15, 16)
    ).T
    speeds = estimated_speeds(seconds + 1e-9 * nanoseconds, np.c_[x, y, 2 * np.arctan2(qz, qw)])
    assert 0.15 < np.percentile(speeds, 99) < 0.3


def test_one_stamp_from_the_future_does_not_freeze_a_neighbour():
    pilot = Pilot(scene(PAIR), "a")
    pilot.observe(1000.0, {"b": (2, 0, 3)})
    for now in np.arange(0, 0.5, 0.05):
        pilot.observe(now, {"a": (-2, 1e-4 * now, 0), "b": (-1.645, 0, 3)})
        command = pilot.command(now)
    assert command.status is Status.DRIVING
    assert command.v <= 0
