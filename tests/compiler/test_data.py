import datetime as dt
import io

import pytest
from openpyxl import Workbook

import queuespec

SECONDS = [82.5, 118.7, 48.0, 1205.0, 205.0, 61.25]
MEAN = sum(SECONDS) / len(SECONDS)
CLEAN = "Outcome,Talk time\n" + "".join(f"agent,{value}\n" for value in SECONDS)
GERMAN = "Outcome;Talk time\n" + "".join(
    f"agent;{value:,.2f}\n".translate(str.maketrans(",.", ".,")) for value in SECONDS
)


@pytest.fixture
def mean_of(write):
    """With endless servers the mean sojourn is the mean service time, and the arrival rate 1 over the mean gap."""

    def solve(content, name="log.csv", role="service", **options):
        data = {"file": write(content, name), "column": "Talk time", "unit": "s", **options}
        queue = {
            "arrival": {"rate": 1},
            "service": {"mean": 1},
            "servers": "inf",
            role: {"law": "exponential", "data": data},
        }
        base = queuespec.solve({"time_unit": "s", "queue": queue}).to_dict()["base"]
        solve.warnings = " ".join(base["warnings"])
        return base["measures"]["mean_sojourn"] if role == "service" else 1 / base["measures"]["arrival_rate"]

    return solve


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN, CLEAN.encode("utf-8-sig"), CLEAN.replace(",", "\t").encode("utf-16"), CLEAN.replace("\n", "\r\n"),
        GERMAN, ("Übersicht;\n;\n" + GERMAN + ";\n").encode("cp1252"), "sep=;\n" + GERMAN,
        CLEAN.replace("1205.0", '"1,205.0"'), CLEAN.replace("1205.0", "1 205.0"),
        CLEAN.replace("Talk time", "  TALK  TIME "),
        "Talk time by outcome\n\n" + CLEAN.replace("\nagent,48", "\n\n,\nagent,48"), CLEAN + "agent,\nagent\n",
        CLEAN.replace("205.0\nagent,61", "0:03:25\nagent,61"), CLEAN.replace("48.0", "0.8 min"),
        "Talk time\n" + "".join(f"{value}\n".replace(".", ",") for value in SECONDS),
        workbook(Notes=[["About"]], Log=[["Calls"], [], [None, "talk time"], *([None, value] for value in SECONDS)]),
        workbook(Log=[["Talk time"], *([dt.timedelta(seconds=value)] for value in SECONDS)]),
    ],
)  # fmt: skip
def test_a_file_as_spreadsheets_save_it_gives_the_clean_result(content, mean_of):
    assert mean_of(content) == pytest.approx(MEAN, rel=1e-12)


@pytest.mark.parametrize(
    ("content", "place", "words"),
    [
        (CLEAN.replace("48.0", "-48"), ":4:2", "negative"),
        (CLEAN.replace("48.0", "n/a"), ":4:2", "not a number"),
        (CLEAN.replace("48.0", "3:25"), ":4:2", "minutes or hours"),
        (CLEAN.replace("48.0", "48,5"), ":4:3", "more cells"),
        (CLEAN.replace("48.0", '"48,5"'), ":4:2", "decimal mark"),
        (CLEAN.replace("agent,48", '"agent,48'), ":4:1", "never closed"),
        (CLEAN + "Total,12\n", ":8:1", "totals row"),
        (CLEAN + f",{sum(SECONDS)}\n", ":8:2", "sum of the rows"),
        ("Outcome;Talk time\na;1.234\nb;2.345\n", ":2:2", "1234 or 1.234"),
        (CLEAN.replace("Talk time", "Talk times"), "", "did you mean 'Talk times'"),
        (CLEAN.replace("Outcome", "talk time"), "", "two columns"),
        (workbook(A=[["Talk time"], [1], [2]], B=[["Talk time"], [3], [4]]), "", "several sheets"),
        (b"PK\x03\x04 not a workbook", "", "not a sound xlsx"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_located(content, place, words, mean_of):
    with pytest.raises(queuespec.ScenarioError, match=words) as raised:
        mean_of(content)
    assert f"log.csv{place}" in str(raised.value)


def test_a_message_shows_the_row_and_points_at_the_cell(mean_of):
    with pytest.raises(queuespec.ScenarioError) as raised:
        mean_of(CLEAN.replace("48.0", "n/a"))
    assert str(raised.value).splitlines()[1:] == ["    agent,n/a", "          ^"]


def test_options_settle_what_a_file_leaves_open(mean_of):
    assert mean_of("Outcome;Talk time\na;1.234\nb;2.346\n", decimal="comma") == pytest.approx(1790)
    assert mean_of("Talk time\n3:25\n1:35\n", unit="mm:ss") == pytest.approx(150)
    assert mean_of(CLEAN + "hung up,0\nhung up,-\n", where={"outcome": "Agent"}) == pytest.approx(MEAN)


def test_a_skipped_cell_is_reported(mean_of):
    assert mean_of(CLEAN.replace("agent,48.0", "agent,\nagent,48.0")) == pytest.approx(MEAN)
    assert "1 empty cell was skipped, the first in row 4" in mean_of.warnings


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%SZ",
        "%d.%m.%Y %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d %b %Y %H:%M",
        "%Y/%m/%d %H:%M",
    ],
)
def test_moments_in_any_order_and_spelling_give_their_gaps(spelling, mean_of):
    moments = [dt.datetime(2025, 3, 12, 22) + dt.timedelta(minutes=minutes) for minutes in (170, 0, 45, 600, 300)]
    content = "Talk time\n" + "".join(f"{moment:{spelling}}\n" for moment in moments)
    assert mean_of(content, role="arrival", timestamps=True) == pytest.approx(600 * 60 / 4)


def test_clock_times_run_past_midnight_and_say_so(mean_of):
    assert mean_of("Talk time\n23:30\n23:40\n23:50\n0:10\n0:30\n", role="arrival", timestamps=True) == pytest.approx(
        900
    )
    assert "midnight" in mean_of.warnings


def test_dates_that_could_put_day_or_month_first_are_refused(mean_of):
    content = "Talk time\n01/02/2025 08:00\n01/03/2025 08:00\n01/04/2025 08:00\n"
    with pytest.raises(queuespec.ScenarioError, match="date_order"):
        mean_of(content, role="arrival", timestamps=True)
    assert mean_of(content, role="arrival", timestamps=True, date_order="month_first") == pytest.approx(86_400)


@pytest.mark.parametrize(
    ("rows", "gap"),
    [
        ("Talk time\n00:02:00\n00:01:00\n00:00:00\n23:59:00\n23:58:00\n", 60),
        ("Talk time\n23:57\n23:59\n23:58\n00:00\n00:01\n00:02\n", 60),
        ("Talk time\n20:00\n06:00\n13:00\n22:00\n07:00\n", 16 * 3600 / 4),
        ("Talk time\n20240304235900\n20240305000000\n20240305000100\n", 60),
        ("Day,Talk time\n2025-03-03,09:00\n2025-03-03,11:00\n2025-03-04,09:00\n2025-03-04,12:00\n", 9 * 3600),
    ],
)
def test_moments_keep_their_days(rows, gap, mean_of):
    assert mean_of(rows, role="arrival", timestamps=True) == pytest.approx(gap)


@pytest.mark.parametrize("label", ["Mon Total", "Total for Monday", "Mean", "Subtotal:"])
def test_a_summary_row_is_refused_under_any_usual_name(label, mean_of):
    with pytest.raises(queuespec.ScenarioError, match="log.csv:4:1.*totals row"):
        mean_of(f"Call,Talk time\n1,10\n2,20\n{label},30\n3,60\n")


@pytest.mark.parametrize(
    ("rows", "mean"),
    [
        ("Talk time,Rating\n10,Good\n20,Average\n30,Poor\n", 20),
        ("Call\tTalk time\na\t1.250\nb\t2.750\nc\t2\n", 2),
        ('Talk time,Skills\n1.125,"1,2"\n1.875,"3,4"\n', 1.5),
        ("Call;Talk time\na;2.200\nb;400\n", 1300),
        ('Call,Talk time\na,"2,201"\nb,401\n', 1301),
    ],
)
def test_what_only_looks_doubtful_is_read(rows, mean, mean_of):
    assert mean_of(rows) == pytest.approx(mean)


def test_minutes_and_seconds_that_excel_took_for_hours_and_minutes(mean_of):
    assert mean_of(workbook(Log=[["Talk time"], [dt.time(3, 25)], [dt.time(2, 35)]]), unit="mm:ss") == pytest.approx(
        180
    )


def test_a_spreadsheets_day_numbers_are_not_taken_for_seconds(mean_of):
    rows = "Talk time\n45729.25\n45729.5\n45729.75\n"
    with pytest.raises(queuespec.ScenarioError, match="unit: d"):
        mean_of(rows, role="arrival", timestamps=True, unit=None)
    assert mean_of(rows, role="arrival", timestamps=True, unit="d") == pytest.approx(6 * 3600)


def test_a_row_that_nearly_matches_the_filter_is_reported(mean_of):
    assert mean_of(CLEAN + "agent.,9\n", where={"Outcome": "agent"}) == pytest.approx(MEAN)
    assert "nearly matches" in mean_of.warnings
