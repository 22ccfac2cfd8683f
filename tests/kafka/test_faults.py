"""The promise, held against real processes that are killed and paused."""

import faulthandler
import os
import random

import pytest

from tests.kafka.launcher import COMMIT_STAGES
from tests.kafka.trial import Trial


async def test_two_replicas_keep_the_promise_under_faults(broker, cluster, tmp_path):
    async with Trial(broker, cluster, tmp_path, seed=1, stations=6).running(2) as trial:
        for fault in ("kill plan-sent", "pause answered", "rebalance restoring", "kill committed"):
            await trial.suffer(fault)
        assert await trial.broken_promises() == []


async def test_without_the_transaction_the_check_fails(broker, cluster, tmp_path):
    trial = Trial(broker, cluster, tmp_path, seed=1, stations=2)
    async with trial.running(1, mode="bare"):
        await trial.suffer("kill plan-sent")
        assert any("state is" in fault for fault in await trial.broken_promises())


@pytest.mark.chaos
async def test_the_long_trial(broker, cluster, tmp_path):
    faulthandler.cancel_dump_traceback_later()  # It is meant to take minutes.
    seed = int(os.environ.get("CHAOS_SEED", "1"))
    faults = [f"kill {stage}" for stage in (*COMMIT_STAGES, *COMMIT_STAGES, *COMMIT_STAGES)]
    faults += [f"pause {stage}" for stage in COMMIT_STAGES]
    faults += [f"restart {stage}" for stage in ("plan-sent", "position-sent", "answered")]
    faults += ["rebalance restoring"] * 3
    random.Random(seed).shuffle(faults)
    async with Trial(broker, cluster, tmp_path, seed, stations=8).running(2) as trial:
        for number, fault in enumerate(faults, 1):
            print(f"seed {seed}, fault {number} of {len(faults)}: {fault}", flush=True)
            await trial.suffer(fault)
        assert await trial.broken_promises() == []
        print(f"The promise held: {trial.summary}")
