"""Plans as a terminal shows them."""

from datetime import datetime

from rich import box
from rich.table import Table
from rich.text import Text

from platformd.cli.terminal import counted, harmless, out
from platformd_schemas import Change, Cost, Plan, PlannedCall
from platformd_schemas.plan import train_name

MAX_CONFLICTS = 5
"""Shown with a revision. A whole plan shows them all."""


def show_plan(plan: Plan) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in ("Train", "Platform", "Arrival", "Departure"):
        table.add_column(heading, no_wrap=True)
    table.add_column("Why")
    for call in plan.calls:
        moved = call.platform != call.scheduled_platform
        table.add_row(
            Text(harmless(" + ".join((train_name(call.train, call.label), *call.coupled)))),
            Text(f"{call.scheduled_platform} → {call.platform}{_provisional(call)}", "bold")
            if moved
            else Text(call.platform),
            _time(call.arrival, call.scheduled_arrival),
            _time(call.departure, call.scheduled_departure),
            Text("Cancelled" if call.state == "cancelled" else _why(call)),
            style="dim" if call.state == "cancelled" else None,
        )
    out.print(table)
    _show_conflicts(plan)
    cost = plan.cost
    out.print(
        f"\nCost {cost.total_min:.10g} min: {cost.delay_min:.10g} min of delay, "
        f"{counted(cost.time_changes, 'time change')}, "
        f"{counted(cost.platform_changes, 'platform change')}."
    )
    stopped = ", when time ran out" if plan.solver.timed_out else ""
    out.print(f"{_proof(cost)}. Method {plan.solver.method} took {_took(plan)}{stopped}.")


def _proof(cost: Cost) -> str:
    if cost.optimal:
        return "Proved optimal: no plan costs less"
    if cost.lower_bound_min:
        return f"No plan costs under {cost.lower_bound_min:.10g} min"
    return "Not proved optimal"


def show_revision(plan: Plan, even_if_quiet: bool = False) -> None:
    """What a revision asks of a dispatcher. One that only follows the clock asks nothing."""
    by_call: dict[str, list[Change]] = {c.id: [] for c in plan.calls if c.advice == "proposed"}
    for change in plan.changes:
        if change.field != "state" or "cancelled" in (change.before, change.after):
            by_call.setdefault(change.call, []).append(change)
    if not (by_call or plan.conflicts or plan.failing_since or even_if_quiet):
        return
    optimal = ", optimal" if plan.cost.optimal else ""
    solved = f", solved in {_took(plan)}" if plan.solver.evaluations else ""
    out.print(
        f"{plan.made_at:%H:%M:%S}  {plan.station}  revision {plan.revision}: "
        f"{len(plan.calls)} calls, cost {plan.cost.total_min:.10g} min{optimal}{solved}",
        style="bold",
        soft_wrap=True,
    )
    for warning in _warnings(plan):
        out.print(f"  {warning}", style="red", soft_wrap=True)
    for call in plan.calls:
        if call.id in by_call:
            _show_change(call, by_call[call.id])
    _show_conflicts(plan, MAX_CONFLICTS)


def _warnings(plan: Plan) -> list[str]:
    warnings = []
    if plan.failing_since:
        warnings.append(f"Planning has failed since {plan.failing_since:%H:%M:%S}.")
    if plan.solver.method == "repair":
        warnings.append("This is only the last plan repaired, with no search.")
    if plan.stale:
        warnings.append(f"The feed has been silent since {plan.feed_at:%H:%M:%S}.")
    return warnings


def _show_change(call: PlannedCall, changes: list[Change]) -> None:
    moves = [f"platform {c.before} → {c.after}" for c in changes if c.field == "platform"]
    line = Text(f"  {harmless(train_name(call.train, call.label)):<10} ")
    if call.state == "cancelled":
        out.print(line.append("cancelled", "red"), soft_wrap=True)
        return
    line.append(moves[0] if moves else f"platform {call.platform}", "bold yellow" if moves else "")
    if any(change.field == "platform" and change.announced for change in changes):
        line.append(" (announce now)")
    elif call.platform != (call.announced_platform or call.scheduled_platform):
        line.append(_provisional(call))
    if call.arrival:
        line.append(f", arrives {_time(call.arrival, call.scheduled_arrival)}")
    if call.departure:
        line.append(f", departs {_time(call.departure, call.scheduled_departure)}")
    if why := _why(call):
        line.append(f"  {why}", "dim")
    out.print(line, soft_wrap=True)


def _show_conflicts(plan: Plan, limit: int | None = None) -> None:
    shown = plan.conflicts[:limit]
    for conflict in shown:
        out.print(f"  Conflict: {harmless(conflict.text)}", style="red", soft_wrap=True)
    if later := len(plan.conflicts) - len(shown):
        out.print(f"  {counted(later, 'later conflict')} not shown", style="red")


def _provisional(call: PlannedCall) -> str:
    if call.answer_by:
        return f" (proposed, until {call.answer_by:%H:%M:%S})"
    return "" if call.announced else " (provisional)"


def _why(call: PlannedCall) -> str:
    """The reasons that the times beside them do not already tell."""
    telling = [reason for reason in call.reasons if reason.kind not in ("delay", "min_dwell")]
    return harmless("; ".join(dict.fromkeys(r.text for r in telling or call.reasons[:1])))


def _time(time: datetime | None, scheduled: datetime | None) -> str:
    if time is None or scheduled is None:
        return ""
    late = int((time - scheduled).total_seconds())
    minutes, seconds = divmod(abs(late), 60)
    offset = (
        f" {'+' if late > 0 else '-'}{minutes}:{seconds:02}".removesuffix(":00") if late else ""
    )
    return f"{time:%H:%M:%S}".removesuffix(":00") + offset


def _took(plan: Plan) -> str:
    seconds = plan.solver.seconds
    return f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.1f} s"
