"""Each lesson, top to bottom: its question, its controls, its picture and what that shows."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from repmatch.lessons import confounding, draw, hidden_bias, overlap, shapes, speed, targets
from repmatch.report.figures import lessons as figures
from repmatch.ui.frame.widgets import show_table
from repmatch.ui.learn.lesson_frame import Lesson, sample_number, show_result


def _controls() -> list[DeltaGenerator]:
    return list(st.columns(2, gap="medium", vertical_alignment="bottom"))


def _why_adjust() -> None:
    st.markdown(
        f"In this school, tutoring adds exactly **{confounding.TRUE_EFFECT:g} points** to every "
        "student's exam score. But earlier grades affect both who gets tutored and the score: "
        "that is **confounding**. Matching compares groups with the same mix of grades."
    )
    left, right = _controls()
    strength = left.slider(
        "Confounding: who gets tutored, from weaker students (−1) to stronger (1)",
        -1.0, 1.0, 0.6, step=0.1, format="%.1f",
    )  # fmt: skip
    with right:
        lesson = confounding.confounding(strength, sample_number())
    show_result(figures.confounding_picture(lesson), lesson.takeaway)


def _template_matching() -> None:
    st.markdown(
        "A **template** is a small sample that stands for the population we care about. From each "
        "**level** of the exposure we keep units with the template's count in every category: "
        "here, of each shape and of each colour. That is **fine balance**."
    )
    left, right = _controls()
    matched = left.slider("Levels matched so far", 0, len(shapes.LEVELS), 0)
    with right:
        lesson = shapes.shapes(matched, sample_number("Draw new shapes"))
    show_result(figures.shapes_picture(lesson), lesson.takeaway)


def _whose_effect() -> None:
    st.markdown(
        "Suppose tutoring helps weak students more than strong ones. Then its mean effect depends "
        "on whom we ask about: the **target population**. The template is made to mirror the "
        "target, so choosing one chooses the question."
    )
    left, right = _controls()
    target = left.select_slider("Target population", list(targets.TARGETS), "Everyone")
    variation = right.slider("How many more points grade E gains than grade A", 0, 10, 8)
    lesson = targets.whose_effect(target, variation, seed=1)
    show_result(figures.targets_picture(lesson), lesson.takeaway)


def _overlap() -> None:
    st.markdown(
        "Levels **overlap** when the same kinds of student are found in all of them. Matching "
        "keeps only real students and invents none, so poor overlap shows up openly, as a small "
        "template. Pull the levels apart and watch."
    )
    separation = _controls()[0].slider(
        "How far apart the levels are (0: tutoring is given at random)",
        0,
        overlap.MOST_SEPARATION,
        2,
    )
    lesson = overlap.overlap(separation)
    show_result(figures.overlap_picture(lesson), lesson.takeaway)


def _hidden_bias() -> None:
    st.markdown(
        "Now tutoring does **nothing**. But motivated students seek it out and score higher, and "
        "nobody measured motivation. **Γ** (gamma) is the size of such a **hidden bias**: how many "
        "times greater the odds of tutoring may be for one of two students who look alike."
    )
    left, right = _controls()
    gamma = left.slider(
        "Real Γ: how much motivation multiplies the odds of tutoring",
        1.0, hidden_bias.MOST_GAMMA, 3.0, step=0.25, format="%g",
    )  # fmt: skip
    with right:
        lesson = hidden_bias.hidden_bias(gamma, sample_number())
    show_result(figures.hidden_bias_picture(lesson), lesson.takeaway)


def _why_it_is_fast() -> None:
    st.markdown(
        "A **quadratic-sized** program decides on every possible pair of a template unit and a "
        "level's unit. The **linear-sized** one decides only who is in. A solver starts with the "
        "**LP** (linear programming relaxation), an easy version that may take part of a unit."
    )
    left, right = _controls()
    covariates = left.segmented_control(
        "Covariates (nested: one's categories lie within another's, as towns in regions)",
        speed.COVARIATES,
        default=speed.COVARIATES[0],
        required=True,
        wrap=True,
    )
    units = right.slider(
        "Units in the level", 20, 120, 60, step=20, disabled=covariates == "The paper's three"
    )
    lesson = speed.programs(covariates, units)
    show_result(figures.speed_picture(lesson), lesson.takeaway)
    show_table(lesson.table, {"Time (ms)": ".0f", "LP value": ".3g"})
    st.caption(
        "Imbalance is the total by which the category counts miss the template's. The last two "
        "columns give its least value, with split units and without. Both programs are from "
        "Bennett, Vielma and Zubizarreta (2020), and were just built and solved with CBC, an "
        "open-source solver, which gets a fraction of a second for whole units."
    )


def _the_draw() -> None:
    st.markdown(
        f"Tutoring now adds exactly **{draw.TRUE_EFFECT:g} points**. Many selections of students "
        "fit the template equally well, and chance picks one: that is **the draw**. The "
        "**all-data estimate** weights every student instead, so it has no draw in it."
    )
    left, right = _controls()
    pairs = left.select_slider("Pairs in each match", (25, 50, 100, 200, 400), 50)
    with right, st.spinner("Matching twenty times…"):
        lesson = draw.draws(pairs, sample_number())
    show_result(figures.draws_picture(lesson), lesson.takeaway)


LESSONS = (
    Lesson("why-adjust", "Why adjust", _why_adjust),
    Lesson("template-matching", "Template matching", _template_matching),
    Lesson("whose-effect", "Whose effect", _whose_effect),
    Lesson("overlap", "Overlap", _overlap),
    Lesson("hidden-bias", "Hidden bias", _hidden_bias),
    Lesson("why-it-is-fast", "Why it is fast", _why_it_is_fast),
    Lesson("the-draw", "The draw", _the_draw),
)
