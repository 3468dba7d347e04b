"""Which migrations a database, an archive and this version of coweb stand at."""

from django.db import connection
from django.db.migrations.loader import MigrationLoader

Migrations = set[tuple[str, str]]  # app and name

_DJANGOS_OWN = ("auth", "contenttypes", "sessions")


def _ours(migrations: Migrations) -> Migrations:
    return {(app, name) for app, name in migrations if app not in _DJANGOS_OWN}


def latest() -> Migrations:
    """The last migration of each app."""
    return _ours(set(MigrationLoader(None).graph.leaf_nodes()))


def are_known(migrations: Migrations) -> bool:
    """Released migrations are never deleted, so one that is unknown comes from a newer version."""
    return _ours(migrations) <= set(MigrationLoader(None).disk_migrations)


def applied() -> Migrations:
    return _ours(set(MigrationLoader(connection).applied_migrations))


def is_current() -> bool:
    done = applied()
    return latest() <= done and are_known(done)
