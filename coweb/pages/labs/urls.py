from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path

from coweb.pages.labs import account_views, institution_views, member_views, sign_in_views

urlpatterns = [
    path("setup/<str:token>/", sign_in_views.setup, name="setup"),
    path("sign-in/", sign_in_views.sign_in, name="sign_in"),
    path("sign-in/institution/", institution_views.start, name="institution"),
    path("sign-in/institution/done/", institution_views.done, name="institution_done"),
    path("sign-out/", login_not_required(LogoutView.as_view(http_method_names=["post"])), name="sign_out"),
    path("forgot-password/", sign_in_views.forgot_password, name="forgot_password"),
    path("reset-password/<str:token>/", sign_in_views.reset_password, name="reset_password"),
    path("join/<str:token>/", sign_in_views.join, name="join"),
    path("account/", account_views.account, name="account"),
    path("account/password/", account_views.change_password, name="change_password"),
    path("account/disconnect/", institution_views.disconnect, name="disconnect_institution"),
    path("labs/", member_views.labs, name="labs"),
    path("labs/new/", member_views.new_lab, name="new_lab"),
    path("labs/<uuid:lab_id>/", member_views.lab, name="lab"),
    path("labs/<uuid:lab_id>/rename/", member_views.rename_lab, name="rename_lab"),
    path("labs/<uuid:lab_id>/leave/", member_views.leave_lab, name="leave_lab"),
    path("labs/<uuid:lab_id>/invite/", member_views.invite, name="invite"),
    path(
        "invitations/<uuid:invitation_id>/withdraw/",
        member_views.withdraw_invitation,
        name="withdraw_invitation",
    ),
    path("members/<uuid:membership_id>/role/", member_views.change_role, name="change_role"),
    path("members/<uuid:membership_id>/remove/", member_views.remove_member, name="remove_member"),
    path("members/<uuid:membership_id>/reset-link/", member_views.reset_link, name="reset_link"),
]
