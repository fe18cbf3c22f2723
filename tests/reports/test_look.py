"""The consultant's own look, and the answer in every situation."""

import re

import pytest

from queuespec.batch.jobs import Job
from queuespec.batch.production import produce

MM1 = "parameters: {c: 1}\nqueue: {arrival: {rate: 30/h}, service: {mean: 1 min}, servers: c}\n"
LOGO = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">{}</svg>'
CHOOSE = "optimize: {choose: {c: [1, 2, 3]}}\n"


@pytest.fixture
def html_of(write, files_of):
    return lambda report: files_of(write(f"{MM1}report:\n  {report}\n"), "html")["html"].decode().replace("\u00a0", " ")


@pytest.fixture
def error_of(write):
    return lambda report, kind="html": produce(Job(str(write(f"{MM1}report:\n  {report}\n")), "study", (kind,))).error


def test_markdown_takes_live_values_and_no_html(html_of, write):
    write(LOGO.format(""), "plan.svg")
    html = html_of("summary: 'A wait of **{{ mean_wait }}**, <script>x</script> \\{{ as is }} ![plan](plan.svg)'")
    assert (
        "<strong>1 min</strong>, &lt;script&gt;x&lt;/script&gt; {{ as is }}" in html
        and 'src="data:image/svg+xml' in html
    )


def test_sections_come_as_chosen(html_of):
    assert re.findall(r'<section id="(\w+)"', html_of("sections: [method, answer, costs]")) == ["method", "answer"]


def test_terms_labels_colour_and_stylesheet_apply(html_of, write):
    write("h1 { letter-spacing: 9px }", "house.css")
    html = html_of(
        "terms: {customer: [person, folk]}\n  labels: {mean_wait: Delay}\n  color: #802060\n  stylesheet: house.css"
    )
    assert (
        all(part in html for part in ("Folk wait 1 min", ">Delay<", "#802060", "letter-spacing: 9px"))
        and "ustomer" not in html
    )


def test_a_template_overrides_one_block_and_keeps_the_rest(html_of, write):
    write(
        (
            '{% extends "queuespec/report.html" %}{% block closing %}Load {{ results.base.measures.utilization'
            " }}{% endblock %}"
        ),
        "own/report.html",
    )
    html = html_of("templates: own")
    assert "Load 0.5" in html and "The answer" in html


@pytest.mark.parametrize(
    ("template", "words"),
    [
        ("a\n{{ study.titel }}", "report.html:2:1: .*titel"),
        ("a\n\n{% if %}", "report.html:3:1"),
        ("{{ study.title.__class__.__mro__ }}", "unsafe"),
        ("{% include '../scenario.yaml' %}", "no template"),
        ('<img src="scenario.yaml">', "fetches nothing"),
    ],
)
def test_a_faulty_template_is_a_located_error(template, words, error_of, write):
    write(template, "own/report.html")
    assert re.search(words, error_of("templates: own"))


@pytest.mark.parametrize(
    ("report", "words"),
    [
        ("logo: missing.png", "yaml:4:9: there is no file"),
        ("logo: scenario.yaml", "yaml:4:9: .* not a sound"),
        ("summary: |\n    First line.\n    It is {{ mean_wiat }}.", "yaml:6:14: .*did you mean 'mean_wait'"),
        ("summary: '![x](https://example.invalid/x.png)'", "fetches nothing"),
        ("locale: klingon", "not a known locale"),
        ("color: blurple", "not a colour"),
    ],
)
def test_a_faulty_look_is_a_located_error(report, words, error_of):
    assert re.search(words, error_of(report))


def test_a_pdf_reads_no_file_that_the_scenario_does_not_name(error_of, write):
    other = write(LOGO.format(""), "other.svg")
    write(LOGO.format(f'<image href="{other.as_uri()}" width="9" height="9"/>'), "logo.svg")
    assert "may fetch nothing" in error_of("logo: logo.svg", "pdf")


@pytest.mark.parametrize(
    ("scenario", "answer"),
    [
        (MM1, "Customers wait 1 min on average, and the server is busy 50% of the time."),
        (MM1.replace("30/h", "90/h"), "The system is overloaded."),
        (MM1.replace("30/h", "0/h"), "No customers arrive, so nobody waits."),
        (MM1 + "targets: [mean_wait <= 5 s]", "The system misses its target."),
        (MM1 + CHOOSE + "costs: {pay: 9/h * c}", "Keep 1 server: no other design does better."),
        (MM1 + CHOOSE + "costs: {pay: 9/h * c}\ntargets: [mean_wait <= 5 s]", "Go from 1 server to 2."),
        (MM1 + CHOOSE + "targets: [mean_sojourn <= 5 s]", "No design in the range meets the targets."),
        (MM1 + "alternatives: {faster: {queue: {service: {mean: 30 s}}}}", "Choose “Faster”."),
    ],
)
def test_the_answer_suits_the_situation(scenario, answer, write):
    assert produce(Job(str(write(scenario)), "study", ("json",))).digest["answer"].replace("\u00a0", " ") == answer
