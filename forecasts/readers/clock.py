"""From the file's clock to the site's standard time."""

from dataclasses import dataclass
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from forecasts.hours import Integers
from forecasts.readers.faults import Remarks, counted
from forecasts.readers.stamps import Stamps
from forecasts.readers.zones import (
    MINUTES_PER_DAY,
    as_datetime,
    clock_changes,
    offset_name,
    offsets_at,
    standard_offset,
)

# One zone for each widespread rule of daylight saving, to know wall-clock stamps where no zone is given.
_CLOCK_RULES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Santiago",
    "Asia/Jerusalem",
)
# Where zeros are more common than this, one in the skipped hour may be chance.
_RARE_ZEROS_SHARE = 0.001


@dataclass(frozen=True, eq=False)
class StandardTimes:
    minutes: Integers
    # False for rows in the hour that the clocks skip.
    exists: np.ndarray
    # None where neither the file nor the case names a zone.
    utc_offset_minutes: int | None
    description: str


def to_standard_time(
    stamps: Stamps, zeros: np.ndarray, step: int, zone: tzinfo | None, site: tzinfo | None, remarks: Remarks
) -> StandardTimes:
    """`zone` is the file's own. Rows must be in the order of time, which tells the repeated hour's two passes apart."""
    year = as_datetime(int(np.median(stamps.minutes))).year
    if zone and stamps.zone and standard_offset(zone, year) != standard_offset(stamps.zone, year):
        remarks.warn(
            f"The file says {stamps.zone}, but is read in {zone}. The site's `timezone` belongs at the case's top."
        )
    minutes, exists = stamps.minutes, np.ones(len(stamps.minutes), dtype=bool)
    if stamps.offsets is not None:
        offset: int | None = int(stamps.offsets.min())
        minutes = minutes - stamps.offsets + stamps.offsets.min()
        description = "stamps with offsets" if stamps.offsets.any() else "stamps in UTC"
        is_utc = not stamps.offsets.any()
    else:
        own = zone or site
        offset = standard_offset(own, year) if own else None
        is_utc = zone is not None and offset == 0 and not clock_changes(zone, minutes)
        description = "stamps in UTC" if is_utc else f"stamps in standard time{f' of {own}' if own else ''}"
        if stamps.dated and not is_utc and (found := _find_wall_clock(stamps, zeros, step, own)):
            rule, lag = found
            ahead, exists = _minutes_ahead(minutes - lag, rule, year)
            minutes = minutes - ahead
            description = f"stamps on the wall clock{f' of {own}' if rule is own else ''}, clock changes undone"
            if own is not None and rule is not own and clock_changes(own, minutes):
                remarks.warn(f"The stamps change clocks like {rule}, not like {own}. Set the file's `timezone`.")
            if not exists.all():
                remarks.note(f"{counted(int((~exists).sum()), 'row')} dropped from the hour that the clocks skip")
    if site is None:
        if is_utc:
            remarks.warn("The stamps are in UTC and the case has no `timezone`. Set it, or the hours stay in UTC.")
        target = offset
    else:
        target = standard_offset(site, year)
    if target is not None and offset is not None:
        minutes = minutes + target - offset
        if target != offset:
            description += f", moved to {offset_name(target)}"
        elif not description.endswith(offset_name(target)):
            description += f" ({offset_name(target)})"
    return StandardTimes(minutes, exists, target, description)


def _find_wall_clock(stamps: Stamps, zeros: np.ndarray, step: int, own: tzinfo | None) -> tuple[tzinfo, int] | None:
    """The zone whose clock changes show in the stamps, and how far the stamps lag behind the moment of the change."""
    # Exports with 24 hours in every day write 0 for the hour that the clocks skip.
    ordered = np.sort(stamps.minutes[~zeros] if zeros.mean() < _RARE_ZEROS_SHARE else stamps.minutes)
    if not np.isin(np.diff(ordered), (0, step + 60)).any():
        return None
    # An interval that ends as the clocks change may be stamped by the old time or by the new.
    lags = (step, 0) if stamps.mark_ends else (0,)
    for zones in ([own] if own else [], map(ZoneInfo, _CLOCK_RULES)):
        shown = {(zone, lag): _changes_shown(ordered - lag, step, zone) for zone in zones for lag in lags}
        if any(shown.values()):
            return max(shown, key=lambda candidate: shown[candidate])
    return None


def _changes_shown(ordered: Integers, step: int, zone: tzinfo) -> int:
    """How many of the zone's changes leave just their hour empty, or just their hour doubled."""
    shown = 0
    for change in clock_changes(zone, ordered):
        low, high = sorted((change.utc + change.offset_before, change.utc + change.offset_after))
        before, within, after = np.diff(np.searchsorted(ordered, [low - step, low, high, high + step]))
        expected = 0 if change.offset_after > change.offset_before else 2 * (high - low) // step
        shown += before == after == 1 and within == expected
    return shown


def _minutes_ahead(wall: Integers, zone: tzinfo, year: int) -> tuple[Integers, np.ndarray]:
    winter = standard_offset(zone, year)
    earlier = np.array([wall.min() - 2 * MINUTES_PER_DAY])
    offsets = np.full(len(wall), offsets_at(zone, earlier)[0])
    exists = np.ones(len(wall), dtype=bool)
    second_pass = np.ones(len(wall), dtype=bool)
    second_pass[np.unique(wall, return_index=True)[1]] = False
    for change in clock_changes(zone, np.append(wall, earlier)):
        low, high = sorted((change.utc + change.offset_before, change.utc + change.offset_after))
        within = (wall >= low) & (wall < high)
        offsets[(wall >= high) | (within & second_pass)] = change.offset_after
        if change.offset_after > change.offset_before:
            exists &= ~within
    return offsets - winter, exists
