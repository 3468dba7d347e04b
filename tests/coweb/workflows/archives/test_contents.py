"""A new model has to be placed here before it can be released."""

from django.db import models

from coweb.workflows.archives import contents


def test_every_model_is_either_in_a_study_or_of_the_installation():
    labels = sorted(model._meta.label_lower for model in contents.backed_up())
    assert labels == sorted([*contents.IN_A_STUDY, *contents.OF_THE_INSTALLATION])


def test_a_study_needs_nothing_outside_itself_but_its_lab():
    carried = contents.study_models()
    assert all(isinstance(model._meta.pk, models.UUIDField) for model in carried)
    needs = {
        str(field)
        for model in carried
        for field in model._meta.concrete_fields
        if field.related_model and not field.null and field.related_model not in carried
    }
    assert needs == {"studies.Study.lab"}


def test_no_field_is_overwritten_as_its_row_is_restored():
    fields = [field for model in contents.backed_up() for field in model._meta.concrete_fields]
    assert not [each for each in fields if vars(each).get("auto_now") or vars(each).get("auto_now_add")]


def test_the_example_has_a_row_in_every_table_of_a_study(example):
    assert [model for model in contents.study_models() if not contents.records_in(example, model)] == []
