"""What the report holds of profiles and further questions."""

from typing import Any

from repmatch.analysis.all_data.further.questions import Further
from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.pipeline import Results
from repmatch.report.figures.paper import page_sized
from repmatch.report.figures.profiles import caterpillar_figure, funnel_figure
from repmatch.report.figures.style import MOST_NAMED_LEVELS
from repmatch.report.figures.subgroups import subgroups_figure
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.profiles import further as text
from repmatch.report.text.profiles import words


def profile_section(results: Results, profile: Profile) -> dict[str, Any]:
    """assets/profile.html.jinja lays it out."""
    sets, no_gamma = words.sets_table(profile), words.why_no_gamma(profile)
    return {
        "name": profile.name,
        "findings": words.findings(profile, results.target),
        "caution": words.CAUTION,
        "funnel": page_sized(funnel_figure(profile)),
        "funnel_caption": f"{words.FUNNEL.format(words.confidence(profile))} {words.PRECISION}",
        "caterpillar": len(profile.compared)
        and page_sized(caterpillar_figure(profile, results.exposure)),
        "caterpillar_caption": words.CATERPILLAR,
        "table": figures_table(words.profile_table(profile)),
        "legend": words.table_legend(profile),
        "sets": not no_gamma and len(sets) and figures_table(sets),
        "sets_caption": no_gamma or (words.SETS if len(sets) else words.NOTHING_TO_EXPLAIN),
    }


def further_section(results: Results, further: Further) -> dict[str, Any]:
    """assets/further.html.jinja lays it out."""
    subgroups = []
    for covariate in further.subgroups["covariate"].unique():
        rows = text.subgroup_rows(further, covariate)
        few = rows["level"].nunique() <= MOST_NAMED_LEVELS
        subgroups.append(
            {
                "covariate": covariate,
                "finding": text.subgroup_finding(further, results.exposure, covariate),
                "figure": few and page_sized(subgroups_figure(results, further, rows)),
                "legend": text.subgroups_legend(further),
                "table": text.as_html(text.subgroups_table(further, rows)),
            }
        )
    return {
        "trend": len(further.trend)
        and f"{text.trend_finding(further, results.exposure)} {text.TREND}",
        "pairs": len(further.pairs) and text.as_html(text.pairs_table(further)),
        "pairs_legend": text.pairs_legend(further),
        "subgroups": subgroups,
        "hypothesis": text.HYPOTHESIS,
    }
