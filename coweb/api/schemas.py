"""What the bodies, queries and answers of all routes have in common."""

from copy import copy
from datetime import datetime
from types import NoneType
from typing import Annotated, Any, Literal, Self, TypeVar, get_args
from uuid import UUID

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Model
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    Strict,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from coweb.api.errors import invalid
from coweb.pages.out_of_date import out_of_date
from coweb.records.analyses.models import Analysis
from coweb.records.base import positive
from coweb.records.calibrations.models import Calibration
from coweb.results.out_of_date import reasons_of
from coweb.results.references import SOURCES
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
Parameters = Annotated[
    dict[MethodName, dict[str, bool | int | float | str | None]],
    Field(description="Values by method and then by parameter, as `/methods` lists them."),
]


class Body(BaseModel):
    """A misspelt field or a value of the wrong type is refused, never ignored or converted."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, str_strip_whitespace=True)

    @field_validator("*", mode="before")
    @classmethod
    def _whole_numbers(cls, value: Any) -> Any:
        """To JSON, 3.0 is 3, and that is how R and pandas may write it."""
        return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**63 else value

    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True)


class QuerySchema(BaseModel):
    """The parameters in an address. A route takes them all as one argument, named `query`."""

    model_config = ConfigDict(allow_inf_nan=False)


class BlankAsNull(BaseModel):
    """The database and forms have "" for missing text, where JSON has null."""

    @field_validator("*", mode="before")
    @classmethod
    def _null_for_blank(cls, value: Any, info: ValidationInfo) -> Any:
        is_blank = isinstance(value, str) and not value
        return (
            None
            if is_blank and NoneType in get_args(cls.model_fields[str(info.field_name)].annotation)
            else value
        )


class ResponseSchema(BlankAsNull):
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


class Stored(ResponseSchema):
    id: UUID
    created_at: datetime


class ResultSchema(ResponseSchema):
    """An answer that holds results. It says whether they are current."""

    out_of_date: list[str] = Field([], description="Why they no longer match their inputs. Empty if they do.")

    @model_validator(mode="wrap")
    @classmethod
    def _with_reasons(
        cls, source: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        answer = validate(source)
        if info.context and source is not answer:
            state = out_of_date(info.context["request"])
            is_record = isinstance(source, Analysis | Calibration)
            answer.out_of_date = reasons_of(source, state.standings) if is_record else state.reasons
        return answer


def example(model: type[Model] | None = None, /, **values: Any) -> ConfigDict:
    """Gives a body's description an example, and the limits that `filled` will hold it to for this model."""

    def describe(schema: dict[str, Any]) -> None:
        schema["examples"] = [values]
        for field in model._meta.concrete_fields if model else ():
            if (described := schema["properties"].get(field.name)) and not field.choices:
                described.get("anyOf", [described])[0].update(_limits(field))

    return ConfigDict(json_schema_extra=describe)


def _limits(field: Any) -> dict[str, Any]:
    if field.max_length:
        return {"minLength": int(not field.blank), "maxLength": field.max_length}
    bounds = {MinValueValidator: "minimum", MaxValueValidator: "maximum"}
    limits = {bounds[type(each)]: each.limit_value for each in field.validators if type(each) in bounds}
    return limits | ({"exclusiveMinimum": 0} if positive in field.validators else {})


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
        # Django leaves the length of a TextField to its form.
        if isinstance(value, str) and len(value) > (longest := fields[name].max_length or len(value)):
            raise invalid({_within(place, name): f"Give at most {longest} characters."})
    untouched = [field.name for name, field in fields.items() if name not in values]
    try:
        row.full_clean(exclude=untouched, validate_unique=False, validate_constraints=False)
    except ValidationError as error:
        problems = {_within(place, name): " ".join(messages) for name, messages in error.message_dict.items()}
        raise invalid(problems) from error
    return row


def _within(place: str, name: str) -> str:
    return ".".join(part for part in (place, name) if part not in ("", NON_FIELD_ERRORS))
