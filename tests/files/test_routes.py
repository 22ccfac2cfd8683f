import pytest
from openpyxl import Workbook

from platformd.files import InputError
from tests.files.forms import SAVED, STATION

ROUTES = """\
line,platform,section,release_s
Köln,1a,W1,8
Köln,1a,p1,60
east,2,W1,17
"""
EXPECTED = [("Köln", "1a", {"W1": 8, "p1": 60}), ("east", "2", {"W1": 17})]
OWN = '\n[[routes]]\nline = "east"\nplatform = "2"\nsections = { E1 = 5 }\n'
FORMS = {name: form(ROUTES) for name, form in SAVED.items()} | {
    "semicolons": ROUTES.replace(",", ";"),
    "a title": "Route table, 2026\n\n" + ROUTES,
    "other names": ROUTES.replace("platform,section,release_s", "Gleis,SECTION,Release (s)"),
    "letter case": ROUTES.replace("Köln,1a,p1", "KÖLN,1A,p1").replace("2,W1", "2,w1"),
    "units and decimals": ROUTES.replace(",8", ",8 s")
    .replace("17", "17.0")
    .replace(",2,", ",2.0,"),
    "an exponent": ROUTES.replace("60", "6.0E+01"),
    "a repeated row": ROUTES + "east,2,W1,17\n",
}


@pytest.fixture
def routes(read, save):
    def routes(table=ROUTES, more=""):
        save("routes.csv", table)
        station = read(station='route_table = "routes.csv"\n' + STATION + more).station
        return [(route.line, route.platform, route.sections) for route in station.routes]

    return routes


@pytest.mark.parametrize("form", FORMS)
def test_a_route_table_in_any_form_gives_the_same_routes(routes, form):
    assert routes(FORMS[form]) == EXPECTED


def test_a_workbook_with_merged_cells_is_a_route_table(routes, tmp_path):
    book = Workbook()
    for line in ROUTES.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "book.xlsx")
    assert routes((tmp_path / "book.xlsx").read_bytes()) == EXPECTED


def test_the_table_adds_to_the_station_files_routes_whose_sections_keep_their_case(routes):
    assert routes(more=OWN)[0] == ("east", "2", {"E1": 5, "W1": 17})


@pytest.mark.parametrize(
    ("table", "more", "message"),
    [
        (ROUTES.replace("east,2", "east,9"), "", "routes.csv:4: the station has no platform '9'"),
        (ROUTES + "east,2,w1,18", "", "routes.csv:5: .*already frees section 'w1' after 17 s"),
        (ROUTES.replace("Köln,1a,p1", ",,p1"), "", "routes.csv:3: line is missing"),
        (ROUTES.replace("17", "-1"), "", "routes.csv:4: release_s: must be greater"),
        (ROUTES.replace("17", "0:17"), "", "routes.csv:4: release_s: must be a valid integer"),
        (ROUTES.replace("section", "sektion"), "", "routes.csv:1: .*if 'sektion' is meant"),
        ("a,b\n1,2", "", "a route table needs the columns"),
        (ROUTES, OWN.replace('"2"', '"9"'), "station.toml:20: .*unknown platform '9'"),
    ],
)
def test_a_fault_is_named_with_its_line(routes, table, more, message):
    with pytest.raises(InputError, match=message):
        routes(table, more)


def test_a_line_that_only_a_route_names_is_warned_of(routes, caplog):
    routes()
    assert not caplog.text
    routes(ROUTES.replace("east", "eats"), '[[lines]]\nid = "north"')
    assert "a route names line 'eats'" in caplog.text
    assert "did you mean 'east'" in caplog.text
    assert "[[lines]] names line 'north'" in caplog.text
