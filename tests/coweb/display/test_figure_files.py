"""What a saved figure is made from: its spreads, units, caveats and PDF."""

import re

import pandas as pd
import pytest
from pytest import approx

from coweb.display.charts.figure import measuring, spread
from coweb.display.pdf import pdf_of
from coweb.display.tables import split_caveats
from estimation.errors import InputError


def svg(inside="", width="85mm"):
    size = f'width="{width}" height="50.8mm" viewBox="0 0 361 216"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{inside}</svg>'.encode()


def test_each_kind_of_spread_has_its_ends_and_one_subject_has_none():
    nan = float("nan")
    points = {"mean": [10, 5], "sd": [3, nan], "n": [9, 1], "low": [7.69, nan], "high": [12.31, nan]}
    assert spread(pd.DataFrame(points), "n", 2)["spread"] == {
        "sd": [[7, None], [13, None]],
        "sem": [[9, None], [11, None]],
        "interval": [[7.69, None], [12.31, None]],
    }


def test_90_mmhg_at_6_l_min_is_15_wood_units_or_1200_dyn():
    factors = measuring("mmHg·s/mL")["factors"]
    assert {unit: 0.9 * each for unit, each in factors.items()} == approx(
        {"Wood units": 15, "dyn·s/cm⁵": 1200}, rel=1e-4
    )
    assert measuring("% of baseline")["factors"] == {}


@pytest.mark.parametrize(
    ("title", "name", "caveats"),
    [
        ("Trends", "Trends", []),
        ("CO under drug (high)", "CO under drug (high)", []),
        ("CO under drug (high, out of date)", "CO under drug (high)", ["out of date"]),
        ("Fit (in-sample, simulated)", "Fit", ["in-sample", "simulated"]),
    ],
)
def test_a_plot_keeps_its_name_whatever_its_caveats(title, name, caveats):
    assert split_caveats(title) == (name, caveats)


def test_a_pdf_has_the_figures_size_and_its_font():
    pdf = pdf_of(svg('<text y="20" font-family="Liberation Sans">Δτ µL</text>'))
    box = re.search(rb"/MediaBox \[(.*?)\]", pdf)[1].split()
    assert list(map(float, box)) == approx([0, 0, 85 / 25.4 * 72, 144], abs=0.01)
    assert b"LiberationSans" in pdf
    assert b"/ToUnicode" in pdf


def test_a_picture_that_an_svg_names_is_not_read(tmp_path):
    (tmp_path / "other.svg").write_bytes(svg('<rect width="9" height="9"/>'))
    assert pdf_of(svg(f'<g><image href="{tmp_path}/other.svg" width="9" height="9"/></g>')) == pdf_of(
        svg("<g/>")
    )


@pytest.mark.parametrize("content", [b"", b"\xff", b"<p/>", svg(width="85"), b"<!DOCTYPE svg>" + svg()])
def test_what_is_not_a_figure_is_refused(content):
    with pytest.raises(InputError, match="not a figure"):
        pdf_of(content)
