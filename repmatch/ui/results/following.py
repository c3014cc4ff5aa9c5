"""The slower results of the live study: made in the background, with progress and Cancel.

A page draws everything that it has, and only then waits for the rest with `follow`.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.errors import plural
from repmatch.pipeline import BackgroundJob, Results
from repmatch.pipeline.stages.redraws import REDRAWS
from repmatch.report.text import captions
from repmatch.ui.frame.controls import action
from repmatch.ui.frame.messages import message_for
from repmatch.ui.frame.visit import Visit
from repmatch.ui.markdown import markdown_text

_POLL_SECONDS = 0.25
# Work that ends this soon is not worth drawing the page twice for.
_MOMENT_SECONDS = 0.4
# What the last run drew, perhaps of another outcome, would stay for as long as this one waits.
_HIDE_STALE = '<style>[data-testid="stMain"] [data-stale="true"] { display: none; }</style>'


@dataclass(frozen=True)
class _Bar:
    job: BackgroundJob
    place: DeltaGenerator
    progress: Callable[[], float]
    text: str


class LiveOutcome:
    """One outcome of the visitor's study, for one run of a page."""

    def __init__(self, visit: Visit, position: int) -> None:
        self._visit, self._study, self._position = visit, visit.study, position
        self._bars: list[_Bar] = []

    def results(self, *effects: OutcomeEffects) -> Results:
        """The results so far. While the all-data estimate is not among them, this says why."""
        study, position, name = self._study, self._position, f"estimate {self._position}"
        stage, results = study.all_data, study.design_results
        results = replace(results, effects=effects, redraws=study.redraws.table)

        def work(cancel: threading.Event) -> None:
            stage.without_outcomes(cancel)
            stage.run(position, cancel)

        if not (
            stage.is_done(position) or name in self._visit.jobs or self._visit.state.pairs_only
        ):
            self._start(name, work).wait(_MOMENT_SECONDS)
        job = self._visit.jobs.get(name)
        with st.container():
            if job is not None and job.running and not job.cancelled:
                text = "Working out the all-data estimate…"
                text += " Below are the matched pairs." if effects else ""
                self._show_bar(name, job, lambda: stage.progress(position), text)
            elif stage.is_done(position) and (job is None or job.error is None):
                all_data = replace(stage.without_outcomes(), outcomes=(stage.run(position),))
                return replace(results, all_data=all_data)
            else:
                self._offer_estimate(name, job, work)
        return results

    def offer_to_estimate_again(self, results: Results) -> None:
        """Below the warning that saved estimates may be wrong."""

        def again(visit: Visit) -> None:
            if visit.opened is self._study:
                visit.estimate_again()

        if results.outdated:
            click = action("estimate again", again)
            st.button("Estimate again", icon=":material/refresh:", type="primary", on_click=click)

    def offer_redraws(self) -> None:
        stage, job = self._study.redraws, self._visit.jobs.get("redraws")
        if job is not None and job.running and not job.cancelled:
            self._show_bar("redraws", job, lambda: stage.done / REDRAWS, "Matching again…")
            return
        _show_error(job)
        if (left := REDRAWS - stage.done) > 0:
            self._offer(
                f"Match again {left} {'more ' if stage.done > 0 else ''}{plural(left, 'time')}",
                "redraws",
                lambda cancel: stage.run(REDRAWS, cancel),
            )

    def follow(self) -> None:
        """Move the bars until a job ends, then draw the page afresh. Any click interrupts this."""
        if not self._bars:
            return
        st.html(_HIDE_STALE)
        while all(bar.job.running for bar in self._bars):
            for bar in self._bars:
                bar.place.progress(min(bar.progress(), 1.0), bar.text)
            self._bars[0].job.wait(_POLL_SECONDS)
        st.rerun()

    def _offer_estimate(
        self, name: str, job: BackgroundJob | None, work: Callable[[threading.Event], object]
    ) -> None:
        _show_error(job)
        if job is None:
            self._offer("Work out the all-data estimate", name, work, captions.NO_ALL_DATA)
        else:
            why = "The all-data estimate is not finished, so it is not shown."
            self._offer("Resume" if job.error is None else "Try again", name, work, why)

    def _offer(
        self, label: str, name: str, work: Callable[[threading.Event], object], why: str = ""
    ) -> None:
        def start(visit: Visit) -> None:
            # A changed study has a page of its own by now.
            if visit.opened is self._study:
                visit.history.amend(pairs_only=visit.state.pairs_only and name == "redraws")
                self._start(name, work)

        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                label,
                key=f"start {name}",
                icon=":material/play_arrow:",
                on_click=action(name, start),
            )
            if why:
                st.caption(why)

    def _start(self, name: str, work: Callable[[threading.Event], object]) -> BackgroundJob:
        job = self._visit.jobs[name] = BackgroundJob(work)
        return job

    def _show_bar(
        self, name: str, job: BackgroundJob, progress: Callable[[], float], text: str
    ) -> None:
        bar, button = st.columns([7, 1], vertical_alignment="bottom")
        self._bars.append(_Bar(job, bar.empty(), progress, text))
        self._bars[-1].place.progress(0.0, text)
        button.button("Cancel", key=f"cancel {name}", icon=":material/stop:", on_click=job.cancel)


def _show_error(job: BackgroundJob | None) -> None:
    if job is not None and job.error is not None:
        st.error(markdown_text(message_for(job.error)), icon=":material/error:")
