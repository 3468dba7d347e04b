"""The arteries: tapering elastic tubes, cut into short pieces, that end in the organs' beds.

Waves travel along them and come back from every taper, fork and bed. Values are those of the reference
adult, in mmHg, mL and seconds.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import FloatArray, IntArray
from estimation.simulation.body import Body

_DYN_CM2_PER_MMHG = 1333.22
_DENSITY_G_ML = 1.05
_VISCOSITY_POISE = 0.05  # a little above blood's own, since pulsing flow drags more than steady flow
_TOTAL_RESISTANCE = 1.0
_BED_COMPLIANCE = 0.36


@dataclass(frozen=True)
class _Vessel:
    parent: str | None
    pieces: int
    length_cm: float
    radius_cm: tuple[float, float]  # at its start and end
    speed_m_s: tuple[float, float]  # of the pulse at 100 mmHg, at 25 and at 75 years
    wall_s: float  # the wall's viscous lag
    alike: int = 1  # vessels that it stands for
    flow_share: float = 0.0  # of cardiac output, taken by the bed at its end
    reflection: float = 0.0  # from that bed, of a sharp wave


_VESSELS = {
    "root": _Vessel(None, 1, 5, (1.7, 1.7), (4.9, 8.6), 0.002),
    "arch": _Vessel("root", 1, 6, (1.6, 1.6), (5.0, 8.8), 0.002),
    "head": _Vessel("arch", 3, 20, (0.5, 0.34), (6.5, 10.5), 0.003, 2, 0.18, 0.2),
    "arm": _Vessel("arch", 7, 46, (0.52, 0.25), (6.4, 8.4), 0.0025, 2, 0.025, 0.9),
    "forearm": _Vessel("arm", 3, 22, (0.19, 0.17), (8.0, 9.8), 0.0025, 4),
    "hand": _Vessel("forearm", 1, 8, (0.13, 0.13), (10.0, 12.0), 0.0025, 4, 0.06, 0.15),
    "chest": _Vessel("arch", 4, 25, (1.34, 1.04), (5.3, 9.2), 0.002, 1, 0.28, 0.7),
    "belly": _Vessel("chest", 1, 7, (0.94, 0.94), (5.8, 9.8), 0.002, 1, 0.235, 0.65),
    "iliac": _Vessel("belly", 4, 26, (0.6, 0.42), (7.0, 11.0), 0.002, 2, 0.10, 0.65),
    "leg": _Vessel("iliac", 7, 63, (0.4, 0.22), (8.5, 11.5), 0.003, 2, 0.12, 0.4),
}
SITE_VESSELS = {"aortic": "root", "radial": "forearm", "femoral": "iliac"}


class Tree(NamedTuple):
    """Each piece takes flow from its parent; piece 0 takes it from the valve."""

    parent: IntArray
    inertance: FloatArray
    friction: FloatArray
    elastance: FloatArray  # at 100 mmHg
    wall_s: FloatArray
    bed_piece: IntArray
    bed_inlet: FloatArray
    bed_compliance: FloatArray
    bed_resistance: FloatArray
    site_piece: IntArray  # in the order of SITE_VESSELS


def grow_tree(body: Body) -> Tree:
    """Age stiffens and widens the arteries, the aorta most."""
    aged = float(np.clip((body.arterial_age_years - 25) / 50, -0.2, 1.3))
    pieces: list[tuple[float, ...]] = []
    beds: list[tuple[float, ...]] = []
    last_piece: dict[str | None, int] = {None: -1}
    for name, vessel in _VESSELS.items():
        young, old = vessel.speed_m_s
        speed_cm_s = 100 * young * (old / young) ** aged * np.sqrt(body.stiffness)
        length_cm = vessel.length_cm * body.length / vessel.pieces
        parent = last_piece[vessel.parent]
        for radius_cm in np.linspace(*vessel.radius_cm, vessel.pieces) * body.calibre * (1 + 0.1 * aged):
            area_cm2 = vessel.alike * np.pi * radius_cm**2
            inertance = _DENSITY_G_ML * length_cm / area_cm2 / _DYN_CM2_PER_MMHG
            friction = 8 * _VISCOSITY_POISE * length_cm / (area_cm2 * radius_cm**2) / _DYN_CM2_PER_MMHG
            impedance = inertance * speed_cm_s / length_cm
            pieces.append((parent, inertance, friction, impedance**2 / inertance, vessel.wall_s))
            parent = len(pieces) - 1
        last_piece[name] = parent
        if vessel.flow_share:
            total = _TOTAL_RESISTANCE * body.resistance / vessel.flow_share
            inlet = min(impedance * (1 + vessel.reflection) / (1 - vessel.reflection), 0.4 * total)
            compliance = _BED_COMPLIANCE * vessel.flow_share * np.exp(-0.7 * aged) / body.stiffness
            beds.append((parent, inlet, compliance, total - inlet))
    parents, inertances, frictions, elastances, walls_s = np.array(pieces).T.copy()
    bed_pieces, inlets, compliances, resistances = np.array(beds).T.copy()
    sites = np.array([last_piece[vessel] for vessel in SITE_VESSELS.values()])
    return Tree(
        parents.astype(np.int64), inertances, frictions, elastances, walls_s,
        bed_pieces.astype(np.int64), inlets, compliances, resistances, sites,
    )  # fmt: skip
