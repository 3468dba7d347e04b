from django.urls import path

from coweb.pages.manual import views

urlpatterns = [
    path("manual/", views.manual, name="manual"),
    path("manual/<path:chapter>/", views.manual, name="manual_chapter"),
    path("terms/<slug:term>/", views.term, name="term"),
]
