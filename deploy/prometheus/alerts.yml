# Symptoms that a dispatcher would notice. No rule depends on the name of the scrape job.
groups:
  - name: platformd
    rules:
      - alert: PlatformdDown
        expr: absent(platformd_ready == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica is ready, so plans are going stale.
          action: >-
            Tell the dispatchers. GET /readyz on a replica gives the cause, such as Kafka being
            out of reach. If nothing answers, read the last log line of the process.

      - alert: PlatformdEventsStuck
        # A busy partition may always have something waiting, but its backlog also falls.
        expr: platformd_consumer_lag > 0 and resets(platformd_consumer_lag[1m]) == 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: Events wait on partition {{ $labels.partition }}, and the backlog does not fall.
          action: >-
            Read the log of {{ $labels.instance }} for failing commits, and check its CPU.
            A restart loses nothing.

      - alert: PlatformdPartitionStalled
        # A replica that is cut off still reports the partitions that another has taken over.
        expr: min by (partition) (platformd_partition_stalled_seconds) > 120
        labels: {severity: critical}
        annotations:
          summary: Partition {{ $labels.partition }} has stood still for over two minutes.
          action: >-
            Tell the dispatchers of its stations. The log line "stalled for" gives the topic,
            the offset and the cause. A restart loses nothing.

      - alert: PlatformdDataLost
        expr: time() - max by (what) (platformd_last_loss_timestamp_seconds > 0) < 3600
        labels: {severity: critical}
        annotations:
          summary: Kafka has lost {{ $labels.what }} of platformd's within the last hour.
          action: >-
            The log names the partition or the stations. Planning goes on, but have senders
            repeat their estimates, and dispatchers check their pins, holds and closures.

      - alert: PlatformdTopicsUnsafe
        expr: max(platformd_unsafe_topics) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The loss of one broker can lose events or plans.
          action: >-
            The log names the topics. Give them a replication of 3 and min.insync.replicas=2,
            and leave unclean leader elections off.

      - alert: PlatformdPlanningFails
        # A damaged state is counted as the station opens, too early for a scrape to see it rise.
        expr: |
          sum by (station, kind) (increase(platformd_errors_total{kind!="state"}[10m])) > 0
          or sum by (station, kind) (platformd_errors_total{kind="state"}) > 0
        labels: {severity: critical}
        annotations:
          summary: Station {{ $labels.station }} has {{ $labels.kind }} errors.
          action: >-
            The log has the cause. With solver, plans keep the rules but may be poor. With
            planning or state, no new plan is published: tell the dispatchers.

      - alert: PlatformdPlanStuck
        expr: max by (station) (platformd_planning_failing) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No plan can be made for {{ $labels.station }}, so its last one is going stale.
          action: >-
            Tell the dispatchers. The log has the cause, which is often the latest closure, pin
            or report: taking that back may help. No event is lost meanwhile.

      - alert: PlatformdPlansLate
        expr: |
          histogram_quantile(0.95,
            sum by (le) (rate(platformd_event_to_plan_duration_seconds_bucket[5m]))) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of events take more than 5 s to reach a plan.
          action: >-
            If solves are slow too, add CPU or replicas, or lower PLATFORMD_TIME_LIMIT.
            If not, check Kafka's latency, and that its clock agrees with platformd's.

      - alert: PlatformdEventsRejected
        expr: |
          sum by (station) (increase(platformd_events_total{outcome="rejected"}[15m]))
          > clamp_min(0.1 * sum by (station) (increase(platformd_events_total[15m])), 5)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Over 10% of the events for {{ or $labels.station "no known station" }} are rejected.
          action: >-
            The log and the rejected topic give each cause. Unknown trains mean that the
            timetable is out of date; for anything else, look at the sender.

      - alert: PlatformdFeedSilent
        expr: |
          sum by (station) (increase(platformd_events_total[15m])) == 0
          and on (station) platformd_plan_calls > 10
        for: 45m
        labels: {severity: warning}
        annotations:
          summary: No event has come for {{ $labels.station }} in an hour, though trains are due.
          action: >-
            The plan takes silence for punctuality. Check that the sender runs, and writes to
            this topic. Mute this alert for the hours in which the feed is quiet by nature.

      - alert: PlatformdFeedStale
        expr: max by (station) (platformd_plan_stale) > 0
        labels: {severity: warning}
        annotations:
          summary: The heartbeat of the feed for {{ $labels.station }} has stopped.
          action: >-
            Trains are now only presumed to run as planned. Check the bridge and its source.

      - alert: PlatformdStationFileRefused
        expr: max(platformd_bad_station_files) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: An edit to a station's files was refused, so plans still use the version before.
          action: >-
            Run platformd check on it, and mend the line that it names. Do so before any
            restart, as platformd does not start on a bad file.
