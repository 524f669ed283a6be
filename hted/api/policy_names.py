"""Policies as they are typed: `hted`, `msp:interval=1`, `hted:trigger_threshold=0.05,rtr=0`."""

from copy import deepcopy
from dataclasses import fields, replace
from math import inf
from numbers import Integral

from forecasts.errors import Problem
from hted.api.arguments import is_number
from hted.case.checks.copied_values import percent_hint
from sim.foresight import Foresight
from sim.policies import POLICIES, EndOfLifeOnly, Policy

_LEAST = {"interval": 1, "rtr": 0, "trigger_threshold": 0}


def policy_of(given: str | Policy, option: str, problems: list[Problem]) -> Policy:
    """A mistake is added to `problems`."""
    try:
        policy = _parsed(given) if isinstance(given, str) else given
        if not isinstance(policy, Policy):
            raise ValueError(f"is no policy. Give one of {', '.join(POLICIES)}, or an instance of hted.Policy.")
        if not isinstance(policy.name, str) or not policy.name:
            raise ValueError("has no name. Give its class one, as in name = 'yearly'.")
        _refuse_if_not_copyable(policy)
        return _named(policy)
    except ValueError as error:
        problems.append(Problem(option, f"{given!r} {error}"))
        return Policy()


def policy_warnings(policy: Policy) -> list[str]:
    """A built-in policy's settings get the same plausibility checks as the case's."""
    if type(policy) not in map(type, POLICIES.values()):
        return []
    warnings = {key: percent_hint(key, getattr(policy, key, None)) for key in ("rtr", "trigger_threshold")}
    return [f"{key} of the policy {policy.name}: {text}" for key, text in warnings.items() if text]


def _refuse_if_not_copyable(policy: Policy) -> None:
    """Each future starts from a copy, and so does the look at what to watch."""
    try:
        deepcopy(policy)
    except TypeError as error:
        raise ValueError(f"cannot be copied ({error}). Keep open files and the like outside the policy.") from None


def _parsed(text: str) -> Policy:
    name, _, settings = text.lower().replace(" ", "").partition(":")
    if name == Foresight.name and not settings:
        return Foresight()
    if f"{name}:{settings}" == EndOfLifeOnly.name:
        return EndOfLifeOnly()
    if name not in POLICIES:
        choices = f"{', '.join(POLICIES)}, with any settings as in msp:interval=1; or {Foresight.name}, which has none"
        raise ValueError(f"is no policy. Give one of {choices}.")
    policy, changes = POLICIES[name], {}
    allowed = [field.name for field in fields(policy) if field.name != "name"]  # type: ignore[arg-type]
    for setting in filter(None, settings.split(",")):
        key, _, value = setting.partition("=")
        if key not in allowed:
            remedy = " or ".join(f"{key}=NUMBER" for key in allowed)
            remedy += f", or {EndOfLifeOnly.name} alone" * (name == "hted" and not value)
            raise ValueError(f"has no setting {key!r}. Give {remedy}.")
        try:
            changes[key] = int(value) if key == "interval" else float(value.replace(".inf", "inf"))
        except ValueError:
            raise ValueError(f"needs a {'whole ' * (key == 'interval')}number for {key}.") from None
    return replace(policy, **changes)  # type: ignore[type-var]


def _named(policy: Policy) -> Policy:
    """A built-in policy with settings of its own is checked, and named after them."""
    if type(policy) not in map(type, POLICIES.values()):
        return policy
    settings = {key: value for key in _LEAST if (value := getattr(policy, key, None)) is not None}
    for key, value in settings.items():
        is_usable = isinstance(value, Integral) if key == "interval" else is_number(value)
        if not (is_usable and value >= _LEAST[key]) and (key, value) != ("trigger_threshold", inf):
            raise ValueError(f"needs a {'whole ' * (key == 'interval')}number of at least {_LEAST[key]} for {key}.")
    if not settings or policy.name not in POLICIES:
        return policy
    name = f"{policy.name}:" + ",".join(f"{key}={value:.12g}" for key, value in settings.items())
    return replace(policy, name=name)  # type: ignore[type-var]
