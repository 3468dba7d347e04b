"""Deleting goes to the bin. Only a page empties it, so that no script can destroy a recording."""

from typing import Any

from django.http import HttpRequest
from ninja import Router

from coweb.api.naming import address_of_one, id_of, named
from coweb.records.sharing.access import get_binned, get_deletable, user_of
from coweb.workflows import bin


def add_bin_routes(router: Router, model: type[bin.Binnable], many: str, out: Any) -> None:
    address = address_of_one(model, many)
    its_id: Any = id_of(model)

    @router.delete(address, response={204: None})
    @named(f"delete_{model._meta.model_name}")
    def delete(request: HttpRequest, pk: its_id) -> None:
        """Move it to the bin, with all that it holds."""
        bin.put_in_bin(get_deletable(request, model, pk), by=user_of(request))

    @router.post(f"{address}/restore", response=out)
    @named(f"restore_{model._meta.model_name}")
    def restore(request: HttpRequest, pk: its_id) -> bin.Binnable:
        """Bring it back from the bin."""
        row = get_binned(request, model, pk)
        bin.restore(row, by=user_of(request))
        return row
