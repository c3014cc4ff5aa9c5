"""One outcome's profile: each level against the average. `results` must have `all_data`."""

from collections.abc import Iterator
from dataclasses import replace

from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.pipeline import Results
from repmatch.report.document.blocks import (
    Beside,
    Block,
    Choice,
    Figure,
    Findings,
    Parts,
    Section,
    Slot,
    Text,
    warnings,
)
from repmatch.report.figures import profiles as figures
from repmatch.report.text.effect_numbers import confidence
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.profiles import words


def profile_parts(results: Results, profile: Profile) -> Parts:
    """The "profile table" slot can filter the table."""

    def view(name: str) -> Iterator[Block]:
        if name == "Funnel plot":
            yield funnel_block(profile)
        elif name == "Caterpillar plot" and len(profile.compared):
            drawn = figures.caterpillar_figure(profile, results.exposure)
            yield Figure("caterpillar", drawn, words.CATERPILLAR)
        elif name == "Caterpillar plot":
            yield Text("No level can be compared with the average.", "aside")
        elif name == "Table":
            table = replace(figures_table(words.profile_table(profile)), is_central=True)
            yield Slot("profile table", (table,), [table])
            yield Text(words.table_legend(profile), "aside")
        else:
            levels = list(profile.table["level"])
            yield Choice("Level to look at", levels, lambda level: _level(results, profile, level))

    yield Findings(words.findings(profile, results.target))
    yield Text(words.CAUTION, "aside")
    names = ["Funnel plot", "Caterpillar plot", "Table", "One level"]
    yield Choice("View", names, view, "tabs", printed=names[:-1], key="profile-view")


def funnel_block(profile: Profile) -> Figure:
    caption = words.FUNNEL.format(confidence(profile))
    return Figure("funnel", figures.funnel_figure(profile), caption, words.PRECISION)


def profile_sensitivity_parts(profile: Profile) -> Parts:
    def show(level: str) -> Parts:
        return [Findings([words.sets_finding(profile, level)])]

    if reason := words.why_no_gamma(profile):
        yield Text(reason, "notice")
    elif (table := words.sets_table(profile)).empty:
        yield Findings([words.NOTHING_TO_EXPLAIN])
    else:
        yield Choice("Level", list(table["Level"]), show, printed=())
        yield from (figures_table(table), Text(words.SETS, "aside"))


def _level(results: Results, profile: Profile, level: str) -> Parts:
    assert results.all_data is not None
    yield Findings([words.level_finding(profile, level), words.sets_finding(profile, level)])
    balance, left, right = results.all_data.support.balance, [], []
    if profile.table.set_index("level")["estimate"].notna()[level]:
        drawn = figures.case_mix_figure(balance[balance["level"] == level])
        left.append(Section("Its case mix", [Figure("case-mix", drawn, words.CASE_MIX)]))
    if (sample := figures.sets_figure(profile, level)) is not None:
        caption = words.BOXES if profile.limits.has_own_spread else words.RISKS
        parts: list[Block] = [
            Figure("matched-sample", sample, caption),
            *warnings(results.shortfalls),
        ]
        right.append(Section("Its matched sample", parts))
    among = Figure("level-funnel", figures.funnel_figure(profile, level))
    yield Beside(left, [*right, Section("Among the levels", [among])])
