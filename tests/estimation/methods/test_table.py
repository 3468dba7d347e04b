import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from estimation.errors import InputError
from estimation.methods import METHODS, check_parameters
from estimation.methods.parameters import allowed_values

MANUAL = Path(__file__).parents[3] / "docs" / "methods.md"
# Normal sight, protanopia, deuteranopia and tritanopia in linear RGB (Machado, Oliveira and Fernandes 2009).
SIGHTS = [
    np.eye(3),
    [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.01182, 0.04294, 0.968881]],
    [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.3039]],
]
XYZ_OF_RGB = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def cielab(colour, sight):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = XYZ_OF_RGB @ np.clip(sight @ linear, 0, 1) / XYZ_OF_RGB.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("sight", SIGHTS)
def test_colours_stay_apart_for_the_colour_blind(sight):
    colours = [cielab(method.colour, sight) for method in METHODS.values()]
    assert min(np.linalg.norm(one - other) for one, other in combinations(colours, 2)) > 15


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_manual_is_in_step_with_the_table(method):
    sections = re.split(r"^## ", MANUAL.read_text(encoding="utf-8"), flags=re.MULTILINE)
    row = f"| `{method.name}` | {method.title} | {method.needs[0].what} | {method.raw_unit} |"
    assert any(row in section for section in sections)
    assert method.name == "fused" or any(f"| `{method.name}` | {method.fails} |" in each for each in sections)
    (section,) = (each for each in sections if f"`{method.name}`" in each.splitlines()[0])
    for parameter in method.parameters:
        default = (
            "worked out" if parameter.default is None else str(parameter.default).lower().removesuffix(".0")
        )
        assert f"| `{parameter.name}` | {default} | {allowed_values(parameter)} |" in section
    for column in method.columns:
        assert f"`{method.name}_{column.name}`" in section


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_defaults_are_in_range(method):
    defaults = {parameter.name: parameter.default for parameter in method.parameters}
    assert check_parameters(method, defaults) == defaults


def test_text_from_a_form_is_converted():
    given = {"alpha": "2.5", "window_beats": "31", "beat_to_beat": "off"}
    assert check_parameters(METHODS["parlikar"], given) == {
        "alpha": 2.5,
        "window_beats": 31,
        "beat_to_beat": False,
    }


@pytest.mark.parametrize(
    ("method", "given", "message"),
    [
        ("parlikar", {"window": 31}, "no parameter “window”. Choose from: alpha"),
        ("parlikar", {"window_beats": 360}, "an odd whole number"),
        ("parlikar", {"window_beats": 3.5}, "an odd whole number"),
        ("parlikar", {"alpha": float("nan")}, "a number from 1 to 5"),
        ("parlikar", {"alpha": True}, "a number from 1 to 5"),
        ("parlikar", {"alpha": [2]}, "a number from 1 to 5"),
        ("parlikar", {"beat_to_beat": "perhaps"}, "true or false"),
        ("modelflow", {"pressure": "peak"}, "mean or sample"),
        ("mukkamala", {"lowest_order": 30}, "lowest_order, 30, is above highest_order, 20"),
        ("mukkamala", {"lowest_order": 9, "highest_order": 8}, "Lower the first or raise the second"),
        ("herd", {"alpha": 2}, "It has none"),
    ],
)
def test_bad_parameters_are_refused_with_what_is_allowed(method, given, message):
    with pytest.raises(InputError, match=message):
        check_parameters(METHODS[method], given)


def test_one_value_can_be_checked_apart_from_the_others():
    assert check_parameters(METHODS["mukkamala"], {"lowest_order": 30}, together=False)["lowest_order"] == 30
