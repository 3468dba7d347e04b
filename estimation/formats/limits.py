"""The stated limits on input. Each lies above real use, and is checked before the work that it bounds."""

from estimation.errors import InputError

MAX_FILE_BYTES = 32 * 10**9
MAX_CHANNELS = 512
MAX_ROWS = 4 * 10**9  # samples in one channel
MAX_WAVEFORM_DAYS = 31  # recorded time; the gaps between segments do not count
MAX_SPAN_DAYS = 3660  # from the first sample to the last, which in a home cuff diary can be years
MAX_RATE_HZ = 1_000_000
MAX_ARCHIVE_FILES = 20_000
MAX_EXPANSION = 250
FREE_EXPANSION_BYTES = 64 * 10**6  # a short flat signal packs far better than MAX_EXPANSION
SLOWEST_WAVEFORM_HZ = 10.0  # anything slower cannot show a pulse, and is a series of readings

DAY_S = 86_400


def check_file_size(size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"The file holds {size_bytes / 1e9:,.1f} GB, and the limit is {MAX_FILE_BYTES / 1e9:g} GB. "
            "Export fewer channels or a shorter stretch."
        )


def check_expansion(packed_bytes: int, unpacked_bytes: int) -> None:
    if unpacked_bytes > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed_bytes):
        raise InputError(
            f"The file expands to more than {MAX_EXPANSION} times its size, which is the limit. "
            "If it is a real recording, save it without compression."
        )
    check_file_size(unpacked_bytes)


def check_archive_files(count: int) -> None:
    if count > MAX_ARCHIVE_FILES:
        raise InputError(
            f"There are more than {MAX_ARCHIVE_FILES:,} files, which is the limit. Split them up."
        )


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise InputError(
            f"The file has {count:,} channels, and the limit is {MAX_CHANNELS}. Export only those you need."
        )


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(
            f"The file has {count:,} rows, and the limit is {MAX_ROWS:,}. Split it, or lower its rate."
        )


def check_rate(rate_hz: float) -> None:
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"A sampling rate of {rate_hz:g} Hz cannot be right: it must be above 0 and at most "
            f"{MAX_RATE_HZ:,} Hz. Check the rate, or export the file again."
        )


def check_waveform(count: int, rate_hz: float) -> None:
    """Refuse `count` samples at `rate_hz` if they are too many or last too long."""
    check_rate(rate_hz)
    check_rows(count)
    days = count / rate_hz / DAY_S
    if rate_hz >= SLOWEST_WAVEFORM_HZ and days > MAX_WAVEFORM_DAYS:
        raise InputError(
            f"The recording lasts {days:,.1f} days, and the limit is {MAX_WAVEFORM_DAYS}. "
            "Split it into shorter recordings."
        )


def check_span(span_s: float) -> None:
    if not abs(span_s) <= MAX_SPAN_DAYS * DAY_S:
        raise InputError(
            f"The times in the file span more than {MAX_SPAN_DAYS:,} days, which is the limit. "
            "Check its clock or time column, or export it again."
        )
