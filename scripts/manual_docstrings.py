"""Griffe extensions that fit the docstrings to docs/api.md."""

import inspect
import re

import griffe

from complemap import metrics

ARGUMENTS = re.compile(r'^("?\w+"?(?:, \w+)*): ', re.MULTILINE)


def as_markdown(docstring: str) -> str:
    """Make a list item of each line that begins with arguments' names. Indented lines continue an item."""
    return ARGUMENTS.sub(lambda line: "- " + re.sub(r"[^, ]+", r"`\g<0>`", line[1]) + ": ", docstring)


class ArgumentLists(griffe.Extension):
    """Show the lines of `argument: meaning` as a list."""

    def on_function_instance(self, *, func, **_):
        if func.docstring:
            func.docstring.value = as_markdown(func.docstring.value)


class IndexFunctions(griffe.Extension):
    """Describe the indices' functions from the running code, since a factory makes them."""

    def on_module_members(self, *, mod, **_):
        if mod.path != metrics.__name__:
            return
        for name, member in list(mod.members.items()):
            if isinstance(member, griffe.Attribute) and name in metrics.__all__:
                function = getattr(metrics, name)
                parameters = griffe.Parameters(
                    *map(_parameter, inspect.signature(function).parameters.values())
                )
                docstring = griffe.Docstring(as_markdown(inspect.getdoc(function)))
                mod.set_member(name, griffe.Function(name, parameters=parameters, docstring=docstring))


def _parameter(given: inspect.Parameter) -> griffe.Parameter:
    default = None if given.default is given.empty else repr(given.default)
    return griffe.Parameter(given.name, kind=griffe.ParameterKind[given.kind.name.lower()], default=default)
