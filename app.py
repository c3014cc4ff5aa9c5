import streamlit as st

from repmatch.examples import EXAMPLES
from repmatch.ui.frame.idea_picture import idea_picture
from repmatch.ui.frame.page import go_to, link, next_step, page
from repmatch.ui.markdown import markdown_text
from repmatch.ui.results.shared_view import offer_to_open_file

with page("Home", title="Compare exposure levels, like with like") as visit:
    st.markdown(
        "People who get more of something, be it a drug, a habit or an earthquake, differ in other "
        "ways too. repmatch draws a small **template** that stands for the population you care "
        "about, and picks from every exposure level a group with just the same mix of traits. "
        "It then compares the groups' outcomes, and shows how strong a hidden bias would have to "
        "be to explain the difference away. Beside these **matched pairs** stands an **all-data "
        "estimate**, which weights every row to the same population."
    )
    st.html(idea_picture())

    st.subheader("Open a finished example", anchor=False)
    for place, example in zip(st.columns(len(EXAMPLES)), EXAMPLES.values(), strict=True):
        with place.container(border=True, height="stretch"):
            if st.button(
                markdown_text(example.title), type="primary", key=f"example-{example.key}"
            ):
                with st.spinner("Matching…"):
                    visit.open_example(example)
                    visit.study.pairing.run()
                go_to("Effects")
            st.markdown(markdown_text(example.description))
            st.caption(markdown_text(example.credit))

    st.subheader("Or start from your own", anchor=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        next_step("Data", "Upload your data")
        link("Learn", "Learn the method in seven short lessons")
    offer_to_open_file()
    st.caption(
        "The method: Bennett, Vielma and Zubizarreta (2020), *Building Representative Matched "
        "Samples with Multi-valued Treatments in Large Observational Studies*."
    )
