"""The reference pages come from the code, and the code explains itself."""

import re

import pytest

from flows.reference import commands, pages, with_diagram
from flows.settings import FleetSettings
from tests.support import ROOT, query


@pytest.mark.parametrize("name", ["tables.md", "settings.md", "commands.md"])
def test_generated_pages_are_current(name):
    assert (ROOT / "docs" / name).read_text(encoding="utf-8") == pages()[name], "run `make docs`"


def test_the_diagram_of_the_stages_is_current():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert "ingest --> clean" in page
    assert page == with_diagram(page), "run `make docs`"


def test_every_command_argument_and_setting_has_help():
    helpless = [name for name, command in commands() if not command.help]
    helpless += [
        (name, option.name) for name, command in commands() for option in command.params if not option.help
    ]
    helpless += [name for name, field in FleetSettings.model_fields.items() if not field.description]
    assert helpless == []


def test_no_two_groups_of_settings_share_a_key():
    keys = [key for group in FleetSettings.__bases__ for key in group.model_fields]
    assert len(keys) == len(set(keys))


def test_links_in_the_docs_lead_somewhere():
    documents = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [
        (page, link)
        for page in documents
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_warehouse_documents_every_column(demo):
    bare = (
        "SELECT schema_name, table_name, column_name FROM duckdb_columns() WHERE comment IS NULL AND "
        "table_oid IN (SELECT table_oid FROM duckdb_tables())"
    )
    assert query(demo, bare).rows() == []
