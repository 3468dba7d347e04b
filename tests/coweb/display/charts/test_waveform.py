import pandas as pd

from coweb.display.charts.waveform import bad_strip


def test_the_strip_marks_every_stretch_and_a_short_one_faintly():
    stretches = pd.DataFrame(
        {"start_s": [101, 200], "end_s": [103, 225], "flags": ["noise", "flush;clipped"]}
    )
    (trace,) = bad_strip(stretches, (0, 3000)).traces  # cells of 10 s
    assert trace["x"] == [105, 205, 215, 225]
    assert trace["text"] == ["noise", *["flush, clipped"] * 3]
    assert trace["marker"]["opacity"] == [0.4, 1, 1, 0.62]  # a quarter, and the rest by the share that is bad
