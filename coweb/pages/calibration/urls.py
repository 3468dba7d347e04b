from django.urls import path

from coweb.pages.calibration import law_views, study_views, views

urlpatterns = [
    path("recordings/<uuid:recording_id>/calibration/", views.calibration, name="calibration"),
    path("recordings/<uuid:recording_id>/calibration/points/", views.points, name="calibration_points"),
    path("calibrations/<uuid:calibration_id>/activate/", views.activate, name="activate_calibration"),
    path("calibrations/<uuid:calibration_id>/remove/", views.deactivate, name="deactivate_calibration"),
    path("calibrations/<uuid:calibration_id>/carry/", views.carry, name="carry_calibration"),
    path("studies/<uuid:study_id>/calibration/", study_views.study_calibration, name="study_calibration"),
    path("studies/<uuid:study_id>/law/learn/", law_views.learn, name="learn"),
    path("studies/<uuid:study_id>/law/apply/", law_views.apply, name="apply_law"),
    path("studies/<uuid:study_id>/law/withdraw/", law_views.withdraw, name="withdraw_law"),
]
