"""Problems made to fit a chosen solution, with coefficients that vary in space and time."""
from __future__ import annotations

import random
import re
from typing import Any

import sympy

from known.draft import Draft, Entry, log_uniform

TIME = sympy.Symbol("S", real=True)
Expression = Any


def number(rng: random.Random, low: float, high: float) -> Expression:
    return sympy.Rational(round(100 * rng.uniform(low, high)), 100)


def text(expression: Expression) -> str:
    return re.sub(r"\bE\b", "exp(1)", sympy.sstr(expression, order="none"))


def chosen_solution(rng: random.Random, space: list[Expression]) -> Expression:
    """A travelling wave, and a front, a bump or a fast transient."""
    phase = sum(number(rng, -4, 4) * x for x in space)
    wave = sympy.sin(phase + number(rng, -9, 9) * TIME + number(rng, 0, 6))
    distance = sum((x - number(rng, 0.2, 0.8)) ** 2 for x in space)
    feature = rng.choice([
        sympy.tanh(number(rng, 3, 30 / len(space)) * (space[0] - TIME / 2 - sympy.Rational(1, 4))),
        sympy.exp(-number(rng, 10, 300 / len(space) ** 2) * distance) * sympy.cos(4 * TIME),
        sympy.exp(-number(rng, 10, 200) * TIME) * sympy.cos(3 * space[-1]),
    ])
    return wave / 2 + feature


def chosen_conductivity(rng: random.Random, space: list[Expression], full: bool) -> Expression:
    variation = rng.choice([
        1, 1 + 3 * space[0], sympy.exp(2 * space[-1] - TIME), 2 + sympy.sin(5 * TIME * space[0]),
        1 + TIME + sympy.cos(3 * space[0]) ** 2])
    shape = sympy.eye(len(space))
    if full:
        direction = sympy.Matrix([number(rng, -2, 2) for _ in space])
        shape += direction * direction.T
    return sympy.Rational(str(log_uniform(rng, 0.003, 10))) * variation * shape


def chosen_condition(rng: random.Random, u: Expression, inflow: Expression, h: Expression) -> Entry:
    kind = rng.randrange(4)
    if kind < 2:
        return {"value": text(u)} if kind == 0 else {"flux": text(inflow)}
    if kind == 2:
        return {"transfer": text(h), "ambient": text(u + inflow / h)}
    return {"transfer": text(h), "ambient": 1, "flux": text(inflow + h * (u - 1))}


def smooth_solution(rng: random.Random, dimension: int) -> Draft:
    curvature = rng.choice([[0, 1, 2], [0, 0, 1], [0]][dimension - 1])
    lines = [[rng.choice([0, 0.3]), 1]]
    lines += [[0, log_uniform(rng, 0.4, 1.5)] for _ in range(dimension - 1)]
    draft = Draft(lines, curvature, mesh_seed=rng.randrange(1000) if rng.random() < 0.4 else None)
    space = list(sympy.symbols("X Y Z", real=True))[:dimension]
    # Functions of the radius squared are smooth on the axis.
    even = [space[0] ** 2 if curvature else space[0], *space[1:]]
    u = chosen_solution(rng, even)
    full = dimension > 1 and not curvature and rng.random() < 0.5
    conductivity = chosen_conductivity(rng, even, full)
    capacity = rng.choice([sympy.Integer(1), 1 + even[0], sympy.exp(-even[-1])])
    reaction = rng.choice([0, 0, 0, 2 + TIME * even[0], -1 - even[-1], 4 * sympy.sin(6 * TIME)])

    flow = conductivity * sympy.Matrix([u.diff(x) for x in space])
    divergence = sum(flow[k].diff(x) for k, x in enumerate(space))
    divergence += curvature * sympy.factor_terms(flow[0]) / space[0]
    rows = [[text(entry) for entry in row] for row in conductivity.tolist()]
    draft.equation = {
        "capacity": text(capacity), "conductivity": rows if full else rows[0][0],
        "source": text(capacity * u.diff(TIME) - divergence + reaction * u),
        "initial": text(u.subs(TIME, 0)), **({"reaction": text(reaction)} if reaction else {})}
    for axis in range(dimension):
        for side in range(int(axis == 0 and curvature > 0 and lines[0][0] == 0), 2):
            h = number(rng, 0.1, 20)
            h *= rng.choice([1, 1 + TIME, 2 + sympy.sin(7 * TIME + space[-1])])
            draft.sides[axis, side] = chosen_condition(rng, u, (2 * side - 1) * flow[axis], h)

    for k in range(rng.randint(1, 3)):
        time, point = rng.uniform(0, 1) if k else 1, draft.random_point(rng)
        draft.probes.append({"time": time, "at": point})
        draft.answers.append(float(u.subs({TIME: time, **dict(zip(space, point))})))
    draft.set_tolerance(rng, 1)
    return draft
