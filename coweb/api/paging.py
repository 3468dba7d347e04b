"""Every list comes a page at a time, in the same wrapping."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from pydantic import Field, create_model

from coweb.api.schemas import QuerySchema, ResponseSchema, ResultSchema


class Paging(QuerySchema):
    limit: int = Field(100, ge=1, le=1000, description="The most items to give.")
    offset: int = Field(0, ge=0, le=1_000_000_000, description="How many items to pass over.")


def paged(item: type[ResponseSchema]) -> type[ResponseSchema]:
    return create_model(
        item.__name__.removesuffix("Out") + "Page",
        __base__=ResultSchema if issubclass(item, ResultSchema) else ResponseSchema,
        items=list[item],  # type: ignore[valid-type]
        count=(int, Field(description="Of all pages together.")),
        next=(str | None, Field(description="The address of the next page, if there is one.")),
    )


def page_of(request: HttpRequest, rows: QuerySet[Any] | Sequence[Any], paging: Paging) -> dict[str, Any]:
    if isinstance(rows, QuerySet):
        # The id settles ties, so that no row shows on two pages.
        rows = rows.order_by(*(rows.query.order_by or rows.model._meta.ordering or ()), "pk")
    count, stop = rows.count() if isinstance(rows, QuerySet) else len(rows), paging.offset + paging.limit
    following = request.GET.copy()
    following["offset"] = str(stop)
    return {
        "items": list(rows[paging.offset : stop]),
        "count": count,
        "next": request.build_absolute_uri(f"?{following.urlencode()}") if stop < count else None,
    }
