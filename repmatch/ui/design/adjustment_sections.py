"""What the automatic design did, step by step, and what the match leaves on the table."""

import streamlit as st

from repmatch.design.automatic.adjustments import Adjustment, undone
from repmatch.settings import Settings, TemplateSettings
from repmatch.ui.design.edit_action import edit_action
from repmatch.ui.design.template_sections import offer_remedy
from repmatch.ui.frame.controls import bind_to_visit, show_refusal
from repmatch.ui.frame.visit import Visit
from repmatch.ui.markdown import markdown_text

_MOST_POOLS_SHOWN = 3
_WITHOUT_IT = {
    "set_aside": "Pair it after all, as nearly as it can be.",
    "pooled": "Keep these categories apart. The template may become smaller.",
    "relaxed": "Insist on 0.02 SD. The template may become smaller.",
    "means": "Balance only the bins.",
    "combination": "Balance each of the two on its own.",
}


def show_adjustments(visit: Visit) -> None:
    """Draws nothing for a study that needed none."""
    stage, chosen = visit.study.templating, visit.settings.template
    adjustments = stage.adjustments
    fresh = _automatic(chosen)
    if not adjustments and chosen == fresh:
        return
    with st.container(border=True, key="adjustments", gap="xsmall"):
        st.markdown(
            "**Adjusted for the pairs**"
            if adjustments
            else "**Nothing is adjusted for the pairs**",
            help="These use no outcome and leave the target as you chose it. The all-data "
            "estimate uses every level and category, whatever is adjusted here.",
        )
        pools = [found for found in adjustments if found.kind == "pooled"]
        folded = pools if len(pools) > _MOST_POOLS_SHOWN else []
        for adjustment in adjustments:
            if adjustment not in folded:
                _show(adjustment)
        if folded:
            with st.expander(f"Pooled rare categories of {len(folded):,} covariates"):
                for adjustment in folded:
                    _show(adjustment)
        if stage.is_done and (note := stage.reference_note):
            st.caption(markdown_text(note))
        _offer_switch(visit, fresh)


def _automatic(chosen: TemplateSettings) -> TemplateSettings:
    kept = {"size", "max_size", "method", "pair_reference"}
    return TemplateSettings(**chosen.model_dump(include=kept))


def _show(adjustment: Adjustment) -> None:
    step = f"turning off “{adjustment.text.partition(':')[0].rstrip('.')}”"
    # Not by its place, or a double click would turn the next one off too.
    key = f"adjustment.{adjustment.kind}.{'.'.join(adjustment.subjects)}"
    show_refusal(key)
    words, button = st.columns([9, 1.4], vertical_alignment="center")
    words.markdown(markdown_text(adjustment.text))
    button.button(
        "Turn off",
        key=key,
        icon=":material/close:",
        type="tertiary",
        help=_WITHOUT_IT[adjustment.kind],
        on_click=edit_action(key, lambda old: undone(old, adjustment), step),
    )


def _offer_switch(visit: Visit, fresh: TemplateSettings) -> None:
    def switch(visit: Visit, automatic: bool) -> None:
        words = f"turning {'on' if automatic else 'off'} the automatic adjustments"
        visit.change(visit.settings.changed_in("template", strict=not automatic), words)

    def reset(settings: Settings) -> Settings:
        return settings.changed(template=_automatic(settings.template))

    chosen = visit.settings.template
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.toggle(
            "Adjust automatically",
            help="Off, this is the paper's design exactly as you set it.",
            **bind_to_visit("template.strict", not chosen.strict, switch),
        )
        if chosen.changed(strict=False) != fresh:
            st.button(
                "Start again from the automatic design",
                type="tertiary",
                icon=":material/restart_alt:",
                on_click=edit_action(
                    "reset-design", reset, "starting again from the automatic design"
                ),
            )


def offer_larger_size(visit: Visit) -> None:
    """For those who ran the study in one click. Only the cap is named, which takes no LP."""
    template, chosen = visit.study.templating.template, visit.settings.template
    if template.solved and chosen.size is None and template.size == chosen.max_size:
        show_headroom(visit, then_match=True)


def show_headroom(visit: Visit, with_remedy: bool = True, then_match: bool = False) -> None:
    with st.spinner("Finding what holds the size down…"):
        headroom = visit.study.headroom
    if headroom is None:
        return
    remedy = headroom.remedy if with_remedy else None
    if remedy is not None and remedy.changes_target:
        # Another question is not for one click in passing.
        said = (
            f"{headroom.cause} The best remedy changes the target: {remedy.action}, "
            f"for up to {remedy.size:,} sets. The Template page has every remedy."
        )
        st.markdown(markdown_text(said))
        return
    st.markdown(markdown_text(headroom.cause))
    if remedy is not None:
        offer_remedy(visit.study, remedy, "best.remedy", then_match)
