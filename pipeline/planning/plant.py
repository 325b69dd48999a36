"""The keys of a plant as its brief, with what was assumed and whatever can be refused at once."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf

from complemap.grids.errors import InputError, suggestion
from complemap.metrics.arrays import kind_from_name
from complemap.metrics.frames import no_common_period
from complemap.metrics.names import listed
from complemap.metrics.plant.brief import Battery, Brief, Offer
from complemap.metrics.settings import Source
from complemap.metrics.time.holding import holding_note
from complemap.metrics.time.steps import HOUR, describe, seconds
from complemap.metrics.units import in_megawatts
from complemap.study.schema import BatteryTable, PlantTable, SourceTable

# Round figures in US dollars: capex for each kW, life and upkeep.
USUAL = {"wind": (1400.0, 25.0, 0.025), "solar": (700.0, 25.0, 0.02), "hydro": (2500.0, 40.0, 0.02)}
OTHER = (None, 25.0, 0.02)
SERVED = 0.9
LONGEST_STEP = 3 * HOUR
TOO_DEAR = 50  # times the usual capex
_DOLLARS = ("USD", "$", "US$")
_NEAR_DOLLARS = (*_DOLLARS, "EUR", "€", "GBP", "£", "CHF", "CAD", "AUD")
_LIKE_DOLLARS = (*_NEAR_DOLLARS, "BRL", "R$", "CNY")  # within a factor of ten
_HOURLY = 'Give hourly files, or download them with level = "hourly" (--level hourly).'


def make_brief(
    sources: Sequence[Source], tables: Mapping[str, SourceTable], keys: PlantTable, min_coverage: float
) -> tuple[Brief, list[str]]:
    """Settle a plant of some sources, whose tables have their costs, and give notes. Raises InputError."""
    load = _load(sources, keys)
    supply = [each for each in sources if each.kind != "demand" and each is not load]
    offers = tuple(_offer(each, tables[each.name]) for each in supply if tables[each.name].max_mw != 0)
    if not offers:
        raise InputError("[plant] has no source to build. Add one, or raise its max_mw.")
    battery = None
    if keys.battery:
        most = inf if keys.battery.max_mwh is None else keys.battery.max_mwh
        battery = Battery(**keys.battery.model_dump(exclude={"max_mwh"}), max_mwh=most)
    served = keys.served or (SERVED if keys.price is None else None)
    names, assumed = tuple(each.name for each in supply), tuple(_assumed(offers, tables, keys))
    brief = Brief(
        names, offers, battery, load, served, keys.price, keys.rate, keys.currency, min_coverage, assumed
    )
    _require_hours(brief)
    _require_one_currency(brief)
    require_costs(brief)
    return brief, list(_notes(brief, sources))


def _kind(source: Source) -> str:
    return source.kind if source.kind in USUAL else kind_from_name(source.name)


def _load(sources: Sequence[Source], keys: PlantTable) -> Source | float:
    if not isinstance(keys.load, str):
        return keys.load
    found = next((each for each in sources if each.name == keys.load), None)
    if found is None or found.kind not in ("demand", "power"):
        hint = suggestion(keys.load, [each.name for each in sources if each.kind == "demand"])
        raise InputError(
            f'load = "{keys.load}" under [plant] names no source of the kind "demand".'
            + (hint or " Add one, or give a number of MW without a unit.")
        )
    if found.units not in (None, "", "1") and in_megawatts(found) is None:
        raise InputError(
            f'{found.name} is in {found.units}, and the load of [plant] is a power. Set units = "MW" under '
            f"[sources.{found.name}], if that is what it holds."
        )
    return found


def _offer(source: Source, table: SourceTable) -> Offer:
    where, in_mw = f"under [sources.{source.name}]", in_megawatts(source) is not None
    if _kind(source) == "hydro" and table.max_mw is None and not in_mw:
        raise InputError(
            f"{source.name} is bounded by its river, and [plant] does not know how much that gives. Set "
            f"max_mw {where}, or head, on discharge. max_mw = 0 leaves it out."
        )
    if in_mw and _kind(source) != "hydro" and table.max_mw is None:
        raise InputError(
            f"{source.name} is in {source.units}, and [plant] needs the size of the plant that gave it. Set "
            f"max_mw to that {where}, and min_mw too if it is built."
        )
    if not in_mw and source.units not in (None, "", "1"):
        raise InputError(
            f"{source.name} is in {source.units}, and [plant] needs a capacity factor or MW. Change model or "
            f"units {where}, or leave it out with max_mw = 0."
        )
    capex, life, upkeep = USUAL.get(_kind(source), OTHER)
    if capex is None and table.capex is None:
        raise InputError(f"[plant] knows no usual cost for {source.name}. Set capex, for each kW, {where}.")
    if table.capex is not None:
        capex = None if isinstance(table.capex, str) else table.capex
    least, most = table.min_mw or 0.0, inf if table.max_mw is None else table.max_mw
    upkeep, river = upkeep if table.upkeep is None else table.upkeep, in_mw and _kind(source) == "hydro"
    return Offer(source, capex, table.life or life, upkeep, least, most, river)


def _assumed(
    offers: Sequence[Offer], tables: Mapping[str, SourceTable], keys: PlantTable
) -> Iterator[tuple[str | None, str]]:
    for offer in offers:
        given = tables[offer.name].model_dump()
        yield from ((offer.name, key) for key in ("capex", "life", "upkeep") if given[key] is None)
    if keys.battery:
        unset = BatteryTable.model_fields.keys() - keys.battery.model_fields_set - {"max_mwh"}
        yield from ((None, key) for key in BatteryTable.model_fields if key in unset)
    if "rate" not in keys.model_fields_set:
        yield None, "rate"


def _require_hours(brief: Brief) -> None:
    """Refuse steps that hide the night or a calm. Rivers and loads may be slower than the weather."""
    sources = [offer.source for offer in brief.offers]
    weather = [each for each in sources if _kind(each) in ("wind", "solar")]
    for source in weather or [min(sources, key=lambda each: seconds(each.steps.step))]:
        if seconds(source.steps.step) > seconds(LONGEST_STEP):
            raise InputError(
                f"{source.name} is {describe(source.steps.step)}, and [plant] needs steps of three hours or "
                f"less: longer ones hide the night and understate the battery. {_HOURLY}"
            )
    if not brief.axis.size:
        raise InputError(
            f"[plant] cannot be sized: {no_common_period(brief.series)}. Give files that overlap."
        )


def _require_one_currency(brief: Brief) -> None:
    assumed = [name or "battery" for name, key in brief.assumed if key == "capex"]
    if (
        0 < len(assumed) < len(brief.offers) + bool(brief.battery)
        and brief.currency.upper() not in _NEAR_DOLLARS
    ):
        raise InputError(
            f"Some costs are in {brief.currency}, and the capex of {listed(assumed)} is assumed in US "
            "dollars, so the mix would be wrong. Set every capex, for each source and under [plant.battery]."
        )


def require_costs(brief: Brief, mapped: Mapping[str, Sequence[float]] | None = None) -> None:
    """Refuse a capex that is plainly for each MW or each W. `mapped` has the ends of each map."""
    parts = [
        (f"[sources.{offer.name}]", "kW", capex, USUAL.get(_kind(offer.source), USUAL["wind"])[0], 10)
        for offer in brief.offers
        for capex in ((mapped or {}).get(offer.name, ()) if offer.capex is None else [offer.capex])
    ]
    parts += (
        [("[plant.battery]", "kWh", brief.battery.capex, BatteryTable().capex, 1)] if brief.battery else []
    )
    parts = [part for part in parts if part[2] > 0]
    # Of a currency that we do not know, only the other costs tell the size.
    dollar = 1 if brief.currency.upper() in _LIKE_DOLLARS else min((p[2] / p[3] for p in parts), default=1)
    for table, unit, capex, usual, least in parts:
        if capex < least or capex > TOO_DEAR * usual * max(dollar, 1):
            meant = capex * 1000 if capex < least else capex / 1000
            raise InputError(
                f"capex under {table} is {capex:,.10g}, and it is in {brief.currency} for each {unit}, where "
                f"{usual:,g} USD is usual. Write {meant:g} if that is for each {unit.replace('k', 'M')}"
                + (
                    ", in millions."
                    if capex < least
                    else ". In another currency, set currency and every capex."
                )
            )


def require_reach(brief: Brief) -> None:
    """Refuse bounds under which no weather could meet the share of a steady load."""
    most = sum(offer.max_mw for offer in brief.offers)
    if brief.served and isinstance(brief.load, float) and most < brief.served * brief.load:
        raise InputError(
            f"served = {brief.served:g} of {brief.load:g} MW cannot be met, as max_mw allows {most:g} MW in "
            "all. Raise max_mw, or lower load or served under [plant]."
        )


def why_unmet(brief: Brief) -> str:
    """Say how a plant can fail to meet its share, and what would help."""
    fixes = ["lower served", *["raise max_mw"] * any(offer.max_mw < inf for offer in brief.offers)]
    fixes += ["raise max_mwh"] * (brief.battery.max_mwh < inf) if brief.battery else ["allow a battery"]
    causes = [f"no plant within the bounds meets {100 * (brief.served or 0):g}% of the load"] * bool(
        brief.served
    )
    causes += ["the map of capex has no value"] * any(offer.capex is None for offer in brief.offers)
    causes += ["the series share too few steps" + ", or the load is zero" * isinstance(brief.load, Source)]
    advice = f" Under [plant], {', '.join(fixes)}, or set price in place of served." * bool(brief.served)
    return f"{', or '.join(causes)}.{advice}"


def _notes(brief: Brief, sources: Sequence[Source]) -> Iterator[str]:
    if brief.assumed:
        parts = {offer.name: vars(offer) for offer in brief.offers}
        others = (vars(brief.battery) if brief.battery else {}) | {"rate": brief.rate}
        said: dict[str, list[str]] = {}
        for name, key in brief.assumed:
            owner = name or ("plant" if key == "rate" else "battery")
            said.setdefault(owner, []).append(f"{key} = {(parts[name] if name else others)[key]:g}")
        costs = "; ".join(f"{name} {', '.join(keys)}" for name, keys in said.items())
        yield (
            f"These are round assumptions, not quotes: {costs}. Capex is in USD for each kW, or kWh of "
            "battery."
        )
    if barred := [name for name in brief.sources if name not in [offer.name for offer in brief.offers]]:
        yield f"The plant is built without {listed(barred)}, whose max_mw is 0."
    yield from (note for each in brief.series for note in holding_note(each.name, each.steps, brief.axis))
    if isinstance(brief.load, Source) and in_megawatts(brief.load) is None:
        yield f"{brief.load.name} states no unit of power, and the plant takes it as MW."
    if isinstance(brief.load, float) and (loads := [each.name for each in sources if each.kind == "demand"]):
        yield f'The plant meets a steady load. load = "{loads[0]}" under [plant] would follow that series.'
    yield from cautions(brief) * (brief.currency.upper() not in _DOLLARS)


def cautions(brief: Brief) -> tuple[str, ...]:
    """Give the warnings that belong on every layer of a plant."""
    parts = [name or "battery" for name, key in brief.assumed if key == "capex"]
    if not parts:
        return ()
    foreign = f", which is not converted to {brief.currency}" * (brief.currency.upper() not in _DOLLARS)
    return (f"The capex of {listed(parts)} is a round assumption in US dollars{foreign}. Set your own.",)
