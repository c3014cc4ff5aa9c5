"""The funnel and caterpillar plots, and one level's figures, drawn from summaries alone."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from repmatch.analysis.all_data.profiles.profile import ABOVE, BELOW, TOO_FEW, UNCLEAR, Profile
from repmatch.report.figures.effect_axes import GUIDE, MOST_TICKS, draw_spans
from repmatch.report.figures.sketch import Sketch
from repmatch.report.figures.style import (
    ACCENT,
    NEUTRAL,
    abridged,
    name_rows,
    new_sketch,
    plot_text,
)
from repmatch.report.text.profiles.words import NOT_COMPARABLE, confidence, scale_of, statuses

# Colour here stands for the flag, since no palette tells hundreds of levels apart.
_MARKS = {
    ABOVE: ("Above", "#D55E00", "triangle-up"),
    BELOW: ("Below", ACCENT, "triangle-down"),
    UNCLEAR: ("Unclear", NEUTRAL, "circle"),
    TOO_FEW: ("Too few", NEUTRAL, "circle-open"),
    NOT_COMPARABLE: ("Not comparable", NEUTRAL, "square-open"),
}
_MOST_LABELS = 10
_MOST_CASE_MIX_ROWS = 25
_BOX = {"lowerfence": "p05", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "p95"}


def funnel_figure(profile: Profile, chosen: str | None = None) -> go.Figure:
    """Each level against its precision, with the limits that flag it. `chosen` is ringed."""
    factor, table = scale_of(profile).factor, profile.table.dropna(subset=["estimate", "precision"])
    figure = _outcome_axes(profile, "Precision, as a number of units")
    if table.empty:
        return figure.finished()
    table = table.assign(position=table["precision"])
    smallest, largest = table["position"].min() / 1.15, table["position"].max() * 1.15
    sizes = np.geomspace(smallest, largest, 150)
    limits = profile.funnel.limits(sizes)
    for side, limit in enumerate(limits):
        figure.add(
            x=sizes,
            y=limit * factor,
            mode="lines",
            line=GUIDE | {"dash": "dash", "width": 1.5},
            name=f"{confidence(profile)} limits",
            showlegend=not side,
            legendgroup="limits",
            legendrank=2000,
            hoverinfo="skip",
        )
    _draw_levels(figure, profile, table, chosen)
    typical = np.ravel(profile.funnel.limits(np.array([table["position"].median()])))
    reach = _reach(np.r_[table["estimate"], typical, profile.average] * factor)
    _label_flagged(figure, table, factor, np.log10(largest / smallest), reach)
    ticks = [step * 10**power for power in range(9) for step in (1, 2, 5)]
    figure.x.update(type="log", range=np.log10([smallest, largest]).tolist(), tickformat=",")
    if largest > 5 * smallest:
        figure.x.update(tickvals=ticks)
    figure.y.update(range=reach)
    return figure.finished()


def caterpillar_figure(profile: Profile, exposure: str, chosen: str | None = None) -> go.Figure:
    """The compared levels in order, with their intervals and shrunken estimates."""
    factor = scale_of(profile).factor
    table = profile.compared.sort_values("estimate", kind="stable")
    table = table.assign(position=np.arange(len(table)))
    named = len(table) <= 2 * MOST_TICKS
    title = f"{abridged(exposure, 40)}, from lowest to highest" + " (point for names)" * (not named)
    figure = _outcome_axes(profile, title)
    reach = _reach(np.r_[table["low"], table["high"], profile.average] * factor)
    for flag, rows in table.groupby("flag"):
        colour = "rgba(138, 143, 152, 0.45)" if flag == UNCLEAR else _MARKS[str(flag)][1]
        ends = rows[["low", "high"]] * factor
        draw_spans(figure, rows["position"], ends, reach, "y", colour, width=2 if named else 1)
    _draw_levels(figure, profile, table, chosen)
    if table["shrunken"].notna().any():
        figure.add(
            x=table["position"],
            y=table["shrunken"] * factor,
            mode="markers",
            name="Shrunken",
            marker={"symbol": "diamond", "color": "#009E73", "size": 6 if named else 3},
            hoverinfo="skip",
        )
    figure.x.update(
        tickvals=table["position"].tolist() if named else [],
        ticktext=[plot_text(abridged(level, 18)) for level in table["level"]] if named else [],
        tickangle=-90 if len(table) > 8 else None,
        tickfont={"size": 12 if len(table) <= MOST_TICKS else 9},
        range=[-1 - len(table) / 100, len(table) * 1.01],
        zeroline=False,
    )
    figure.y.update(range=reach)
    return figure.finished()


def case_mix_figure(case_mix: pd.DataFrame) -> go.Figure:
    """One level's rows of the weighted balance: the furthest from the target, if there are many."""
    gaps = case_mix[["difference_before", "difference_after"]].abs().max(axis="columns")
    rows = case_mix.loc[gaps.nlargest(_MOST_CASE_MIX_ROWS).index].sort_index()
    cut = f" (furthest {len(rows)} of {len(case_mix):,})" * (len(rows) < len(case_mix))
    figure = new_sketch(f"Difference from the target, in SDs{cut}")
    name_rows(figure, (rows["covariate"] + ": " + rows["category"]).tolist(), row_height=18)
    figure.rule("x", 0, GUIDE)
    for column, name, marker in (
        ("difference_before", "As observed", {"symbol": "circle-open", "color": NEUTRAL}),
        ("difference_after", "After weighting", {"color": ACCENT}),
    ):
        figure.add(
            x=rows[column],
            y=np.arange(len(rows)),
            mode="markers",
            name=name,
            marker=marker | {"size": 8},
            hovertemplate="%{x:.2f}",
        )
    # A fixed least reach keeps trifling differences from filling the plot.
    reach = 1.1 * max(0.25, gaps[np.isfinite(gaps)].max())
    figure.x.update(range=[-reach, reach])
    return figure.finished()


def sets_figure(profile: Profile, level: str) -> go.Figure | None:
    """The level's matched units beside the other levels': boxplots, or risks if binary."""
    rows = profile.sets[profile.sets["level"] == level].to_dict("records")
    if not rows or np.isnan(rows[0]["mean" if profile.binary else "median"]):
        return None
    figure = new_sketch(y_title=_outcome_title(profile), height=300)
    for at, (prefix, colour) in enumerate((("", ACCENT), ("others_", NEUTRAL))):
        style: dict[str, Any] = {"x": [at], "width": 0.45, "showlegend": False, "hoverinfo": "skip"}
        if profile.binary:
            risk = [100 * rows[0][f"{prefix}mean"]]
            figure.add("bar", y=risk, marker={"color": colour}, **style)
        else:
            box = {key: [rows[0][prefix + name]] for key, name in _BOX.items()}
            figure.add("box", **box, line={"color": colour}, boxpoints=False, **style)
    names = [plot_text(abridged(level)), "The other levels"]
    figure.x.update(tickvals=[0, 1], ticktext=names, range=[-0.6, 1.6], zeroline=False)
    return figure.finished()


def _outcome_title(profile: Profile) -> str:
    if profile.horizon:
        return f"Risk by {profile.horizon} (%)"
    event = f": “{abridged(profile.event or '', 15)}” (%)" * profile.binary
    return abridged(profile.name, 36) + event


def _outcome_axes(profile: Profile, x_title: str) -> Sketch:
    figure = new_sketch(x_title, _outcome_title(profile), height=460)
    figure.y.update(zeroline=False)
    if not np.isnan(profile.average):
        average = profile.average * scale_of(profile).factor
        figure.rule("y", average, GUIDE)
        figure.label("Average", xref="paper", x=1, xanchor="left", y=average)
        figure.layout["margin"]["r"] = 60
    return figure


def _draw_levels(figure: Sketch, profile: Profile, table: pd.DataFrame, chosen: str | None) -> None:
    scale, size = scale_of(profile), 8 if len(table) <= 150 else 5
    for status, (name, colour, symbol) in _MARKS.items():
        rows = table[statuses(table) == status]
        if rows.empty:
            continue
        figure.add(
            x=rows["position"],
            y=rows["estimate"] * scale.factor,
            mode="markers",
            name=f"{name} ({len(rows):,})",
            marker={"color": colour, "symbol": symbol, "size": size + 3 * ("triangle" in symbol)},
            hovertext=[
                f"{plot_text(row['level'])}: {scale.number(row['estimate'])} "
                f"({scale.span(row['low'], row['high'])})<br>Crude: {scale.number(row['crude'])}, "
                f"in {row['units']:,} units"
                for row in rows.to_dict("records")
            ],
            hoverinfo="text",
        )
    if len(rows := table[table["level"] == chosen]):
        figure.add(
            x=rows["position"],
            y=rows["estimate"] * scale.factor,
            mode="markers",
            name=plot_text(abridged(chosen or "")),
            marker={"symbol": "circle-open", "size": 20, "color": "#CC79A7", "line": {"width": 2}},
            hoverinfo="skip",
        )


def _label_flagged(
    figure: Sketch, table: pd.DataFrame, factor: int, decades: float, reach: tuple[float, float]
) -> None:
    """Name the most extreme levels, but none on top of another."""
    taken: list[tuple[float, float]] = []
    flagged = table[table["flag"].isin([ABOVE, BELOW])].nsmallest(_MOST_LABELS, "p_value")
    for row in flagged.to_dict("records"):
        x, y, name = np.log10(row["position"]), row["estimate"] * factor, abridged(row["level"], 18)
        place = x / decades, y / (reach[1] - reach[0])
        width = 0.02 + 0.009 * len(name)
        if all(abs(place[0] - a) > width or abs(place[1] - b) > 0.04 for a, b in taken):
            taken.append(place)
            shift = 14 if row["flag"] == ABOVE else -14
            figure.label(plot_text(name), x=x, y=y, yshift=shift, font={"size": 11})


def _reach(values: Any) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    if not len(values):
        return 0, 1
    margin = 0.08 * (np.ptp(values) or 1)
    return float(values.min() - margin), float(values.max() + margin)
