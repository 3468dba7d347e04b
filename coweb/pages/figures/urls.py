from django.urls import path

from coweb.pages.figures import views

urlpatterns = [
    path("studies/<uuid:study_id>/figures/", views.listing, name="figures"),
    path("studies/<uuid:study_id>/figures/dialog/", views.dialog, name="figure_dialog"),
    path("studies/<uuid:study_id>/figures/pdf/", views.pdf, name="figure_pdf"),
    path("studies/<uuid:study_id>/figures/plots/", views.add_plot, name="add_plot"),
    path("figures/<uuid:figure_id>/", views.lettered, name="figure"),
    path("figures/<uuid:figure_id>/dialog/", views.lettered_dialog, name="lettered_dialog"),
    path("figures/<uuid:figure_id>/adjust/", views.adjust, name="adjust_figure"),
    path("figures/<uuid:figure_id>/rename/", views.rename, name="rename_figure"),
    path("figures/<uuid:figure_id>/delete/", views.delete, name="delete_figure"),
    path("plots/<uuid:plot_id>/", views.plot, name="plot"),
    path("plots/<uuid:plot_id>/move/", views.move_plot, name="move_plot"),
    path("plots/<uuid:plot_id>/remove/", views.remove_plot, name="remove_plot"),
]
