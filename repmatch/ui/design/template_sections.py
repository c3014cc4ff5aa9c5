"""The Template page's size controls, its verdict on the design, and the remedies."""

import streamlit as st

from repmatch.design.automatic.levels import NO_OVERLAP_REMEDIES
from repmatch.design.templates.remedies import Remedy
from repmatch.design.templates.template import REMEDIES, describe_absent, wanted_size
from repmatch.errors import DataError
from repmatch.pipeline import Pipeline
from repmatch.settings.merging import with_change
from repmatch.ui.frame.controls import (
    action,
    bind_to_key,
    bind_to_settings,
    bind_to_visit,
    show_refusal,
)
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import show_table, show_warnings
from repmatch.ui.markdown import markdown_text

_METHODS = {"closest": "Closest to the target's shares", "draws": "Best of 500 random draws"}
_FEW_SETS = 30
# The size box's label, its key in the settings, and its step.
_LARGEST_SIZE = "Size: the largest that works, up to", "max_size", 100
_FIXED_SIZE = "Template size", "size", 10


def choose_size(visit: Visit) -> None:
    settings = visit.settings

    def switch(visit: Visit, automatic: bool) -> None:
        stage = visit.study.templating
        fixed = stage.template.size if stage.is_done else wanted_size(stage.constraints)
        visit.change(visit.settings.changed_in("template", size=None if automatic else fixed))

    size, method, seed = st.columns([3, 3, 2], gap="large")
    with seed:
        st.number_input(
            "Seed",
            value=None,
            step=1,
            help="Many templates and matches are equally good. The seed picks among them at "
            "random, and the same seed gives the same ones.",
            **bind_to_settings(
                "seed",
                settings.seed,
                lambda settings, new: settings.changed(seed=new),
                required=True,
            ),
        )
    if settings.target.kind == "template":
        size.caption("Your own template is used as it is.")
        return
    with size:
        automatic = settings.template.size is None
        label, key, step = _LARGEST_SIZE if automatic else _FIXED_SIZE
        st.number_input(label, value=None, step=step, **bind_to_key("template", key, required=True))
        st.toggle("Automatic size", **bind_to_visit("template.automatic", automatic, switch))
    with method:
        st.radio(
            "How its units are picked",
            list(_METHODS),
            format_func=_METHODS.__getitem__,
            disabled=settings.target.overlap,
            help="The closest has shares within about one unit of the target's. Random draws are "
            "the paper's way, and leave a little more sampling error.",
            **bind_to_key("template", "method"),
        )


def show_verdict(study: Pipeline) -> bool:
    """Say whether every level can match the template. Returns whether there is a template."""
    stage = study.templating
    try:
        template = stage.template
    except DataError as error:
        # The page offers the remedies as buttons, so their settings keys are left off.
        st.error(
            markdown_text(str(error).removesuffix(REMEDIES).removesuffix(NO_OVERLAP_REMEDIES)),
            icon=":material/error:",
        )
        return False
    about = f"It stands for {template.target.name}."
    if template.solved or stage.feasibility.works:
        paired, every = len(stage.sample.levels), len(study.design.sample.levels)
        who = "Every level" if paired == every else f"{paired:,} of the {every:,} levels"
        message = f"{who} can match a template of {template.size:,} with perfect balance."
        st.success(markdown_text(f"{message} {about}"), icon=":material/check_circle:")
    else:
        impossible = stage.feasibility.bound < template.size
        absent = describe_absent(stage.adjusted) if impossible and stage.adjusted.absent() else ""
        message = (
            f"Perfect balance {'is out of reach' if impossible else 'was not found'} with a "
            f"template of {template.size:,}. {about} Change the design, or match as nearly as "
            "possible."
        )
        show_warnings([f"{message} {absent}"])
    if template.size < _FEW_SETS:
        show_warnings([f"With only {template.size} matched sets, the intervals will be wide."])
    for note in (*template.target.notes, *template.notes):
        st.caption(markdown_text(note))
    return True


def room_heading(study: Pipeline) -> tuple[str, bool]:
    """The label of the section on limits and remedies, and whether it starts open."""
    stage = study.templating
    if stage.is_done and stage.pair_design.reasons:
        return "What it would take to pair every level", False
    if stage.is_done and not stage.is_smaller_than_wanted:
        return "How large a template the chosen target allows", False
    return "Why the template cannot be larger, and remedies", True


def show_capacity(study: Pipeline) -> None:
    feasibility = study.with_every_level.templating.feasibility
    levels, scarce = st.columns([2, 3], gap="large")
    with levels:
        st.markdown("**What each level can carry**")
        table = feasibility.levels.sort_values("bound", kind="stable")
        show_table(table.set_axis(["Level", "Units", "Template size, at most"], axis="columns"))
        solved = f"{feasibility.largest:,}" if feasibility.largest else "none"
        st.caption(
            "No larger group from a level can have the chosen target's exact shares. "
            f"Largest size really solved for all levels: {solved}."
        )
    with scarce:
        st.markdown("**What holds the size down**")
        needed = f"Needed for {feasibility.wanted:,}"
        headings = ["Level", "Covariate", "Category", needed, "Available"]
        show_table(feasibility.scarce.set_axis(headings, axis="columns"), {needed: ",.1f"})
        st.caption(
            "A category can hold the size down even when it has enough units, if those units are "
            "of the wrong kind on other covariates."
        )


def offer_remedies(study: Pipeline) -> None:
    now = study.with_every_level.templating.feasibility.reach
    remedies = study.remedies_for_every_level
    helpful = [remedy for remedy in remedies if remedy.solved or remedy.size > max(now, 1)]
    if helpful:
        st.markdown("**Remedies**")
    for index, remedy in enumerate(helpful):
        offer_remedy(study, remedy, f"remedy.{index}")
    if useless := [remedy.action for remedy in remedies if remedy not in helpful]:
        st.caption(markdown_text(f"Tried, with no gain on its own: {'; '.join(useless)}."))


def offer_remedy(study: Pipeline, remedy: Remedy, key: str, then_match: bool = False) -> None:
    worked_out_for = study.settings

    def apply(visit: Visit) -> None:
        settings = with_change(visit.settings, worked_out_for, remedy.settings)
        visit.change(settings, f"the remedy “{remedy.action}”")
        if then_match:
            visit.start_matching()

    with st.container(border=True, key=key.replace(".", "-")):
        words, gain, button = st.columns([7, 2, 1.3], vertical_alignment="center")
        badge = " :orange-badge[Changes the target]" if remedy.changes_target else ""
        words.markdown(
            f"{markdown_text(remedy.action)}{badge}  \n:small[{markdown_text(remedy.cost)}]"
        )
        gain.markdown(f"Size {'' if remedy.solved else 'up to '}**{remedy.size:,}**")
        # Not by its place alone, or a double click would apply the next remedy too.
        button.button("Apply", key=f"{key}.{remedy.action}", on_click=action(key, apply))
        show_refusal(key)
