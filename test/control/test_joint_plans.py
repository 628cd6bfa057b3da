"""The search for joint plans on small graphs, and the messages that carry them."""

import itertools
import json
import math
import random
import zlib
from types import SimpleNamespace

import pytest
from support.driving import scene, trip
from support.fleets import drawn

from vortex_avoidance import Pilot
from vortex_avoidance.control.roadmap.roadmap import roadmaps_for
from vortex_avoidance.control.roadmap.slices import Budget
from vortex_avoidance.control.roadmap.zones import NO_RULES
from vortex_avoidance.control.traffic.assumptions import Assumptions
from vortex_avoidance.control.traffic.destinations import Member
from vortex_avoidance.control.traffic.graph import Kind, assign
from vortex_avoidance.control.traffic.lacam import Agent
from vortex_avoidance.control.traffic.messages import (
    Intent,
    PlanId,
    pack_plan,
    read_message,
    unpack_plan,
    write_message,
)
from vortex_avoidance.control.traffic.plan import OPEN_FLOOR, Ending, Itinerary, Plan, Progress, Visit
from vortex_avoidance.control.traffic.sizes import FleetPlanner
from vortex_avoidance.control.traffic.solver import Unsolved, solve

INTENT = Intent("rö", 1 + 2j, 3.0, 0.25, 0.125, stalls=1, plan=PlanId(4, 5), done=6, leads=True)
PLAN = Plan(
    {"rö": Itinerary(1 + 2j, [Visit(0, 0), Visit(1, 4, OPEN_FLOOR)], Ending.QUEUE, 0.5, "b")}, [0j, 1.25j]
)


def finish(search):
    return Budget(10**9).advance(search)


def random_graph(chance, size):
    """A tree, perhaps with a loop."""
    pairs = [(node, chance.randrange(max(node - 2, 0), node)) for node in range(1, size)]
    pairs += [tuple(chance.sample(range(size), 2))] * chance.randrange(2)
    return [sorted({b if a == node else a for a, b in pairs if node in (a, b)}) for node in range(size)]


def distances_from(start, neighbours_of):
    found, queue = {start: 0}, [start]
    for here in queue:
        for there in neighbours_of(here):
            if there not in found:
                found[there] = found[here] + 1
                queue.append(there)
    return found


def single_moves(graph, nodes):
    return [
        (*nodes[:k], to, *nodes[k + 1 :]) for k, at in enumerate(nodes) for to in graph[at] if to not in nodes
    ]


def test_a_plan_is_found_exactly_when_robots_that_move_one_at_a_time_could_arrive():
    outcomes = set()
    for seed in range(60):
        chance = random.Random(seed)
        graph, count = random_graph(chance, 6), chance.randint(2, 4)
        starts, goals = (tuple(chance.sample(range(6), count)) for _ in range(2))
        agents = [Agent(s, g, graph, distances_from(g, graph.__getitem__)) for s, g in zip(starts, goals)]
        roadmap = SimpleNamespace(places=list(range(6)), room=[1.0] * 6, pitch=1.0)
        paths = finish(solve(agents, roadmap, 10**6))
        solvable = goals in distances_from(starts, lambda nodes, graph=graph: single_moves(graph, nodes))
        outcomes.add(solvable)
        if not solvable:
            assert isinstance(paths, Unsolved) and paths.proven
            continue
        steps = [tuple(path[min(k, len(path) - 1)] for path in paths) for k in range(max(map(len, paths)))]
        assert (steps[0], steps[-1]) == (starts, goals)
        for nodes, then in itertools.pairwise(steps):  # each step can be made one robot at a time
            for _ in range(count):
                for k in range(count):
                    moved = (*nodes[:k], then[k], *nodes[k + 1 :])
                    nodes = moved if moved in single_moves(graph, nodes) else nodes
            assert nodes == then
    assert outcomes == {True, False}


def solved_on_grid(side, starts, goals):
    """The paths on a square grid, whose nodes are numbered row by row."""
    places = [complex(*divmod(node, side)) for node in range(side * side)]
    graph = [[node for node, there in enumerate(places) if abs(there - here) == 1] for here in places]
    agents = [Agent(s, g, graph, distances_from(g, graph.__getitem__)) for s, g in zip(starts, goals)]
    return finish(solve(agents, SimpleNamespace(places=places, room=[1.0] * len(places), pitch=1.0), 10**5))


def test_a_robot_goes_a_little_way_round_rather_than_make_a_parked_one_leave_its_goal():
    parked = [10, 11, 12]
    mover, *others = solved_on_grid(5, [5, *parked], [15, *parked])
    assert len(mover) - 1 == 8 and others == [[node] for node in parked]


def test_a_robot_crosses_a_row_of_parked_ones_where_the_fewest_must_leave():
    parked = [10, 11, 12, 13, 14, 7, 17]  # a cross, which is three deep on the straight way
    _, *others = solved_on_grid(5, [2, *parked], [22, *parked])
    assert sum(len(path) > 1 for path in others) == 1


def test_a_search_gets_what_a_command_has_left_and_always_a_little():
    def steps_made(spent):
        made, budget = itertools.count(), Budget()
        budget.spend(spent)
        budget.advance(100 for _ in made)
        return next(made)

    assert [steps_made(spent) for spent in (0, 2000, 10**6)] == [50, 30, 8]


def test_robots_packed_in_a_lane_get_nodes_in_their_order():
    positions = {"c": 1.4, "a": 0.6, "b": 1.0}
    costs = {name: {node: (node - x) ** 2 for node in range(4)} for name, x in positions.items()}
    assert finish(assign(costs)) == {"a": 0, "b": 1, "c": 2}


def test_a_new_goal_does_not_replace_the_plan_of_a_robot_that_is_starving():
    old = Assumptions({"a": INTENT._replace(name="a"), "b": INTENT._replace(name="b", goal=9j)})
    new = Assumptions({**old.intents, "b": old.intents["b"]._replace(goal=5j)})
    arrived = Assumptions({**new.intents, "a": old.intents["a"]._replace(arrived=True)})
    assert old.still_serve(new, starving="a")
    assert not old.still_serve(new) and not old.still_serve(arrived, starving="a")


def test_a_robot_stops_starving_once_the_plan_has_got_it_four_moves_nearer():
    scenario = drawn("a..........A bB..........")
    planner, starving = FleetPlanner(roadmaps_for(scenario), 0j, keep_left=False), []

    def member(name, waited):
        robot = scenario.robots[name]
        start, goal = complex(*robot.start[:2]), complex(*robot.goal)
        intent = Intent(name, goal, 0.0, 0.19, 0.1, stalls=8)
        return Member(intent, Kind(0.19, NO_RULES), goal, start, start, waited)

    for waited in (0.0, 25.0):
        progress = Progress(finish(planner.plan([member("a", waited), member("b", 0.0)], (), 1000)))
        for done in (0, 4, 5):
            progress.report("a", done)
            starving.append(planner.starving(progress))
    assert starving == [None, None, None, "a", "a", None] and progress.visits_left("a") > 5


def test_a_message_reads_back_on_another_clock():
    message = read_message(110.0, write_message(10.0, INTENT, pack_plan(PLAN)))
    assert message.intent == INTENT._replace(since=103.0)
    assert unpack_plan(message.plan) == PLAN


def test_a_message_that_is_cut_changed_or_of_another_version_is_refused():
    whole = write_message(10.0, INTENT, pack_plan(PLAN))
    for k in range(len(whole)):
        assert read_message(10.0, whole[:k]) is None
        assert read_message(10.0, whole[:k] + bytes([whole[k] ^ 2]) + whole[k + 1 :]) is None


@pytest.mark.parametrize(
    "content",
    [
        None,
        [[0, 0], []],
        [[0, 0], {"a": [0, 0, 1, 0, "", []]}],
        [[math.nan, 0], {}],
        [[0, 0], {"a": [0, 0, 1, 0.5, "", [1, 0, -1, 0]]}],
        [[0, 0], {"a": [0, 0, 1, 0.5, "", [0, 0, 7, 1]]}],
        [[0, 0], {"a": [0, 0, 9, 0.5, "", []]}],
        [[0, 0], {"a": [0, 0, 1, 0.5, "", [0, math.inf, -1, 0]]}],
        [[0] * 10**6, {}],
    ],
    ids=range(9),
)
def test_a_plan_that_cannot_be_followed_is_refused(content):
    assert unpack_plan(zlib.compress(json.dumps(content).encode())) is None


def test_an_older_message_does_not_undo_a_newer_one():
    pilot = Pilot(scene({"a": trip((0, 0), (2, 0)), "b": trip((0, 1), (2, 1))}), "a")
    newer, older = (write_message(t, Intent("b", complex(t), 0.0, 0.2, 0.2)) for t in (2.0, 1.0))
    heard = [pilot._navigator.hear(2.0, message) for message in (newer, older, newer, b"", b"VX")]
    assert [intent and intent.goal for intent in heard] == [2, None, None, None, None]


def test_a_robot_that_the_scenario_does_not_list_takes_part_in_the_plan():
    """Each pilot's scenario lists only its own robot."""
    pictures = {"a": "a.....A. ###.####", "b": ".B.....b ###.####"}
    pilots = {name: Pilot(drawn(picture), name, open_loop=True) for name, picture in pictures.items()}
    poses, messages, reasons = {"a": (1.2, 0, 0), "b": (2.4, 0, 0)}, [], set()
    for now in [k / 20 for k in range(20)]:
        heard, messages = messages, []
        for pilot in pilots.values():
            pilot.observe(now, poses)
            for message in filter(None, heard):
                pilot.hear(now, message)
            command = pilot.command(now)
            messages.append(pilot.announce(now))
            reasons.add(command.reason)
    assert reasons & {"waiting for a to pass", "waiting for b to pass"}
