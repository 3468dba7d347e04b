"""How a figure is set for print. static/figures/ applies these options."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from estimation.errors import InputError

Text = Annotated[str, Field(max_length=300, pattern=r"^[^\x00]*$")]


class _Options(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @classmethod
    def read(cls, given: Any) -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(map(str, fault["loc"])) or "options"
            raise InputError(f"The figure's “{where}” cannot be kept. {fault['msg']}.") from error

    def stored(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)


class PageOptions(_Options):
    """Of the whole figure. Without a height, it takes what suits its plots."""

    width_mm: float = Field(180, ge=40, le=400)
    height_mm: float | None = Field(None, ge=20, le=600)
    font_pt: float = Field(8, ge=5, le=24)
    is_grey: bool = False
    columns: int = Field(2, ge=1, le=4)


class AxisOptions(_Options):
    title: Text | None = None
    min: float | None = None
    max: float | None = None
    log: bool | None = None


class SeriesOptions(_Options):
    name: Text | None = None
    hidden: bool | None = None


class PlotOptions(_Options):
    """Of one plot. What is not given stays as on the screen."""

    axes: dict[Text, AxisOptions] = Field({}, max_length=100)
    series: dict[Text, SeriesOptions] = Field({}, max_length=100)
    spread: Literal["interval", "sd", "sem"] | None = None
    unit: Text | None = None
    is_wide: bool | None = None  # it has a row to itself
