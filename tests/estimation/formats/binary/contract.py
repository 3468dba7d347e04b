"""What holds for every Recording, whatever it was read from."""

from itertools import pairwise

import numpy as np

from estimation.channel import SITES


def assert_well_formed(recording):
    assert recording.shape
    assert any(len(channel.samples) for channel in recording.channels)
    assert recording.started_at is None or recording.started_at.tzinfo is None
    assert [note.time_s for note in recording.notes] == sorted(note.time_s for note in recording.notes)
    for channel in recording.channels:
        assert type(channel.name) is type(channel.unit) is str
        assert channel.samples.ndim == 1 and channel.samples.dtype.kind == "f"
        assert not np.isinf(channel.samples).any()
        assert channel.site in (None, *SITES)
        if channel.times_s is not None:
            assert not channel.segments and len(channel.times_s) == len(channel.samples)
            assert np.all(np.diff(channel.times_s) >= 0) and np.all(channel.times_s >= 0)
            continue
        ends = np.cumsum([0, *(segment.count for segment in channel.segments)]).tolist()
        assert [*(segment.first for segment in channel.segments), len(channel.samples)] == ends
        assert all(s.start_s >= 0 and s.count > 0 and s.rate_hz > 0 for s in channel.segments)
        assert all(later.start_s >= earlier.end_s - 1e-6 for earlier, later in pairwise(channel.segments))


def spans(channel):
    return [(round(segment.start_s, 3), round(segment.end_s, 3)) for segment in channel.segments]
