"""Making a link to the open study, and deleting one."""

from datetime import timedelta

import streamlit as st

from repmatch import hosting
from repmatch.errors import RepmatchError
from repmatch.pipeline.withholding import withhold
from repmatch.storage.store import Link, Store
from repmatch.storage.study_file import results_bytes, study_bytes
from repmatch.ui.frame.controls import action, show_refusal
from repmatch.ui.frame.messages import shown_errors
from repmatch.ui.frame.visit import Visit
from repmatch.ui.hosting import connection, sign_in
from repmatch.ui.markdown import markdown_text

_SHORTER_DAYS = (1, 7, 30, 90, 365)
_DELETED = "The link is deleted, and so is what it stored."


def offer_link(visit: Visit) -> None:
    if connection.reports_page_addresses():
        st.info(
            "This site makes no links, because Streamlit's usage statistics are on. They would "
            "send Streamlit the link's address, which is all that it takes to read the study. "
            "Send the report or the study file instead.",
            icon=":material/link_off:",
        )
        st.caption(
            "Whoever runs the site can set `browser.gatherUsageStats` to false, except on "
            "Streamlit Community Cloud."
        )
        return
    only_here = connection.names_this_computer(connection.share_page_url())
    if only_here:
        st.info(
            "repmatch is running on your own computer, so a link works only on this computer. "
            "To reach a colleague, send the report or the study file instead.",
            icon=":material/computer:",
        )
    longest = hosting.link_days()
    choices = [*(days for days in _SHORTER_DAYS if days < longest), longest]
    with st.container(horizontal=True, gap="large"):
        contents = st.radio("What to share", ["Results only", "Results and the data"])
        days = st.selectbox(
            "Delete it after",
            choices,
            choices.index(min(30, longest)),
            format_func=lambda days: f"{days:,} days" if days > 1 else "1 day",
            width=160,
        )
    with_data = contents != "Results only"
    readers = "has the link and may sign in here" if sign_in.is_on() else "has the link"
    st.markdown(f"**What will be stored:** {_stored(visit, with_data)}")
    st.caption(f"Anyone who {readers} can read it. Nobody can change it.")
    if st.button(
        "Make a link", type="secondary" if only_here else "primary", icon=":material/link:"
    ):
        with shown_errors(), st.spinner("Storing…"):
            content = (
                study_bytes(visit.study)
                if with_data
                else results_bytes(withhold(visit.study.full_results))
            )
            made = Store.of_host().save(content, timedelta(days=days))
            visit.links[made] = f"{visit.study.design_results.heading}: {contents.lower()}"
            if with_data:
                visit.history.keep(visit.study, made.token)
            st.rerun()


def show_links(visit: Visit) -> None:
    for number, (made, description) in reversed(list(enumerate(visit.links.items()))):
        with st.container(border=True):
            st.markdown(
                markdown_text(f"{description}, until {made.expires:%d %B %Y}. Send this link:")
            )
            _show_to_copy(f"{connection.share_page_url()}?link={made.token}")
            st.markdown("Keep this key to yourself. It deletes the link, and cannot be recovered:")
            _show_to_copy(made.key)
            _offer_delete(made, f"delete-{number}")


def offer_delete_by_key() -> None:
    def delete(visit: Visit) -> None:
        key = st.session_state["delete-key"].strip()
        if not Store.of_host().delete(key):
            raise RepmatchError(
                "No link has this key. Either it is mistyped, or the link is already gone."
            )
        visit.links = {made: text for made, text in visit.links.items() if made.key != key}
        visit.notices.append(_DELETED)

    with st.expander("Delete a link by its key"), st.form("delete", True, border=False):
        st.text_input("The key", key="delete-key", autocomplete="off", width=480)
        st.form_submit_button("Delete the link", on_click=action("delete", delete))
        show_refusal("delete")


def _stored(visit: Visit, with_data: bool) -> str:
    if not with_data:
        return (
            "the title; the names of the exposure, covariates and outcomes, with their levels and "
            "categories; counts, means, estimates and the summaries behind the figures. No unit's "
            "row. If a small count could point to a person, check the balance table first."
        )
    rows, columns = visit.study.data.shape
    target = "" if visit.study.target_data is None else ", and the target's table"
    return (
        f"the results, the settings and **all {rows:,} rows and {columns:,} columns** of your "
        f"data, also those that the study does not use{target}. Your colleague can download them "
        "and carry on in a copy. Make sure that you may share them."
    )


def _show_to_copy(text: str) -> None:
    st.code(text, language=None, wrap_lines=True)


def _offer_delete(made: Link, key: str) -> None:
    def delete(visit: Visit) -> None:
        Store.of_host().delete(made.key)
        visit.links.pop(made, None)
        visit.notices.append(_DELETED)

    show_refusal(key)
    st.button("Delete now", key=key, icon=":material/delete:", on_click=action(key, delete))
