from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from coweb.labs import views

urlpatterns = [
    path("setup/<str:token>/", views.setup, name="setup"),
    path("sign-in/", LoginView.as_view(template_name="labs/sign_in.html"), name="sign_in"),
    path("sign-out/", LogoutView.as_view(), name="sign_out"),
]
