"""`vortex bench`, as a user runs it, on short scenes."""

import csv
import json
import re
from pathlib import Path

import pytest

from vortex_avoidance.cli import output
from vortex_avoidance.experiments.bench import tables
from vortex_avoidance.experiments.bench.laws import read_laws
from vortex_avoidance.experiments.bench.scenes import read_families
from vortex_avoidance.scenario.reader import parse_scenario

PASS = """\
format: 1
duration: 12
defaults: {speed: 0.5, max_accel: 2, rate: 10}
robots:
  a: {start: [-0.7, 0], goal: [0.7, 0]}
  b: {start: [0.7, 0], goal: [-0.7, 0]}
"""
BLIND = """\
class Blind:
    def __init__(self, settings, v=9.0):
        self.v = v
        print("built")

    def __call__(self, situation):
        return self.v, 0.0
"""
ROOMS = "type octile\nheight 3\nwidth 7\nmap\n.....@.\n.....@.\n.....@.\n"
BENCH = ["bench", "--layout", "pass.yaml", "--scenes", 3, "--workers", 1, "--json"]


@pytest.fixture(autouse=True)
def files(tmp_path, without_pictures):
    for name, text in {"pass.yaml": PASS, "blind_law.py": BLIND, "rooms.map": ROOMS}.items():
        (tmp_path / name).write_text(text)


@pytest.fixture
def no_plot(monkeypatch):
    monkeypatch.setattr("vortex_avoidance.experiments.bench.plot.save_plot", lambda *_: None)


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def test_a_law_in_a_file_goes_to_every_table_and_its_failures_repeat(vortex):
    laws = ["clearance", "blind_law.py,bare", "clearance,speed=0.25"]
    result = vortex(*BENCH, "--law", *laws, "--workers", 2, "--out", "out")
    ours, blind, slow = (result.json["laws"][law] for law in laws)
    assert (result.status, ours["solved"], ours["of"], ours["contacts"], ours["guard"]) == (0, 3, 3, 0, True)
    assert (blind["solved"], blind["contacts"], blind["makespan"], blind["guard"]) == (0, 3, None, False)
    assert blind["clearance"] < 0 < ours["clearance"] and blind["difference"]["success"] == -1
    assert slow["difference"]["makespan"] == pytest.approx(slow["makespan"] - ours["makespan"], abs=1e-5)
    assert slow["difference"]["makespan_ratio"] > 1.2
    assert blind["guard_share"] == 0 and "one scene each, repeated" in Path("out/bench.tex").read_text()

    scenes = rows_of("out/scenes.csv")
    times = [float(row["time"]) for row in scenes if row["law"] == "clearance"]
    assert ours["makespan_ci"][0] <= ours["makespan"] == pytest.approx(sum(times) / 3)
    assert float(rows_of("out/bench.csv")[0]["makespan_high"]) == ours["makespan_ci"][1]
    assert re.search(r"blind\\_law.py,bare & off & 0/3 & 0 \[0, 56", Path("out/bench.tex").read_text())
    assert f"| {ours['makespan']:.1f} ± " in Path("out/bench.md").read_text(encoding="utf-8")
    assert json.loads(Path("out/bench.json").read_text())["laws"] == result.json["laws"]
    assert Path("out/bench.pdf").stat().st_size > 5000

    failed = [row for row in scenes if row["file"]]
    assert len(failed) == len(list(Path("out/failures").iterdir())) == 3
    again = vortex("sim", f"out/{failed[1]['file']}", "--json")
    assert (again.status, again.json["min_clearance"]) == (1, float(failed[1]["min_clearance"]))


def test_a_law_that_leans_on_the_guard_shows_it_and_only_new_trips_are_called_random(vortex, no_plot):
    # In a lane too narrow to pass in, the share does not depend on how quickly the robots are steered round.
    Path("pass.yaml").write_text(PASS + "arena: {x: [-1.2, 1.2], y: [-0.3, 0.3]}\n")
    laws = vortex(*BENCH, "--law", "blind_law.py,law_params.v=0.5", "--out", "out").json["laws"]
    (blind,) = laws.values()
    assert blind["contacts"] == 0 and blind["guard_share"] > 0.5
    assert "overridden (%)" in Path("out/bench.md").read_text(encoding="utf-8")
    families = read_families(["room", "warehouse", "circle", "crossing", "door"], [], "0.6", [4], {}, {})
    assert [family.is_random for family in families] == [True, True, False, False, False]


def test_an_interrupted_bench_resumes_unless_the_law_was_edited(vortex, monkeypatch, no_plot):
    def interrupt(self, share, detail):
        if share > 0.5:
            raise KeyboardInterrupt

    words = [*BENCH, "--law", "blind_law.py,bare", "--out"]
    with monkeypatch.context() as patch:
        patch.setattr(output.Progress, "__call__", interrupt)
        assert [vortex(*words, out).status for out in ("same", "edited")] == [130, 130]
    resumed = vortex(*words, "same")
    Path("blind_law.py").write_text(BLIND + "# edited\n")
    fresh = vortex(*words, "edited")
    assert (resumed.json["resumed"], fresh.json["resumed"]) == (2, 0)
    assert resumed.json["rows"] == fresh.json["rows"] and not Path("same/unfinished.jsonl").exists()


def test_a_law_that_is_edited_during_a_bench_gets_no_table(vortex, monkeypatch):
    edited = BLIND.replace("9.0", "0.4")
    monkeypatch.setattr(output.Progress, "__call__", lambda *_: Path("blind_law.py").write_text(edited))
    result = vortex(*BENCH, "--law", "blind_law.py,bare", "--out", "out")
    assert result.status == 1 and "was edited" in result.err and not Path("out/bench.tex").exists()


def test_tuning_finds_the_value_that_arrives_soonest_and_leaves_a_given_one(vortex, no_plot):
    Path("tuned.py").write_text(BLIND + "\n    tuning_grid = {'v': (0.0, 0.3, 0.5, -0.5)}\n")
    Path("alone.yaml").write_text(PASS.rpartition("  b:")[0].replace("duration: 12", "duration: 5"))
    laws = ["tuned.py,bare", "tuned.py,bare,law_params.v=0.3"]
    result = vortex(
        "bench", "--layout", "alone.yaml", "--law", *laws, "--scenes", 1, "--workers", 1, "--json"
    )
    tuned, fixed = result.json["rows"][0]["laws"].values()
    assert (tuned["tuned"], fixed["tuned"]) == ({"v": 0.5}, {}) and tuned["makespan"] < fixed["makespan"]


def test_a_law_that_raises_ends_the_bench_with_its_line_and_its_scene(vortex):
    Path("blind_law.py").write_text(BLIND.replace("self.v, 0.0", "self.speed, 0.0"))
    result = vortex(*BENCH, "--law", "blind_law.py", "--out", "out")
    assert result.status == 1 and "(blind_law.py, line 7)" in result.json["error"]
    assert "(blind_law.py, line 7)" in vortex("sim", "out/law_failed.yaml").out


def test_a_bench_that_a_law_ended_carries_on_once_the_cause_has_gone(vortex, no_plot):
    needy = BLIND.replace("self.v, 0.0", "float(Path('speed.txt').read_text()), 0.0")
    Path("needy.py").write_text("from pathlib import Path\n" + needy)
    words = [*BENCH, "--law", "blind_law.py,bare", "needy.py,bare", "--out", "out"]
    assert all("speed.txt" in vortex(*words).json["error"] for _ in range(2))
    Path("speed.txt").write_text("9")
    result = vortex(*words).json
    first, second = result["laws"].values()
    assert result["resumed"] == 3 and first["clearance"] == second["clearance"]


def test_families_span_layouts_maps_sizes_and_settings_and_every_law_gets_the_same_scene(tmp_path):
    sources = ["warehouse", "door"], [str(tmp_path / "rooms.map")], "1"
    families = read_families(*sources, [2, 3], {"radius": "0.1"}, {"speed": [0.2, 0.4]})
    sizes = [("warehouse", 2), ("warehouse", 3), ("door", 4), ("rooms", 2), ("rooms", 3)]
    assert [(family.name, family.robots) for family in families[::2]] == sizes
    for family in families:
        first, second = (law.applied(family.scene(5)) for law in read_laws(["clearance", "published,bare"]))
        starts = [
            [robot.start for robot in scene.robots.values()] for scene in (first, second, family.scene(6))
        ]
        assert starts[0] == starts[1] != starts[2] and len(starts[0]) == family.robots
        assert {robot.settings.max_speed for robot in second.robots.values()} == {family.varied["speed"]}
    assert all(robot.start[0] < 5 > robot.goal[0] for robot in first.robots.values())


def test_a_files_law_params_go_to_its_own_law_alone():
    scene = parse_scenario(PASS, "pass", {"law": "blind_law.py", "law_params.v": 0.1})
    own, other = (law.applied(scene).robots["a"].settings for law in read_laws(["blind_law.py", "orca"]))
    assert (own.law_params, other.law_params) == ({"v": 0.1}, {})


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("--law orcaa", "did you mean orca"),
        ("--law clearance --law clearance", "twice"),
        ("--law clearance,published", "its own --law"),
        ("--law clearance,lamda=0", "did you mean lambda"),
        ("--law missing.py", "no file"),
        ("--law blind_law.py,law_params.gain=2", "law_params"),
        ("--layout rom", "did you mean room"),
        ("--map missing.yaml", "missing.yaml"),
        ("--map rooms.map --robots 90", "fewer"),
        ("--robots 4,0", "whole number"),
        ("--set law=orca", "--law"),
        ("--scenes 100000 --robots 2,3", "runs"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(vortex, words, told):
    result = vortex("bench", *words.split())
    assert result.status == 2 and told in result.err and not Path("runs").exists()


def test_names_stay_text_in_latex_and_markdown():
    figures = {"guard": True, "solved": 0, "of": 1}
    figures |= {column.key + end: None for column in tables.COLUMNS for end in ("", "_ci")}
    row = {"title": "50% <b>", "layout": "<b>", "random": False, "laws": {r"[a]|\x_$#": figures}}
    results = {"scenes": 1, "rows": [row]}
    assert r"{[}a{]}\textbar{}\textbackslash{}x\_\$\# & on" in tables.latex(results)
    assert r"50\% \textless{}b" in tables.latex(results)
    assert r"| \[a\]\|\\x\_\$# | on" in tables.markdown(results) and "<b>" not in tables.markdown(results)
