"""From a case file to a Project."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hted.case.advice import advise
from hted.case.case import Case
from hted.case.document import read_document
from hted.case.findings import Findings
from hted.case.inputs import Inputs
from hted.case.overrides import Overrides, apply_overrides
from hted.case.schema.case import CaseKeys
from hted.case.site import build_site
from hted.case.technologies import catalogue_entry
from hted.case.timeline import build_events, build_existing, drivers_of
from hted.case.uncertainty import build_uncertainty
from hted.case.validation import validated
from planner.settings import Finance, Planning
from sim.project import DEFAULT_REPAIR_DAYS, Project


def load_case(source: str | Path | Mapping[str, Any], overrides: Overrides = ()) -> Case:
    """Reads a case and its data files, or raises an InputError that holds all its mistakes.

    `source` is a case file, a folder with a case.yaml, "example", or a mapping with the keys of a case file (its
    paths start at the working folder). `overrides` maps dotted keys to values, or lists "key.path=value" strings.
    """
    findings = Findings()
    document = read_document(source, findings)
    apply_overrides(document.values, overrides, findings)
    keys = validated(document.values, findings)

    inputs = Inputs(keys, document.folder, findings)
    site = build_site(keys, inputs, findings)
    drivers = drivers_of(keys, site)
    project = Project(
        site=site,
        finance=Finance(**dict(keys.finance)),
        planning=Planning(**dict(keys.planning)),
        existing=build_existing(keys, site, findings),
        events=build_events(keys.events, drivers, findings),
        uncertainty=build_uncertainty(keys.uncertainty, drivers, findings),
        repair_days=_repair_days(keys),
    )
    findings.raise_mistakes()

    advise(keys, site, findings)
    return Case(
        name=keys.name or document.default_name,
        currency=keys.currency,
        project=project,
        warnings=tuple(findings.warnings),
        inputs=inputs.by_name,
    )


def _repair_days(keys: CaseKeys) -> dict[str, float]:
    days = {"grid": keys.grid.repair_days} if keys.grid else {}
    for name, own in keys.technologies.items():
        entry = catalogue_entry(name, own)
        days[name] = own.repair_days or (entry.repair_days if entry else DEFAULT_REPAIR_DAYS)
    return days
