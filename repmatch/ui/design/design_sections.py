"""The sections of the Design page. None of them summarises an outcome."""

from functools import partial

import streamlit as st

from repmatch.design import edits
from repmatch.design.comparisons import MANY_LEVELS, are_doses
from repmatch.design.doubts.numbers_as_names import with_likely_exposure
from repmatch.design.preview import binned_alone, category_table, covariate_table
from repmatch.design.sample import Sample, bin_exposure
from repmatch.design.variables.binning import Variable
from repmatch.design.variables.reference import suggested_reference
from repmatch.errors import RepmatchError
from repmatch.examples import Example
from repmatch.report.figures.design import exposure_figure
from repmatch.settings import Covariate, Exposure, Settings, TargetSettings
from repmatch.ui.design import binning_editor as editor
from repmatch.ui.design.edit_action import edit_action
from repmatch.ui.design.reference_choice import bind_reference, take_reference
from repmatch.ui.frame.controls import action, bind_to_settings, show_refusal, upload_box
from repmatch.ui.frame.download_buttons import as_on_screen, offer_file
from repmatch.ui.frame.messages import shown_errors
from repmatch.ui.frame.reading_aids import remembered_choice
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer, including, show_figure, show_table
from repmatch.ui.markdown import markdown_text


def exposure_section(visit: Visit) -> None:
    data, exposure = visit.study.table, visit.settings.exposure
    controls, picture = st.columns([2, 3], gap="large")
    with controls:
        if isinstance(visit.source, Example) and len(visit.source.level_choices) > 1:
            _switch_example(visit.source, exposure)
        chosen, evidence = exposure.column if exposure else None, visit.study.design.evidence
        st.selectbox(
            "Exposure column",
            including(data.columns, [chosen]),
            index=None,
            required=True,
            format_func=column_namer(data),
            placeholder="Choose a column",
            **bind_to_settings(
                "exposure",
                chosen,
                lambda settings, column: with_likely_exposure(settings, evidence, column),
            ),
        )
        if exposure is None or exposure.column not in data.columns:
            return
        editor.choose_bins(visit, exposure)
    # A fault is reported once, at the foot of the page; the controls stay so that it can be mended.
    levels = _levels(visit)
    if levels is not None:
        dropped = [code for code, label in enumerate(levels.labels) if label in exposure.drop]
        if visit.settings.analysis.compare != "average" or exposure.reference:
            with controls:
                _choose_reference(exposure, levels)
        with picture:
            show_figure(exposure_figure(levels, dropped), "exposure")
            many = len(levels.labels) > MANY_LEVELS
            with st.expander("Units in each level") if many else st.container():
                show_table(category_table(levels, "Level"))
            if unknown := int((levels.codes < 0).sum()):
                st.caption(f"Rows left out because their exposure is missing: {unknown:,}.")
    with controls, st.expander("Merge, rename, reorder or drop levels"):
        editor.declare_missing(exposure)
        if levels is not None:
            editor.edit_categories(exposure, levels)
            st.multiselect(
                "Drop levels",
                including(levels.labels, exposure.drop),
                **bind_to_settings("exposure.drop", list(exposure.drop), edits.with_dropped_levels),
            )
            ordered = are_doses(levels, exposure.ordered)
            st.checkbox(
                "The levels are in order of dose",
                help="Ordered levels get a dose–response plot, and others a sorted forest plot.",
                **editor.option(exposure, "ordered", ordered),
            )
        editor.offer_to_unmerge(exposure)


def covariate_section(visit: Visit) -> None:
    data, settings = visit.study.table, visit.settings
    columns = settings.covariate_columns
    st.multiselect(
        "Covariate columns",
        including(data.columns, columns),
        format_func=column_namer(data),
        placeholder="Choose one or more columns",
        **bind_to_settings("covariates", list(columns), edits.with_covariates),
    )
    sample = _sample(visit)
    if sample is not None:
        show_table(covariate_table(sample, settings))
    usable = {c.column: c for c in settings.covariates if c.column in data.columns}
    if usable:
        with st.expander("Bins and options for each covariate"):
            column = remembered_choice(
                "Covariate to adjust", list(usable), column_namer(data), "stretch"
            )
            _adjust(visit, usable[column], sample)


def offer_target_reset(visit: Visit) -> None:
    """The Template page, where the target is chosen, stays shut while the design is at fault."""
    target = visit.settings.target
    if (target.filters or target.weights or target.file) and _sample(visit) is None:
        show_refusal("reset-target")
        words = "resetting the target"
        reset = edit_action("reset-target", lambda old: old.changed(target=TargetSettings()), words)
        st.button("Reset the target to the whole sample", on_click=reset)


def settings_file_section(visit: Visit) -> None:
    def load(visit: Visit, name: str, content: bytes) -> None:
        visit.load_settings(Settings.from_toml(content))

    st.caption("Every choice on every page, as a TOML file that `repmatch run` also takes.")
    study = as_on_screen(visit.study)
    offer_file("Download the settings", "settings.toml", lambda: study().settings.to_toml())
    upload_box("Load settings", "settings-file", load, type="toml", max_upload_size=5)


def _switch_example(example: Example, exposure: Exposure | None) -> None:
    def edit(settings: Settings, levels: int) -> Settings:
        return settings.changed(exposure=example.exposure(levels)).changed_in("target", level=None)

    bins = exposure and exposure.changed(reference=None)
    shown = next((count for count, known in example.exposures.items() if known == bins), None)
    st.radio(
        "The paper's designs",
        example.level_choices,
        index=None,
        format_func="{} levels".format,
        horizontal=True,
        **bind_to_settings("example-levels", shown, edit),
    )


def _choose_reference(exposure: Exposure, levels: Variable) -> None:
    kept = [label for label in levels.labels if label not in exposure.drop]
    reference = exposure.reference
    named = [] if reference is None else levels.known([reference]) or [reference]
    if kept:
        st.selectbox(
            "Reference level",
            including(kept, named),
            help="Every other level is compared with this one.",
            **bind_reference("exposure.reference", next(iter(named), kept[0])),
        )
    suggested = suggested_reference(kept)
    if reference is None and suggested is not None and suggested != kept[0]:
        st.button(
            markdown_text(f"Suggested: compare with “{suggested}”"),
            icon=":material/lightbulb:",
            on_click=action("exposure.reference", partial(take_reference, level=suggested)),
        )


def _adjust(visit: Visit, covariate: Covariate, sample: Sample | None) -> None:
    controls, categories = st.columns(2, gap="large")
    with controls:
        editor.choose_bins(visit, covariate)
        editor.declare_missing(covariate)
        editor.choose_goals(visit, covariate)
    with categories:
        with shown_errors():
            found = sample.covariate(covariate.column) if sample else None
            variable = found or binned_alone(visit.study.design.units, covariate)
            show_table(category_table(variable, "Category").head(200))
            editor.edit_categories(covariate, variable)
        editor.offer_to_unmerge(covariate)


def _levels(visit: Visit) -> Variable | None:
    try:
        return bin_exposure(visit.study.design.units, visit.settings)
    except RepmatchError:
        return None


def _sample(visit: Visit) -> Sample | None:
    try:
        return visit.study.design.sample
    except RepmatchError:
        return None
