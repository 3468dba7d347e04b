"""From a method's raw estimate to L/min, by reference values."""

from estimation.calibration.calibration import Calibration
from estimation.calibration.choice import Choice
from estimation.calibration.fit import calibrate
from estimation.calibration.schemes import SCHEMES, default_scheme
from estimation.calibration.techniques import TECHNIQUES

__all__ = ["SCHEMES", "TECHNIQUES", "Calibration", "Choice", "calibrate", "default_scheme"]
