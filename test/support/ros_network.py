"""Real node processes, and a node of the test's own, on a private loopback domain."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.forked import Forked, can_fork

from vortex_avoidance.ros.launch.environment import PrivateNetwork, environment_with
from vortex_avoidance.ros.launch.processes import node_process
from vortex_avoidance.ros.lifetime import PARENT_VARIABLE

__all__ = ["network", "wait_until"]

REPOSITORY = Path(__file__).resolve().parents[2]
WITHOUT_PLOTS = Path(__file__).resolve().with_name("without_plots")
PATIENCE = 60.0  # seconds; only a failing test waits this long
STOP_PATIENCE = 5.0  # seconds for word of a stop to reach the test
NICENESS = 10  # of a simulated run, whose clock waits for its nodes; robots in real time come first


def wait_until(condition, what, timeout=PATIENCE):
    """Wait for `condition()` to be true, and return its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


class Child:
    """A process that the test started, with its output in files."""

    def __init__(self, command, environment, log, forks):
        self._logs = (log.with_suffix(".out"), log.with_suffix(".err"))
        with self._logs[0].open("wb") as out, self._logs[1].open("wb") as err:
            if forks and can_fork(command, environment):
                self.process = Forked(command, environment, log.parent, self._logs)
            else:
                self.process = subprocess.Popen(
                    command,
                    env={**environment, PARENT_VARIABLE: str(os.getpid())},
                    cwd=log.parent,
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                )
        self.pid = self.process.pid

    def signal(self, number):
        self.process.send_signal(number)

    def wait(self, timeout=10 * PATIENCE):
        """The exit status."""
        return self.process.wait(timeout)

    def stdout(self):
        return self._logs[0].read_text()

    def output(self):
        """Standard output, then standard error."""
        return "".join(log.read_text() for log in self._logs)

    def end(self):
        self.signal(signal.SIGCONT)
        self.signal(signal.SIGINT)
        try:
            self.wait(20)
        except subprocess.TimeoutExpired:
            self.signal(signal.SIGKILL)
            self.wait()


class Network:
    """Everything started through this is stopped by `close`.

    While `forks` is set, Python modules start as forks. Without `plots`, runs draw no pictures.
    """

    def __init__(self, folder, forks=False, plots=True):
        self.forks, self.plots = forks, plots
        self._folder = folder
        self._private = PrivateNetwork()
        self._children = []
        self._node = None
        self._closing = threading.Event()
        self._cleanup = contextlib.ExitStack()
        own_folders = {"ROS_LOG_DIR": str(folder / "ros_log"), "ROS_HOME": str(folder / "ros_home")}
        self.variables = {**self._private.environment, **own_folders}
        search_path = os.pathsep.join(filter(None, [str(REPOSITORY), os.environ.get("PYTHONPATH")]))
        self.environment = {
            **environment_with(self.variables),
            "PYTHONPATH": search_path,
            "ROS_PYTHON_CHECK_FIELDS": "1",
            "OPENBLAS_NUM_THREADS": "1",
        }

    def run(self, *command):
        log = self._folder / f"process_{len(self._children)}"
        hidden = [] if self.plots else [str(WITHOUT_PLOTS)]
        search_path = os.pathsep.join([*hidden, self.environment["PYTHONPATH"]])
        environment = {**self.environment, "PYTHONPATH": search_path}
        self._children.append(Child([str(word) for word in command], environment, log, self.forks))
        return self._children[-1]

    def start(self, module, **parameters):
        """One of our nodes, as in `start("ros.avoider", robot="r1")`."""
        return self.run(*node_process("node", module, **parameters).command)

    def vortex(self, *arguments):
        return self.run(sys.executable, "-m", "vortex_avoidance", *arguments)

    def simulate(self, case, *options):
        """`vortex run` on a simulated clock."""
        return self.in_background("-m", "vortex_avoidance", "run", case, *options)

    def in_background(self, *python_arguments):
        """A Python program whose processes need not keep up with the wall clock."""
        child = self.run(sys.executable, *python_arguments)
        with contextlib.suppress(OSError):  # it may have ended, or be lower already
            os.setpriority(os.PRIO_PROCESS, child.pid, NICENESS)
        return child

    @property
    def node(self):
        """The test's own node, spun by a thread. The variables must be in this process's environment."""
        if self._node is None:
            from vortex_avoidance.ros.runtime import client_node

            self._node = self._cleanup.enter_context(client_node("test"))
            self._in_thread(lambda: self._node.spin_until(self._closing.is_set, float("inf")))
        return self._node

    def listen(self, topic, robot=""):
        """A list that grows with the topic's messages."""
        messages = []
        topic.subscribe(self.node, messages.append, robot)
        return messages

    def publisher(self, topic, robot=""):
        return topic.publisher(self.node, robot)

    def every(self, period, callback):
        """A timer that may be cancelled from any thread. One of rclpy's would raise in the spinning one."""
        cancelled = threading.Event()
        timer = self.node.create_timer(period, lambda: timer.cancel() if cancelled.is_set() else callback())
        return SimpleNamespace(cancel=cancelled.set)

    def in_turn(self, action):
        """Do something between two of the node's callbacks."""
        done = threading.Event()

        def once():
            if not done.is_set():
                action()
                done.set()

        timer = self.every(0.01, once)
        wait_until(done.is_set, "the node's turn")
        timer.cancel()

    def close(self):
        for child in reversed(self._children):
            child.end()
        self._closing.set()
        self._cleanup.close()
        self._private.close()

    def outputs(self):
        return "\n".join(child.output() for child in self._children)

    def _in_thread(self, work):
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        self._cleanup.callback(thread.join)


@pytest.fixture
def network(tmp_path, monkeypatch):
    pytest.importorskip("rclpy", reason="ROS 2 (rclpy) is not installed")
    with contextlib.closing(Network(tmp_path, forks=True, plots=False)) as started:
        for name, value in started.variables.items():
            if value:
                monkeypatch.setenv(name, value)
            else:
                monkeypatch.delenv(name, raising=False)
        yield started
    print(started.outputs())  # pytest shows them if the test failed


@contextlib.contextmanager
def scratch_network():
    """For benchmarks: a network and a folder. This process stays on that network."""
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(Network(Path(folder))) as started:
        os.environ.update(started.variables)
        yield started, Path(folder)
