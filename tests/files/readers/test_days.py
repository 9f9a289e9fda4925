import itertools

import pytest

import cirp

WEEK = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
WEEKS = [
    "M T W T F S S",
    "M T W Th F Sa Su",
    "M T W R F S U",
    "M T W T.1 F S S.1",
    "Mo Di Mi Do Fr Sa So",
    "M D M D F S S",
    "Montag Dienstag Mittwoch Donnerstag Freitag Samstag Sonntag",
    "Ma Di Wo Do Vr Za Zo",
    "Lu Ma Me Je Ve Sa Di",
    "L M M J V S D",
    "L M X J V S D",
    "Lu Ma Mi Ju Vi Sá Do",
    "Lun Mar Mer Gio Ven Sab Dom",
    "Segunda-feira Terça-feira Quarta-feira Quinta-feira Sexta-feira Sábado Domingo",
    "2ª 3ª 4ª 5ª 6ª Sáb Dom",
    "S T Q Q S S D",
    "Pn Wt Śr Cz Pt So Nd",
    "Må Ti On To Fr Lö Sö",
    "Man Tir Ons Tor Fre Lør Søn",
]


def stores(titles, rows):
    lines = [f"S{k};{k + 1};0;1;{';'.join(row)}" for k, row in enumerate(rows)]
    return "\n".join([f"id;x;y;demand;{';'.join(titles)}", "DC;0;0;" + ";" * len(titles), *lines])


def days(problem):
    return [" ".join(retailer.delivery_days or ()) for retailer in problem.retailers]


def one_tick_each(count):
    return [["x" if column == row else "" for column in range(count)] for row in range(count)]


@pytest.mark.parametrize("week", WEEKS)
@pytest.mark.parametrize("order", [range(5), range(6), range(7), [6, 0, 1, 2, 3, 4, 5]])
def test_each_day_column_is_its_own_day(read, week, order):
    titles = [week.split()[day] for day in order]
    if titles[0] == "S.1":
        titles[0], titles[-1] = titles[-1], titles[0]
    assert days(read(stores(titles, one_tick_each(len(titles))))) == [WEEK[day] for day in order]


@pytest.mark.parametrize("week", [week for week in WEEKS if len(set(week.split())) == 7 and "." not in week])
def test_every_list_of_days_is_read_back(read, week):
    subsets = [subset for size in (1, 2, 3) for subset in itertools.combinations(range(7), size)]
    rows = [[", ".join(week.split()[day] for day in subset)] for subset in subsets]
    assert days(read(stores(["Delivery days"], rows))) == [" ".join(WEEK[day] for day in subset) for subset in subsets]


@pytest.mark.parametrize(
    "titles",
    ["Ma Do", "Mon Tue Wensday Thu", "Mon Tue Wed Thu Fir", "Thu Fri Sat/Sun", "Ma Ti Ke To Pe", "Mon Tue Mon"],
)
def test_day_columns_are_not_read_in_part(read, titles):
    with pytest.raises(cirp.InputError, match="look like delivery days"):
        read(stores(titles.split(), one_tick_each(len(titles.split()))))


@pytest.mark.parametrize(
    "titles",
    ["Mon AM|Mon PM|Tue AM|Tue PM", "Mon|Tue|Sat (summer)", "Mo|Di|Mi|Wochenende", "Mon|Tue|Mon.1", "Mo|Di|Sa früh"],
)
def test_a_row_whose_only_tick_is_not_read_does_not_get_every_day(read, titles):
    titles = titles.split("|")
    with pytest.raises(cirp.InputError, match="cannot be read as one of them"):
        read(stores(titles, one_tick_each(len(titles))))


def test_ticks_under_longer_headers_get_a_warning(read, caplog):
    read(stores(["Open Mon", "Open Tue"], one_tick_each(2)))
    assert "the plan ignores 'Open Mon', 'Open Tue'. To count as delivery_days" in caplog.text


@pytest.mark.parametrize("title", ["Delivery days", "Liefertage", "Días de reparto"])
def test_a_header_of_delivery_days_has_its_cells_read_or_refused(read, title):
    with pytest.raises(cirp.InputError, match="which is no day"):
        read(stores([title], [["nach Bedarf"]]))


@pytest.mark.parametrize("titles", ["S M L", "L M S", "M F", "T1 T2 T3 T4", "Jan Feb Mar Apr"])
def test_other_ticks_are_no_days(read, titles):
    assert set(days(read(stores(titles.split(), one_tick_each(len(titles.split())))))) == {""}


@pytest.mark.parametrize(("title", "cell"), [("Active", "x"), ("Status", "1"), ("W", "12"), ("Sunday opening", "no")])
def test_a_column_beside_the_days_is_left_alone(read, title, cell):
    assert days(read(stores([*WEEK[:5], title], [["x", "NA", "", "", "x", cell]]))) == ["Mon Fri"]


def test_day_columns_that_hold_no_ticks_get_a_warning(read, caplog):
    assert days(read(stores(["Mo", "Di", "Mi"], [["4", "0", "7"]]))) == [""]
    assert "the plan ignores 'Mo', 'Di', 'Mi'" in caplog.text


def test_init_tells_the_spanish_wednesday_from_the_coordinate(read, tmp_path):
    read(stores("LMXJV", one_tick_each(5)).replace("x;y", "X;Y"))
    assert days(cirp.read(cirp.init(tmp_path / "stores.csv", tmp_path / "p.toml"))) == list(WEEK[:5])


@pytest.mark.parametrize(
    ("title", "meanings"),
    [
        ("Delivery days", {"M/W/F": "Mon Wed Fri", "Di, Do": "Tue Thu"}),
        ("Days", {"MWF": "Mon Wed Fri", "TTh": "Tue Thu", "T/F": "Tue Fri", "M-Th": "Mon Tue Wed Thu"}),
        ("Days", {"MTWTFS": "Mon Tue Wed Thu Fri Sat", "TR": "Tue Thu"}),
        ("Days", {"lun-mié": "Mon Tue Wed", "de jueves a sábado": "Thu Fri Sat", "Ma y Do": "Tue Sun"}),
        ("Days", {"ma t/m wo": "Mon Tue Wed", "Ma, Do": "Mon Thu"}),
        ("Days", {"du lundi au mercredi": "Mon Tue Wed", "Di": "Sun"}),
        ("Days", {"od pon do śr": "Mon Tue Wed", "so": "Sat"}),
        ("Days", {"Mo u. Fr": "Mon Fri"}),
        ("Liefertage", {"Mi, Do": "Wed Thu", "Do": "Thu"}),
        ("Liefertage", {"MoMiFr": "Mon Wed Fri", "Mo. bis Mi.": "Mon Tue Wed", "täglich": " ".join(WEEK)}),
        ("Días de reparto", {"L-X-V": "Mon Wed Fri", "M-J": "Tue Thu", "L-V": "Mon Tue Wed Thu Fri"}),
    ],
)
def test_the_column_settles_its_cells(read, title, meanings):
    assert days(read(stores([title], [[cell] for cell in meanings]))) == list(meanings.values())


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("Do", "could be Thu or else Sun"),
        ("Ma", "could be Mon or else Tue"),
        ("M/T", "could be Mon, Tue or else Mon, Thu"),
        ("x", "found 'x', which is no day"),
        ("Mon-Fri, -Wed", "which is no day"),
        ("Di, Dx", "found 'dx', which is no day"),
        ("not Mon", "found 'not', which is no day"),
        ("-T-T---", "which is no day"),
    ],
)
def test_doubtful_cells_are_refused(read, cell, message):
    with pytest.raises(cirp.InputError, match=message):
        read(stores(["Delivery days"], [[cell]]))


def test_opening_days_and_hours_get_both_warnings(read, caplog):
    read(stores(["When"], [["Tuesday (9:00 AM - 1:00 PM)"], ["Mo-Fr 8-18 Uhr"], ["24/7"]]))
    assert "the plan ignores 'When'. To count as delivery_days" in caplog.text
    assert "the plan ignores 'When'. For delivery hours, name a column" in caplog.text


@pytest.mark.parametrize(("week", "is_warned"), [(None, True), ("Mon-Fri", True), ("Mon-Sun", False)])
def test_a_gap_that_skips_days_gets_a_notice(read, caplog, week, is_warned):
    text = stores(["Max days between deliveries", "Days"], [["21", "Mon-Fri"]])
    read(text, **({"calendar": {"week": week}} if week else {}))
    assert ("a gap skips Sat, Sun" in caplog.text) == is_warned


@pytest.mark.parametrize(
    ("visits", "phrases"),
    [
        (5, "daily|every day|täglich|Diario|5 days a week|5x|once a day"),
        (
            2,
            "twice a week|2x/week|2 x per wk|2x wöchentlich|zweimal pro Woche|2 veces por semana|twice weekly",
        ),
        (1, "weekly|wöchentlich|once a week|every week|4 a month|52 per year|semanal|every 7 days|1x"),
        (0.5, "every 2 weeks|every other week|fortnightly|14-tägig|alle 2 Wochen|cada 15 días|twice a month|0,5"),
        (0.5, "once every two weeks|toutes les 2 semaines|2x/month|every 2nd week|0.5 per week|1 per fortnight"),
        (2, "2/week|twice|2 times|2 days per week"),
        (0.25, "monthly|monatlich|once a month|every 4 weeks|12 a year|mensual"),
    ],
)
def test_frequencies_in_words(read, visits, phrases):
    problem = read(stores(["visits_per_week"], [[phrase] for phrase in phrases.split("|")]))
    assert problem.column("visits_per_week").tolist() == [visits] * len(problem.ids)


@pytest.mark.parametrize("cell", ["biweekly", "bi-monthly", "2 weekly", "every 3 days", "2-3 a week", "2+", "week"])
def test_doubtful_frequencies_are_refused(read, cell):
    with pytest.raises(cirp.InputError, match=r"0.5 \(every 2 weeks\)"):
        read(stores(["visits_per_week"], [[cell]]))


def test_daily_is_every_driving_day_that_the_retailer_accepts(read):
    text = stores(["Frequency", "Days"], [["daily", ""], ["daily", "Mon-Fri"]])
    problem = read(text, calendar={"week": "Mon-Sun", "driving_days": "Mon-Sat"})
    assert problem.column("visits_per_week").tolist() == [6, 5]


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Visits per month", "4 2x 1"),
        ("Monthly deliveries", "weekly 2 1"),
        ("Lieferungen pro Monat", "4 2 1"),
        ("Visits per fortnight", "2 1 0,5"),
        ("Visits per 4 weeks", "4 2 1"),
        ("Visits/year", "52 26 12"),
    ],
)
def test_visits_for_other_periods(read, title, cells):
    text = stores([title], [[cell] for cell in cells.split()])
    for columns in ({}, {"visits_per_week": title}):
        assert read(text, columns=columns).column("visits_per_week").tolist() == [1, 0.5, 0.25]


def test_other_counts_are_not_taken_for_visits(read):
    assert read(stores(["Visits per month"], [["12000"]])).retailers[0].visits_per_week is None
    with pytest.raises(cirp.InputError, match="the time between visits"):
        read(stores(["Weeks between visits"], [["2"]]), columns={"visits_per_week": "Weeks between visits"})
