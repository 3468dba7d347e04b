"""For routes that are written once and serve several models."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar
from uuid import UUID

from django.db.models import Model
from ninja import Path

View = TypeVar("View", bound=Callable[..., Any])


def named(name: str) -> Callable[[View], View]:
    """A function's name becomes its operation's id and summary."""

    def rename(view: View) -> View:
        view.__name__ = name
        return view

    return rename


def address_of_one(model: type[Model], many: str) -> str:
    """Such as /notes/{note_id}."""
    return f"/{many}/{{uuid:{model._meta.model_name}_id}}"


def id_of(model: type[Model]) -> Any:
    """The type of the argument that takes the id in that address."""
    return Annotated[UUID, Path(alias=f"{model._meta.model_name}_id")]
