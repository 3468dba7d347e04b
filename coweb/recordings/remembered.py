"""An answer given for one file serves the study's next file of that shape."""

from typing import Any

from coweb.recordings.models import RememberedChoice
from coweb.studies.models import Study

CHANNELS = "channels"  # the key for the channels' roles; the other keys are those of the readers' questions


def remember(study: Study, shape: str, key: str, value: Any) -> None:
    if shape:
        RememberedChoice.objects.update_or_create(
            study=study, shape=shape, key=key, defaults={"value": value}
        )


def recall(study: Study, shape: str, key: str) -> Any:
    return study.remembered_choices.filter(shape=shape, key=key).values_list("value", flat=True).first()
