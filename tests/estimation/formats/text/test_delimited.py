import numpy as np
import pytest
from pytest import approx

from estimation.channel import Segment
from estimation.errors import AmbiguousInputError, InputError
from estimation.formats.recording import Note
from estimation.formats.text import decoding
from tests.estimation.formats.text.exports import ABP, NAME, lines

TITLES = "time_s,abp_mmHg"
ROW = "{t:.3f},{p}"
CLEAN = lines([TITLES], ROW)

AS_PEOPLE_SAVE_IT = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "cp1252": lines(["Tid (s),Blodtryk målt (mmHg)"], ROW).encode("cp1252"),
    **{
        f"ends in {ending!r}": CLEAN.replace("\n", ending)
        for ending in ("\r", "\r\n", "\r\r\n", ",\n", "\n\n")
    },
    **{f"split by {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", " ", ",   ")},
    **{f"decimal comma, {mark!r}": CLEAN.replace(",", mark).replace(".", ",") for mark in ";\t "},
    "lined up with spaces": lines(["  Time (s)   ABP (mmHg)"], "{t:10.3f} {p:12.2f}  "),
    "quoted": lines(['"time_s","abp_mmHg"'], '"{t:.3f}","{p}"'),
    "quoted decimal commas": lines([TITLES], '"{t:.3f}","{p}"').replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title lines": lines(["Pig 3, day 2", "Exported,2024-03-05", "Gain,2.5", "", TITLES], ROW),
    "commented titles": lines(["# Time (s),ABP (mmHg)"], ROW),
    "units row": lines(["Time,ABP", "s,mmHg"], ROW),
    "units in square brackets": lines(["t[ms],abp[mmHg]"], lambda t, p, n: f"{8 * n},{p}"),
    "minutes": lines(["Time (min),ABP (mm Hg)"], lambda t, p, n: f"{t / 60:.7f},{p}"),
    "units in cells": lines(["Time,ABP"], "{t:.3f} s,{p} mmHg"),
    "footer": CLEAN + ",\nMean,92.1\nEnd of file\n",
    "titles repeated": CLEAN.replace("4.000,", f"{TITLES}\n4.000,"),
    "index column": lines([f",{TITLES}"], "{n}," + ROW),
    "row numbers without a title": lines([TITLES], "{n}," + ROW),
    "time last": lines(["abp_mmHg,time_s"], "{p},{t:.3f}"),
    "no final line feed": CLEAN.rstrip(),
    "rate in the header": lines(["Sampling rate: 125 Hz", "ABP (mmHg)"], "{p}"),
    "one column with decimal commas": lines(["Sample interval: 8 ms", "ABP (mmHg)"], "{p}").replace(".", ","),
    "negative start": lines([TITLES], lambda t, p, n: f"{t - 2:.3f},{p}"),
    "names and birth dates": lines([f"Patient name,DOB,{TITLES}"], f"{NAME},1960-01-02,{ROW}"),
}


@pytest.mark.parametrize("way", AS_PEOPLE_SAVE_IT)
def test_a_resaved_file_equals_the_clean_one(opened, way):
    recording = opened(AS_PEOPLE_SAVE_IT[way])
    (channel,) = recording.channels
    assert (channel.unit, channel.segments) == ("mmHg", (Segment(0, 0, 1000, 125),))
    assert channel.samples == approx(ABP)
    assert recording.started_at is None
    assert not recording.warnings or way == "titles repeated"


@pytest.mark.parametrize("way", ["utf-16", "ends in '\\r\\n'", "ends in '\\r'", "cp1252", "footer"])
def test_chunks_may_end_anywhere(opened, monkeypatch, way):
    monkeypatch.setattr(decoding, "CHUNK_BYTES", 1001)
    assert opened(AS_PEOPLE_SAVE_IT[way]).channels[0].samples == approx(ABP)


def test_a_file_without_titles_has_its_time_column_found(opened):
    (channel,) = opened(lines([f"Patient,{NAME}"], "{t:.4f},   {p}")).channels
    assert (channel.name, channel.rate_hz) == ("Column 2", 125)


def test_without_times_the_rate_is_asked_for_under_the_layouts_shape(opened):
    shapes = []
    for text in (lines(["ABP"], "{p}"), lines(["ABP"], "1{p}"), lines(["ABP,CVP"], "{p},5.5")):
        with pytest.raises(AmbiguousInputError) as raised:
            opened(text)
        assert raised.value.question.key == "rate_hz"
        shapes.append(raised.value.question.shape)
    assert shapes[0] == shapes[1] != shapes[2]
    answered = opened(lines(["ABP"], "{p}"), rate_hz="250")
    assert (answered.channels[0].rate_hz, answered.shape) == (250, shapes[0])


@pytest.mark.parametrize(("mark", "value"), [(",", 1.234), (".", 1234)])
def test_a_comma_before_three_digits_is_asked_about(opened, mark, value):
    text = lines(["t_ms\tsignal"], lambda t, p, n: f"{8 * n}\t1,234")
    with pytest.raises(AmbiguousInputError, match="1,234"):
        opened(text)
    assert opened(text, decimal_mark=mark).channels[0].mean() == approx(value)


def test_missing_words_keep_their_place_and_other_words_are_counted(opened):
    words = {10: "", 11: "NaN", 12: "n/a", 13: "#DIV/0!", 14: "-", 15: "inf", 16: NAME}
    recording = opened(lines([TITLES], lambda t, p, n: f"{t:.3f},{words.get(n, p)}"))
    assert np.flatnonzero(np.isnan(recording.channels[0].samples)).tolist() == list(words)
    assert recording.warnings == (
        "Cells of “abp_mmHg” that could not be read: 1. They are treated as missing.",
    )


def test_a_cell_in_another_unit_is_converted(opened):
    (channel,) = opened(
        lines(["t,ABP"], lambda t, p, n: f"{t},{'10 kPa' if n == 5 else '120 mmHg'}")
    ).channels
    assert channel.samples[4:7] == approx([120, 75.0062, 120])


def test_channels_of_one_name_are_both_kept(opened):
    first, second = opened(lines(["t,ABP,ABP"], ROW + ",5.5")).channels
    assert (first.mean(), second.mean()) == approx((ABP.mean(), 5.5))


def test_a_row_with_too_many_cells_is_missing_not_shifted(opened):
    recording = opened(CLEAN.replace("\n4.000,", "\n4.000,7,"))
    assert np.flatnonzero(np.isnan(recording.channels[0].samples)).tolist() == [500]
    assert "too many or too few cells: 1" in recording.warnings[0]


def test_a_stray_quote_swallows_nothing(opened):
    text = lines([f"{TITLES},note"], lambda t, p, n: f"{t:.3f},{p}," + ('"flush' if n == 700 else ""))
    assert opened(text).channels[0].samples == approx(ABP)


def test_markers_become_notes_where_they_start(opened):
    phases = lines([f"{TITLES},phase"], lambda t, p, n: f"{t:.3f},{p},{'rest' if t < 4 else 'tilt, 60°'}")
    assert opened(phases).notes == (Note(0, "rest"), Note(4, "tilt 60°"))


def test_comments_after_the_last_cell_keep_their_row_among_blank_lines(opened):
    text = lines(
        [], lambda t, p, n: f"{t:.3f}\t{p}" + {3: "\n\n", 9: "\n  ", 250: "\t#* flush #2 zero "}.get(n, "")
    )
    recording = opened(text)
    assert recording.notes == (Note(2, "flush"), Note(2, "zero"))
    assert recording.channels[0].samples == approx(ABP)


def test_a_file_cut_within_a_row_says_so(opened):
    recording = opened(CLEAN[: CLEAN.index("4.000,") + 7])
    assert len(recording.channels[0].samples) == 500
    assert "cut short" in recording.warnings[0]


def test_another_code_page_is_warned_of(opened):
    assert "UTF-8" in opened(lines(["t,Давление (mmHg)"], ROW).encode("cp1251")).warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TITLES + "\n", "no rows of numbers"),
        ("Dear colleague,\nhere is the file.\n", "no rows of numbers"),
        (lines(["time_s"], "{t:.3f}"), "no column of measurements"),
        (CLEAN.replace(".", ","), "both its separator and its decimal mark"),
        (",".join(["1.5"] * 5000), "one sample a row"),
    ],
    ids=lambda text: text[:20],
)
def test_a_refusal_names_its_cause(opened, text, cause):
    with pytest.raises(InputError, match=cause):
        opened(text)
