"""What the credits would not see: stands that were not monitored, and pools that are left out."""

from collections.abc import Sequence

from carbonframe._base.core.config import PROJECT_FILE
from carbonframe._base.core.interfaces import Project
from carbonframe._base.core.text import listed, plural
from carbonframe._base.core.units import CO2_PER_CARBON
from carbonframe._carbon.estimate.survey import Mask, Survey
from carbonframe._credits.ledger.interface import Clause, Rules

_LEAST_LOSS_TCO2E = 0.5


def check_coverage(project: Project, survey: Survey, rules: Rules, campaigns: Sequence[str]) -> list[Clause]:
    """The rules that hold under every standard."""
    pools, unseen = rules.pools, {}
    for campaign in campaigns:
        if (absent := _unmonitored(survey, pools, campaign)).any():
            unseen[campaign] = (
                f"Campaign {campaign} has no plots for the trees of {survey.names(absent)}, "
                "where a loss would go unseen. Measure every stand."
            )
        for pool in pools:
            if (lacking := survey.without_start(campaign, pool)).any():
                message = (
                    f"The pool {pool} was neither measured nor stated at the start of "
                    f"{survey.names(lacking)}, so it "
                    "has no gain from the start. A loss since it was first measured still counts."
                )
                project.findings.note("no_initial_stock", message)
    left_out = []
    followed = {*pools, *(pool for sample in rules.samples.values() for pool in sample.pools)}
    for pool in (pool for pool in survey.pools if pool not in followed):
        change = survey.by_stand(survey.since_start(campaigns[-1], [pool])).mean
        if (lost := -float(change @ survey.area_ha) * CO2_PER_CARBON) > _LEAST_LOSS_TCO2E:
            message = (
                f"The pool {pool} has lost {lost:,.0f} t CO2e, and is not among those credited, "
                "so nothing is "
                "deducted. Check that your standard lets it be left out."
            )
            project.findings.warning("loss_not_counted", message, file=PROJECT_FILE, at_stake_tco2e=lost)
            left_out.append(
                Clause("", "A pool that loses carbon is left out only if that is allowed.", evidence=message)
            )
    monitored = Clause(
        "", "Every stand that has started is measured in every later campaign.", "met", "Each has plots."
    )
    return [*monitored.unless("stand_not_monitored", unseen), _all_weighed(project), *left_out]


def _all_weighed(project: Project) -> Clause:
    requirement = "Every tree that was recorded is in the estimate."
    rows = [row["source_row"] for row in project.sql("SELECT source_row FROM input_set_aside ORDER BY 1")]
    unplaced = sorted({f'"{own.field}"' for own in project.findings if own.code == "trees_not_placed"})
    faults = [f"{plural(len(rows), 'row')} set aside: {listed([str(n) for n in rows])}"] * bool(rows)
    faults += [f"rows left out for having no {listed(unplaced)}"] * bool(unplaced)
    if not faults:
        return Clause("", requirement, "met", "No row is set aside.")
    fault = (
        f"{project.file('trees')} has {', and '.join(faults)}. "
        "A tree that is missing from the start would count as growth. Correct these rows, and run again."
    )
    return Clause("", requirement, "not met", fault, code="set_aside_not_credited")


def _unmonitored(survey: Survey, pools: Sequence[str], campaign: str) -> Mask:
    position = survey.campaigns.index(campaign)
    absent = (survey.first_campaign < position) & (survey.plots(campaign, pools) == 0)
    for earlier in survey.campaigns[:position] if "trees" in pools else ():
        absent |= (survey.plots(earlier, ["trees"]) > 0) & (survey.plots(campaign, ["trees"]) == 0)
    return absent
