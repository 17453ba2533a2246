"""The first tables and views."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_RESULT = """
    t.trial, t.validation, t.test, t.test_low, t.test_high, t.channel_count, t.parameters,
    t.strategy, t.features, t.model, t.channels, t.seconds, s.metric, s.chance, s.leaky, s.normalisation
    FROM searchlab_trials t JOIN searchlab_studies s ON s.study = t.study
    WHERE t.state = 'complete' AND t.validation IS NOT NULL
"""
_VIEWS = {
    "leaderboard": f"""
        SELECT t.study, ROW_NUMBER() OVER (
            PARTITION BY t.study ORDER BY t.validation DESC, t.channel_count, t.parameters, t.trial
        ) AS rank, {_RESULT}
    """,
    "pareto_front": f"""
        SELECT t.study, {_RESULT} AND NOT EXISTS (
            SELECT 1 FROM searchlab_trials o
            WHERE o.study = t.study AND o.state = 'complete'
            AND o.validation >= t.validation AND o.channel_count <= t.channel_count AND o.parameters <= t.parameters
            AND (o.validation > t.validation OR o.channel_count < t.channel_count OR o.parameters < t.parameters)
        )
    """,
    "channel_usage": """
        SELECT c.study, c.channel, COUNT(*) AS trials, COUNT(f.trial) AS front_trials,
            AVG(t.validation) AS mean_validation, MAX(t.validation) AS best_validation, s.leaky, s.normalisation
        FROM searchlab_channels c
        JOIN searchlab_trials t ON t.study = c.study AND t.trial = c.trial
        JOIN searchlab_studies s ON s.study = c.study
        LEFT JOIN (SELECT DISTINCT study, trial FROM pareto_front) f ON f.study = c.study AND f.trial = c.trial
        WHERE t.state = 'complete' AND t.validation IS NOT NULL
        GROUP BY c.study, c.channel, s.leaky, s.normalisation
    """,
}


def _of_study(name: str, *columns: sa.Column | sa.Index) -> None:
    study = sa.Column("study", sa.Text, sa.ForeignKey("searchlab_studies.study", ondelete="CASCADE"), primary_key=True)
    op.create_table(name, study, *columns)


def _of_trial(name: str, *columns: sa.Column) -> None:
    op.create_table(
        name,
        sa.Column("study", sa.Text, primary_key=True),
        sa.Column("trial", sa.Integer, primary_key=True),
        *columns,
        sa.ForeignKeyConstraint(
            ["study", "trial"], ["searchlab_trials.study", "searchlab_trials.trial"], ondelete="CASCADE"
        ),
        # Narrow rows that are all key: SQLite would otherwise store each twice.
        sqlite_with_rowid=name == "searchlab_trial_details",
    )


def upgrade() -> None:
    op.create_table(
        "searchlab_studies",
        sa.Column("study", sa.Text, primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("metric", sa.Text, nullable=False),
        sa.Column("chance", sa.Double, nullable=False),
        sa.Column("protocol", sa.Text, nullable=False),
        sa.Column("leaky", sa.Boolean, nullable=False),
        sa.Column("normalisation", sa.Text, nullable=False),
        sa.Column("seed", sa.BigInteger),
        sa.Column("test_looks", sa.Integer, nullable=False),
        sa.Column("data_hash", sa.Text, nullable=False),
        sa.Column("folder", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("config", sa.JSON, nullable=False),
        sa.Column("data", sa.JSON, nullable=False),
        sa.Column("split", sa.JSON, nullable=False),
    )
    _of_study(
        "searchlab_versions",
        sa.Column("package", sa.Text, primary_key=True),
        sa.Column("version", sa.Text, nullable=False),
    )
    _of_study("searchlab_findings", sa.Column("kind", sa.Text, primary_key=True), sa.Column("content", sa.JSON))
    _of_study(
        "searchlab_test_looks",
        sa.Column("token", sa.Text, primary_key=True),
        sa.Column("looked_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("trials", sa.JSON, nullable=False),
    )
    _of_study(
        "searchlab_trials",
        sa.Column("trial", sa.Integer, primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("strategy", sa.Text, nullable=False),
        sa.Column("features", sa.Text, nullable=False),
        sa.Column("model", sa.Text, nullable=False),
        sa.Column("channels", sa.Text, nullable=False),
        sa.Column("channel_count", sa.Integer, nullable=False),
        sa.Column("parameters", sa.BigInteger, nullable=False),
        sa.Column("validation", sa.Double),
        sa.Column("test", sa.Double),
        sa.Column("test_low", sa.Double),
        sa.Column("test_high", sa.Double),
        sa.Column("seed", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        sa.Column("failure_kind", sa.Text),
        sa.Column("failure_reason", sa.Text),
        sa.Index(
            "searchlab_trials_objectives",
            "study",
            "validation",
            "channel_count",
            "parameters",
            sqlite_where=sa.text("state = 'complete'"),
            postgresql_where=sa.text("state = 'complete'"),
        ),
    )
    _of_trial("searchlab_channels", sa.Column("channel", sa.Text, primary_key=True), sa.Column("agreement", sa.Double))
    _of_trial(
        "searchlab_settings",
        sa.Column("setting", sa.Text, primary_key=True),
        sa.Column("value", sa.Text, nullable=False),
        sa.Column("number", sa.Double),
    )
    _of_trial(
        "searchlab_group_scores",
        sa.Column("part", sa.Text, primary_key=True),
        sa.Column("group_name", sa.Text, primary_key=True),
        sa.Column("score", sa.Double),
    )
    _of_trial(
        "searchlab_trial_details",
        sa.Column("record", sa.JSON, nullable=False),
        sa.Column("test_scores", sa.JSON(none_as_null=True)),
        sa.Column("distributions", sa.JSON, nullable=False),
    )
    op.create_table(
        "searchlab_leases",
        sa.Column("study", sa.Text, primary_key=True),
        sa.Column("token", sa.Text, nullable=False),
        sa.Column("server_started_at", sa.DateTime(timezone=True), nullable=False),
    )
    for name, query in _VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")
