"""A stand-in for ros_gz_bridge's `parameter_bridge`, for machines that have no ROS 2 installation.

It takes the same command line and `config_file`, and carries what they list between real DDS and a real
Gazebo. It knows only the types that the backend uses.
"""

import importlib
import sys
from pathlib import Path

import rclpy
import yaml
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.utilities import remove_ros_args
from ros_gz_interfaces.msg import Contact, Contacts, Entity
from ros_gz_interfaces.srv import ControlWorld
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Empty

TRANSPORT, MESSAGES = sys.argv.pop(1), sys.argv.pop(1)


def gz_type(module, name):
    return getattr(importlib.import_module(f"{MESSAGES}.{module}_pb2"), name)


def stamped(message, original):
    message.header.stamp.sec, message.header.stamp.nanosec = (
        original.header.stamp.sec,
        original.header.stamp.nsec,
    )
    return message


def ros_pose(original):
    message = PoseStamped()
    for part, axes in (("position", "xyz"), ("orientation", "xyzw")):
        for axis in axes:
            setattr(getattr(message.pose, part), axis, getattr(getattr(original, part), axis))
    return stamped(message, original)


def ros_contacts(original):
    contacts = [
        Contact(collision1=Entity(name=each.collision1.name), collision2=Entity(name=each.collision2.name))
        for each in original.contact
    ]
    return stamped(Contacts(contacts=contacts), original)


def ros_scan(original):
    return stamped(LaserScan(ranges=list(original.ranges)), original)


def ros_odometry(original):
    return stamped(Odometry(), original)


def gz_twist(original):
    parts = {name: getattr(original, name) for name in ("linear", "angular")}
    return gz_type("twist", "Twist")(**{name: {"x": v.x, "y": v.y, "z": v.z} for name, v in parts.items()})


CONVERSIONS = {
    ("geometry_msgs/msg/PoseStamped", "gz.msgs.Pose", "GZ_TO_ROS"): (PoseStamped, "Pose", ros_pose),
    ("ros_gz_interfaces/msg/Contacts", "gz.msgs.Contacts", "GZ_TO_ROS"): (Contacts, "Contacts", ros_contacts),
    ("sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", "GZ_TO_ROS"): (LaserScan, "LaserScan", ros_scan),
    ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"): (Odometry, "Odometry", ros_odometry),
    ("std_msgs/msg/Empty", "gz.msgs.Empty", "GZ_TO_ROS"): (Empty, "Empty", lambda _: Empty()),
    ("geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"): (Twist, "Twist", gz_twist),
}


def carry_topic(ros, gz, *, ros_topic_name, gz_topic_name, ros_type_name, gz_type_name, direction):
    ros_type, name, convert = CONVERSIONS[ros_type_name, gz_type_name, direction]
    if direction == "GZ_TO_ROS":
        publisher = ros.create_publisher(ros_type, ros_topic_name, 10)
        gz.subscribe(gz_type(name.lower(), name), gz_topic_name, lambda m: publisher.publish(convert(m)))
    else:
        publisher = gz.advertise(gz_topic_name, gz_type(name.lower(), name))
        ros.create_subscription(ros_type, ros_topic_name, lambda m: publisher.publish(convert(m)), 10)


def carry_service(ros, gz, argument):
    service, ros_type_name = argument.split("@")
    assert ros_type_name == "ros_gz_interfaces/srv/ControlWorld"
    control, boolean = gz_type("world_control", "WorldControl"), gz_type("boolean", "Boolean")

    def call(request, response):
        wanted = control(pause=request.world_control.pause, multi_step=request.world_control.multi_step)
        gz.request(service, wanted, control, boolean, 0)
        response.success = True
        return response

    ros.create_service(ControlWorld, service, call)


if __name__ == "__main__":
    rclpy.init()
    ros_node, gz_node = rclpy.create_node("ros_gz_bridge"), importlib.import_module(TRANSPORT).Node()
    for word in remove_ros_args(sys.argv)[1:]:
        carry_service(ros_node, gz_node, word)
    for entry in yaml.safe_load(Path(ros_node.declare_parameter("config_file", "").value).read_text()):
        carry_topic(ros_node, gz_node, **entry)
    rclpy.spin(ros_node)
