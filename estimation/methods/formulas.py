"""The one-line formulas that Parlikar et al. 2007 compare in their table 2."""

from estimation.methods.inputs import ARTERIAL_PRESSURE, Inputs
from estimation.methods.method import Estimate, Method

_TABLE_2 = "Parlikar TA, Heldt T, Ranade GV, Verghese GC. Computers in Cardiology 2007, table 2"


def herd(inputs: Inputs) -> Estimate:
    beats = inputs.beats
    return Estimate(beats.hr_bpm * (beats.map_mmhg - beats.dap_mmhg))


def mean_pressure(inputs: Inputs) -> Estimate:
    return Estimate(inputs.beats.map_mmhg)


def modified_mean_pressure(inputs: Inputs) -> Estimate:
    return Estimate(inputs.beats.hr_bpm * inputs.beats.map_mmhg)


def static_windkessel(inputs: Inputs) -> Estimate:
    beats = inputs.beats
    return Estimate(beats.hr_bpm * (beats.sap_mmhg - beats.dap_mmhg))


def liljestrand(inputs: Inputs) -> Estimate:
    beats = inputs.beats
    return Estimate(beats.hr_bpm * (beats.sap_mmhg - beats.dap_mmhg) / (beats.sap_mmhg + beats.dap_mmhg))


HERD = Method(
    name="herd",
    title="Mean minus diastolic pressure (Herd)",
    citation="Herd JA, Leclair NR, Simon W. Arterial pressure pulse contours during hemorrhage in "
    "anesthetized dogs. J Appl Physiol 1966;21:1864–1868",
    summary="heart rate times the excess of mean over diastolic pressure",
    colour="#009E73",
    estimate=herd,
    raw_unit="mmHg/min",
    needs=(ARTERIAL_PRESSURE,),
    fails="Fails when arterial compliance or the shape of the pulse changes, as with vasoactive drugs.",
    suits=lambda facts: facts.is_arterial and not facts.is_human,
)
MEAN_PRESSURE = Method(
    name="mean_pressure",
    title="Mean pressure",
    citation=_TABLE_2,
    summary="mean arterial pressure, which assumes a constant resistance",
    colour="#777799",
    estimate=mean_pressure,
    raw_unit="mmHg",
    needs=(ARTERIAL_PRESSURE,),
    fails="Fails whenever resistance changes: it takes a vasoconstrictor for a rise in flow.",
)
MODIFIED_MEAN_PRESSURE = Method(
    name="modified_mean_pressure",
    title="Mean pressure × heart rate",
    citation=_TABLE_2,
    summary="heart rate times mean arterial pressure",
    colour="#BBAABB",
    estimate=modified_mean_pressure,
    raw_unit="mmHg/min",
    needs=(ARTERIAL_PRESSURE,),
    fails="Fails when resistance changes, and takes a faster heart for more flow even as stroke volume "
    "falls.",
)
STATIC_WINDKESSEL = Method(
    name="static_windkessel",
    title="Static Windkessel (Frank)",
    citation="Frank O. Schätzung des Schlagvolumens des menschlichen Herzens auf Grund der Wellen- und "
    "Windkesseltheorie. Z Biol 1930;90:405–409",
    summary="heart rate times pulse pressure",
    colour="#BB9955",
    estimate=static_windkessel,
    raw_unit="mmHg/min",
    needs=(ARTERIAL_PRESSURE,),
    fails="Fails when arterial stiffness or wave reflection changes, and can miss the fall in flow in "
    "bleeding.",
)
LILJESTRAND = Method(
    name="liljestrand",
    title="Liljestrand and Zander",
    citation="Liljestrand G, Zander E. Vergleichende Bestimmung des Minutenvolumens des Herzens beim "
    "Menschen mittels der Stickoxydulmethode und durch Blutdruckmessung. Z Exp Med 1928;59:105–122",
    summary="heart rate times pulse pressure over the sum of systolic and diastolic pressure",
    colour="#AA5544",
    estimate=liljestrand,
    raw_unit="1/min",
    needs=(ARTERIAL_PRESSURE,),
    fails="Fails when pressure falls far: in a bled pig it reported that flow had more than doubled.",
    suits=lambda facts: facts.is_arterial and facts.is_human,
)
