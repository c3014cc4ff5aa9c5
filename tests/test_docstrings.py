"""Every public name has a docstring, and the examples in them run."""

import doctest
import inspect

import pytest

import repmatch
from repmatch.examples import simulate_earthquake, true_effects
from repmatch.report.plots import Plots


def public_names():
    found = {name: getattr(repmatch, name) for name in repmatch.__all__}
    found |= {each.__name__: each for each in (Plots, simulate_earthquake, true_effects)}
    for name, owner in list(found.items()):
        for kind in getattr(owner, "__mro__", ()):
            members = vars(kind) if kind.__module__.startswith("repmatch") else {}
            for member in (member for member in members if not member.startswith(("_", "model_"))):
                value = getattr(owner, member)
                if inspect.isroutine(value) or isinstance(value, property):
                    found[f"{name}.{member}"] = value
    return found


PUBLIC = public_names()
WITH_EXAMPLES = [name for name, value in PUBLIC.items() if ">>>" in (value.__doc__ or "")]


def run_example(name, text, names):
    example, report = doctest.DocTestParser().get_doctest(text, names, name, None, 0), []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    outcome = runner.run(example, out=report.append, clear_globs=False)
    assert not outcome.failed, "".join(report)
    return example.globs


@pytest.fixture(scope="module")
def first_example():
    return run_example("repmatch", repmatch.__doc__, {})


def test_every_public_name_has_a_docstring_and_the_main_ones_an_example():
    assert [name for name, value in PUBLIC.items() if not value.__doc__] == []
    main = "run save load Settings Study Study.estimates Study.summary Study.table_one Plots"
    assert set(main.split()) <= set(WITH_EXAMPLES)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_runs(name, first_example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_example(name, PUBLIC[name].__doc__, first_example)
