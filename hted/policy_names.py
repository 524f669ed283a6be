"""Policies as they are typed: `hted`, `msp:interval=1`, `hted:trigger_threshold=0.05,rtr=0`."""

from dataclasses import fields, replace
from math import inf

from forecasts.errors import Problem
from sim.policies import POLICIES, Policy

_LEAST = {"interval": 1, "rtr": 0, "trigger_threshold": 0}


def policy_of(given: str | Policy, option: str, problems: list[Problem]) -> Policy:
    """A mistake is added to `problems`."""
    try:
        policy = _parsed(given) if isinstance(given, str) else given
        if not isinstance(policy, Policy):
            raise ValueError(f"is no policy. Give one of {', '.join(POLICIES)}, or an instance of hted.Policy.")
        return _named(policy)
    except ValueError as error:
        problems.append(Problem(option, f"{given!r} {error}"))
        return Policy()


def _parsed(text: str) -> Policy:
    name, _, settings = text.lower().replace(" ", "").partition(":")
    if name not in POLICIES:
        raise ValueError(f"is no policy. Give one of {', '.join(POLICIES)}, with any settings as in msp:interval=1.")
    policy, changes = POLICIES[name], {}
    allowed = [field.name for field in fields(policy) if field.name != "name"]  # type: ignore[arg-type]
    for setting in filter(None, settings.split(",")):
        key, _, value = setting.partition("=")
        if key not in allowed:
            raise ValueError(f"has no setting {key!r}. Give {' or '.join(f'{key}=NUMBER' for key in allowed)}.")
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
        if not _LEAST[key] <= value or (value == inf and key != "trigger_threshold"):
            raise ValueError(f"needs a finite {key} of at least {_LEAST[key]}.")
    if not settings or policy.name not in POLICIES:
        return policy
    name = f"{policy.name}:" + ",".join(f"{key}={value:.12g}" for key, value in settings.items())
    return replace(policy, name=name)  # type: ignore[type-var]
