import asyncio
import json

from tests.cli.command import platformd, write_events
from tests.service.running import daemon, delay, write_station


async def test_send_says_which_events_were_rejected_and_names_the_near_match(tmp_path):
    def send(source):
        return asyncio.to_thread(platformd, "send", source, "--url", running.http.base_url)

    write_station(tmp_path, "RE 12,10:00,10:10,1")
    async with daemon(tmp_path) as running:
        ran = await send(json.dumps(delay("RE12")))
        assert ran.code == 2
        assert "rejected: train 'RE12' is not in the timetable; did you mean 'RE 12'?" in ran.err

        ran = await send(write_events(tmp_path, *[delay("RE 12")] * 1_000, delay("\u202eX")))
        assert (ran.code, "Sent 1,001 events; 1 rejected." in ran.err) == (2, True)
        assert "\u202e" not in ran.err

        assert await send(json.dumps(delay("RE 12"))) == (0, "", "Sent 1 event.\n")
