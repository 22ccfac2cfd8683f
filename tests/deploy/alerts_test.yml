# For promtool. Each case lists every alert that fires, so it also checks that the others are silent.
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 15s

tests:
  - name: one ready replica is enough, and a short outage is let pass
    interval: 1m
    input_series:
      - {series: 'platformd_ready{instance="a"}', values: 1x4 0 1x4 0x9}
      - {series: 'platformd_ready{instance="b"}', values: 0x20}
    promql_expr_test:
      - &silent {expr: &firing 'sum without (alertstate) (ALERTS{alertstate="firing"})', eval_time: 4m, exp_samples: []}
      - {<<: *silent, eval_time: 5m45s}
      - expr: *firing
        eval_time: 14m
        exp_samples: &down [{labels: '{alertname="PlatformdDown", severity="critical"}', value: 1}]

  - name: a daemon that no longer answers is down
    interval: 1m
    input_series:
      - {series: platformd_ready, values: 1x4 stale}
    promql_expr_test:
      - {expr: *firing, eval_time: 8m, exp_samples: *down}

  - name: a backlog that never falls is stuck, unlike a busy or an empty partition
    interval: 15s
    input_series:
      - &ready {series: platformd_ready, values: 1x200}
      - {series: 'platformd_consumer_lag{partition="0"}', values: 0x19 3x40}
      - {series: 'platformd_consumer_lag{partition="1"}', values: 9000-100x60}
      - {series: 'platformd_consumer_lag{partition="2"}', values: 0x60}
    promql_expr_test:
      - {<<: *silent, eval_time: 7m}
      - expr: *firing
        eval_time: 9m
        exp_samples:
          - {labels: '{alertname="PlatformdEventsStuck", severity="critical", partition="0"}', value: 1}

  - name: planning that keeps failing, unlike one failed round, and a stale feed
    interval: 1m
    input_series:
      - *ready
      - {series: 'platformd_planning_failing{station="a"}', values: 0x4 1x10}
      - {series: 'platformd_planning_failing{station="b"}', values: 0 1 0x12}
      - {series: 'platformd_plan_stale{station="b"}', values: 0x4 1x10}
    promql_expr_test:
      - *silent
      - expr: *firing
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="PlatformdPlanStuck", severity="critical", station="a"}', value: 1}
          - {labels: '{alertname="PlatformdFeedStale", severity="warning", station="b"}', value: 1}

  - name: a solver error fires for ten minutes
    interval: 1m
    input_series:
      - *ready
      - {series: 'platformd_errors_total{station="a", kind="solver"}', values: 0x4 1x30}
      - {series: 'platformd_errors_total{station="a", kind="state"}', values: 0x35}
    promql_expr_test:
      - *silent
      - expr: *firing
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="PlatformdPlanningFails", severity="critical", station="a", kind="solver"}', value: 1}
      - {<<: *silent, eval_time: 20m}

  - name: a state that was damaged before the first scrape fires and stays
    interval: 1m
    input_series:
      - *ready
      - {series: 'platformd_errors_total{station="a", kind="state"}', values: 1x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="PlatformdPlanningFails", severity="critical", station="a", kind="state"}', value: 1}

  - name: plans are late when one in ten is slow, and not when one in fifty is
    interval: 1m
    input_series:
      - *ready
      - {series: 'platformd_event_to_plan_duration_seconds_bucket{le="5.0"}', values: 0+49x20 1025+45x20}
      - {series: 'platformd_event_to_plan_duration_seconds_bucket{le="15.0"}', values: 0+50x41}
      - {series: 'platformd_event_to_plan_duration_seconds_bucket{le="+Inf"}', values: 0+50x41}
    promql_expr_test:
      - {<<: *silent, eval_time: 25m}
      - expr: *firing
        eval_time: 40m
        exp_samples: [{labels: '{alertname="PlatformdPlansLate", severity="warning"}', value: 1}]

  - name: rejections fire when they are both many and a large share
    interval: 1m
    input_series:
      - *ready
      - {series: 'platformd_events_total{station="broken", outcome="rejected"}', values: 0+2x30}
      - {series: 'platformd_events_total{station="broken", outcome="applied"}', values: 0+8x30}
      - {series: 'platformd_events_total{station="busy", outcome="rejected"}', values: 0+2x30}
      - {series: 'platformd_events_total{station="busy", outcome="applied"}', values: 0+98x30}
      - {series: 'platformd_events_total{station="quiet", outcome="rejected"}', values: 0x19 2x10}
      - {series: 'platformd_events_total{outcome="rejected"}', values: 0+1x30}
    promql_expr_test:
      - *silent
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="PlatformdEventsRejected", severity="warning", station="broken"}', value: 1}
          - {labels: '{alertname="PlatformdEventsRejected", severity="warning"}', value: 1}
    alert_rule_test:
      - alertname: PlatformdEventsRejected
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, station: broken}
            exp_annotations:
              summary: Over 10% of the events for broken are rejected.
              action: &action >-
                The log and the rejected topic give each cause. Unknown trains mean that the
                timetable is out of date; for anything else, look at the sender.
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Over 10% of the events for no known station are rejected.
              action: *action

  - name: silence fires only where trains are due, whichever replica hears the events
    interval: 1m
    input_series:
      - *ready
      - {series: 'platformd_events_total{station="cut-off"}', values: 7x70}
      - {series: 'platformd_plan_calls{station="cut-off"}', values: 40x70}
      - {series: 'platformd_events_total{station="asleep"}', values: 7x70}
      - {series: 'platformd_plan_calls{station="asleep"}', values: 2x70}
      - {series: 'platformd_events_total{station="moved", instance="a"}', values: 7x70}
      - {series: 'platformd_events_total{station="moved", instance="b"}', values: 0+1x70}
      - {series: 'platformd_plan_calls{station="moved", instance="b"}', values: 40x70}
    promql_expr_test:
      - {<<: *silent, eval_time: 40m}
      - expr: *firing
        eval_time: 65m
        exp_samples:
          - {labels: '{alertname="PlatformdFeedSilent", severity="warning", station="cut-off"}', value: 1}

  - name: a bad file fires unless it is soon mended
    interval: 1m
    input_series:
      - *ready
      - {series: platformd_bad_station_files, values: 0 1x3 0x4 1x10}
    promql_expr_test:
      - *silent
      - expr: *firing
        eval_time: 16m
        exp_samples: [{labels: '{alertname="PlatformdStationFileRefused", severity="warning"}', value: 1}]

  - name: a stalled partition fires beside a ready replica, unless it goes on or has a new owner
    interval: 15s
    input_series:
      - *ready
      - {series: 'platformd_partition_stalled_seconds{partition="0", instance="a"}', values: 0x12 15+15x30}
      - {series: 'platformd_partition_stalled_seconds{partition="1", instance="a"}', values: 0x14 15+15x6 0x30}
      - {series: 'platformd_partition_stalled_seconds{partition="2", instance="a"}', values: 0+15x50}
      - {series: 'platformd_partition_stalled_seconds{partition="2", instance="b"}', values: 0.4x50}
    promql_expr_test:
      - *silent
      - expr: *firing
        eval_time: 5m15s
        exp_samples: &stalled
          - {labels: '{alertname="PlatformdPartitionStalled", severity="critical", partition="0"}', value: 1}
      - {expr: *firing, eval_time: 10m, exp_samples: *stalled}

  - name: a loss fires for an hour
    interval: 1m
    input_series:
      - *ready
      - {series: 'platformd_last_loss_timestamp_seconds{what="events"}', values: 0x4 300x70}
      - {series: 'platformd_last_loss_timestamp_seconds{what="state"}', values: 0x75}
    promql_expr_test:
      - *silent
      - expr: *firing
        eval_time: 6m
        exp_samples: [{labels: '{alertname="PlatformdDataLost", severity="critical", what="events"}', value: 1}]
      - {<<: *silent, eval_time: 70m}

  - name: unsafe topics fire unless they are soon mended
    interval: 1m
    input_series:
      - *ready
      - {series: platformd_unsafe_topics, values: 4x9 0x9 1x20}
    promql_expr_test:
      - {<<: *silent, eval_time: 19m}
      - expr: *firing
        eval_time: 38m
        exp_samples: [{labels: '{alertname="PlatformdTopicsUnsafe", severity="warning"}', value: 1}]
