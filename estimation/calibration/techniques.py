"""The ways of measuring a reference, and how far each can be trusted."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Technique:
    key: str
    title: str
    precision_pct: float  # SD of one reference value; a round working figure, not a measurement
    spellings: tuple[str, ...] = ()  # other words for it, in lower case


TECHNIQUES: dict[str, Technique] = {
    technique.key: technique
    for technique in (
        Technique("thermodilution", "Bolus thermodilution", 10, ("td", "bolus", "pac", "tptd")),
        Technique("continuous_thermodilution", "Continuous thermodilution", 12, ("cco", "vigilance")),
        Technique("flow_probe", "Flow probe", 3, ("flow", "probe", "flowmeter", "flow meter")),
        Technique(
            "echo", "Echo or Doppler", 15, ("doppler", "echo/doppler", "echocardiography", "tte", "toe")
        ),
        Technique("fick", "Fick", 10, ("direct fick",)),
        Technique("mri", "MRI", 5, ("cmr", "mr")),
        Technique("pulse_contour", "Pulse contour monitor", 20, ("flotrac", "ev1000", "lidco")),
        Technique("other", "Other or not stated", 8),
    )
}

_KEYS = {
    word: technique.key
    for technique in TECHNIQUES.values()
    for word in (technique.key.replace("_", " "), technique.title.lower(), *technique.spellings)
}


def technique_key(text: str) -> str:
    """The key in `TECHNIQUES` for a technique as someone wrote it; "other" when it is not known."""
    return _KEYS.get(text.strip().lower().replace("_", " ").replace("-", " "), "other")
