"""The dashboard as a Panel `Viewer`, for a notebook or an app of your own."""

import asyncio
import logging
from contextlib import suppress
from typing import Any

import panel as pn
import param
from panel.viewable import Viewable, Viewer

from nonlocal_traffic.app.page.page import Page
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.app.state.state import ExplorerState
from nonlocal_traffic.solver import Chunk, Run, Scenario, solve, stream
from nonlocal_traffic.solver.runs.limits import cost
from nonlocal_traffic.solver.runs.run import collect

__all__ = ["Explorer"]

log = logging.getLogger(__name__)
_QUICK_WORK = 1e8
"""A run below this takes about a tenth of a second, and is solved on the spot."""


class Explorer(ExplorerState, Viewer):
    """The dashboard as a Panel ``Viewer``, for a notebook or a layout of your own.

    Every field of a `~nonlocal_traffic.solver.Scenario` is one of its parameters. When you set one, the
    widgets follow and the run starts again. A bad value raises `~nonlocal_traffic.solver.ScenarioError`,
    and changes nothing, not even the other values of the same ``param.update``.

    Parameters
    ----------
    scenario
        The scenario to start from.
    **params
        Fields to change in it, and any of the attributes below but `run`.

    Attributes
    ----------
    scenario
        All the fields at once.
    run
        The last finished run, or None before the first. Where an event loop runs, as in a notebook, a run
        of more than about 0.1 s is solved in the background, so watch this parameter.
    pinned
        Another scenario, whose run is drawn beside this one, or None.
    characteristics
        Whether the solution by characteristics lies over the run.
    residual
        Whether the entropy chart also shows the nonlocal residual.
    picture
        What the picture over space and time shows, such as ``"rho"``, or None if it is closed.
    detector
        The position at which flow is shown against density, or None.
    tab
        The open tab: ``"explore"``, ``"counterexamples"``, ``"studies"`` or ``"learn"``.
    target
        What should grow in a hunt or a verdict, such as ``"tv-w"``.

    Methods
    -------
    undo
        Go back to the scenario before.
    redo
        Go forward again.

    Examples
    --------
    >>> from nonlocal_traffic.app.explorer import Explorer
    >>> explorer = Explorer(kernel="constant", datum="platoon", h=0.01)
    >>> explorer.epsilon = 0.2
    >>> explorer.run.scenario.epsilon
    0.2
    >>> explorer.undo()
    >>> explorer.epsilon
    0.1
    """

    run = param.ClassSelector(class_=Run, constant=True, precedence=-1, doc="The last finished run.")

    def __panel__(self) -> Viewable:
        # Panel shows a component once in a layout, so each place that shows the explorer gets its own page.
        return Page(self, whole_page=False).card

    def _repr_mimebundle_(self, *args: Any, **kwargs: Any) -> Any:
        """Loads Panel into the notebook if nobody has, from the installed files, so that it works offline."""
        if not pn.extension._loaded:
            pn.extension(inline=True)
        return super()._repr_mimebundle_(*args, **kwargs)

    def _admit(self, scenario: Scenario) -> None:
        """A run that is solved on the spot refuses the scenario if it fails."""
        super()._admit(scenario)
        self._solved = self._run_at_once(scenario)

    def _adopt(self, scenario: Scenario) -> None:
        super()._adopt(scenario)
        if self._solved:
            self._finish(self._solved)
        elif self._awaits_run(scenario):
            self._solving = asyncio.create_task(self._solve_aside(scenario))

    def _has_run(self, scenario: Scenario) -> bool:
        return bool(self.run and self.run.scenario == scenario)

    def _awaits_run(self, scenario: Scenario) -> bool:
        return scenario is self.scenario and not self._has_run(scenario)

    def _run_at_once(self, scenario: Scenario) -> Run | None:
        """A long run is left to be solved aside if there is an event loop, which it would hold up."""
        if self._has_run(scenario):
            return None
        with suppress(RuntimeError):
            if asyncio.get_running_loop() and cost(scenario).work > _QUICK_WORK:
                return None
        return solve(scenario, limits=the_host().settings.limits)

    async def _solve_aside(self, scenario: Scenario) -> None:
        """It gives up at the next chunk once the explorer has moved on."""
        chunks: list[Chunk] = []
        try:
            coming = stream(scenario, limits=the_host().settings.limits)
            while self._awaits_run(scenario) and (chunk := await asyncio.to_thread(next, coming, None)):
                chunks.append(chunk)
            if self._awaits_run(scenario):
                self._finish(collect(chunks))
        except Exception:
            log.exception("The explorer's run of %r failed", scenario)

    def _finish(self, run: Run) -> None:
        with param.parameterized.edit_constant(self):
            self.run = run
