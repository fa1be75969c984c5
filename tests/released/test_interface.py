"""A program written against a release keeps working.

Each JSON file here is what `interface()` found at one release. To add a release, run this file as
a script with the commit's name as its argument.
"""

import inspect
import json
import sys
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

import jupytext
import pytest
import typer

import offnormal as on
from offnormal.cli.app import app
from offnormal.files.bundled import installed_root
from offnormal.simulation.parameters import read_parameters

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in HERE.glob("*.json")}
MODULES = "", ".simulation", ".book", ".teaching"
FAMILY_MEMBERS = "pdf logpdf cdf logcdf sf logsf ppf isf hazard score score_slope rvs mean var"


def arguments(function):
    """Each argument's place (None if it is keyword-only) and its default."""
    found = {}
    for place, (name, one) in enumerate(inspect.signature(function).parameters.items()):
        starred = one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        default = "optional" if starred else "required"
        if one.default is not one.empty:
            default = repr(one.default) if " at 0x" not in repr(one.default) else "optional"
        found[name] = {"default": default} | ({} if one.kind > 1 else {"place": place})
    return found


def members(value, names=None):
    if names is None:
        names = {name for name in dir(type(value)) if not name.startswith("_")}
        names |= (
            {f.name for f in fields(value) if f.name[0] != "_"} if is_dataclass(value) else set()
        )
    return {
        name: arguments(getattr(value, name))
        if inspect.isfunction(inspect.getattr_static(value, name))
        else {}
        for name in sorted(names)
    }


def results():
    lives = on.load_dataset("ball_bearings")["million_revolutions"]
    firms, brix, pigs = map(on.load_dataset, ["firms", "brix", "uk_pigs"])
    x, y, groups = firms["payout"], firms["value_change"], (brix["brix"], brix["location"])
    for suffix, law in {"": on.GenLogistic(2), ", shapes": on.GenLogistic}.items():
        yield "sample" + suffix, on.fit_sample(lives, law)
        yield "linear" + suffix, on.fit_linear("value_change ~ payout", firms, law)
        yield "regression" + suffix, on.fit_regression(x, y, marginal="normal", errors=law)
        yield "anova" + suffix, on.fit_anova(*groups, law)
    yield "anova, prior", on.fit_anova(*groups, "normal", prior=on.Prior(80, 1))
    yield "anova, pooled", on.fit_anova(*groups, "normal", prior=on.Pooled())
    yield "linear, prior", on.fit_linear("value_change ~ payout", firms, "normal", prior={})
    pairs = pigs["slaughter"], pigs["herd_size"]
    yield "bivariate", on.fit_bivariate_logistic(*pairs)
    yield "bivariate, free", on.fit_bivariate_logistic(*pairs, dependence="free")
    yield "ranking", on.compare_families(lives, ["normal"])
    yield "bivariate law", on.BivariateLogistic()


def commands(command, words=""):
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{words} {name}".strip())
    flags = [(flag, one) for one in command.params for flag in one.opts + one.secondary_opts]
    yield words, {flag: {"default": "required" if p.required else "optional"} for flag, p in flags}


def notebook_parameters(paths):
    read = {path.stem: jupytext.read(path) for path in sorted(paths)}
    return {name: {key: {} for key in read_parameters(one)} for name, one in read.items()}


@cache
def interface():
    root, names = installed_root(), {}
    for module in (import_module(f"offnormal{part}") for part in MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            made = inspect.isclass(value) and issubclass(value, Exception | on.Fit)
            names[f"{module.__name__}.{name}"] = (
                arguments(value) if callable(value) and not made else {}
            )
    fits = dict(results())
    return {
        "names": names,
        "members": {name: members(value) for name, value in fits.items()}
        | {
            "family": members(on.Normal(), [*FAMILY_MEMBERS.split(), "information"]),
            "TypeII": members(on.TypeII(), ["left", "right", "sample"]),
            "Progressive": members(on.Progressive([1]), ["n", "m", "sample"]),
        },
        "estimates": {
            name: {key: {"place": place} for place, key in enumerate(fit.params.index)}
            for name, fit in fits.items()
            if isinstance(fit, on.Fit)
        },
        "commands": dict(commands(typer.main.get_command(app))),
        "chapters": notebook_parameters(root.glob("notebooks/chapters/*.ipynb")),
        "studies": notebook_parameters(root.glob("notebooks/studies/*.py")),
    }


def breaks(then, now, path):
    """What has gone or changed, and what is newly required."""
    if not isinstance(then, dict):
        if then not in (now, "required"):
            yield f"{path} was {then} and is {now}"
        return
    for key, old in then.items():
        if key in now:
            yield from breaks(old, now[key], f"{path} > {key}")
        else:
            yield f"{path} > {key} has gone"
    for key in now.keys() - then.keys():
        if isinstance(now[key], dict) and now[key].get("default") == "required":
            yield f"{path} > {key} is new and required"


@pytest.mark.parametrize("release", RELEASES)
def test_all_that_was_released_is_still_there(release):
    assert list(breaks(RELEASES[release], interface(), release)) == []


def test_a_break_is_noticed():
    then = {"f": arguments(lambda x, y=1: 0)}
    for changed in (lambda x: 0, lambda x, y=2: 0, lambda x, z=0, y=1: 0, lambda x, y=1, *, z: 0):
        assert list(breaks(then, {"f": arguments(changed)}, ""))
    assert not list(breaks(then, {"f": arguments(lambda x=0, y=1, *, z=0: 0)}, ""))


if __name__ == "__main__":
    sections = [
        f' "{section}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n }"
        for section, part in interface().items()
    ]
    (HERE / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(sections) + "\n}\n", "utf-8")
