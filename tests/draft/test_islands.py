import pytest

from platformd.files import InputError
from tests.gtfs.feeds import calls, imported, write_feed
from tests.gtfs.test_platforms import HEADER, through, with_codes


def islands(draft):
    return {platform.id: platform.island for platform in draft.timetable.station.platforms}


def asks(draft):
    return any(note.startswith("Islands.") for note in draft.to_confirm)


@pytest.fixture
def sheet(draft):
    """A train an hour at each of the places."""

    def sheet(columns, *places):
        rows = (f"T{n},{n}:00,{n}:02,{place}" for n, place in enumerate(places, 1))
        return draft(f"Train,Arrival,Departure,{columns}", *rows)

    return sheet


@pytest.fixture
def feed(tmp_path):
    return lambda *stops, **tables: imported(
        write_feed(tmp_path / "f.zip", through(*stops), **tables)
    )


@pytest.mark.parametrize(
    "columns",
    [
        "Island,Platform",
        "Bahnsteig,Gleis",
        "Platform,Track",
        "Platform no,Track no",
        "Peron,Tor",
        "Quai,Voie",
        "站台,股道",
    ],
)
def test_a_column_beside_the_tracks_names_their_islands(sheet, columns):
    made = sheet(columns, "1,1", "2,2", "2.0,3", "3,4", "3,5")
    assert islands(made) == {"1": "1", "2": "2", "3": "2", "4": "3", "5": "3"}
    assert "at one platform: 2 and 3; 4 and 5." in " ".join(made.guesses)
    assert not asks(made)


def test_numbers_alone_give_no_island_so_the_draft_asks(sheet):
    made = sheet("Track", "1", "2", "3", "4")
    assert (set(islands(made).values()), asks(made)) == ({None}, True)


def test_a_track_column_that_means_something_else_is_passed_over(sheet):
    made = sheet("Platform,Track", "1,Fast", "2,Fast", "3,Slow", "1,Slow")
    assert islands(made) == {"1": None, "2": None, "3": None}
    with pytest.raises(InputError, match="'Bahnsteig' and 'Gleis' both give the platform"):
        sheet("Bahnsteig,Gleis", "A,1", "A,2", "B,1", "B,2")


def test_a_track_whose_rows_disagree_and_a_whole_level_are_asked_about(sheet):
    level = [f"Lower,{n}" for n in range(11, 16)]
    made = sheet("Island,Track", "A,1", "A,2", "B,3", "C,3", *level)
    assert {id for id, island in islands(made).items() if island} == {"1", "2"}
    assert "share a platform: 3, 11, 12, 13, 14, 15." in " ".join(made.to_confirm)


def test_a_name_may_hold_both_the_platform_and_the_track(sheet):
    assert islands(sheet("Track", "I/1", "II/2", "II/4")) == {
        "I/1": "I",
        "II/2": "II",
        "II/4": "II",
    }


@pytest.mark.parametrize("either", ["5/6", "5+6", "Gleis 6 / 5"])
def test_a_call_at_either_of_two_tracks_shows_their_island_and_gets_one_of_them(sheet, either):
    made = sheet("Track", "1", "5", "6", either)
    assert islands(made) == {"1": None, "5": "5/6", "6": "5/6"}
    assert calls(made, "platform")[-1] in [("5",), ("6",)]


def test_pairs_that_overlap_are_no_islands(sheet):
    assert set(islands(sheet("Track", "4", "5", "6", "4/5", "5/6")).values()) == {None}


def test_a_feed_may_give_the_platform_beside_the_track(feed):
    times = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,platform,track"
    for n, place in enumerate(("I,1", "II,2", "II,4"), 10):
        times += f"\nT{n},1,central,{n}:00,{n}:00,{place}\nT{n},2,east,{n}:30,{n}:30,,"
    made = feed(*["central"] * 3, stop_times=times)
    assert islands(made) == {"1": "I", "2": "II", "4": "II"}


def test_a_stop_with_two_tracks_is_an_island_unless_it_is_the_only_stop(feed):
    assert islands(feed("c1/1", "c1/2", "c2/3")) == {"1": "1/2", "2": "1/2", "3": None}
    assert islands(feed("c1/1", "c1/2")) == {"1": None, "2": None}


def test_a_stop_with_two_codes_is_an_island_even_if_no_train_names_it(feed):
    made = feed("s0", "s1", "s2", stops=with_codes("4", "5", "6", "5/6"))
    assert islands(made) == {"4": None, "5": "5/6", "6": "5/6"}


def test_the_boarding_areas_of_one_platform_may_be_its_tracks(feed):
    rows = "central,Central,,,,,1", "p,Central,central,,,,0", "q,Central,central,3,,,0"
    areas = "a,Central,p,1,,,4", "b,Central,p,2,,,4"
    stops = "\n".join([f"{HEADER},location_type", *rows, *areas, "west,West", "east,East"])
    assert islands(feed("a", "b", "q", stops=stops)) == {"1": "1/2", "2": "1/2", "3": None}


def test_other_stations_number_their_tracks_in_their_own_way(sheet):
    made = sheet("Station,Peron,Tor", "South,a,1", "South,A,2", "North,B,1", "North,C,2")
    assert islands(made) == {"1": "a", "2": "a"}
