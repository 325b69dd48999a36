"""The least-cost plant as an exact linear programme, which shares no code with complemap."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

BATTERY = {"capex": 250, "life": 15, "upkeep": 0.02, "hours": 4, "efficiency": 0.88}
USUAL = {"wind": (1400, 25, 0.025), "solar": (700, 25, 0.02)}


def yearly(capex, life, upkeep, rate=0.07):
    """The yearly cost of a MW or a MWh."""
    return 1000 * capex * (1 / sum((1 + rate) ** -year for year in range(1, int(life) + 1)) + upkeep)


def least_cost(
    output, load, costs, served=0.9, price=None, bounds=None, battery=BATTERY, step=1.0, river=None
):
    """The yearly cost, the MW and the MWh for (source, time) capacity factors; None if there is no plant.

    `river` is the MW that one more source, the last, has to give. The variables are the capacities, the
    battery, and at each step charge, discharge, level, unmet MW and the river's.
    """
    output = np.atleast_2d(output) if river is None else np.vstack([output, 0 * river])
    load = np.broadcast_to(load, output.shape[1])
    kept = ~np.isnan(output.sum(axis=0) + load)
    output, load = output[:, kept], load[kept]
    (n, steps), store = output.shape, battery or BATTERY | {"max_mwh": 0}
    one, eta = sparse.identity(steps), store["efficiency"] ** 0.5
    column, nothing = np.ones((steps, 1)), sparse.csr_matrix((steps, n))
    before = sparse.eye(steps, k=-1) + sparse.eye(steps, k=steps - 1)
    last = sparse.csr_matrix(column * (np.arange(n) == n - 1))
    rows = sparse.bmat(
        [
            [sparse.csr_matrix(-output.T), None, one, -one, None, -one, -one],
            [None, -column / store["hours"], one, None, None, None, None],
            [None, -column / store["hours"], None, one, None, None, None],
            [None, -column, None, None, one, None, None],
            [-last, None, None, None, None, None, one],
            [None, None, None, None, None, column.T, None],
        ]
    )
    ceilings = [*-load, *np.zeros(4 * steps), load.sum() * (1 if price else 1 - served)]
    flows = [-step * eta * one, step / eta * one, one - before, 0 * one, 0 * one]
    balance = sparse.hstack([nothing, 0 * column, *flows])
    objective = [
        *costs,
        yearly(store["capex"], store["life"], store["upkeep"]),
        *np.zeros(3 * steps),
        *np.full(steps, (price or 0) * 8766 / steps),
        *np.zeros(steps),
    ]
    limits = [*(bounds or [(0, None)] * n), (0, store.get("max_mwh")), *[(0, None)] * (3 * steps)]
    limits += [(0, each) for each in (*load, *(np.zeros(steps) if river is None else river[kept]))]
    found = linprog(objective, rows, ceilings, balance, np.zeros(steps), limits, method="highs")
    assert found.status in (0, 2), found.message
    return (found.fun, found.x[:n], found.x[n]) if found.status == 0 else None


def replay(output, load, capacity, size, battery=BATTERY, step=1.0):
    """The share of the load that a plant meets, and of its output that it curtails, from an empty battery on.

    The record is run again and again, until the battery ends it as it began.
    """
    supply = np.asarray(capacity, float) @ np.atleast_2d(output)
    load = np.broadcast_to(load, supply.shape)
    steps = [pair for pair in zip(supply.tolist(), load.tolist(), strict=True) if not np.isnan(sum(pair))]
    eta, limit, level = battery["efficiency"] ** 0.5, size / battery["hours"], 0.0
    for _ in range(1000):
        start, unmet, spilt = level, 0.0, 0.0
        for made, wanted in steps:
            charge = min(max(made - wanted, 0), limit, (size - level) / eta / step)
            given = min(max(wanted - made, 0), limit, level * eta / step)
            level += (charge * eta - given / eta) * step
            unmet += max(wanted - made - given, 0)
            spilt += max(made - wanted - charge, 0)
        if abs(level - start) < 1e-9:
            break
    made, wanted = np.sum(steps, axis=0)
    return 1 - unmet / wanted, spilt / made if made else 0.0
