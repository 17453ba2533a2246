"""The database: tables, views, migrations and queries."""
