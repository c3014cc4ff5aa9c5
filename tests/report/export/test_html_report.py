from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.report.text import effect_text, sensitivity_text
from repmatch.report.text.methods_text import methods_paragraphs, references
from repmatch.storage.study_file import read_study, results_bytes
from repmatch.study import results_of
from tests.storage.studies import clinic, settings, usual_study


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += "" if self.cdata_elem else data


def test_the_report_stands_alone_and_comes_from_results_alone():
    results = results_of(usual_study())
    html = report_html(withhold(results))
    assert report_html(withhold(read_study(results_bytes(withhold(results))).results)) == html
    page = Page(html)
    assert all(address.startswith("#") for address in page.addresses)
    assert page.tags.count("figure") == 4 + 4 * len(results.effects)
    for effects in results.effects:
        assert effect_text.effect_sentence(results, effects, "≥ 0.4") in page.text
    assert sensitivity_text.amplification_sentence(results.effects[0], "≥ 0.4") in page.text
    assert "simulated" not in page.text
    credited = Page(report_html(withhold(replace(results, simulated=True, credit="By us.")))).text
    assert "These data are simulated" in credited
    assert "Data: By us." in credited


def test_many_levels_get_a_tally_an_appendix_and_their_warnings():
    exposure = {"column": "dose", "quantiles": 26}
    chosen = settings(exposure=exposure, template={"size": 30, "strict": True}, outcomes=["score"])
    results = results_of(repmatch.run(clinic(1000), chosen))
    text, table = Page(report_html(withhold(results))).text, results.effects_table
    assert f"significantly lower in {(table['high'] < 0).sum()} " in text
    assert all(level in text.split("Appendix: every level")[1] for level in results.levels)
    assert results.warnings
    assert all(warning in text for warning in results.warnings)


def test_studies_with_nothing_to_estimate_have_a_report():
    design = results_of(repmatch.run(clinic(), settings(outcomes=[])))
    assert "design only" in Page(report_html(withhold(design))).text
    data = clinic()
    data.loc[data["dose"] < -0.4, "score"] = np.nan
    blank = results_of(repmatch.run(data, settings(outcomes=["score"])))
    assert "No estimate" in Page(report_html(withhold(blank))).text


GOALS = [
    {"column": "age", "mean_tolerance": 0.05, "balance_bins": False},
    {"column": "sex", "exact": True},
    {"column": "stage", "priority": True},
    {"column": "weight", "cuts": [1]},
]


@pytest.mark.parametrize(
    ("changes", "said", "unsaid"),
    [
        (
            {},
            [
                "3 levels of dose, cut at chosen points",
                "All 450 units",
                "Age (years) at sample quantiles",
                "template of 60 units",
                "exactly the template's count",
                "simultaneous 95%",
                "signed-rank test, two-sided, Bonferroni-adjusted for 2",
                "relapse (event: “yes”)",
                "Missing values of score removed",
            ],
            ["Friedman", "random samples", "search for the largest", "weights", "time limit"],
        ),
        (
            {
                "analysis": {"method": "friedman", "alpha": 0.01, "observed_only": True},
                "template": {"method": "draws", "max_size": 50},
                "outcomes": ["score"],
                "seed": 7,
            },
            ["Friedman", "99%", "500 random samples", "up to 50", "lacked an outcome", "seed 7"],
            ["Bonferroni", "McNemar", "Missing values of", "number of outcomes"],
        ),
        (
            {"covariates": GOALS, "target": {"weights": "weight"}, "outcomes": []},
            [
                "Age (years) within 0.05 standard deviations",
                "in place of its categories",
                "Balance on stage came first",
                "exactly on the categories of sex.",
                "weight at chosen cut points",
                "Survey weights",
            ],
            ["quantiles", "Hodges", "hidden bias"],
        ),
        (
            {"exposure": {"column": "dose", "quantiles": 2}, "template": {"size": 215}},
            ["cut at quantiles", "was not reached in 2 of the 2", "no better selection"],
            ["exactly the template's", "Bonferroni", "simultaneous"],
        ),
    ],
)
def test_the_methods_say_what_was_done(changes, said, unsaid):
    text = " ".join(methods_paragraphs(results_of(repmatch.run(clinic(), settings(**changes)))))
    assert [phrase for phrase in said if phrase not in text] == []
    assert [phrase for phrase in unsaid if phrase in text] == []


def test_exactly_the_cited_works_are_listed():
    cited = references(methods_paragraphs(results_of(usual_study())))
    first_authors = [source.split()[0] for source in cited]
    assert first_authors == ["Bennett", "Fay", "Hodges", *["Rosenbaum"] * 4]
