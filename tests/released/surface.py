"""The public surface of the installed complemap as plain data, and what it has lost since a record of it."""

import inspect
import json
from dataclasses import asdict
from math import inf

import typer

import complemap
from complemap.cli import app
from complemap.grids.kinds import SOURCE_KINDS
from complemap.grids.models.land_cover import LEGENDS
from complemap.grids.models.turbine_library import library
from complemap.grids.models.wind import TERRAINS
from complemap.grids.tables import Hints
from complemap.metrics.registry import DEFAULT_INDICES, REGISTRY
from complemap.metrics.settings import Settings
from complemap.samples import SAMPLES
from complemap.study.schema import Study


def take():
    """Sections of named entries, each a dict of facts."""
    schema = Study.model_json_schema()
    surface = {
        "commands": dict(_command("complemap", typer.main.get_command(app))),
        "study": dict(_keys("study", schema, schema["$defs"])),
        "python": dict(_names(complemap)) | dict(_names(complemap.metrics)),
        "words": dict(_words()),
    }
    return json.loads(json.dumps(surface, default=str))


def as_text(surface):
    """JSON with a line for each entry."""
    sections = []
    for section, entries in surface.items():
        lines = ",\n".join(f'  "{name}": {json.dumps(facts)}' for name, facts in entries.items())
        sections.append(f' "{section}": {{\n{lines}\n }}')
    return "{\n" + ",\n".join(sections) + "\n}\n"


def _command(name, command):
    """An argument goes by its position, and a flag by each of its spellings."""
    yield name, {"values": flags} if (flags := command.context_settings.get("help_option_names")) else {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        facts = {"required": True, "in": name} if each.required else {"default": each.default}
        facts |= {"many": True} if each.multiple or each.nargs == -1 else {}
        if each in arguments:
            yield f"{name} argument {arguments.index(each) + 1}", facts
        else:
            for flag in (*each.opts, *each.secondary_opts):
                yield f"{name} {flag}", facts | {"takes": 0 if each.is_flag else each.nargs}
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {word}", subcommand)


def _keys(name, schema, tables, **facts):
    """A key and all that is in it: `key[]` stands for a list's items, and `key.*` for freely named keys."""
    forms = schema.get("anyOf", [schema])
    forms = [tables[form["$ref"].rpartition("/")[2]] if "$ref" in form else form for form in forms]
    values = [
        value for form in forms for value in form.get("enum", [form["const"]] if "const" in form else [])
    ]
    types = {form["type"]: _limits(form) for form in forms if not {"enum", "const"} & form.keys()}
    facts |= {"default": schema["default"]} if "default" in schema else {}
    yield name, facts | {fact: found for fact, found in (("values", values), ("types", types)) if found}
    for form in forms:
        for key, inner in form.get("properties", {}).items():
            required = {"required": True, "in": name} if key in form.get("required", ()) else {}
            yield from _keys(f"{name}.{key}", inner, tables, **required)
        inside = {"[]": form.get("items"), ".*": form.get("additionalProperties")}
        inside |= {f"[{number}]": item for number, item in enumerate(form.get("prefixItems", ()))}
        for mark, inner in inside.items():
            if isinstance(inner, dict) and inner:
                yield from _keys(name + mark, inner, tables)


def _limits(form):
    """Of a number, or of a length, as an interval such as "(0, 500]"."""
    lows = ("minimum", "exclusiveMinimum", "minItems", "minLength", "minProperties")
    highs = ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties")
    low = next((form[key] for key in lows if key in form), -inf)
    high = next((form[key] for key in highs if key in form), inf)
    opening, closing = "(" if "exclusiveMinimum" in form else "[", ")" if "exclusiveMaximum" in form else "]"
    return "any" if (low, high) == (-inf, inf) else f"{opening}{low}, {high}{closing}"


def _names(module):
    for name in module.__all__:
        found, facts = getattr(module, name), {}
        if inspect.isclass(found):
            facts = {"bases": [base.__name__ for base in found.__mro__[1:-1]]}
        elif callable(found):
            facts = {"parameters": _parameters(found)}
        yield f"{module.__name__}.{name}", facts


def _parameters(function):
    """As they are written in a `def`, without their types."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        words.append(str(each.replace(annotation=each.empty)))
        if each.kind is each.POSITIONAL_ONLY:
            words = [*(word for word in words if word != "/"), "/"]
    return words


def _words():
    """What users write, but neither a signature nor the study's schema lists."""
    yield "quantities", {"values": list(REGISTRY), "default": DEFAULT_INDICES}
    yield "turbines", {"values": list(library())}
    yield "terrains", {"values": list(TERRAINS)}
    yield "land cover legends", {"values": list(LEGENDS)}
    yield "samples", {"values": list(SAMPLES)}
    yield "table keys of --set", {"values": list(asdict(Hints()))}
    for key, default in asdict(Settings()).items():
        yield f"setting {key}", {"default": default}
    for kind, models in ((name, row.models) for name, row in SOURCE_KINDS.items()):
        yield f"models of {kind}", {"values": list(models), "default": next(iter(models))}
        for model, keys in models.items():
            yield f"keys of {model or kind}", {"values": keys}


def losses(released, today):
    """In words, all in one section that would break a user of the release. Additions are not among it."""
    for name, old in released.items():
        if name in today:
            yield from (f"{name}: {loss}" for loss in _entry_losses(old, today[name]))
        else:
            yield f"{name} is gone"
    for name, new in today.items():
        is_newly_required = new.get("required") and not released.get(name, {}).get("required")
        if is_newly_required and _had_parts(released.get(new["in"])):
            yield f"{name} is now required"


def _had_parts(parent):
    """A key that took only text, say, may gain a form as a table, which nobody can have written."""
    return parent is not None and "object" in parent.get("types", ["object"])


def _entry_losses(old, new):
    for fact in ("default", "takes", "many"):
        if fact in old and old[fact] != new.get(fact, "absent"):
            yield f'"{fact}" was {old[fact]!r} and is {new.get(fact, "absent")!r}'
    types = new.get("types", {})
    for fact in ("values", "bases"):
        lost = [each for each in old.get(fact, ()) if each not in new.get(fact, ())]
        if lost and "string" not in types:  # free text takes every word
            yield f"its {fact} lack {lost}"
    for kind, limits in old.get("types", {}).items():
        now = types.get(kind) or (kind == "integer" and types.get("number"))
        if not now or not _within(limits, now):
            yield f"it took {kind} {limits} and takes {types}"
    if "parameters" in old and not _takes_every_call(old["parameters"], new.get("parameters", [])):
        yield f"({', '.join(old['parameters'])}) has become ({', '.join(new.get('parameters', []))})"


def _within(inner, outer):
    def ends(interval):
        interval = "[-inf, inf]" if interval == "any" else interval
        low, high = map(float, interval[1:-1].split(","))
        return (low, interval[0] == "("), (high, interval[-1] == "]")

    (low, high), (lowest, highest) = ends(inner), ends(outer)
    return lowest <= low and high <= highest


def _takes_every_call(old, new):
    was, now = _Signature(old), _Signature(new)
    leading = now.positional if "*" in was.rest else now.positional[: len(was.positional)]
    return (
        leading == was.positional
        and was.rest <= now.rest
        and was.keywords <= now.keywords
        and was.defaults.items() <= now.defaults.items()
        and now.required <= was.required
    )


class _Signature:
    def __init__(self, words):
        names = [word.partition("=")[0] for word in words]
        plain = [name for name in names if name.isidentifier()]
        star = next((place for place, name in enumerate(names) if name.startswith("*")), len(names))
        self.positional = [name for name in names[:star] if name != "/"]
        self.keywords = set(plain[names.index("/") if "/" in names else 0 :])
        self.rest = {"*" * name.count("*") for name in names if name.startswith("*") and name != "*"}
        self.defaults = dict(word.split("=", 1) for word in words if "=" in word)
        self.required = set(plain) - self.defaults.keys()
