"""What release 1.0.0 exported, or showed in use in its manual. Nothing is ever taken off these lists."""

import inspect
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import pytest

import estimation

NAMES = {
    "estimation": "AmbiguousInputError InputError analyse analyse_table calibrate compare read",
    "estimation.agreement": """LIMITS NO_CHANGE Agreement Trending breakdown change_from_baseline clean_runs
        compare cumulative_error describe_groups dose_response group_means league_table timed_sections
        trending""",
    "estimation.analysis": "AnalysisResult analyse analyse_recording analyse_table check_settings",
    "estimation.beats": "REASONS Beats Flag Wave beats_from_readings find_beats flag_names rate_warning",
    "estimation.beats.line": """STRETCHES VERDICTS FlushTest LineCheck Stretch check_line correct_line
        correction_for""",
    "estimation.calibration": "SCHEMES TECHNIQUES Calibration Choice calibrate default_scheme",
    "estimation.formats": "FORMATS Note Recording group_files is_archive read read_parts unpack",
    "estimation.formats.annotations": """KINDS InfusionRow Parsed PeriodRow ReferenceRow Row RowError
        SubjectRow parse_time read_annotations read_references""",
    "estimation.methods": "METHODS Column Method Parameter check_parameters get_method",
    "estimation.simulation": """DRUGS TASKS Breathing Change Effect Fluid Flush Infusion Line Pacing Scenario
        Simulated Subject simulate""",
    "estimation.simulation.studies": "DEMO_STUDIES DemoRecording DemoStudy DemoSubject",
}
COMMANDS = ("estimation.validation.__main__", "estimation.validation.prior")
# Those before the star may be given by position.
PARAMETERS = {
    "read": "path * rate_hz answers companions progress",
    "analyse": """pressure_mmhg rate_hz * species age_years sex site weight_kg height_cm methods parameters
        venous_mmhg aortic_mmhg rao_mmhg_s_l""",
    "analyse_table": "frame * species age_years sex weight_kg height_cm methods parameters",
    "calibrate": "beats references method scheme * choice",
    "compare": "estimate reference subjects * limits percent bands",
}


@pytest.mark.parametrize("package", NAMES)
def test_every_released_name_is_still_exported(package):
    module = import_module(package)
    assert [name for name in NAMES[package].split() if not hasattr(module, name)] == []
    assert set(NAMES[package].split()) <= set(module.__all__)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_modules_that_the_manual_runs_are_still_there(name):
    assert find_spec(name)


@pytest.mark.parametrize("name", PARAMETERS)
def test_every_released_parameter_keeps_its_name_and_place(name):
    by_position, by_name = map(str.split, PARAMETERS[name].split("*"))
    signature = inspect.signature(getattr(estimation, name))
    bound = signature.bind(*by_position, **{each: each for each in by_name})
    assert bound.arguments == {each: each for each in by_position + by_name}


def test_importing_the_package_loads_none_of_its_heavy_parts():
    code = "import estimation, sys; print({'numba', 'pandas', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
