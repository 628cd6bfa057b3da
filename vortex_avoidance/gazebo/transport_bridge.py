"""The bridge for machines without ros_gz_bridge: Gazebo's own Python transport, in this process."""

import importlib
import threading
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from vortex_avoidance.gazebo.bridge import Reports
from vortex_avoidance.gazebo.channels import CONTACTS, CONTROL_SERVICE, DRIVE, ODOMETRY, POSE, RECEIPT, SCAN


class TransportBridge:
    """A `Bridge`. `bindings` names the transport and message modules of the Gazebo at hand."""

    def __init__(self, models: Collection[str], bindings: tuple[str, str]) -> None:
        transport, self._messages = bindings
        self.reports = Reports()
        self._models = models
        self._node = importlib.import_module(transport).Node()
        self._arrival = threading.Condition()  # reports come on the transport's thread
        self._twist = self._type(DRIVE.gz_type)
        self._drives = {model: self._node.advertise(DRIVE.gz_topic(model), self._twist) for model in models}
        self._control = self._type("gz.msgs.WorldControl", "world_control")
        self._boolean = self._type("gz.msgs.Boolean")

    def connect(self, timeout: float) -> bool:
        if answered := self._request(steps=0, timeout=timeout):
            self._listen()
        return answered

    def drive(self, model: str, v: float, omega: float, leftward: float) -> None:
        self._drives[model].publish(self._twist(linear={"x": v, "y": leftward}, angular={"z": omega}))

    def request_step(self) -> None:
        # A request holds Python's lock while it waits, and its answer may queue behind a report that
        # needs that lock. So once we listen, no request waits: the poses are the answer.
        self._request(steps=1, timeout=0.0)

    def wait(self, done: Callable[[], bool], timeout: float) -> bool:
        with self._arrival:
            return self._arrival.wait_for(done, timeout)

    def close(self) -> None:
        for topic in self._node.subscribed_topics():
            self._node.unsubscribe(topic)

    def _request(self, steps: int, timeout: float) -> bool:
        request = self._control(pause=True, multi_step=steps)
        milliseconds = round(timeout * 1000)
        return self._node.request(CONTROL_SERVICE, request, self._control, self._boolean, milliseconds)[0]

    def _listen(self) -> None:
        reports = self.reports
        for channel, add in (
            (POSE, lambda model, pose: reports.add_pose(model, _seconds(pose), pose)),
            (CONTACTS, lambda model, felt: reports.add_contacts(model, _seconds(felt), felt.contact)),
            (SCAN, lambda model, scan: reports.add_scan(model, _seconds(scan), scan)),
            (ODOMETRY, lambda model, odometry: reports.add_odometry(model, _seconds(odometry))),
            (RECEIPT, lambda model, _: reports.receipts.add(model)),
        ):
            kind = self._type(channel.gz_type)
            for model in self._models:
                self._node.subscribe(kind, channel.gz_topic(model), partial(self._on_report, add, model))

    def _on_report(self, add: Callable[[str, Any], None], model: str, message: Any) -> None:
        with self._arrival:
            add(model, message)
            self._arrival.notify()

    def _type(self, gz_type: str, module: str = "") -> Any:
        name = gz_type.rpartition(".")[2]
        return getattr(importlib.import_module(f"{self._messages}.{module or name.lower()}_pb2"), name)


def _seconds(message: Any) -> float:
    return message.header.stamp.sec + message.header.stamp.nsec * 1e-9
