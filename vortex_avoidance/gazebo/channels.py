"""What Gazebo calls each body, and the one table of what crosses between Gazebo and us.

Both bridges are built from the table: `transport_bridge` directly, and `ros_gz_bridge` through the
configuration written here.
"""

import re
from dataclasses import dataclass

import yaml

from vortex_avoidance.scenario.model import Scenario

WORLD = "vortex"
SCENERY = "the-scenery"  # no robot's model has a hyphen
STEP = 0.01  # s: one step of the physics, after which every model reports its pose

GZ_TO_ROS = "GZ_TO_ROS"
ROS_TO_GZ = "ROS_TO_GZ"


@dataclass(frozen=True)
class Channel:
    """A topic of a model."""

    name: str
    ros_type: str
    gz_type: str
    direction: str

    def gz_topic(self, model: str) -> str:
        return f"/model/{model}/{self.name}"

    def ros_topic(self, model: str) -> str:
        return f"/gazebo/{model}/{self.name}"


POSE = Channel("pose", "geometry_msgs/msg/PoseStamped", "gz.msgs.Pose", GZ_TO_ROS)
CONTACTS = Channel("contacts", "ros_gz_interfaces/msg/Contacts", "gz.msgs.Contacts", GZ_TO_ROS)
DRIVE = Channel("drive", "geometry_msgs/msg/Twist", "gz.msgs.Twist", ROS_TO_GZ)
ODOMETRY = Channel("odometry", "nav_msgs/msg/Odometry", "gz.msgs.Odometry", GZ_TO_ROS)  # of the bases
RECEIPT = Channel("receipt", "std_msgs/msg/Empty", "gz.msgs.Empty", GZ_TO_ROS)  # for each message of DRIVE
SCAN = Channel("scan", "sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", GZ_TO_ROS)  # of those with a lidar

CONTROL_SERVICE = f"/world/{WORLD}/control"
CONTROL_ROS_TYPE = "ros_gz_interfaces/srv/ControlWorld"


def model_names(scenario: Scenario) -> dict[str, str]:
    """The model of each body. It keeps the body's name where SDF and topic names allow that."""
    numbered = enumerate(scenario.robots, start=1)
    return {name: name if _is_plain(name) else f"body_{number}" for number, name in numbered}


def models_with_lidar(scenario: Scenario) -> list[str]:
    models = model_names(scenario)
    return [models[name] for name, robot in scenario.driven.items() if robot.settings.lidar]


def _is_plain(name: str) -> bool:
    reserved = name == "world" or re.fullmatch(r"body_\d+", name)
    return not reserved and re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]){0,60}", name) is not None


def bridge_configuration(scenario: Scenario) -> str:
    """The `config_file` of ros_gz_bridge. The control service goes on its command line instead."""
    scanning = models_with_lidar(scenario)
    entries = [
        {
            "ros_topic_name": channel.ros_topic(model),
            "gz_topic_name": channel.gz_topic(model),
            "ros_type_name": channel.ros_type,
            "gz_type_name": channel.gz_type,
            "direction": channel.direction,
        }
        for model in model_names(scenario).values()
        for channel in (POSE, CONTACTS, DRIVE, ODOMETRY, RECEIPT, SCAN)
        if channel is not SCAN or model in scanning
    ]
    return yaml.safe_dump(entries, sort_keys=False)
