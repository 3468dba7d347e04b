"""Refusals. Each message speaks to the researcher and names the cause and the remedy."""

import errno
from dataclasses import dataclass


class InputError(ValueError):
    """The input cannot be used as it is."""


@dataclass(frozen=True)
class Question:
    """Something that a file leaves open and only its owner knows."""

    key: str  # the answer goes in `answers[key]`
    prompt: str
    choices: tuple[tuple[str, str], ...] = ()  # (answer, label); none means a typed answer
    unit: str = ""
    shape: str = ""  # equal for files laid out alike, so that an answer can be remembered


class AmbiguousInputError(InputError):
    """The input can be used once `question` is answered."""

    def __init__(self, message: str, question: Question) -> None:
        super().__init__(message)
        self.question = question


def is_out_of_space(error: BaseException) -> bool:
    """A full disk is no fault of the input, so it must never be turned into a refusal."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
