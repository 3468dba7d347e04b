"""From a method's raw estimate to L/min, by reference values; and from two states to a change in flow."""

from estimation.calibration.calibration import Calibration
from estimation.calibration.cautions import Caution, recording_cautions
from estimation.calibration.changes import Change, Verdict, change, change_between
from estimation.calibration.choice import Choice
from estimation.calibration.doubt import Basis
from estimation.calibration.fit import calibrate
from estimation.calibration.group import GroupChange, group_change
from estimation.calibration.learning import learn
from estimation.calibration.prior import Prior
from estimation.calibration.schemes import SCHEMES, default_scheme
from estimation.calibration.sensitivity import change_by_method
from estimation.calibration.skill import Judgement
from estimation.calibration.states import State, states_of
from estimation.calibration.techniques import TECHNIQUES

__all__ = [
    "SCHEMES",
    "TECHNIQUES",
    "Basis",
    "Calibration",
    "Caution",
    "Change",
    "Choice",
    "GroupChange",
    "Judgement",
    "Prior",
    "State",
    "Verdict",
    "calibrate",
    "change",
    "change_between",
    "change_by_method",
    "default_scheme",
    "group_change",
    "learn",
    "recording_cautions",
    "states_of",
]
