"""`dgls info` on several problems, and its drawing."""

import json

import pytest

from commands import run
from dgls_pydcop.drawing.constraint_graph import draw
from dgls_pydcop.experiments.generators.families import generate
from problems import INSTANCES, TRIANGLE

CALENDARS = INSTANCES / "calendars.yaml"


@pytest.mark.slow
def test_whole_problems_get_a_row_each_and_parts_are_merged(save):
    rows = run("dgls", "info", TRIANGLE, CALENDARS).stdout.splitlines()
    assert [row.split()[1:3] for row in rows[1:]] == [["min", "3"], ["min", "6"]]
    assert json.loads(run("dgls", "info", "--json", TRIANGLE, save("agents: [a, b]")).stdout)["agents"] == 2


def test_an_unreadable_file_in_a_folder_does_not_hide_the_others(save, tmp_path):
    save(TRIANGLE.read_text(), "set/good.yaml")
    save("<instance>", "set/deep/bad.xml")
    done = run("dgls", "info", "--json", tmp_path / "set", code=2)
    assert [row["variables"] for row in json.loads(done.stdout)] == [3]
    assert "bad.xml:1" in done.stderr


@pytest.mark.slow
def test_the_drawing_shows_owners_values_and_what_is_violated(save, tmp_path):
    hours = dict.fromkeys(["ann_design", "ann_budget", "bo_design", "cy_budget"], 9) | {
        "bo_hiring": 14,
        "cy_hiring": 14,
    }
    result = save(json.dumps({"assignment": hours}), "result.json")
    run("dgls", "info", CALENDARS, "--plot", tmp_path / "g.svg", "--result", result)
    picture = (tmp_path / "g.svg").read_text()
    assert all(text in picture for text in ("owner ann", "bo_hiring = 14", "hard constraint", "1 violated"))
    assert "--plot" in run("dgls", "info", CALENDARS, "--result", result, code=2).stderr


@pytest.mark.slow
def test_a_large_graph_is_summarised(tmp_path):
    draw(generate("coloring", 1, size=3000, density=0.003), tmp_path / "g.svg", None)
    picture = (tmp_path / "g.svg").read_text()
    assert "12,000 of its 13,496 lines are drawn" in picture
    assert "x0001" not in picture
