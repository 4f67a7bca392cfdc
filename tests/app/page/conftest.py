import asyncio
import logging

import pytest
from visitor import Visitor

from nonlocal_traffic.app.server.host import the_host


@pytest.fixture(scope="session")
def loop():
    loop = asyncio.new_event_loop()
    yield loop
    the_host().close()
    the_host.cache_clear()
    loop.close()


@pytest.fixture
def visit(loop, monkeypatch, caplog):
    """Opens the dashboard at a link, or with these query keys. The server must log no error."""
    visitors = []

    def open_page(link=None, *, browser=None, **query):
        visitors.append(Visitor(loop, monkeypatch, link or {"h": 0.02} | query, **browser or {}))
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.visit.tasks.close()
    loop.run_until_complete(asyncio.sleep(0.01))
    assert not [record for record in caplog.get_records("call") if record.levelno >= logging.ERROR]


@pytest.fixture
def reload(visit):
    """The page in a new session. `entered` has the slots and values given while the server was away."""

    def open_again(visitor, *entered):
        visitor.visit.tasks.close()
        kept = {"storage": visitor.storage, "history": visitor.history, "table": visitor.table}
        return visit(visitor.address, browser=kept | {"entered": entered})

    return open_again
