"""A Python script that repeats a run."""

import pprint
import textwrap

from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.scenario.resolve import chosen_values
from nonlocal_traffic.solver.support.version import FORMAT_VERSION, VERSION

_SCRIPT = '''\
"""Repeats a run of Nonlocal Traffic {release} (format version {version})."""

from nonlocal_traffic.solver import Scenario, solve

{about}scenario = Scenario(
{fields}
)
run = solve(scenario)

# run.rho, run.w, run.flow, run.speed and run.local are frames × cells, over run.t and run.x.
# run.tv_rho, run.tv_w and the other traces have a value for each time in run.trace_t.
print(run)
for name, tv in (("TV(rho)", run.tv_rho), ("TV(W)", run.tv_w)):
    print(f"{{name}}: {{tv[0]:.6g}} at first, {{tv.max():.6g}} at most, {{tv[-1]:.6g}} at last")
'''


def python_snippet(scenario: Scenario, *, title: str = "", description: str = "") -> str:
    """Every field is written as a literal, so no typed text can change what the script does."""
    fields = [
        f"{name}={pprint.pformat(value, width=96, compact=True, sort_dicts=False)},"
        for name, value in scenario.to_dict().items()
    ]
    fields += [
        f"{name}=None,  # chosen automatically, here {used!r}"
        for name, used in chosen_values(scenario).items()
        if name != "s_max" or scenario.kernel not in KERNELS  # a named kernel has its own ends
    ]
    about = "".join(
        f"{key} = {text!r}\n" for key, text in (("title", title), ("description", description)) if text
    )
    return _SCRIPT.format(
        about=about,
        release=VERSION,
        version=FORMAT_VERSION,
        fields=textwrap.indent("\n".join(fields), "    "),
    )
