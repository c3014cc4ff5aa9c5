import streamlit as st

from repmatch.examples import Example
from repmatch.tables import describe_columns
from repmatch.ui.data import reading_sections as sections
from repmatch.ui.data.reading_options import column_options
from repmatch.ui.data.reading_state import is_open, unread_file
from repmatch.ui.data.replacement_sections import show_data_changes
from repmatch.ui.frame.page import next_step, page
from repmatch.ui.frame.upload import Upload
from repmatch.ui.frame.widgets import show_table
from repmatch.ui.markdown import markdown_text
from repmatch.ui.preparing.table_section import preparing_section

PREVIEW_ROWS, PREVIEW_COLUMNS = 100, 200

with page("Data") as visit:
    unread, source = unread_file(visit), visit.source
    with st.container():
        sections.uploader()
        if unread and not is_open(visit, unread):
            sections.trouble(visit, unread)

    if visit.opened is None:
        st.subheader("Or try an example", anchor=False)
        sections.examples()
        st.stop()

    with st.expander("Or try an example"):
        sections.examples()
    data = visit.study.table
    name = source.name if isinstance(source, Upload) else visit.settings.title
    st.subheader(markdown_text(name or "Your data"), anchor=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{len(data):,} rows and {data.shape[1]:,} columns.", width="content")
        next_step("Design", "Next: choose the exposure and covariates")
    with st.container():
        show_data_changes(visit)
        if isinstance(source, Example):
            st.caption(markdown_text(source.credit))
        if isinstance(source, Upload):
            sections.sheets(visit, source, unread)
            sections.questions(source)

    with st.container():
        preparing_section(visit)

    preview = data.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    # True and false would be drawn as tick boxes, which invite a click.
    flags = dict.fromkeys(preview.select_dtypes("bool").columns, "str")
    days = {
        str(column): st.column_config.DateColumn(format="YYYY-MM-DD")
        for column, dates in preview.select_dtypes("datetime").items()
        if dates.equals(dates.dt.normalize())
    }
    st.dataframe(
        preview.astype(flags), hide_index=True, height=250, placeholder="–", column_config=days
    )
    cut = f" and {PREVIEW_COLUMNS} columns" if data.shape[1] > PREVIEW_COLUMNS else ""
    st.caption(
        f"The first {len(preview)} rows{cut}. Scroll down and across to check that they look "
        "right. A grey dash is a missing value."
    )
    with st.container():
        sections.how_read(visit, unread)

    st.subheader("Columns", anchor=False)
    if isinstance(source, Upload):
        with st.expander("Change how a column is read"):
            column_options(source)
    show_table(describe_columns(data))
