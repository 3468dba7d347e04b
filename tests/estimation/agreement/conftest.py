import warnings

import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def warnings_are_errors():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


@pytest.fixture
def published(reference_data):
    return lambda name: pd.read_csv(reference_data / "agreement" / f"{name}.csv")


@pytest.fixture
def cardiac(published):
    """Table 4 of Bland and Altman (1999): 60 pairs from 12 subjects."""
    return published("bland_altman_1999_cardiac")
