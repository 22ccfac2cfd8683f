import pytest
import typer

from platformd.cli.connection import access_on, connect
from platformd.log import LogError
from tests.service.running import as_message, daemon, delay, write_station

READS = ["/v1/stations", "/v1/rejections"] + [
    f"/v1/stations/halt/{rest}"
    for rest in (
        "plan",
        "plans",
        "journal",
        "savings",
        "calls/A/options",
        "gtfs-realtime",
        "siri-et",
    )
]


@pytest.fixture(autouse=True)
def _halt(tmp_path):
    write_station(tmp_path)


async def post(running, headers=None):
    return (await running.http.post("/v1/events", json=delay(), headers=headers)).status_code


async def test_a_token_guards_the_api_but_not_the_probes(tmp_path):
    async with daemon(tmp_path, token="s3cret") as running:
        for given in (b"Bearer wrong", b"Basic s3cret", b"s3cret", b"Bearer \xe9"):
            assert await post(running, {"Authorization": given}) == 401
        for path in (*READS, "/v1/stations/unknown/plan"):
            assert (await running.http.get(path)).status_code == 401
        assert (await running.http.post("/v1/stations/halt/what-if", json=[])).status_code == 401
        assert await post(running, {"Authorization": "bearer s3cret"}) == 202
        for path in ("/metrics", "/healthz", "/readyz"):
            answer = await running.http.get(path)
            assert (answer.status_code, "s3cret" in answer.text) == (200, False)


@pytest.mark.parametrize("token", ["s3cret", None])
async def test_the_read_token_reads_and_tries_what_ifs_but_posts_nothing(tmp_path, token):
    async with daemon(tmp_path, token=token, read_token="display") as running:
        await running.append(delay())
        assert await post(running) == 401
        assert (await running.http.get("/v1/stations")).status_code == 401
        running.http.headers["Authorization"] = "Bearer display"
        for path in READS:
            async with running.http.stream("GET", path) as answer:
                assert answer.status_code == 200, path
        tried = await running.http.post("/v1/stations/halt/what-if", json=delay(seconds=600))
        assert tried.status_code == 200
        refused = await running.http.post("/v1/events", json=delay(seconds=600))
        assert refused.status_code == 403
        assert "may only read" in refused.json()["detail"]
        assert running.metric("events_total") == 1
        assert await post(running, {"Authorization": "Bearer s3cret"}) == (202 if token else 401)


async def test_a_command_with_only_the_read_token_reads_and_is_told_why_it_cannot_post(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("PLATFORMD_READ_TOKEN", "display")
    async with (
        daemon(tmp_path, token="s3cret", read_token="display") as running,
        connect(str(running.http.base_url), None, "") as client,
    ):
        assert await client.stations() == ["halt"]
        with pytest.raises(LogError, match="403: this token may only read"):
            await client.append([as_message(delay())])


def test_the_read_token_may_come_from_a_file_and_must_differ(tmp_path, monkeypatch, capsys):
    (tmp_path / "token").write_text("\ufeffdisplay\r\n", "utf-8")
    monkeypatch.setenv("PLATFORMD_READ_TOKEN_FILE", str(tmp_path / "token"))
    assert access_on("127.0.0.1").read_token == "display"
    monkeypatch.setenv("PLATFORMD_TOKEN", "display")
    with pytest.raises(typer.Exit):
        access_on("127.0.0.1")
    assert "must differ" in capsys.readouterr().err


async def test_beyond_loopback_the_api_is_read_only_without_a_token(tmp_path):
    async with daemon(tmp_path, host="0.0.0.0") as running:
        assert await post(running) == 403
        assert (await running.http.get("/v1/stations")).status_code == 200
    async with daemon(tmp_path, host="0.0.0.0", token="s3cret") as running:
        assert await post(running, {"Authorization": "Bearer s3cret"}) == 202


async def test_only_the_daemons_own_page_may_post(tmp_path):
    async with daemon(tmp_path) as running:
        own = str(running.http.base_url).rstrip("/")
        foreign = [
            {"Origin": "http://other.example"},
            {"Origin": "null"},
            {"Origin": "http://127.0.0.1:1", "Sec-Fetch-Site": "same-site"},
            # A name of somebody else's that has been pointed at loopback.
            {"Origin": "http://other.example", "Host": "other.example"},
        ]
        assert [await post(running, headers) for headers in foreign] == [403] * 4
        assert await post(running, {"Origin": own}) == 202
        assert await post(running, {"Origin": own, "Sec-Fetch-Site": "same-origin"}) == 202


async def test_on_loopback_a_foreign_host_name_reads_nothing_without_a_token(tmp_path):
    async def status(host, path="/v1/stations", **headers):
        return (await running.http.get(path, headers={"Host": host, **headers})).status_code

    async with daemon(tmp_path) as running:
        await running.append(delay())
        for path in READS:
            assert await status("other.example:8080", path) == 403
        for host in ("localhost.other.example", "127.0.0.1.other.example", "[", ""):
            assert await status(host) == 403
        for host in ("localhost", "LOCALHOST:8080", "127.0.0.1:8080", "[::1]:8080"):
            assert await status(host) == 200
        assert await status("other.example", "/readyz") == 200
    async with daemon(tmp_path, token="s3cret") as running:
        assert await status("other.example", Authorization="Bearer s3cret") == 200
    async with daemon(tmp_path, host="0.0.0.0") as running:
        assert await status("other.example") == 200
