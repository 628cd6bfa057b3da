"""Our side of ros_gz_bridge: the ROS topics and the service that its `parameter_bridge` carries."""

import contextlib
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from ros_gz_interfaces.msg import Contacts
from ros_gz_interfaces.srv import ControlWorld
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Empty

from vortex_avoidance.gazebo.bridge import Reports
from vortex_avoidance.gazebo.channels import CONTACTS, CONTROL_SERVICE, DRIVE, ODOMETRY, POSE, RECEIPT, SCAN
from vortex_avoidance.ros.runtime import client_node
from vortex_avoidance.scenario.tracking.messages import seconds

DEPTH = 10


class RosGzBridge:
    """A `Bridge`. It has a node of its own, so that it can wait for poses inside another node's callback."""

    def __init__(self, models: Collection[str]) -> None:
        self.reports = Reports()
        self._owned = contextlib.ExitStack()
        self._node = node = self._owned.enter_context(client_node("gazebo_client"))
        self._control = node.create_client(ControlWorld, CONTROL_SERVICE)
        self._pause: Any = None
        self._drives = {
            model: node.create_publisher(Twist, DRIVE.ros_topic(model), DEPTH) for model in models
        }
        for channel, kind, on_message in (
            (POSE, PoseStamped, self._on_pose),
            (CONTACTS, Contacts, self._on_contacts),
            (SCAN, LaserScan, self._on_scan),
            (ODOMETRY, Odometry, self._on_odometry),
            (RECEIPT, Empty, self._on_receipt),
        ):
            for model in models:
                node.create_subscription(kind, channel.ros_topic(model), partial(on_message, model), DEPTH)

    def connect(self, timeout: float) -> bool:
        if not self.wait(self._control.service_is_ready, timeout):
            return False
        # The bridge offers the service before Gazebo does, and leaves an early request unanswered.
        if self._pause is None or not self._pause.done():
            self._pause = self._request(steps=0)
        return self.wait(self._pause.done, timeout)

    def drive(self, model: str, v: float, omega: float, leftward: float) -> None:
        twist = Twist()
        twist.linear.x, twist.linear.y, twist.angular.z = float(v), float(leftward), float(omega)
        self._drives[model].publish(twist)

    def request_step(self) -> None:
        self._request(steps=1)

    def wait(self, done: Callable[[], bool], timeout: float) -> bool:
        return self._node.spin_until(done, timeout)

    def close(self) -> None:
        self._owned.close()

    def _request(self, steps: int) -> Any:
        request = ControlWorld.Request()
        request.world_control.pause = True
        request.world_control.multi_step = steps
        return self._control.call_async(request)

    def _on_pose(self, model: str, message: PoseStamped) -> None:
        self.reports.add_pose(model, seconds(message.header.stamp), message.pose)

    def _on_scan(self, model: str, message: LaserScan) -> None:
        self.reports.add_scan(model, seconds(message.header.stamp), message)

    def _on_odometry(self, model: str, message: Odometry) -> None:
        self.reports.add_odometry(model, seconds(message.header.stamp))

    def _on_receipt(self, model: str, _: Empty) -> None:
        self.reports.receipts.add(model)

    def _on_contacts(self, model: str, message: Contacts) -> None:
        self.reports.add_contacts(model, seconds(message.header.stamp), message.contacts)
