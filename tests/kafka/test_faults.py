"""The promise, held against real processes that are killed and paused."""

import faulthandler
import os
import time

import pytest

from tests.kafka.cluster_trial import ClusterTrial, schedule
from tests.kafka.trial import Trial


async def test_two_replicas_keep_the_promise_under_faults(cluster, tmp_path):
    async with Trial(cluster, tmp_path, seed=1, stations=6).running(2) as trial:
        for fault in ("kill plan-sent", "pause answered", "rebalance restoring", "kill committed"):
            await trial.suffer(fault)
        assert await trial.broken_promises() == []


async def test_without_the_transaction_the_check_fails(cluster, tmp_path):
    trial = Trial(cluster, tmp_path, seed=1, stations=2)
    async with trial.running(1, mode="bare"):
        await trial.suffer("kill plan-sent")
        assert any("state is" in fault for fault in await trial.broken_promises())


@pytest.mark.chaos
async def test_the_long_trial(three, replicated, tmp_path):
    faulthandler.cancel_dump_traceback_later()  # It is meant to take most of an hour.
    seed, count = int(os.environ.get("CHAOS_SEED", "1")), int(os.environ.get("CHAOS_FAULTS", "200"))
    trial = ClusterTrial(three, replicated, tmp_path, seed, stations=16)
    async with trial.running(2):
        for number, fault in enumerate(schedule(seed, count), 1):
            again = f"CHAOS_SEED={seed} CHAOS_FAULTS={number} make chaos"
            print(
                f"{time.strftime('%T')} {number} of {count}: {fault} (repeat: {again})", flush=True
            )
            await trial.suffer(fault)
        assert await trial.broken_promises() == [], f"the logs are in {tmp_path}"
    print(f"The promise held: {trial.summary}")
    print("Seconds to a plan of every station, once Kafka had dropped a frozen broker:")
    print(*(f"{seconds:.1f}" for seconds in sorted(trial.recoveries)))
