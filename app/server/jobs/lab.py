"""Hunting for growth, and judging it."""

import asyncio
import threading
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from typing import Any

from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.host import Host
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, lab


async def hunt(
    host: Host, visitor: object, scenario: Scenario, target: str, stop: threading.Event, **options: Any
) -> AsyncGenerator[lab.Find, None]:
    """The best so far, and the simplified find last. The host's time limit sets `stop` too."""
    deadline = asyncio.get_running_loop().call_later(host.settings.hunt_seconds + 1, stop.set)
    with host.pool.share(visitor) as share:
        try:
            options |= {"executor": share, "stop": stop, "limits": host.settings.limits}
            finds = await host.patiently(lab.hunt_progress, scenario, target, **options)
            while find := await host.patiently(next, finds, None):
                yield find
        finally:
            deadline.cancel()
            stop.set()


async def verify(host: Host, visitor: object, scenario: Scenario, target: str) -> Replies:
    """The `progress` from time to time, and then the verdict."""

    async def compute() -> Replies:
        share_done = [0.0]

        def progress(done: int, total: int) -> None:
            share_done.append(done / max(total, 1))

        with host.pool.share(visitor) as share:
            options = {"limits": host.settings.limits, "executor": share, "progress": progress}
            verdict = asyncio.ensure_future(host.patiently(lab.verify, scenario, target, **options))
            try:
                told = 0.0
                while not (await asyncio.wait([verdict], timeout=0.3))[0]:
                    if told != share_done[-1]:
                        told = share_done[-1]
                        yield Reply.of({"progress": told})
                yield await host.quickly(_reply, verdict.result())
            finally:
                verdict.cancel()

    async with aclosing(host.cache.replies(("verify", scenario, target), compute)) as replies:
        async for reply in replies:
            yield reply


def _reply(verdict: lab.Verdict) -> Reply:
    body = verdict.to_dict(traces=True)
    if verdict.rate and verdict.proved:
        with suppress(ScenarioError):  # it holds a Python function
            body["rate"]["scenario"] = verdict.rate.scenario.to_dict()
    return Reply.of(body)


def proof(scenario: Scenario, limits: Limits, target: str) -> list[Reply]:
    return [Reply.of({}, lab.proof_script(scenario, target, limits=limits).encode())]
