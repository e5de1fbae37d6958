"""Stores that earlier releases wrote stay readable, and newer or foreign ones are refused."""

import json
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest
import redis

from gramloom import GramloomError
from gramloom_service import Limits
from gramloom_service.documents.opening import open_store
from gramloom_service.documents.store import StoreError
from tests.service.calls import listed, read

FIXTURES = Path(__file__).parent / "fixtures"


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def check_the_stored_document(store):
    assert listed(store, "call-7") == [("first", "good morning\ncafé"), ("second", "corrected")]
    end = store.read("call-7").end
    assert store.write("call-7", "third", "new", after=end).total == 3
    assert read(store, "call-7", end)[:2] == (2, ["new"])
    assert read(store, "call-7", before="second")[1] == ["good morning\ncafé"]


def test_sqlite_schema_1_is_read_and_extended(tmp_path):
    run_sql(tmp_path / "old.db", (FIXTURES / "documents-v1.sql").read_text("utf-8"))
    check_the_stored_document(open_store(f"sqlite:///{tmp_path}/old.db", Limits()))


def test_redis_layout_1_is_read_and_extended(redis_server):
    with redis.Redis.from_url(redis_server.url) as connection:
        for key, fields in json.loads((FIXTURES / "documents-v1.redis.json").read_bytes()).items():
            connection.hset(key, mapping=fields)
    check_the_stored_document(open_store(redis_server.url, Limits()))


def test_a_newer_sqlite_schema_is_refused(tmp_path):
    run_sql(tmp_path / "new.db", (FIXTURES / "documents-v1.sql").read_text("utf-8") + "PRAGMA user_version = 2;")
    with pytest.raises(StoreError, match=r"newer gramloom.*Upgrade"):
        open_store(f"sqlite:///{tmp_path}/new.db", Limits())


def test_a_newer_redis_layout_is_refused_and_left_alone(redis_server, document):
    store = open_store(redis_server.url, Limits())
    with redis.Redis.from_url(redis_server.url) as connection:
        connection.hset(f"gramloom:document:{document}", "layout", 2)
        for operation in (
            store.read,
            lambda name: store.listing(name, delete=True),
            lambda name: store.write(name, "a", "a"),
        ):
            with pytest.raises(StoreError, match=r"newer gramloom.*Upgrade"):
                operation(document)
        assert connection.hgetall(f"gramloom:document:{document}") == {b"layout": b"2"}


def test_files_that_are_not_ours_are_refused_and_left_alone(tmp_path):
    run_sql(tmp_path / "theirs.db", "CREATE TABLE orders (id)")
    (tmp_path / "notes.txt").write_text("not a database\n" * 20)
    for name, message in (("theirs.db", "another program's"), ("notes.txt", "not a database")):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(StoreError, match=message):
            open_store(f"sqlite:///{tmp_path}/{name}", Limits())
        assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize(
    "url",
    ["documents.db", "sqlite://x.db", "sqlite:///:memory:", "sqlite:///no/such/folder.db", "redis://:hush@127.0.0.1:x"],
)
def test_a_bad_store_url_names_the_option_but_no_password(url):
    with pytest.raises(GramloomError, match="--store") as caught:
        open_store(url, Limits())
    assert "hush" not in str(caught.value)


def test_tidying_takes_expired_text_out_of_the_sqlite_file(tmp_path):
    store = open_store(f"sqlite:///{tmp_path}/documents.db", Limits(document_expiry=0.01))
    store.write("gone", "a", "text")
    time.sleep(0.05)
    store.tidy()
    with closing(sqlite3.connect(tmp_path / "documents.db")) as connection:
        assert connection.execute("SELECT count(*) FROM utterances").fetchone() == (0,)


def test_a_removed_sqlite_file_acknowledges_no_write(tmp_path):
    store = open_store(f"sqlite:///{tmp_path}/documents.db", Limits())
    store.write("talk", "a", "text")
    (tmp_path / "documents.db").unlink()
    with pytest.raises(StoreError, match="removed"):
        store.write("talk", "b", "text")
