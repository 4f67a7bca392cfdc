"""Hunting for growth, and judging it."""

import asyncio
from contextlib import aclosing

from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.request import Request
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, lab


async def ruled_out(request: Request) -> Replies:
    words = await request.host.quickly(lab.ruled_out, await request.scenario(), request.text("target"))
    yield Reply.of({"words": words})


async def hunt(request: Request) -> Replies:
    host, longest = request.host, request.host.settings.hunt_seconds
    if not longest:
        raise ScenarioError("The host has turned hunts off. Run `nonlocal-traffic hunt` on your own machine.")
    scenario = await request.scenario()
    seed = int(request.number("seed", 0, 2**32, whole=True))
    counted = "evaluations" in request.fields
    evaluations = int(request.number("evaluations", 1, 1e9, whole=True)) if counted else None
    seconds = None if counted else request.number("seconds", 1, longest)
    deadline = asyncio.get_running_loop().call_later(longest + 1, request.stop.set)
    with request.share() as share:
        try:
            finds = await host.patiently(
                lab.hunt_progress, scenario, request.text("target"), seconds=seconds, evaluations=evaluations,
                seed=seed, executor=share, stop=request.stop, limits=request.limits,
            )  # fmt: skip
            while find := await host.patiently(next, finds, None):
                told = ("factor", "evaluations", "seconds", "progress", "simplified", "words")
                body = {name: getattr(find, name) for name in told}
                yield Reply.of(body | {"scenario": find.scenario.to_dict(), "cut": request.stop.is_set()})
        finally:
            deadline.cancel()
            request.stop.set()


async def verify(request: Request) -> Replies:
    scenario, target, host = await request.scenario(), request.text("target"), request.host

    async def compute() -> Replies:
        share_done = [0.0]

        def progress(done: int, total: int) -> None:
            share_done.append(done / max(total, 1))

        with request.share() as share:
            verdict = asyncio.ensure_future(
                host.patiently(
                    lab.verify, scenario, target, limits=request.limits, executor=share, progress=progress
                )
            )
            try:
                told = 0.0
                while not (await asyncio.wait([verdict], timeout=0.3))[0]:
                    if told != share_done[-1]:
                        told = share_done[-1]
                        yield Reply.of({"progress": told})
                yield Reply.of(verdict.result().to_dict(traces=True))
            finally:
                verdict.cancel()

    async with aclosing(host.cache.replies(("verify", scenario, target), compute)) as replies:
        async for reply in replies:
            yield reply


def proof(request: Request) -> Replies:
    return request.in_worker(_proof, request.text("target"))


def _proof(scenario: Scenario, limits: Limits, target: str) -> list[Reply]:
    return [Reply.of({}, lab.proof_script(scenario, target, limits=limits).encode())]
