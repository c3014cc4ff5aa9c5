"""A look at a paper's tables and its flow diagram, before they are downloaded."""

import streamlit as st

from repmatch.pipeline.withholding import Withheld
from repmatch.report.figures.flow import flow_figure
from repmatch.report.manuscript.content import paper_tables
from repmatch.report.manuscript.paper_html import PAPER_CSS, paper_html
from repmatch.ui.frame.widgets import show_figure


def show_manuscript(results: Withheld) -> None:
    tables = "".join(map(paper_html, paper_tables(results)))
    if tables:
        st.html(f"<div><style>{PAPER_CSS}</style>{tables}</div>")
    with st.container(width=720):
        show_figure(flow_figure(results), "flow-diagram")
