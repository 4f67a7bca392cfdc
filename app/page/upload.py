"""Loading a file. A scenario is opened at once. For a density profile, answer the reader's questions, see
what was read, and only then use it."""

import math
from functools import partial
from typing import Any

from nonlocal_traffic.app.page import shapes
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.section import Dialog, Message
from nonlocal_traffic.app.server.jobs.files import SentFile, scenario_in
from nonlocal_traffic.app.wording import differences
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.files.profiles.reader import (
    PROFILE_OPTIONS,
    Profile,
    ProfileQuestion,
    read_profile,
)


class UploadDialog(Dialog):
    key = "upload"

    field = "datum"
    file: SentFile | None = None
    doubt: ProfileQuestion | None = None
    profile: Profile | None = None

    def open(self, field: str = "datum") -> None:
        """`field` is the datum that the file is to replace."""
        super().open()
        self.field = field
        self.file = self.doubt = self.profile = None
        self.answers: dict[str, str] = {}

    def on_file(self, message: Message) -> None:
        self.file = self.doubt = self.profile = None
        self.file, self.answers = SentFile.of(message["file"], self.host.settings.upload_bytes), {}
        self.start(self.key, partial(self._open, self.file))

    def on_answer(self, message: Message) -> None:
        self.start(self.key, lambda: self._read(message["form"]))

    def on_use(self, message: Message) -> None:
        """With the jam density as it stands in its box, whether or not that has been applied."""

        async def use() -> None:
            await self._read(message["form"])
            if self.profile:
                self.visit.load(self._scenario(self.profile), Cue())
                self.close()

        self.start(self.key, use)

    def close(self) -> None:
        super().close()
        self.file = None

    async def _open(self, file: SentFile) -> None:
        if found := await file.read(self.host, self.visit, scenario_in, file.name):
            self.visit.load(found.scenario, Cue(play=True), target=found.target)
            self.close()
        else:
            await self._read({})

    async def _read(self, form: Message) -> None:
        if not self.file:
            return
        answers = self.answers | {key: str(value) for key, value in form.items() if key in PROFILE_OPTIONS}
        try:
            profile = await self.file.read(
                self.host, self.visit, read_profile, name=self.file.name, **answers
            )
        except ProfileQuestion as doubt:
            self.doubt, self.profile = doubt, None
        else:
            road = profile.x_min, profile.x_max
            alone = Scenario(datum=profile.datum, x_min=road[0], x_max=road[1], h=road[1] - road[0])
            self.sketch = shapes.data_paths(alone)
            scenario, now = self._scenario(profile), self.explorer.scenario
            self.also = differences(scenario, now, but=(self.field,))
            self.doubt, self.profile = None, profile
        self.answers = answers

    def _scenario(self, profile: Profile) -> Scenario:
        """The first datum brings its road. On one of another length, ε, h and the end time grow with it."""
        now = self.explorer.scenario
        changes: dict[str, Any] = {self.field: profile.datum}
        if self.field == "datum":
            changes |= {"x_min": profile.x_min, "x_max": profile.x_max}
            scale = (profile.x_max - profile.x_min) / (now.road[1] - now.road[0])
            for name in ("epsilon", "h", "t_end") if abs(math.log(scale)) > math.log(2) else ():
                changes[name] = float(f"{getattr(now, name) * scale:.2g}")
        return now.replace(**changes)
