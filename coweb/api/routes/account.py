from datetime import datetime
from typing import Any
from uuid import UUID

from django.http import HttpRequest
from ninja import Router

from coweb.api.authentication import token_of
from coweb.api.schemas import ResponseSchema, one_of
from coweb.records.labs.models import Membership

router = Router()
RoleInLab: Any = one_of(Membership.Role.values)


class UserOut(ResponseSchema):
    name: str
    email: str


class LabOut(ResponseSchema):
    id: UUID
    name: str


class TokenOut(ResponseSchema):
    name: str
    can_write: bool
    expires_at: datetime


class MeOut(ResponseSchema):
    user: UserOut
    lab: LabOut
    role: RoleInLab
    token: TokenOut


@router.get("/me", response=MeOut)
def get_me(request: HttpRequest) -> dict[str, Any]:
    """Whose token this is, and the one lab that it reaches."""
    token = token_of(request)
    member = token.membership
    return {"user": member.user, "lab": member.lab, "role": member.role, "token": token}
