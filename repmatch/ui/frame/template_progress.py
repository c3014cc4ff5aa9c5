"""Make the template in the background, with its progress and a Cancel."""

import streamlit as st

from repmatch.pipeline import BackgroundJob
from repmatch.ui.frame.visit import Visit

_JOB = "template"
# Most templates are made before anything is drawn.
_SILENT_SECONDS, _POLL_SECONDS = 0.4, 0.2


def wait_for_template(visit: Visit, in_click: bool = False) -> None:
    """Returns once the template is made or refused. Ends the page if the user has cancelled.

    A page that was kept waiting is drawn afresh, unless it is `in_click`, which that would lose.
    """
    stage = visit.study.templating
    if stage.is_settled:
        visit.jobs.pop(_JOB, None)
        return
    job = visit.jobs.get(_JOB)

    def forget() -> None:
        visit.jobs.pop(_JOB, None)

    if job is not None and job.cancelled and not in_click:
        st.info("Making the template was cancelled. Your choices are kept.", icon=":material/info:")
        st.button(
            "Make the template",
            type="primary",
            icon=":material/play_arrow:",
            on_click=forget,
        )
        st.stop()
    if job is None or job.cancelled or not job.running:
        # A match that began without a template is making it already.
        running = visit.matching if visit.is_matching else None
        job = visit.jobs[_JOB] = running or BackgroundJob(stage.run)
    job.wait(_SILENT_SECONDS)
    place = st.empty()
    if drawn := job.running and not stage.is_settled:
        with place.container(key="following"):
            bar = st.empty()
            st.button("Cancel", icon=":material/stop:", key="cancel-template", on_click=job.cancel)
            while job.running and not stage.is_settled:
                bar.progress(stage.share_done, f"{stage.status}…")
                job.wait(_POLL_SECONDS)
        place.empty()
    if not stage.is_settled:
        if job.error is not None:
            raise job.error
        st.rerun()
    forget()
    if drawn and not in_click:
        st.rerun()
