"""What a named channel measures, by its unit or else by its name."""

from typing import NamedTuple

from hingewatch.basics.units import M_S2_PER_UNIT, quantity_of, si_per


class Measurand(NamedTuple):
    quantity: str
    unit: str | None = None
    """Only an acceleration has one."""
    factor: float = 1.0
    """It puts the values in that unit, where the file's has a power of ten."""


def measurand_of(unit: str | None, named_quantity: str | None) -> Measurand:
    """
    >>> tuple(measurand_of("1e-3g", None)), measurand_of("mm", None).quantity, measurand_of(None, "velocity").quantity
    (('acceleration', 'm/s2', 0.00980665), 'displacement', 'velocity')
    """
    quantity = quantity_of(unit)
    if unit and quantity == "acceleration":
        return Measurand(quantity, unit) if unit in M_S2_PER_UNIT else Measurand(quantity, "m/s2", si_per(unit))
    if quantity in (None, "raw"):
        return Measurand(named_quantity or "acceleration")
    return Measurand(str(quantity))
