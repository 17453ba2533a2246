"""Alembic runs this inside the transaction that `searchlab.store.revisions` opened."""

from alembic import context

from searchlab.store.revisions import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
