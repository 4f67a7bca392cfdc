"""What visitors take away, and what they bring."""

import base64
import binascii
import dataclasses
from collections.abc import Callable
from typing import Any

import segno

from nonlocal_traffic.app.export import formats
from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.request import Request
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError
from nonlocal_traffic.solver.files.profiles import PROFILE_OPTIONS, ProfileQuestion, read_profile
from nonlocal_traffic.solver.files.scenarios import parse_scenario

_MOST_EXPORT = 64e6
_PIECE = 2**19
_SMALL_FILE = 100_000


def export(request: Request) -> Replies:
    suffix = request.text("suffix").lower()
    if not formats.format_of(suffix).needs_run:
        return _scenario_file(request, suffix)
    return request.in_worker(_exported, suffix, request.text("time") if suffix in formats.STILLS else "")


async def _scenario_file(request: Request, suffix: str) -> Replies:
    yield Reply.of({}, await request.host.quickly(formats.export, await request.scenario(), suffix))


def _exported(scenario: Scenario, limits: Limits, suffix: str, time: Any) -> list[Reply]:
    if suffix == ".csv":  # its size is known beforehand
        limits = dataclasses.replace(limits, memory=min(limits.memory, _MOST_EXPORT))
    content = formats.export(scenario, suffix, time=time or None, limits=limits)
    if len(content) > _MOST_EXPORT:
        raise ScenarioError(
            f"The file would have {len(content) / 1e6:.0f} MB, and the limit is {_MOST_EXPORT / 1e6:.0f}. "
            "Lower frames, or save the scenario and use `nonlocal-traffic run`."
        )
    return [Reply.of({}, content[start : start + _PIECE]) for start in range(0, len(content), _PIECE)]


async def open_scenario(request: Request) -> Replies:
    scenario = await _read(request, parse_scenario, request.text("name"))
    yield Reply.of({"scenario": scenario.to_dict()})


async def open_profile(request: Request) -> Replies:
    answers = {key: str(value) for key, value in request.table("answers").items() if key in PROFILE_OPTIONS}
    try:
        profile = await _read(request, read_profile, name=request.text("name"), **answers)
    except ProfileQuestion as doubt:
        yield Reply.of({"questions": [vars(q) for q in doubt.questions], "preview": doubt.preview})
    else:
        yield Reply.of(vars(profile) | {"datum": vars(profile.datum)})


async def _read(request: Request, reader: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    try:
        data = base64.b64decode(request.text("content"), validate=True)
    except (binascii.Error, ValueError):
        raise ScenarioError("The file was damaged on its way. Choose it again.") from None
    if len(data) > (most := request.host.settings.upload_bytes):
        raise ScenarioError(
            f"The file has {len(data) / 1e6:.3g} MB, and this server takes {most / 1e6:g} MB."
        )
    if len(data) < _SMALL_FILE:
        return await request.host.quickly(reader, data, *args, **kwargs)
    with request.share() as share:
        return await share.call(reader, data, *args, **kwargs)


async def qr(request: Request) -> Replies:
    yield Reply.of({"image": await request.host.quickly(_qr_image, request.text("link"))})


def _qr_image(link: str) -> str:
    try:
        code = segno.make(link, error="l", micro=False)
    except segno.DataOverflowError:
        raise ScenarioError(
            "Its datum makes this link too long for a QR code. Copy the link, or export the scenario."
        ) from None
    return code.svg_data_uri(light="white", omitsize=True)
