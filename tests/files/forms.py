"""The ways in which editors save text, and one small station to save."""

STATION = """\
id = "süd"
timezone = "Europe/Berlin"

[rules]
clearance_s = 180
arrival_headway_s = 240
departure_headway_s = 240

[[platforms]]
id = "1a"
lines = ["Köln", "east"]

[[platforms]]
id = "2"
lines = ["east"]
"""

TIMETABLE = """\
train,date,arrival,departure,platform,entry,weight
007,2026-03-02,06:02,06:03,1a,Köln,1.5
RE 1,2026-03-14,13:07,13:16:30,2,east,1
4711,2026-03-14,,24:37,2,,2
"""

SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows code page": lambda text: text.encode("cp1252"),
    "windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "empty lines": lambda text: text.replace("\n", "\n\n").encode(),
    "stray spaces": lambda text: text.replace("\n", "  \n ").encode(),
}
