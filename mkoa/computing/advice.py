"""The warnings about a problem that a run's remarks call for."""

from collections.abc import Mapping
from typing import Any, NamedTuple

NOISE = (
    "The objective gave different values at one point, so a run's result is only the luckiest of "
    "its noisy values. Pass noisy=True to the problem; the result is then the mean of fresh "
    "evaluations at the best point."
)
DRAWS = (
    "The objective draws random numbers. If they make its value noisy, a run's result is only the "
    "luckiest value. In that case pass noisy=True to the problem; the result is then the mean of "
    "fresh evaluations at the best point."
)


class Keys(NamedTuple):
    """What the user types to change a setting."""

    rule: str
    penalty: str


def of_constraints(remarks: Mapping[str, Any], rule: str, keys: Keys) -> dict[str, str]:
    """By the remark behind each."""
    found = {}
    if "wide_tolerance" in remarks:
        tolerance, spread, smaller = remarks["wide_tolerance"]
        found["wide_tolerance"] = (
            f"An equality constrains almost nothing: its values range over only {spread:.2g}, and "
            f"its tolerance is {tolerance:g}. Set the problem's equality_tolerance={smaller:g}."
        )
    if "low_penalty" in remarks:
        found["low_penalty"] = (
            "The penalty is too small: an infeasible point had the best penalised value, so the "
            f"search leaves the feasible region. Try {keys.penalty}={remarks['low_penalty']:g} or "
            f"more, or {keys.rule}=feasibility_first."
        )
    if "high_penalty" in remarks:
        change = "" if rule == "penalty" else f"{keys.rule}=penalty with "
        found["high_penalty"] = (
            "The result is probably far from the feasible optimum: points that almost meet the "
            "equalities had much better values, but a violation costs so much that the search "
            f"cannot move along them. Try {change}{keys.penalty}={remarks['high_penalty']:g}."
        )
    return found
