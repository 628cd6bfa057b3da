"""The generated world and bridge configuration. These tests need no Gazebo."""

import re
import struct
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from vortex_avoidance.gazebo.channels import SCENERY, bridge_configuration, model_names
from vortex_avoidance.gazebo.world_file import world_file
from vortex_avoidance.geometry.map_mesh import map_mesh
from vortex_avoidance.scenario.model import Robot, Scenario
from vortex_avoidance.scenario.reader import load_scenario

AWKWARD_NAMES = [
    "r1",
    "1",
    "body_2",
    "world",
    SCENERY,
    "a::b",
    "a__b",
    "__model__",
    "two words",
    "Ünï",
    '"/><include><uri>x</uri></include>',
    "<%= 1 + 1 %>",  # Gazebo passes a world through Ruby's templates
]


def models(scenario, **options):
    world = ElementTree.fromstring(world_file(scenario, **options)).find("world")
    return {model.get("name"): model for model in world.findall("model")}


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def test_each_robot_has_its_start_size_and_limits():
    scenario = load_scenario(
        "head_on", {"arena": "off", "r2.radius": 0.35, "r2.max_accel": 1.5, "r2.max_turn_accel": 3}
    )
    r1, r2 = models(scenario)["r1"], models(scenario)["r2"]

    x, y, _, _, _, yaw = numbers(r2, "pose")
    assert (x, y, yaw) == pytest.approx(scenario.robots["r2"].start)
    body = "link/collision[@name='body']/geometry/cylinder/radius"
    assert (numbers(r1, body), numbers(r2, body)) == ([0.175], [0.35])
    assert (numbers(r1, "plugin/wheel_separation"), numbers(r2, "plugin/wheel_separation")) == (
        [0.235],
        [0.47],
    )
    for limit, value in {
        "linear_acceleration": 1.5,
        "angular_acceleration": 3,
        "linear_velocity": 0.7,
    }.items():
        assert (numbers(r2, f"plugin/min_{limit}"), numbers(r2, f"plugin/max_{limit}")) == ([-value], [value])
    assert sum(float(mass.text) for mass in r1.iter("mass")) == pytest.approx(3.8)


def test_goal_marks_are_seen_in_their_robots_colours_and_are_not_solid():
    scenario = load_scenario("triangle")
    found = models(scenario)
    marks = [mark for mark in found[SCENERY].iter("visual") if mark.get("name").startswith("goal")]

    assert len(marks) == 3
    for mark, (name, robot) in zip(marks, scenario.robots.items()):
        assert numbers(mark, "pose")[:2] == pytest.approx(robot.goal)
        colour = found[name].findtext("link/visual[@name='body_visual']/material/diffuse")
        assert mark.findtext("material/diffuse") == colour
    assert not [solid for solid in found[SCENERY].iter("collision") if "goal" in solid.get("name")]


@pytest.mark.parametrize("gui", [False, True])
def test_the_world_needs_no_download(gui):
    assert not re.search("<include|<uri|://", world_file(load_scenario("triangle"), gui))


def test_any_name_gives_a_distinct_model_that_sdf_and_ros_accept():
    scenario = Scenario({name: Robot(name, (number, 0.0, 0.0)) for number, name in enumerate(AWKWARD_NAMES)})
    names = model_names(scenario)

    assert names["r1"] == "r1"
    assert list(models(scenario)) == [SCENERY, *names.values()]
    assert len(set(names.values())) == len(AWKWARD_NAMES)
    assert all(re.fullmatch(r"[a-z]+_?\d+", model) for model in names.values())
    assert not re.search("<%|<include", world_file(scenario))


def test_the_bridge_carries_the_topics_that_the_world_has():
    scenario = load_scenario("head_on")
    entries = yaml.safe_load(bridge_configuration(scenario))

    # The keys that ros_gz_bridge's bridge_config.cpp reads, and pairs of types from its README.
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    assert all(tuple(entry) == keys for entry in entries)
    assert {(entry["ros_type_name"], entry["gz_type_name"], entry["direction"]) for entry in entries} == {
        ("geometry_msgs/msg/PoseStamped", "gz.msgs.Pose", "GZ_TO_ROS"),
        ("ros_gz_interfaces/msg/Contacts", "gz.msgs.Contacts", "GZ_TO_ROS"),
        ("geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
        ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
        ("std_msgs/msg/Empty", "gz.msgs.Empty", "GZ_TO_ROS"),
    }
    elements = [element for model in models(scenario).values() for element in model.iter()]
    named = {each.text for each in elements if each.tag in ("topic", "odom_topic")}
    named |= {each.get("topic") for each in elements if each.tag in ("input", "output")}
    pose_publishers_own = {"/model/r1/pose", "/model/r2/pose"}
    assert {entry["gz_topic_name"] for entry in entries} == named | pose_publishers_own
    assert len({entry["ros_topic_name"] for entry in entries}) == 10


def test_a_map_is_one_mesh_with_every_wall_and_a_lid_on_every_blocked_cell():
    scenario = load_scenario("warehouse")
    scenery = models(scenario)[SCENERY]
    assert scenery.findtext("link/collision[@name='map']/geometry/mesh/uri") == "map.stl"
    assert len(scenery.findall("link/visual")) == 2 + len(scenario.stations) + len(scenario.robots)

    stl = map_mesh(scenario.map, 0.2)
    rows = np.array([each[:12] for each in struct.iter_unpack("<12fH", stl[84:])]).reshape(-1, 4, 3)
    normals, first, second, third = rows.transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(second - first, third - first), axis=1) / 2
    is_lid = normals[:, 2] > 0.99
    assert len(rows) == int.from_bytes(stl[80:84], "little")
    assert areas[is_lid].sum() == pytest.approx((8 + 12 * 7 - 10 * 5) * 0.6**2, rel=1e-5)
    assert areas[~is_lid].sum() == pytest.approx((30 + 2 * 10) * 0.6 * 0.2, rel=1e-5)
    in_front = ((first + second + third) / 3 + 0.1 * normals)[~is_lid, :2] + scenario.map.origin[:2]
    assert scenario.floor.clearance(in_front) == pytest.approx(0.1, abs=1e-5)
