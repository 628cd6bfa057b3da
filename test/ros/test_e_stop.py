"""The emergency stop, over DDS."""

import time
from dataclasses import replace

import pytest
from support.avoiders import AvoiderLab
from support.ros_network import wait_until

from vortex_avoidance.errors import RunError
from vortex_avoidance.ros import topics
from vortex_avoidance.ros.launch.plan import e_stop_keeper
from vortex_avoidance.supervision.journal import read_page


@pytest.fixture
def lab(network, tmp_path):
    lab = AvoiderLab(network, tmp_path)
    lab.start_hardware()
    return lab


class Button:
    """Says ten times a second whether it is pressed."""

    def __init__(self, network, topic=topics.E_STOP):
        self.pressed, self.silent, self._said = False, False, 0
        self._publisher = network.publisher(topic.unlatched())
        network.every(0.1, self._say)

    def press(self, messages=3):
        """Returns when it has said so this often, to someone."""
        wait_until(self._publisher.get_subscription_count, "a listener")
        self.pressed, first = True, self._said
        wait_until(lambda: self._said >= first + messages, "the button")

    def press_for(self, messages):
        self.press(messages)
        self.pressed = False

    def _say(self):
        if not self.silent:
            self._publisher.publish(self._publisher.msg_type(data=self.pressed))
        self._said += 1


def order(lab, engaged, topic=topics.E_STOP, robots=("r1",)):
    def obeyed():
        return all((lab.watched[name].state.gate == "e_stop") == engaged for name in robots)

    lab.publish_until(topic, obeyed, data=engaged)
    for name in robots:  # as between two commands in a terminal: the nodes see the publisher leave
        lab.watched[name].next_commands(10)


def test_any_publisher_can_stop_the_robot_and_release_it(lab):
    lab.start_avoider(autostart=True)
    r1 = lab.watched["r1"]
    for topic in (topics.E_STOP.from_anyone(), topics.E_STOP.unlatched(), topics.E_STOP):
        r1.wait_for(status="driving")
        order(lab, True, topic)
        assert r1.stays_still(10)
        order(lab, False, topic)
    r1.wait_to_move()


def test_it_holds_for_a_node_that_starts_after_the_publisher_has_gone(lab, network):
    lab.start_avoider(autostart=True)
    lab.watched["r1"].wait_to_move()
    order(lab, True, topics.E_STOP.unlatched())
    lab.start_avoider("r2", autostart=True)
    r2 = lab.watched["r2"]
    r2.wait_for(status="stopped", gate="e_stop")
    assert r2.stays_still(40)
    assert all(command.is_zero for command in r2.commands)
    order(lab, False, robots=("r1", "r2"))
    r2.wait_to_move()


def test_a_latched_stop_holds_the_first_node_to_start_and_the_next_acts_at_once(lab, network):
    from std_msgs.msg import Bool

    button = network.publisher(topics.E_STOP)
    button.publish(Bool(data=True))
    lab.start_avoider()
    r1, pages = lab.watched["r1"], network.listen(topics.JOURNAL, "r1")
    r1.wait_for(gate="e_stop")
    button.publish(Bool(data=False))
    wait_until(lambda: r1.state.gate == "waiting_for_go", "the release")
    assert r1.stays_still(1) and all(command.is_zero for command in r1.commands)
    lab.set_off()
    button.publish(Bool(data=True))
    pressed = time.time()

    def commands_since():  # by the avoider's clock, since the test may hear of them late
        return [page.command for page in (read_page(each.data) for each in pages[:]) if page.now > pressed]

    r1.wait_to_stop()
    wait_until(lambda: len(commands_since()) >= 4, "its journal")
    assert commands_since()[3].v == commands_since()[3].omega == 0.0


def test_an_order_that_reaches_one_robot_reaches_all(lab, network):
    lab.start_avoider(autostart=True)
    lab.start_avoider("r2", autostart=True, remap=["/e_stop:=/unheard"])
    r2 = lab.watched["r2"]
    for _ in range(2):
        for robot in lab.watched.values():
            robot.wait_for(status="driving")
        order(lab, True, robots=("r1", "r2"))
        assert r2.stays_still(30)
        order(lab, False, robots=("r1", "r2"))
    r2.wait_to_move()


def test_only_vortex_resume_ends_the_operators_stop_and_one_that_cannot_be_told_apart(lab, network):
    button = Button(network)
    lab.start_avoider(autostart=True)
    r1 = lab.watched["r1"]
    r1.wait_to_move()
    try:
        assert "r1" not in lab.vortex("stop").partition("The e-stop holds")[0]
        stopped, button.silent = len(r1.commands), True
        assert r1.stays_still(50)
        button.silent = False
        assert r1.stays_still(20), "an idle button that came back released `vortex stop`"
        button.press_for(5)
        assert r1.stays_still(20), "letting the button go released `vortex stop`"

        button.press()
        assert "let go of the button on /e_stop" in lab.vortex("resume", status=1)
        assert all(command.is_zero for command in r1.commands[stopped:])
        button.pressed = False
        r1.wait_for(status="driving")

        order(lab, True)
        assert r1.stays_still(70), "the idle button released another's stop"
        lab.vortex("resume")
        r1.wait_to_move()
    finally:
        if "e_stop_latch" in network.node.get_node_names():
            network.vortex("resume").wait()


def test_each_of_the_labs_e_stops_holds_by_itself(network, tmp_path):
    lab = AvoiderLab(network, tmp_path, e_stops=["/door", "/desk/button"])
    lab.start_hardware()
    door, desk = (replace(topics.E_STOP.unlatched(), template=name) for name in ("/door", "/desk/button"))
    lab.start_avoider(autostart=True)
    r1, r2 = lab.watched["r1"], lab.watched["r2"]
    r1.wait_to_move()
    order(lab, True, door)
    lab.start_avoider("r2", autostart=True)
    buttons = Button(network, desk), Button(network)
    assert r2.wait_for(gate="e_stop").hold.startswith("e-stop on /door: release it there")
    for button in buttons:
        button.press_for(5)
    assert "button on /door" in lab.vortex("resume", status=1)
    assert r1.stays_still() and all(command.is_zero for command in r2.commands)
    order(lab, False, door, robots=("r1", "r2"))
    r2.wait_to_move()


def test_vortex_stop_says_first_that_a_robot_is_still_moving(lab, network):
    deaf = [f"{topic.name()}:=/unheard{topic.name()}" for topic in (topics.E_STOP, topics.STOPS)]
    lab.start_avoider(autostart=True, remap=deaf)
    lab.watched["r1"].wait_to_move()
    stop = network.vortex("stop")
    try:
        wait_until(stop.output, "its first words")
        assert stop.output().startswith("STILL MOVING: r1") and stop.process.poll() is None
        wait_until(lambda: "e_stop_latch" in network.node.get_node_names(), "the holder")
    finally:
        stop.end()
        resume = network.vortex("resume")
        wait_until(lambda: resume.process.poll() is not None, "vortex resume")
        wait_until(lambda: "e_stop_latch" not in network.node.get_node_names(), "the holder to end")


def test_a_stop_that_a_hung_avoider_does_not_answer_is_not_called_a_success(network, monkeypatch):
    from vortex_avoidance.ros.operator import fleet_client

    monkeypatch.setattr(fleet_client, "DISCOVERY_TIME", 0.0)
    monkeypatch.setattr(fleet_client, "PATIENCE", 0.0)
    with fleet_client.open_fleet() as room:
        with pytest.raises(RunError, match="no robot confirmed"):
            room.stop(latch=False)
        topics.STATUSES.publisher(room.node)
        wait_until(lambda: room.node.count_publishers(topics.STATUSES.name()), "the mute publisher")
        with pytest.raises(RunError, match=r"1 avoider.* did not answer"):
            room.stop(latch=False)


def launch_with_go(lab, name):
    """As a launch's monitor does, clear the robot once it has poses: a go lapses without them."""
    lab.start_avoider(name, go_given=True, supervised=True)
    robot = lab.watched[name]
    wait_until(lambda: robot.state.pose, "a pose")
    lab.publish_until(topics.CLEARED, lambda: "not cleared" not in robot.state.hold, name, data=True)
    return robot


def test_a_stop_between_two_launches_cancels_the_go_that_the_second_gives(lab, network):
    keeper = network.run(*e_stop_keeper(lab.lab).command)
    pressed = network.listen(topics.E_STOP_PRESSED)
    button = Button(network)
    button.press()
    wait_until(lambda: pressed and "stopped" in keeper.output(), "the stop")
    button.pressed = False
    wait_until(lambda: "released" in keeper.output(), "the release")
    r1 = launch_with_go(lab, "r1")
    r1.wait_for(gate="waiting_for_go")
    assert r1.stays_still() and all(command.is_zero for command in r1.commands)
    lab.publish_until(topics.GO, lambda: not pressed[-1].data)
    launch_with_go(lab, "r2").wait_to_move()
