"""What every reader returns."""

from dataclasses import dataclass
from datetime import datetime

from estimation.channel import LAST_SITE, Channel, Role


@dataclass(frozen=True)
class Note:
    """A comment or event that was typed while recording."""

    time_s: float
    text: str


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels on one clock, which starts at zero. It holds no name or birth date."""

    format: str
    channels: tuple[Channel, ...]
    notes: tuple[Note, ...] = ()
    started_at: datetime | None = None  # the instrument's own clock at time zero, without a zone
    warnings: tuple[str, ...] = ()
    shape: str = ""  # equal for files laid out alike, so that the user's choices can be remembered
    parts: tuple[str, ...] = ()  # the subjects of a file that holds several; the answer "part" picks one

    @property
    def duration_s(self) -> float:
        return max((channel.end_s for channel in self.channels), default=0.0)

    def with_role(self, role: Role) -> list[Channel]:
        """Best first: the file's order, with finger pressure after what is reconstructed from it."""
        channels = [channel for channel in self.channels if channel.role is role]
        return sorted(channels, key=lambda channel: channel.site == LAST_SITE)
