"""What the bodies, queries and answers of all routes have in common."""

from copy import copy
from datetime import datetime
from typing import Annotated, Any, Literal, TypeVar
from uuid import UUID

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Model
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict, create_model

from coweb.analyses.references import SOURCES
from coweb.api.errors import invalid
from estimation.calibration import SCHEMES, TECHNIQUES
from estimation.methods import METHODS

Row = TypeVar("Row", bound=Model)


def one_of(names: Any) -> Any:
    """The type of a table's keys, so that a new row shows in the description by itself."""
    return Literal[tuple(map(str, names))]


MethodName: Any = one_of(METHODS)
SchemeName: Any = one_of(SCHEMES)
SourceName: Any = one_of(SOURCES)
TechniqueName: Any = one_of(TECHNIQUES)
Id = Annotated[UUID, Strict(False)]  # JSON can only give it as text
# The database keeps missing text as "", and the API says null.
BLANK_AS_NULL = BeforeValidator(lambda text: None if text == "" else text)
OptionalText = Annotated[str | None, BLANK_AS_NULL]
Parameters = Annotated[
    dict[str, dict[str, bool | int | float | str | None]],
    Field(description="Values by method and then by parameter, as `/methods` lists them."),
]


class Body(BaseModel):
    """A misspelt field or a value of the wrong type is refused, never ignored or converted."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, str_strip_whitespace=True)

    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True)


class Asked(BaseModel):
    """The parameters in an address. A route takes them all as one argument, named `query`."""

    model_config = ConfigDict(allow_inf_nan=False)


class Answer(BaseModel):
    """Every field is always there. One that also extends a `Body` names that base first."""

    model_config = ConfigDict(
        from_attributes=True,
        extra="ignore",
        strict=False,
        str_strip_whitespace=False,
        allow_inf_nan=True,  # written as null
        json_schema_extra=None,
        json_schema_serialization_defaults_required=True,
    )


class Stored(Answer):
    id: UUID
    created_at: datetime


def example(**fields: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [fields]})


def changes_to(body: type[Body]) -> Any:
    """The body of a PATCH, in which any field may be left out."""
    fields: dict[str, Any] = {
        name: (field.annotation, copy(field)) for name, field in body.model_fields.items()
    }
    for _, field in fields.values():
        field.default, field.default_factory = None, None
    return create_model(body.__name__.removesuffix("In") + "Patch", __base__=body, **fields)


def filled(row: Row, values: dict[str, Any], place: str = "") -> Row:
    """The row with these values, checked by the rules that its forms follow. It is not saved yet."""
    fields = {field.attname: field for field in row._meta.concrete_fields}
    for name, value in values.items():
        setattr(row, name, "" if value is None and not fields[name].null else value)
    untouched = [field.name for name, field in fields.items() if name not in values]
    try:
        row.full_clean(exclude=untouched, validate_unique=False, validate_constraints=False)
    except ValidationError as error:
        problems = {
            ".".join(filter(None, (place, "" if name == NON_FIELD_ERRORS else name))): " ".join(messages)
            for name, messages in error.message_dict.items()
        }
        raise invalid(problems) from error
    return row
