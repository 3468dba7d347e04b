"""An answer given for one file serves the study's next file of that shape."""

from collections.abc import Callable
from typing import Any, TypeVar

from coweb.records.recordings.models import RememberedChoice
from coweb.records.studies.models import Study
from estimation.errors import AmbiguousInputError

Read = TypeVar("Read")

CHANNELS = "channels"  # the key for the channels' roles; the other keys are those of the readers' questions


def remember(study: Study, shape: str, key: str, value: Any) -> None:
    if shape:
        RememberedChoice.objects.update_or_create(
            study=study, shape=shape, key=key, defaults={"value": value}
        )


def recall(study: Study, shape: str, key: str) -> Any:
    return study.remembered_choices.filter(shape=shape, key=key).values_list("value", flat=True).first()


def answering(study: Study, answers: dict[str, str], read: Callable[[], Read]) -> Read:
    """Call `read` until it asks nothing that the study has answered before. `answers` gains those."""
    while True:
        try:
            return read()
        except AmbiguousInputError as error:
            question = error.question
            answer = recall(study, question.shape, question.key)
            if answer is None or question.key in answers:
                raise
            answers[question.key] = answer
