"""The other scorers' results, as the tables of the validation page."""

from pathlib import Path

from estimation.agreement import compare
from estimation.validation import beats, line, pacing, variation
from estimation.validation.markdown import table

EJECTION_EVERY = 7  # shares no factor with the three levels in which the virtual adults vary
MATERIAL_ERROR_PCT = 2.0
CLOSE_PER_MIN = 2.0
_HEADER = ("Figure", "Value")


def pacing_table() -> str:
    steps = pacing.score_pacing()
    found = compare(steps["modelflow_lv_l_min"], steps["modelflow_l_min"])
    by_knee = compare(steps["opening_l_min"], steps["modelflow_l_min"])
    share = steps["modelflow_l_min"] / steps["true_l_min"]
    rows = [
        ("Steps, patients", f"{found.pairs}, {steps['patient'].nunique()}"),
        ("Bias (SD), `modelflow_lv` − `modelflow`", f"{found.bias:.2f} ({found.sd:.2f}) L/min"),
        ("Coefficient of variation (8.4% in the paper's patients)", f"{found.variation_pct:.1f}%"),
        ('The same with `anchor="opening"`', f"{by_knee.variation_pct:.1f}%"),
        *(
            (f"RMSNE against the true flow: {title}", f"{pacing.pacing_rmsne_pct(steps, column):.1f}%")
            for title, column in (
                ("no change", None),
                ("`modelflow`", "modelflow_l_min"),
                ("`modelflow_lv`", "modelflow_lv_l_min"),
                ('`modelflow_lv` with `anchor="opening"`', "opening_l_min"),
            )
        ),
        ("Uncalibrated `modelflow` as a share of the true flow", f"{share.min():.2f} to {share.max():.2f}"),
    ]
    return table(_HEADER, rows)


def beats_table(data: Path) -> str:
    onsets, rats = beats.score_onsets(data / "icu-beats"), beats.count_rat_beats(data / "rats")
    counts = ", ".join(f"{onsets[name].sum()}" for name in ("matched", "missed", "extra"))
    rows = [
        (f"Onsets against QRS times in {len(onsets)} ICU records: F1", f"{beats.f1_pct(onsets):.2f}%"),
        ("Matched, missed, extra", counts),
        (
            f"Beats in {len(rats)} rats against a plain peak count: largest difference",
            f"{rats['difference_pct'].abs().max():.2f}%",
        ),
    ]
    for site, found in beats.score_ejection_times(data / "virtual-adults", EJECTION_EVERY).groupby("site"):
        error_ms = 1000 * (found["systole_s"] - found["true_s"])
        label = f"Systole − true ejection time, {len(found)} virtual adults, {site}: mean (SD)"
        rows.append((label, f"{error_ms.mean():.0f} ({error_ms.std():.0f}) ms"))
    return table(_HEADER, rows)


def line_table(data: Path) -> str:
    tests, flushes = line.score_flush_tests(), line.real_flushes(data)
    correction = line.score_correction()[["before_pct", "after_pct"]].abs()
    material = correction[correction["before_pct"] > MATERIAL_ERROR_PCT]
    halved = (material["after_pct"] <= material["before_pct"] / 2).sum()
    worst = tests[["natural_error_pct", "damping_error_pct", "worst_flush_pct"]].abs().max(skipna=False)
    rows = [
        (f"{len(tests)} simulated lines: largest error in natural frequency", f"{worst.iloc[0]:.1f}%"),
        ("Largest error in damping", f"{worst.iloc[1]:.1f}%"),
        ("Largest error in either, from a single flush", f"{worst.iloc[2]:.1f}%"),
        (
            "Mean error that the line causes in `windkessel3`'s SV: before, after correction",
            f"{correction['before_pct'].mean():.1f}%, {correction['after_pct'].mean():.1f}%",
        ),
        (
            f"Errors over {MATERIAL_ERROR_PCT:g}% that the correction at least halves",
            f"{halved} of {len(material)}",
        ),
        ("Real flushes: found, measurable", f"{len(flushes)}, {flushes['natural_hz'].notna().sum()}"),
    ]
    for fault in line.score_stretches(data).itertuples():
        how = f"through a line of {fault.natural_hz:g} Hz and damping {fault.damping:g}"
        label = f"Clean ICU records flagged, {'left alone' if fault.fault == 'none' else how}"
        rows.append((label, f"{fault.flagged} of {fault.records}"))
    return table(_HEADER, rows)


def variation_table(data: Path) -> str:
    steps, minutes = variation.score_bench_variation(data), variation.score_breathing_rate(data)
    probe_pct, given = steps["probe_svv_pct"], minutes.dropna()
    close = ((given["pressure_per_min"] - given["chest_per_min"]).abs() <= CLOSE_PER_MIN).sum()
    rows = [
        (
            f"{name} against the flow probe's SVV over {len(steps)} bench steps: r, mean ratio",
            f"{steps[column].corr(probe_pct):.3f}, {(steps[column] / probe_pct).mean():.2f}",
        )
        for name, column in (("PPV", "ppv_pct"), ("SVV", "svv_pct"))
    ]
    rows += [
        (
            "ICU minutes with a respiration channel in which variation is given",
            f"{len(given)} of {len(minutes)}",
        ),
        (
            f"Of those, breathing rate within {CLOSE_PER_MIN:g} a minute of the channel's",
            f"{close} of {len(given)}",
        ),
    ]
    return table(_HEADER, rows)
