"""A unit as a product of powers of symbols."""

from collections.abc import Iterable
from math import isclose, prod
from typing import Any, NamedTuple, Self


class Symbol(NamedTuple):
    """One word of a unit: its size in SI units and radians, and its powers of those."""

    name: str
    size: float
    dimension: frozenset[tuple[str, float]]


def _added(powers: Iterable[tuple[Any, float]]) -> dict[Any, float]:
    total: dict[Any, float] = {}
    for key, power in powers:
        total[key] = round(total.get(key, 0) + power, 9)
    return {key: power for key, power in total.items() if power}


class Unit(str):
    """The name of a unit, which also knows its `size`, in SI units and radians, and its `dimension`."""

    powers: dict[Symbol, float]
    size: float
    dimension: dict[str, float]

    def __new__(cls, name: str = "", powers: Iterable[tuple[Symbol, float]] = ()) -> Self:
        merged = _added(powers)
        unit = super().__new__(cls, name or _spelled(merged))
        unit.powers, unit.size = merged, prod(symbol.size**power for symbol, power in merged.items())
        unit.dimension = _added((base, n * power) for symbol, power in merged.items() for base, n in symbol.dimension)
        return unit

    def times(self, other: "Unit", power: float = 1) -> "Unit":
        """This unit times a power of another."""
        return Unit("", [*self.powers.items(), *((symbol, n * power) for symbol, n in other.powers.items())])

    def factor_to(self, other: "Unit") -> float | None:
        """What turns numbers in this unit into the other, or None if their dimensions differ."""
        if self.dimension != other.dimension:
            return None
        return 1.0 if isclose(self.size, other.size, rel_tol=1e-14) else self.size / other.size

    @property
    def is_si(self) -> bool:
        """Whether it is made of SI units and radians, with no prefix left over."""
        return isclose(self.size, 1, rel_tol=1e-14)

    @property
    def is_whole(self) -> bool:
        """Whether its dimension holds no root, as that of a signal does not."""
        return all(power == round(power) for power in self.dimension.values())


def _spelled(powers: dict[Symbol, float]) -> str:
    def word(symbol: Symbol, power: float) -> str:
        return symbol.name + f"^{power:g}" * (power != 1)

    above = " ".join(word(symbol, power) for symbol, power in powers.items() if power > 0)
    return "/".join([above or "1", *(word(symbol, -power) for symbol, power in powers.items() if power < 0)])


#: The unit of each output, with None for one that has none and is never converted; or None if nothing was stated.
Units = tuple[Unit | None, ...] | None
