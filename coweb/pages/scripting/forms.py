from django import forms
from django.http import QueryDict

from coweb.records.labs.models import Membership, User

LIFETIMES = [(7, "A week"), (30, "30 days"), (90, "90 days"), (365, "A year")]


class MembershipField(forms.ModelChoiceField):
    def label_from_instance(self, membership: Membership) -> str:
        return membership.lab.name


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, widget=forms.TextInput({"placeholder": "What it is for"}))
    membership = MembershipField(Membership.objects.none(), label="Lab", empty_label=None)
    can_write = forms.TypedChoiceField(
        label="Access",
        choices=[("read", "Read-only"), ("write", "Read and write")],
        coerce=lambda choice: choice == "write",
    )
    days = forms.TypedChoiceField(label="Expires after", choices=LIFETIMES, coerce=int, initial=90)

    def __init__(self, data: QueryDict | None, user: User) -> None:
        memberships = user.memberships.select_related("lab").order_by("lab__name")
        super().__init__(data, initial={"membership": memberships.first()})
        self.fields["membership"].queryset = memberships  # type: ignore[attr-defined]
        if len(memberships) == 1:
            self.fields["membership"].widget = forms.HiddenInput()
