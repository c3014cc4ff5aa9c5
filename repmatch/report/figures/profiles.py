"""The funnel and caterpillar plots, and one level's figures, drawn from summaries alone."""

from itertools import product

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from repmatch.analysis.all_data.profiles.profile import ABOVE, BELOW, TOO_FEW, UNCLEAR, Profile
from repmatch.analysis.balance.categories import UNBINNED
from repmatch.analysis.measures import units_of
from repmatch.report.figures.effect_axes import MOST_TICKS, draw_spans, padded_range
from repmatch.report.figures.sketch import Sketch, Style
from repmatch.report.figures.style import (
    ACCENT,
    CONTRAST,
    DASHED,
    GUIDE,
    NEUTRAL,
    abridged,
    make_logarithmic,
    name_rows,
    new_sketch,
    plot_text,
)
from repmatch.report.text.effect_numbers import confidence
from repmatch.report.text.profiles.words import NOT_COMPARABLE, scale_of, statuses

# Colour here stands for the flag, since no palette tells hundreds of levels apart.
_MARKS = {
    ABOVE: ("Above", CONTRAST, "triangle-up"),
    BELOW: ("Below", ACCENT, "triangle-down"),
    UNCLEAR: ("Unclear", NEUTRAL, "circle"),
    TOO_FEW: ("Too few", NEUTRAL, "circle-open"),
    NOT_COMPARABLE: ("Not comparable", NEUTRAL, "square-open"),
}
_MOST_LABELS = 8
_MOST_LINEAR_RATIO = 8
# In pixels: about the smallest plotting area that the labels must fit, and a line of text.
_WIDTH, _HEIGHT, _LINE = 560, 350, 14
_MOST_CASE_MIX_ROWS = 25


def funnel_figure(profile: Profile, chosen: str | None = None) -> go.Figure:
    """Each level against its precision, with the limits that flag it. `chosen` is ringed."""
    factor, table = scale_of(profile).factor, profile.table.dropna(subset=["estimate", "precision"])
    figure = _outcome_axes(profile, "Precision, as a number of units")
    if table.empty:
        return figure.finished()
    table = table.assign(position=table["precision"])
    smallest, largest = table["position"].min() / 1.15, table["position"].max() * 1.1
    sizes = np.geomspace(smallest, largest, 150)
    for side, limit in enumerate(profile.funnel.limits(sizes)):
        legend: Style = {"showlegend": not side, "legendgroup": "limits", "legendrank": 2000}
        figure.line(sizes, limit * factor, DASHED, f"{confidence(profile)} limits", **legend)
    _draw_levels(figure, profile, table, chosen)
    typical = np.ravel(profile.funnel.limits(np.array([table["position"].median()])))
    reach = padded_range(np.r_[table["estimate"], typical, profile.average] * factor)
    figure.x.update(range=[0, largest], tickformat=",")
    figure.y.update(range=reach)
    # On a plain axis, a few large levels would crowd the rest into a corner.
    if largest > _MOST_LINEAR_RATIO * table["position"].quantile(0.25):
        make_logarithmic(figure.x, smallest, largest)
        table = table.assign(position=np.log10(table["position"]))
    if chosen is None:
        _label_flagged(figure, table, factor)
    return figure.finished()


def caterpillar_figure(profile: Profile, exposure: str, chosen: str | None = None) -> go.Figure:
    """The compared levels in order, with their intervals and shrunken estimates."""
    factor = scale_of(profile).factor
    table = profile.compared.sort_values("estimate", kind="stable")
    table = table.assign(position=np.arange(len(table)))
    named = len(table) <= 2 * MOST_TICKS
    hint = "" if named else " (point for names)"
    figure = _outcome_axes(profile, f"{abridged(exposure, 40)}, from lowest to highest{hint}")
    values = np.r_[table["low"], table["high"], table["crude"], profile.average]
    reach = padded_range(values * factor)
    for flag, rows in table.groupby("flag"):
        colour = "rgba(138, 143, 152, 0.45)" if flag == UNCLEAR else _MARKS[str(flag)][1]
        ends = rows[["low", "high"]] * factor
        draw_spans(figure, rows["position"], ends, reach, "y", colour, width=2 if named else 1)
    _draw_levels(figure, profile, table, chosen)
    for column, marker in (
        ("crude", {"symbol": "x-thin", "line": {"color": "#CC79A7", "width": 1.2}}),
        ("shrunken", {"symbol": "diamond", "color": "#009E73"}),
    ):
        if table[column].notna().any():
            sized = marker | {"size": 6 if named else 3}
            figure.marks(table["position"], table[column] * factor, sized, column.capitalize())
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
    cut = f" (furthest {len(rows)} of {len(case_mix):,})" if len(rows) < len(case_mix) else ""
    figure = new_sketch(f"Difference from the target, in SDs{cut}")
    name_rows(figure, (rows["covariate"] + ": " + rows["category"]).tolist(), row_height=18)
    figure.rule("x", 0, GUIDE)
    for when, name, marker in (
        ("before", "As observed", {"symbol": "circle-open", "color": NEUTRAL, "size": 8}),
        ("after", "After weighting", {"color": ACCENT, "size": 8}),
    ):
        hover = [
            f"{name}: {row[when]:{spec}}; the target: {row['target']:{spec}}"
            for row in rows.to_dict("records")
            for spec in [",.4g" if row["category"] == UNBINNED else ".1%"]
        ]
        figure.marks(rows[f"difference_{when}"], np.arange(len(rows)), marker, name, hover)
    # A fixed least reach keeps trifling differences from filling the plot.
    reach = 1.1 * max(0.25, gaps[np.isfinite(gaps)].max())
    figure.x.update(range=[-reach, reach])
    return figure.finished()


def sets_figure(profile: Profile, level: str) -> go.Figure | None:
    """The level's matched units beside the other levels': boxplots, or else risks."""
    row, spread = profile.sets[profile.sets["level"] == level], profile.limits.has_own_spread
    if row["median" if spread else "mean"].isna().all():
        return None
    figure = new_sketch(y_title=_outcome_title(profile), height=300)
    for at, (prefix, colour) in enumerate((("", ACCENT), ("others_", NEUTRAL))):
        if spread:
            figure.boxes([at], row, {"color": colour}, 0.45, prefix)
        else:
            bar = {"width": 0.45, "marker_color": colour, "showlegend": False, "hoverinfo": "skip"}
            figure.add("bar", x=[at], y=scale_of(profile).factor * row[f"{prefix}mean"], **bar)
    names = [plot_text(abridged(level)), "The other levels"]
    figure.x.update(tickvals=[0, 1], ticktext=names, range=[-0.6, 1.6], zeroline=False)
    return figure.finished()


def _outcome_title(profile: Profile) -> str:
    name, units = abridged(profile.name, 36), units_of(profile.measure)
    if not units.level_sign:
        return name
    if profile.horizon:
        return f"{units.level_name} by {profile.horizon} ({units.level_sign})"
    return f"{name}: “{abridged(profile.event or '', 15)}” ({units.level_sign})"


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
    table = table.assign(height=table["estimate"] * scale.factor)
    counts = statuses(profile.table).value_counts()
    # Flagged levels are drawn last, so that they lie on top.
    for rank, (status, (name, colour, symbol)) in reversed(list(enumerate(_MARKS.items()))):
        rows = table[statuses(table) == status]
        if rows.empty:
            continue
        some = f" of {counts[status]:,}" if len(rows) < counts[status] else ""
        label = f"{name} ({len(rows):,}{some})"
        marker = {"color": colour, "symbol": symbol, "size": size + 3 * ("triangle" in symbol)}
        hover = [
            f"{plot_text(row['level'])}: {scale.number(row['estimate'])} "
            f"({scale.span(row['low'], row['high'])})<br>Crude: {scale.number(row['crude'])}, "
            f"in {row['units']:,} units"
            for row in rows.to_dict("records")
        ]
        figure.marks(rows["position"], rows["height"], marker, label, hover, legendrank=rank)
    if len(rows := table[table["level"] == chosen]):
        ring = {"symbol": "circle-open", "size": 20, "color": "#CC79A7", "line": {"width": 2}}
        figure.marks(rows["position"], rows["height"], ring, plot_text(abridged(chosen or "")))


def _label_flagged(figure: Sketch, table: pd.DataFrame, factor: int) -> None:
    """Name the most extreme levels, each by a line, where there is room for the name."""
    (left, right), (bottom, top) = figure.x["range"], figure.y["range"]
    table = table.assign(
        x=_WIDTH * (table["position"] - left) / (right - left),
        y=_HEIGHT * (top - table["estimate"] * factor) / (top - bottom),
    )
    # The centre, half width and half height of whatever is drawn so far.
    taken = table[["x", "y"]].assign(width=4, height=4).to_numpy()
    flagged = table[table["flag"].isin([ABOVE, BELOW])].nsmallest(_MOST_LABELS, "p_value")
    for row in flagged.to_dict("records"):
        name, outward = abridged(row["level"], 18), -1 if row["flag"] == ABOVE else 1
        half = np.array([3.2 * len(name), _LINE / 2])
        # Names on the same side of their points only move apart as the plot widens.
        for side, lines in product((1, -1), (1, 2, 3, 0, -1)):
            shift = np.array([side * (14 + half[0]), outward * lines * _LINE])
            centre = shift + np.array([row["x"], row["y"]])
            inside = (half <= centre).all() and (centre + half <= (_WIDTH, _HEIGHT)).all()
            if inside and (np.abs(taken[:, :2] - centre) >= taken[:, 2:] + half).any(axis=1).all():
                taken = np.vstack([taken, [*centre, *half]])
                line = {"showarrow": True, "arrowwidth": 0.8, "arrowcolor": NEUTRAL, "standoff": 5}
                point = {"x": row["position"], "y": row["estimate"] * factor}
                figure.label(
                    plot_text(name), font={"size": 11}, ax=shift[0], ay=shift[1], **point, **line
                )
                break
