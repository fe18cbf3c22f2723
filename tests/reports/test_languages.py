"""Everything that reaches a page goes through the catalogue, with the forms that a language asks for."""

import html
import io
import re
import runpy
import shutil
import string
import zipfile
from pathlib import Path

import pytest
from babel.messages.catalog import Catalog
from babel.messages.pofile import write_po

import queuespec
from queuespec.batch.jobs import Job
from queuespec.batch.production import produce

ROOT = Path(queuespec.__file__).parent
FOLDERS = (ROOT / "specs" / "examples", Path(__file__).parent / "awkward")
GREEK = str.maketrans(string.ascii_letters, "αβψδεφγηιξκλμνοπθρστυωςχύζ" + "ΑΒΨΔΕΦΓΗΙΞΚΛΜΝΟΠΘΡΣΤΥΩΏΧΎΖ")
IN_WORD = ("checkout_lanes", "four_lines")  # a long study and a short one; its pictures are slow to make
MM2 = "queue: {arrival: {rate: 60/h}, service: {mean: 1 min}, servers: 2}\n"


def catalogue(language, translations):
    made = Catalog(locale=language, fuzzy=False)
    for template, translation in translations.items():
        made.add(template, translation)
    write_po(file := io.BytesIO(), made)
    return file.getvalue()


def in_greek_letters(template):
    if isinstance(template, tuple):
        return tuple(map(in_greek_letters, template))
    pieces = re.split(r"(\{(?:[^{}]|\{\w+\})*\}|\w+=|</?\w+>)", template)
    return "".join(piece if index % 2 else piece.translate(GREEK) for index, piece in enumerate(pieces))


def words_in(path, *formats):
    """Of the HTML, and of the workbook or the Word file if they are asked for."""
    outcome = produce(Job(str(path), "study", ("html", *formats)))
    assert outcome.error is None
    page = re.sub(r"<(style|script).*?</\1>", " ", outcome.files["html"].decode(), flags=re.DOTALL)
    spoken = re.findall(r'(?:alt|aria-label|title)="([^"]*)"', page)
    for name in formats:
        with zipfile.ZipFile(io.BytesIO(outcome.files[name])) as packed:
            parts = [
                each
                for each in packed.namelist()
                if re.search(r"(Strings|workbook|document|header\d|footer\d)\.xml$", each)
            ]
            markup = " ".join(packed.read(part).decode() for part in parts)
        spoken += re.findall(r"<(?:w:)?t(?: [^>]*)?>([^<]*)", markup) + re.findall(
            r'(?:<sheet name|descr)="([^"]*)"', markup
        )
    return " ".join(html.unescape(" ".join([re.sub(r"<[^>]*>", " ", page), *spoken])).split()), outcome.inputs


@pytest.fixture(scope="module")
def pseudo_language():
    templates = [each.id for each in runpy.run_path(str(ROOT / "tools" / "extract_messages.py"))["extracted"]()]
    return catalogue("el", {template: in_greek_letters(template) for template in templates if template})


@pytest.mark.parametrize(
    "path", [path for folder in FOLDERS for path in sorted(folder.glob("[!_]*.yaml"))], ids=lambda path: path.stem
)
def test_no_english_is_left_outside_the_authors_own_text(path, pseudo_language, tmp_path):
    shutil.copytree(path.parent, tmp_path, dirs_exist_ok=True)
    (tmp_path / "greek.po").write_bytes(pseudo_language)
    (study := tmp_path / "in_greek.yaml").write_text(
        f"extends: {path.name}\nreport: {{language: greek.po, locale: el}}"
    )
    text, inputs = words_in(study, "xlsx", *["docx"] * (path.stem in IN_WORD))
    sources = [Path(name) for name in inputs if Path(name).suffix in (".yaml", ".csv", ".md", ".txt")]
    written = " ".join(each.read_text(encoding="utf-8", errors="ignore") for each in sources if each.exists())
    written = re.sub(r"(?m)(?:^|\s)#\s.*", "", written)
    own = set(re.findall("[a-z]+", f"{written} in greek queuespec".lower()))
    text = re.sub(r"\b[0-9a-f]{7,}\b|\S+/\S+/\S+|\w+…", "", text)  # fingerprints, Kendall's notation, cut labels
    leaks = {word for word in re.findall("[A-Za-z]{3,}", text) if word.lower() not in own}
    assert {word: re.search(rf".{{0,40}}\b{word}.{{0,30}}", text)[0] for word in leaks} == {}


@pytest.mark.parametrize(
    ("terms", "sentence"),
    [
        ("{}", "Jeder Kunde kommt zu 2 Bedienern."),
        ("{customer: {one: Kiste, other: Kisten, gender: f}, server: [Kran, Kräne]}", "Jede Kiste kommt zu 2 Kräne."),
        ("{customer: Auto, server: {one: Kran, other: Kräne, dative: Kränen}}", "Jeder Auto kommt zu 2 Kränen."),
    ],
)
def test_a_catalogue_asks_for_genders_and_forms(terms, sentence, tmp_path):
    translations = {
        "one=customer; other=customers; gender=m": "one=Kunde; other=Kunden; gender=m",
        "one=server; other=servers; gender=m": "one=Bediener; other=Bediener; gender=m; dative=Bedienern",
        "Places to wait": "{customer:m=Jeder,f=Jede,n=Jedes} {customer} kommt zu 2 {servers:dative}.",
    }
    (tmp_path / "own.po").write_bytes(catalogue("de", translations))
    (study := tmp_path / "study.yaml").write_text(MM2 + f"report: {{language: own.po, terms: {terms}}}", "utf-8")
    assert sentence in words_in(study)[0]


def test_a_unit_of_time_takes_the_case_that_german_asks_for(tmp_path):
    (study := tmp_path / "study.yaml").write_text(
        "parameters: {c: 1}\nqueue: {arrival: {mean: 10 d}, service: {mean: 8 d}, servers: c}\n"
        "targets: [mean_sojourn <= 12 d]\noptimize: {choose: {c: {from: 1, to: 3}}, minimize: c}\n"
        "report: {language: de}"
    )
    text = " ".join(words_in(study)[0].split())
    # W is 8 / (1 - 0.8) days with one server, and 8 / (1 - 0.4²) with two.
    assert re.search(r"von 40(,0)? Tagen auf 9,52 Tage\b", text) and "dative" not in text


def test_english_grammar_is_not_guessed_for_another_language(tmp_path):
    (tmp_path / "own.po").write_bytes(catalogue("de", {"Inputs": "Eingaben"}))
    (study := tmp_path / "study.yaml").write_text(
        "parameters: {max_autos: 30/h}\nqueue: {arrival: {rate: max_autos}, service: {mean: 1 min}}\n"
        "sensitivity: {max_autos: 10%}\nreport: {language: own.po, terms: {customer: Wagen}}"
    )
    text = words_in(study)[0]
    assert "“Max autos”" in text and "50 %" in text and not re.search("Wagens|rate of max|aximum autos", text)


@pytest.mark.parametrize(
    ("term", "words"),
    [("[appareil, appareils]", "nombre d’appareils"), ("{one: hall, other: halls, elide: no}", "nombre de halls")],
)
def test_french_elides_before_a_term_and_keeps_a_million_singular_below_two(term, words, tmp_path):
    (study := tmp_path / "study.yaml").write_text(
        MM2 + f"currency: EUR\ncosts: {{bail: 1.7e6/year}}\nreport: {{language: fr, terms: {{server: {term}}}}}"
    )
    text = " ".join(words_in(study)[0].split())
    assert words in text and "1,7 million €" in text


def test_german_tells_a_change_from_a_range_and_from_what_is_kept(tmp_path):
    (study := tmp_path / "study.yaml").write_text(
        "parameters: {c: 1, platz: 1}\nqueue: {arrival: {rate: 1/h}, service: {mean: 30 min}, servers: c, "
        "waiting_room: platz}\ncosts: {all: 9/h * c + 1/h * platz}\ntargets: [prob_blocked <= 4%]\n"
        "optimize: {choose: {c: {from: 1, to: 2}, platz: {from: 0, to: 6}}}\nreport: {language: de}"
    )
    text = " ".join(words_in(study)[0].split())
    # M/M/1/K at half load turns away 1 in 2^(K + 1) - 1, so it needs K = 4.
    assert "„Platz“ von 1 auf 3" in text and "„Platz“ von 0 bis 6" in text and "Ändern Sie nichts" not in text
