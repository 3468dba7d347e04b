from django import forms
from django.contrib.auth.password_validation import validate_password

from coweb.records.labs.models import Lab, Membership, User


def new_password_field(label: str) -> forms.CharField:
    return forms.CharField(
        label=label,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        validators=[validate_password],
        help_text="At least 10 characters.",
    )


def current_password_field(label: str) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "current-password"})
    return forms.CharField(label=label, strip=False, widget=widget)


class EmailForm(forms.Form):
    email = forms.EmailField(
        max_length=254, widget=forms.EmailInput({"autocomplete": "username", "autofocus": True})
    )


class SignInForm(EmailForm):
    password = current_password_field("Password")


class NewcomerForm(forms.Form):
    name = forms.CharField(label="Your name", max_length=100)
    password = new_password_field("Password")


class SetupForm(NewcomerForm):
    email = forms.EmailField(max_length=254, help_text="You sign in with this.")
    lab_name = forms.CharField(label="Name of your lab", max_length=100)

    field_order = ("name", "email")


class NewPasswordForm(forms.Form):
    password = new_password_field("New password")


class ChangePasswordForm(NewPasswordForm):
    current = current_password_field("Current password")

    field_order = ("current",)


class NameForm(forms.ModelForm):
    class Meta:
        model = User
        fields = ("name",)
        labels = {"name": "Your name"}


class LabForm(forms.ModelForm):
    class Meta:
        model = Lab
        fields = ("name",)


class RoleForm(forms.Form):
    role = forms.ChoiceField(choices=Membership.Role, initial=Membership.Role.EDITOR)


class InvitationForm(RoleForm):
    email = forms.EmailField(max_length=254)

    field_order = ("email",)
