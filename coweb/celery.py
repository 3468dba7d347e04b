"""The queue: Redis where REDIS_URL is set, and otherwise a folder."""

from celery import Celery
from django.conf import settings

app = Celery("coweb", include=["coweb.workflows.jobs.worker"])
app.conf.update(
    task_ignore_result=True,  # the job's row is the truth
    task_publish_retry=False,  # an idle worker sends lost messages again
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
)
if settings.REDIS_URL:
    app.conf.update(
        broker_url=settings.REDIS_URL,
        broker_transport_options={"socket_connect_timeout": 2, "socket_timeout": 10, "max_retries": 0},
    )
else:
    folder = str(settings.DATA_FOLDER / "queue")
    app.conf.update(
        broker_url="filesystem://localhost",
        broker_transport="coweb.records.jobs.transport:Transport",
        broker_transport_options={
            "data_folder_in": folder,
            "data_folder_out": folder,
            "polling_interval": 0.1,
        },
    )
