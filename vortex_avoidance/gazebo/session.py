"""A running Gazebo: started, reached, shown to have physics, stepped and stopped."""

import contextlib
import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path

from vortex_avoidance.errors import RunError
from vortex_avoidance.gazebo import channels
from vortex_avoidance.gazebo.bridge import Bridge, Speeds
from vortex_avoidance.gazebo.installation import BRIDGE_VARIABLE, CURE, Installation, find_gazebo
from vortex_avoidance.gazebo.program import Program
from vortex_avoidance.gazebo.robot_model import DROP
from vortex_avoidance.gazebo.scenery import HEIGHT, MAP_MESH, extent
from vortex_avoidance.gazebo.transport_bridge import TransportBridge
from vortex_avoidance.gazebo.window import CAMERA_TOPIC, window_layout
from vortex_avoidance.gazebo.world_file import world_file
from vortex_avoidance.geometry.map_mesh import map_mesh
from vortex_avoidance.scenario.model import Scenario

START_PATIENCE = 120.0  # s
STEP_PATIENCE = 30.0  # s
POLL = 0.25  # s between looks at whether its programs are alive
SETTLING_STEPS = 5


class Session:
    """Gazebo with the scenario loaded and paused. Every failure is a RunError that names its cause."""

    def __init__(self, scenario: Scenario, folder: Path, gui: bool = False) -> None:
        self._steps = 0  # asked for so far
        self._folder = folder
        self._gazebo = find_gazebo()
        self._models = list(channels.model_names(scenario).values())
        self._scanning = channels.models_with_lidar(scenario)
        self._scan_period = 1 / scenario.simulation.lidar.rate
        self._speeds: dict[str, Speeds] = {}  # what each drive is known to aim at
        self._needed: list[Program] = []  # the end of any of these fails the run
        with contextlib.ExitStack() as self._running:
            if scenario.map:
                self._write(MAP_MESH, map_mesh(scenario.map, HEIGHT))
            world = self._write("world.sdf", world_file(scenario, gui))
            options = "-s", "-v", "2", "--headless-rendering"
            self._server = self._start("Gazebo", "server", self._gazebo.gz, "sim", *options, world)
            bridged = self._write("bridge.yaml", channels.bridge_configuration(scenario))
            self.bridge = self._open_bridge(bridged)
            self._running.callback(self.bridge.close)
            self._await(lambda: self.bridge.connect(POLL), START_PATIENCE, self._unreachable())
            self._await(self._first_poses, START_PATIENCE, "reported no poses")
            self._await(self._first_scans, START_PATIENCE, "gave no scan. Its lidar needs EGL and OpenGL")
            self._check_physics()
            self.drive(dict.fromkeys(self._models, (0.0, 0.0, 0.0)))  # shows that every drive is reached
            if gui:
                self._open_window(self._write("window.config", window_layout(extent(scenario))))
            self._running = self._running.pop_all()

    @property
    def time(self) -> float:
        """On Gazebo's clock. Counting the steps leaves no request outstanding once the poses say so too."""
        return self._steps * channels.STEP

    def drive(self, speeds: Mapping[str, Speeds]) -> None:
        """Set the speeds that these models aim at, and wait for their receipts.

        Commands and requests for a step travel apart, so either could overtake the other. But Gazebo takes
        both in on one thread, and so a step that is asked for after a receipt acts on that command.
        """
        new = {model: wanted for model, wanted in speeds.items() if wanted != self._speeds.get(model)}
        receipts = self.bridge.reports.receipts
        receipts.clear()

        def deliver() -> bool:
            for model, wanted in new.items():
                if model not in receipts:
                    self.bridge.drive(model, *wanted)
            return self.bridge.wait(lambda: receipts.issuperset(new), POLL)

        self._await(deliver, STEP_PATIENCE, "stopped answering")
        self._speeds |= new

    def step(self) -> None:
        """Take one step of the physics, and wait for every model's pose, and for any scan that is due."""
        self._request_step()
        self._await(lambda: self.bridge.wait(self._has_stepped, POLL), STEP_PATIENCE, "stopped answering")
        self._await(lambda: self.bridge.wait(self._has_scanned, POLL), STEP_PATIENCE, "stopped scanning")

    @property
    def scanned_at(self) -> float:
        """When every lidar had last scanned, on Gazebo's clock."""
        scans = self.bridge.reports.scans
        return min(
            (scans[each][0] if each in scans else -math.inf for each in self._scanning), default=math.inf
        )

    def close(self) -> None:
        self._running.close()

    def _write(self, name: str, content: str | bytes) -> Path:
        path = self._folder.absolute() / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        except OSError as error:
            raise RunError(f"cannot write {path}: {error.strerror}") from error
        return path

    def _start(self, title: str, name: str, *command: str | Path) -> Program:
        program = Program(title, command, self._gazebo.environment, self._write(f"{name}.log", ""))
        self._running.callback(program.close)
        self._needed.append(program)
        return program

    def _open_bridge(self, configuration: Path) -> Bridge:
        if self._gazebo.bindings:
            try:
                return TransportBridge(self._models, self._gazebo.bindings)
            except (ImportError, TypeError) as error:  # protobuf refuses stale messages with a TypeError
                cause = str(error).splitlines()[0]
                raise RunError(f"Gazebo's Python transport does not load: {cause}. {CURE}") from error
        from vortex_avoidance.gazebo.ros_gz_bridge import RosGzBridge

        self._start("ros_gz_bridge", "bridge", *_bridge_command(self._gazebo, configuration))
        return RosGzBridge(self._models)

    def _open_window(self, layout: Path) -> None:
        """Wait until it draws, so that the user misses nothing. The run goes on if it is closed later."""
        gz = self._gazebo.gz
        window = self._start("Gazebo's window", "window", gz, "sim", "-g", "-v", "2", "--gui-config", layout)
        first_frame = self._start("gz topic", "camera", gz, "topic", "-e", "-n", "1", "-t", CAMERA_TOPIC)
        self._needed.remove(first_frame)
        self._await(lambda: first_frame.ends_within(POLL), START_PATIENCE, "opened no window")
        self._needed.remove(window)

    def _unreachable(self) -> str:
        if self._gazebo.bindings:
            return "did not answer"
        return (
            f"did not answer through ros_gz_bridge. If that was built for another Gazebo than "
            f"{self._gazebo.version}, set {BRIDGE_VARIABLE}=python"
        )

    def _await(self, attempt: Callable[[], bool], patience: float, failure: str) -> None:
        """Repeat `attempt`, which takes about POLL. Counting attempts forgives a spell of suspension."""
        for _ in range(math.ceil(patience / POLL)):
            if attempt():
                return
            for program in self._needed:
                program.check()
        raise self._server.failure(f"{failure} (waited {patience:.0f} s)")

    def _first_poses(self) -> bool:
        """Poses that were sent before we were listening are lost, so step until some arrive."""
        self._request_step()
        return self.bridge.wait(lambda: self._oldest_report() > -math.inf, POLL)

    def _first_scans(self) -> bool:
        """The renderer takes seconds to start, and the world must have stepped since for it to scan."""
        if self._has_stepped() and not self._has_scanned():
            self._request_step()
        return self.bridge.wait(self._has_scanned, POLL)

    def _has_scanned(self) -> bool:
        return self.scanned_at > self._oldest_report() - self._scan_period - channels.STEP / 2

    def _check_physics(self) -> None:
        """Without physics or a system, Gazebo runs on and reports robots that never move or touch."""
        for _ in range(SETTLING_STEPS):
            self.step()
        if all(sighting.height > DROP / 2 for sighting in self.bridge.reports.sightings.values()):
            raise self._server.failure("loaded no physics, so no robot could move")
        if any("Failed to load system plugin" in line for line in self._server.complaints()):
            raise self._server.failure("lacks a system that the robots need")

    def _request_step(self) -> None:
        self._steps += 1
        self.bridge.request_step()

    def _has_stepped(self) -> bool:
        return self._oldest_report() > self.time - channels.STEP / 2

    def _oldest_report(self) -> float:
        """A drive may read its command after the step's poses have gone out. Its odometry follows that."""
        sightings, odometry = self.bridge.reports.sightings, self.bridge.reports.odometry
        if not all(model in sightings for model in self._models):
            return -math.inf
        return min(min(sightings[model].time, odometry.get(model, math.inf)) for model in self._models)


def _bridge_command(gazebo: Installation, configuration: Path) -> list[str | Path]:
    service = f"{channels.CONTROL_SERVICE}@{channels.CONTROL_ROS_TYPE}"
    quoted = json.dumps(str(configuration), ensure_ascii=False)
    return [str(gazebo.parameter_bridge), service, "--ros-args", "-p", f"config_file:={quoted}"]
