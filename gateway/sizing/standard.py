"""The generic series of Kvs values and nominal diameters, and the limits of good practice."""

from gateway.sizing.paper import kv_for

STANDARD_KVS = (
    0.1, 0.16, 0.25, 0.4, 0.63, 1.0, 1.6, 2.5, 4.0, 6.3, 10.0, 16.0, 25.0, 40.0, 63.0, 100.0, 160.0, 250.0, 400.0,
    630.0, 1000.0,
)  # fmt: skip
"""The preferred numbers (R5) in which control valves are commonly made. No maker's catalogue."""
STANDARD_DN = (15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300)

QUIET_VELOCITY = 3.0
UTMOST_VELOCITY = 5.0
AIMED_AUTHORITY = 0.5
LEAST_EFFECTIVE_AUTHORITY = 0.25
LEAST_REGULATOR_OPENING = 0.3
USUAL_RANGEABILITY = 30.0
"""Kvs/Kvr at the poor end of the usual 30 to 100."""


def standard_kvs_for_kv(kv: float) -> float | None:
    """The smallest Kvs of the generic series that is at least this Kv. None beyond the series, or for no Kv."""
    return next((kvs for kvs in STANDARD_KVS if kvs >= kv * (1 - 1e-9) > 0), None)


def standard_kvs(flow: float, dp: float) -> float | None:
    """The smallest Kvs of the generic series that passes `flow` (m³/h) within `dp` (kPa), if there is one."""
    return standard_kvs_for_kv(kv_for(flow, dp))


def quiet_flow(dn: float) -> float:
    """Q ≤ 0.0085·DN²: 3 m/s, rounded as sheets do."""
    return 0.0085 * dn**2


def utmost_flow(dn: float) -> float:
    """Q ≤ 0.014·DN²: 5 m/s, rounded as sheets do."""
    return 0.014 * dn**2


def quiet_dn(flow: float) -> int | None:
    """The smallest standard diameter that carries this flow quietly."""
    return next((dn for dn in STANDARD_DN if flow <= quiet_flow(dn)), None)
