import json
from dataclasses import asdict

import numpy as np
import pytest
from pytest import approx

from estimation.analysis import analyse_recording
from estimation.beats import CorrectionError, continuous_spans_s, preview_corrections
from estimation.channel import Channel, Role
from estimation.errors import InputError
from estimation.formats import Recording
from estimation.settings import Settings
from tests.estimation.beats.waves import electrocardiogram, steady, windkessel

# Onsets are at 0.4 + 0.8 n seconds. The pulse at 8.4 s is too weak to be found, a wave at 16.9 s passes
# for a beat, the top of the beat at 24.4 s is cut off, and nothing is recorded from 30 to 33 s.
ONSETS_S = steady(count=60)
SAMPLES = windkessel(ONSETS_S, 250, sizes=np.where(np.arange(61) == 10, 0.12, 1))
TIME_S = np.arange(len(SAMPLES)) / 250
SAMPLES += 45 * np.exp(-0.5 * ((TIME_S - 16.87) / 0.03) ** 2)
SAMPLES = np.where(abs(TIME_S - 24.8) < 0.4, np.minimum(SAMPLES, 102), SAMPLES)
SAMPLES[(TIME_S > 30) & (TIME_S < 33)] = np.nan
PRESSURE = Channel.waveform("ABP", "mmHg", SAMPLES, 250, Role.ARTERIAL)
SPANS_S = continuous_spans_s(PRESSURE)
TABLE = tuple(
    Channel(role.value, "", np.array(values, dtype=float), times_s=60.0 * np.arange(4), role=role)
    for role, values in (
        (Role.SYSTOLIC, [120, 310, 0, 125]),
        (Role.DIASTOLIC, [80, 90, 80, 80]),
        (Role.HEART_RATE, [60, 70, 60, 60]),
    )
)


def edit(kind, time_s, **more):
    return {"kind": kind, "time_s": time_s, **more}


def analysed(*corrections, channels=(PRESSURE,), **settings):
    chosen = Settings(methods=["herd", "windkessel3"], corrections=corrections, **settings)
    return analyse_recording(Recording("test", channels), chosen)


def at(beats, time_s):
    return beats.loc[(beats.onset_s - time_s).abs().idxmin()]


@pytest.fixture(scope="module")
def found():
    return analysed().beats


MENDED = (edit("add_onset", 8.4), edit("delete_onset", 16.8))
EVERY_KIND = (
    *MENDED,
    edit("move_onset", 4.4, to_s=4.37),
    edit("move_end_systole", 6.0, to_s=6.33),
    edit("accept", 24.7),
    edit("reject", 40.1, end_s=42.5),
    edit("accept", 41.2),
    edit("delete_onset", 33.2),
    edit("add_onset", 29.95),
)


def test_a_missed_beat_is_added_and_a_false_one_deleted(found):
    assert (at(found, 7.6).period_s, at(found, 16.4).period_s) == approx((1.6, 0.4), abs=0.05)
    beats = analysed(*MENDED).beats
    assert beats.period_s.to_numpy() == approx(0.8, abs=0.02)
    assert beats.corrected[beats.corrected != ""].tolist() == ["add_onset", "add_onset", "delete_onset"]
    assert at(beats, 7.6).usable and at(beats, 7.6).herd_raw == approx(at(beats, 6.8).herd_raw, rel=0.05)
    assert at(beats, 2.0).equals(at(found, 2.0).reindex(beats.columns, fill_value=""))


def test_corrections_are_applied_in_order_marked_and_counted():
    result = analysed(*EVERY_KIND)
    beats = result.beats
    assert (at(beats, 4.4).onset_s, at(beats, 6.0).end_systole_s) == approx((4.37, 6.33))
    assert at(beats, 24.4).usable and at(beats, 24.4).herd_raw > 0
    assert beats["flags"][beats.onset_s.between(39, 43)].tolist() == [
        "rejected",
        "rejected",
        "",
        "rejected",
        "",
    ]
    assert np.isnan(at(beats, 40.4).herd_raw)
    counts = {
        "add_onset": 2,
        "delete_onset": 2,
        "move_onset": 1,
        "move_end_systole": 1,
        "accept": 2,
        "reject": 1,
    }
    assert result.findings["corrections"] == {"applied": 9, "counts": counts, "unmatched": []}


@pytest.mark.parametrize("analysed_first", [0, 4, 6])
def test_the_preview_is_what_the_analysis_then_gives(analysed_first):
    stored = analysed(*EVERY_KIND[:analysed_first]).beats
    shown = preview_corrections(stored, SPANS_S, EVERY_KIND[analysed_first:-1], EVERY_KIND[-1])
    beats = analysed(*EVERY_KIND).beats
    assert shown[["onset_s", "period_s"]].to_numpy() == approx(beats[["onset_s", "period_s"]].to_numpy())
    assert shown.corrected.tolist() == beats.corrected.tolist()
    sure = ~shown.provisional
    assert shown["flags"][sure].tolist() == beats["flags"][sure].tolist()
    assert shown.end_systole_s[sure].to_numpy() == approx(beats.end_systole_s[sure].to_numpy(), abs=0.005)


@pytest.mark.parametrize(
    ("proposed", "reason"),
    [
        (edit("add_onset", 31), "no_pressure"),
        (edit("add_onset", -1), "no_pressure"),
        (edit("add_onset", 4.45), "onset_exists"),
        (edit("delete_onset", 4.8), "no_onset"),
        (edit("move_onset", 4.8, to_s=4.41), "no_onset"),
        (edit("move_onset", 4.4, to_s=5.5), "out_of_order"),
        (edit("move_onset", 4.4, to_s=3.62), "out_of_order"),
        (edit("move_onset", 33.2, to_s=29.9), "across_gap"),
        (edit("move_end_systole", 4.4, to_s=5.3), "outside_beat"),
        (edit("reject", 31), "no_beat"),
        (edit("reject", 0, end_s=99), "none_left"),
        (edit("accept", 45.2), "excluded"),
    ],
)
def test_an_impossible_correction_is_refused_with_its_reason(proposed, reason):
    with pytest.raises(CorrectionError, match=r"\d s") as refusal:
        preview_corrections(analysed(excluded_s=[(45, 46)]).beats, SPANS_S, (), proposed)
    assert refusal.value.reason == reason


def test_a_proposal_is_judged_after_those_that_wait(found):
    move = edit("move_onset", 8.4, to_s=8.3)
    assert at(preview_corrections(found, SPANS_S, MENDED, move), 8.4).onset_s == 8.3
    with pytest.raises(CorrectionError):
        preview_corrections(found, SPANS_S, (), move)


@pytest.mark.parametrize(
    "malformed",
    [
        "add_onset",
        edit("shift", 1),
        edit("add_onset", "1"),
        edit("add_onset", float("nan")),
        edit("add_onset", 1, end_s=2),
        edit("move_onset", 1),
        edit("reject", 2, end_s=1),
    ],
)
def test_a_malformed_correction_is_bad_input(found, malformed):
    with pytest.raises(InputError):
        preview_corrections(found, SPANS_S, (), malformed)
    with pytest.raises(InputError):
        analysed(malformed)


def test_corrections_outlast_an_ecg_and_a_line_correction_and_one_without_a_beat_is_reported():
    channels = (PRESSURE, electrocardiogram(ONSETS_S - 0.2, TIME_S[-1]))
    result = analysed(*EVERY_KIND, channels=channels, line_natural_hz=20, line_damping=0.5)
    assert result.beats.onset_s.to_numpy() == approx(analysed(*EVERY_KIND).beats.onset_s.to_numpy(), abs=0.03)
    (unmatched,) = result.findings["corrections"]["unmatched"]  # the ECG has removed the false beat already
    assert (unmatched["index"], unmatched["reason"]) == (1, "no_onset")
    assert any(unmatched["message"] in warning for warning in result.warnings)
    assert json.dumps(result.findings, allow_nan=False)


def test_settings_go_through_json_and_those_of_an_earlier_release_load():
    settings = Settings(use_ecg=False, corrections=list(EVERY_KIND), excluded_s=[])
    assert Settings(**json.loads(json.dumps(asdict(settings)))) == settings
    assert Settings(**{"species": "pig", "excluded_s": [], "line_damping": None}).use_ecg


def test_the_rows_of_a_table_can_be_accepted_and_rejected():
    corrections = [edit("accept", 50, end_s=130), edit("reject", 0), edit("add_onset", 30)]
    result = analysed(*corrections, channels=TABLE)
    assert result.beats["flags"].tolist() == ["rejected", "", "missing", ""]
    assert [each["reason"] for each in result.findings["corrections"]["unmatched"]] == ["no_waveform"]
    stored = analysed(channels=TABLE).beats
    assert preview_corrections(stored, None, corrections).usable.tolist() == [False, True, False, True]
    with pytest.raises(CorrectionError) as refusal:
        preview_corrections(stored, None, (), edit("accept", 120))
    assert refusal.value.reason == "no_measure"


def test_any_run_of_corrections_that_the_preview_lets_through_is_analysed_alike(found):
    random, made = np.random.default_rng(0), []
    for _ in range(300):
        kind = random.choice(
            ["add_onset", "delete_onset", "move_onset", "move_end_systole", "accept", "reject"]
        )
        time_s = random.uniform(20, 40)
        to_s = {"to_s": time_s + random.normal(0, 0.3)} if kind.startswith("move") else {}
        try:
            shown = preview_corrections(found, SPANS_S, made, edit(str(kind), time_s, **to_s))
        except CorrectionError:
            continue
        made.append(edit(str(kind), time_s, **to_s))
        if len(made) == 40:
            break
    result = analysed(*made)
    assert result.findings["corrections"]["applied"] == 40
    assert result.beats.onset_s.to_numpy() == approx(shown.onset_s.to_numpy())
    assert result.beats.corrected.tolist() == shown.corrected.tolist()
