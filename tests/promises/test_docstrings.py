"""Every public name can be used from its docstring alone, and the examples there are true."""

import dataclasses
import doctest
import inspect
import pydoc
import re

import pytest

from nonlocal_traffic.app.manual.names import MODULES, listed, public_names
from nonlocal_traffic.solver import Run, Scenario
from nonlocal_traffic.solver.runs.outputs import OUTPUTS
from nonlocal_traffic.solver.scenario.scenario import SPECS
from nonlocal_traffic.solver.studies import sweep
from nonlocal_traffic.solver.studies.sweeps.points import QUANTITIES

NAMES = {name: thing for module in MODULES.values() for name, thing in public_names(module).items()}
CLASSES = {name: thing for name, thing in NAMES.items() if inspect.isclass(thing)}
FUNCTIONS = {name: thing for name, thing in NAMES.items() if inspect.isfunction(thing)} | {
    f"{name}.{method}": getattr(kind, method)
    for name, kind in CLASSES.items()
    for method in listed(kind, "Methods")
}
WITH_EXAMPLES = {name: each for name, each in (CLASSES | FUNCTIONS).items() if ">>>" in (each.__doc__ or "")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_takes_and_gives(name):
    function = FUNCTIONS[name]
    signature = inspect.signature(function)
    assert function.__doc__
    assert set(listed(function, "Parameters")) == signature.parameters.keys() - {"self"}
    gives = re.search(r"(Returns|Yields)\n *---", function.__doc__)
    assert bool(gives) == (signature.return_annotation is not None)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_lists_attributes_that_it_has(name):
    kind = CLASSES[name]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    assigned = re.findall(r"self\.(\w+)", inspect.getsource(kind))
    assert listed(kind, "Attributes")
    assert set(listed(kind, "Attributes")) <= {*dir(kind), *fields, *assigned}


def test_the_main_names_have_examples():
    assert WITH_EXAMPLES.keys() >= {"Scenario", "solve", "Run", "sweep", "plot", "save", "read_profile"}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(WITH_EXAMPLES[name].__doc__, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(examples)
    assert tried
    assert not failed


def test_help_explains_every_field_of_a_scenario():
    shown = " ".join(pydoc.render_doc(Scenario, renderer=pydoc.plaintext).replace("\n |", " ").split())
    assert listed(Scenario, "Parameters") == list(SPECS)
    assert [name for name, spec in SPECS.items() if spec.help not in shown] == []
    assert "frames : default 201 Frames. How many" in shown
    assert "It takes a whole number from 2 to 1e7." in shown


def test_every_output_of_a_run_and_of_a_sweep_is_explained():
    assert set(listed(Run, "Attributes")) >= {*OUTPUTS, *(field.name for field in dataclasses.fields(Run))}
    assert set(listed(sweep, "Notes")) >= QUANTITIES.keys()
