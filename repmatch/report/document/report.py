"""The full report: the findings first, and then all that they rest on."""

from repmatch.pipeline import Results
from repmatch.pipeline.withholding import Withheld
from repmatch.report.document.assumptions import assumptions_parts
from repmatch.report.document.balance import balance_views, love_block, solving_parts
from repmatch.report.document.blocks import (
    Document,
    Facts,
    Figure,
    Findings,
    Parts,
    Section,
    Text,
    warnings,
)
from repmatch.report.document.effects import effects_parts, estimates_block
from repmatch.report.document.manuscript import SIMULATED, paper_tables
from repmatch.report.document.outcome_kinds import leading_figure
from repmatch.report.document.profiles import funnel_block, profile_parts, profile_sensitivity_parts
from repmatch.report.document.secondary import subgroups_parts, trend_and_pairs
from repmatch.report.document.sensitivity import sensitivity_parts
from repmatch.report.figures.design import template_figure
from repmatch.report.figures.flow import flow_figure
from repmatch.report.text import balance_tables, captions, overview
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.methods_text import methods_paragraphs, references

_MOST_TEMPLATE_ROWS = 30


def report_of(results: Withheld) -> Document:
    return Document(results.heading, _sections(results))


def _sections(results: Withheld) -> Parts:
    releases = " and ".join(dict.fromkeys(results.releases.values()))
    yield Text(f"A representative matching study, made with repmatch {releases}.", "aside")
    yield Text(SIMULATED if results.simulated else "", "warning")
    yield Text(results.credit and f"Data: {results.credit}", "aside")
    yield Section("Findings", _opening(results))
    facts = [
        *overview.design_facts(results),
        ("Match", " ".join(overview.match_sentences(results))),
    ]
    yield Section("Question and target", [Facts(facts)], anchor=("question", "Question"))
    yield Section("Flow of rows", _flow(results), anchor=("flow", "Rows"))
    yield Section("Template", _template(results), anchor=("template", "Template"))
    balance = [*solving_parts(results.solving, results.pairing), balance_views(results)]
    yield Section("Balance", balance, anchor=("balance", "Balance"))
    for position, effects in enumerate(results.effects):
        title = "Each level against the average:" if results.profiles else "Effects on"
        anchor = f"outcome-{position + 1}", effects.name
        yield Section(f"{title} {effects.name}", _outcome(results, position), anchor=anchor)
    assumed = assumptions_parts(results.effects, bool(results.profiles))
    yield Section("Assumptions", assumed, anchor=("assumptions", "Assumptions"))
    yield Section("Methods, for a manuscript", _methods(results), anchor=("methods", "Methods"))
    anchor = "paper-tables", "Tables 1 and 2"
    yield Section("Tables, for a manuscript", paper_tables(results), anchor=anchor)


def _opening(results: Results) -> Parts:
    findings = []
    for position in range(len(results.effects)):
        findings += overview.findings(results, position)
        if subgroups := overview.subgroup_findings(results, position):
            findings.append(" ".join(subgroups))
    yield from warnings(results.doubts, "Open doubt.")
    yield Findings(findings) if findings else Text(" ".join(overview.match_sentences(results)))
    yield from warnings(results.cautions)
    yield _leading_figure(results)


def _leading_figure(results: Results) -> Figure:
    """Of the first outcome that has an estimate. Without one, the balance is the finding."""
    if results.profiles:
        return funnel_block(results.profiles[0])
    for effects in results.effects:
        if own := leading_figure(results, effects):
            return own
        if (contrasts := Contrasts.of(results, effects)).has_estimates:
            return estimates_block(results, contrasts)
    return love_block(results)


def _flow(results: Results) -> Parts:
    caption = (
        "From the rows read to the rows analysed. The table counts every row under its level and "
        "the first reason, if any, for leaving it out."
    )
    yield Figure("flow-diagram", flow_figure(results), caption)
    yield balance_tables.flow_table(results.flow)


def _template(results: Results) -> Parts:
    yield Text(
        f"The template is {results.size:,} units that stand for {results.target}. Every level is "
        "matched to its count in each category."
    )
    yield from map(Text, results.notes)
    if adjustments := results.review.sentences():
        yield Text("Adjusted for the pairs, without looking at any outcome:")
        yield Findings(adjustments)
    name = "Overlap population" if results.template_method == "overlap" else "Template"
    drawn = template_figure(results.template, name, _MOST_TEMPLATE_ROWS)
    yield Figure("template", drawn, captions.TEMPLATE)
    yield balance_tables.template_table(results.template)


def _outcome(results: Results, position: int) -> Parts:
    if results.profiles:
        yield from profile_parts(results, results.profiles[position])
        hidden_bias = profile_sensitivity_parts(results.profiles[position])
    else:
        yield from effects_parts(results, results.effects[position])
        hidden_bias = sensitivity_parts(results, results.effects[position])
    yield Section("Sensitivity to hidden bias", hidden_bias, captions.HIDDEN_BIAS)
    for secondary in results.secondary[position : position + 1]:
        yield Section("Subgroups", subgroups_parts(results, secondary))
        yield from trend_and_pairs(results, secondary, folded=True)


def _methods(results: Results) -> Parts:
    methods = methods_paragraphs(results)
    software = ", ".join(f"{name} {version}" for name, version in results.choices.versions.items())
    yield from map(Text, methods)
    yield Section("References", [Findings(references(methods))])
    yield Text(f"Software: {software}.", "aside")
