from django import forms
from django.contrib.auth.password_validation import validate_password


class SetupForm(forms.Form):
    name = forms.CharField(label="Your name", max_length=100)
    email = forms.EmailField(max_length=254, help_text="You sign in with this.")
    password = forms.CharField(
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        validators=[validate_password],
        help_text="At least 10 characters.",
    )
    lab_name = forms.CharField(label="Name of your lab", max_length=100)
