from django.apps import AppConfig
from django.db.backends.signals import connection_created

from biozweb.web.postgres import plan_for_short_queries


class WebConfig(AppConfig):
    name = "biozweb.web"

    def ready(self) -> None:
        connection_created.connect(plan_for_short_queries)
