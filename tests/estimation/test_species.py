import pytest
from pytest import approx

from estimation.errors import InputError
from estimation.species import body_surface_m2, get_species


def test_an_unknown_species_is_refused_with_the_choices():
    with pytest.raises(InputError, match="human, pig, dog, sheep, rabbit, rat, mouse"):
        get_species("cat")


def test_body_surface_follows_the_published_formulas():
    assert body_surface_m2("human", 70, 170) == approx(1.81, abs=0.005)  # Du Bois
    assert body_surface_m2(get_species("dog"), 27, None) == approx(0.101 * 9)


def test_body_surface_is_unknown_without_the_size():
    assert body_surface_m2("human", 70, None) is None
    assert body_surface_m2("pig", None, 100) is None
