from typing import Any

from django import forms

from coweb.pages.forms import ViewState
from coweb.records.labs.models import Membership, User
from coweb.records.sharing.models import AuditEvent
from coweb.records.studies.models import Study

LINK_LIFETIMES = {1: "1 day", 7: "1 week", 30: "30 days", 90: "90 days", 365: "1 year"}


class MembersField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, user: Any) -> str:
        return f"{user.name} ({user.email})"


class AudienceForm(forms.Form):
    audience = forms.ChoiceField(
        label="Open to",
        choices={"lab": "Everyone in the lab", "named": "Only the lab's owners and named members"},
        widget=forms.RadioSelect,
    )
    members = MembersField(
        User.objects.none(),
        label="Named members",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Each keeps their role in the lab: an editor can change the study, and a viewer cannot.",
    )

    def __init__(self, data: Any, study: Study) -> None:
        audience = "named" if study.is_restricted else "lab"
        super().__init__(data, initial={"audience": audience, "members": study.members.all()})
        others = study.lab.memberships.exclude(role=Membership.Role.OWNER).values("user")
        self.fields["members"].queryset = User.objects.filter(pk__in=others).order_by("name")  # type: ignore[attr-defined]


class LinkForm(forms.Form):
    label = forms.CharField(label="Who is it for?", max_length=100)
    days = forms.TypedChoiceField(label="Expires after", choices=LINK_LIFETIMES, coerce=int, initial=30)


class TrailState(ViewState):
    action = forms.ChoiceField(choices=[("", "All"), *AuditEvent.Action.choices], initial="")
    search = forms.CharField(
        initial="", widget=forms.SearchInput({"placeholder": "A person, subject or file"})
    )
