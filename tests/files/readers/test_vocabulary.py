import shlex

import pytest

import cirp
from cirp.files.readers.vocabulary import FIELDS_BY_TABLE
from cirp.files.tables.headers import candidates


@pytest.mark.parametrize(
    ("table", "field", "titles"),
    [
        ("retailers", "id", "ATM Name|ATM ID|Machine No.|Filialname|Nº tienda|Código de cliente|Sucursal|Tank #"),
        ("retailers", "demand", "Umsatz|bottles_sold|Demanda diaria|Bedarf pro Tag|Pallets a day|Ventas"),
        ("history", "quantity", "Umsatz|Cash|bottles_sold|Volume Sold (Liters)|Litres|Net Gallons|Amount withdrawn"),
        ("history", "date", "Belegdatum|Fecha de venta|Txn Date"),
        ("stock", "stock", "Cash|Cash balance|Bottles on hand|Istbestand|Litres|Tank level"),
    ],
)
def test_common_headers(table, field, titles):
    for title in titles.split("|"):
        assert candidates([title], FIELDS_BY_TABLE[table], {}) == {field: [0]}, title


@pytest.mark.parametrize("title", ["Date sold", "Dollars sold", "Sold to", "Product name", "Total sold", "Umsatz 2023"])
def test_headers_that_are_no_id_and_no_daily_demand(title):
    assert candidates([title], FIELDS_BY_TABLE["retailers"], {}) == {}


def test_a_fallback_yields_to_a_known_header_and_to_a_history(read, table):
    assert read("ATM ID,Name,x,y,Umsatz,Avg demand\n0,DC,0,0,,\n1,A,3,4,900,4\n").column("demand").tolist() == [4]
    text = "ATM Name,x,y,Umsatz\nDC,0,0,\nA,3,4,900\n"
    history = table("Date,ATM Name,Cash,Litres\n2024-01-01,A,50,5\n2024-01-02,A,70,7\n")
    assert read(text, history=history).column("demand").tolist() == [6]
    assert read(text, defaults={"demand": 2}).column("demand").tolist() == [2]


@pytest.mark.parametrize(("title", "daily"), [("Wochenbedarf", 14), ("Demand per fortnight", 7)])
def test_a_named_demand_keeps_its_period(read, title, daily):
    problem = read(f"id,x,y,{title}\nDC,0,0,\nA,3,4,70\n", columns={"demand": title}, tables={"days_per_week": 5})
    assert problem.retailers[0].demand == daily


@pytest.mark.parametrize("word", ["NA", "N/A", "n.a.", "null", "NULL", "NaN", "None", "k.A.", "\\N"])
def test_words_for_an_empty_cell(read, word):
    text = "id,x,y,demand,storage,shares,delivery_days,visits_per_week,max_gap\nDC,0,0,{0},,,,,\nNA,3,4,4" + ",{0}" * 5
    assert read(text.format(word)) == read(text.format(""))
    assert read(text.format(word)).ids == ("NA",)


@pytest.mark.parametrize(
    ("header", "field", "title"),
    [
        ("Who's there,x,y,demand,Town", "id", "Who's there"),
        ("id,x,y,Takings ($k),Town", "demand", "Takings ($k)"),
        ("id,x,y,Roll cages,Town", "demand", "Roll cages"),
    ],
)
def test_the_only_possible_column_is_offered_as_a_flag(read, header, field, title):
    text = f"{header}\nDC,0,0,,Ely\nA,3,4,4,Ely\n"
    with pytest.raises(cirp.InputError) as refusal:
        read(text)
    assert shlex.split(str(refusal.value).rpartition(" add ")[2]) == ["--column", f"{field}={title}"]
    assert read(text, columns={field: title}).retailers[0].demand == 4


def test_a_weekday_demand_is_offered_and_a_saturday_demand_is_not(read, caplog):
    with pytest.raises(cirp.InputError, match='add --column "demand=Weekday Demand"'):
        read("Store,x,y,Weekday Demand,Saturday Demand\nDC,0,0,,\nA,5,0,9,4\n")
    assert "ignores 'Saturday Demand'. For a demand that varies by weekday" in caplog.text
    assert "delivery_days" not in caplog.text
    assert "demand=Saturday" not in caplog.text
