import pytest
from django.db import DatabaseError, connection, transaction

from tests.fund import Fund
from tests.snapshots import _contents, copy_of


def test_a_copy_has_the_same_rows_and_counters_and_its_triggers_are_on(db, tmp_path):
    built = []

    def build(folder):
        built.append(folder)
        return Fund.begin(folder)

    with transaction.atomic():
        original = copy_of(build, tmp_path / "first")
        rows = _contents()
        transaction.set_rollback(True)

    copy = copy_of(build, tmp_path / "second")

    assert (built, copy.folder) == ([tmp_path / "first"], tmp_path / "second")
    assert (_contents(), next(copy.numbers)) == (rows, next(original.numbers))
    with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
        connection.cursor().execute("DELETE FROM foundation_auditentry")
