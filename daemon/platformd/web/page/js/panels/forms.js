// Each action: when it is `offered`, the `fields` that it asks for, and the `step` that results.
// An action without fields goes straight to the preview.

import { html } from "../dom.js";
import { canMove, isHeld, nameFor } from "../plan/plan.js";
import * as steps from "../plan/steps.js";
import { now, state } from "../state.js";
import { clock, HOUR, MINUTE, nextReading } from "../time.js";

const field = (label, control) => html("label", {}, label, control);

/** `choices` are `[value, text]`. */
const choice = (label, name, choices, chosen) =>
  field(
    label,
    html(
      "select",
      { name },
      choices.map(([value, text]) => {
        const option = html("option", { selected: value === chosen }, text);
        return Object.assign(option, { value });
      }),
    ),
  );

const timeField = (label, name, attributes) =>
  field(
    label,
    html("input", {
      name,
      title: "A time such as 14:30",
      pattern: "([01]?\\d|2[0-3])[:.]?[0-5]\\d",
      inputmode: "numeric",
      ...attributes,
    }),
  );

const platformField = (chosen, remark = () => "") =>
  choice(
    "Platform",
    "platform",
    state.station.platforms.map(({ id }) => [id, id + remark(id)]),
    chosen,
  );

function lineField(label, name) {
  const lines = [...new Set(state.station.platforms.flatMap(({ lines }) => lines ?? []))].sort();
  const choices = [["", "not given"], ...lines.map((line) => [line, line])];
  return lines.length > 0 && choice(label, name, choices);
}

/** A typed time is the next at which the clocks read so, but it may lie up to an hour back. */
const soon = (typed, after = now() - HOUR) => (typed ? nextReading(typed, after) : undefined);

const isHere = (call) => call.state === "at_platform";
const isLive = (call) => !call.cancelled && call.state !== "departed";

/** The movements that it has yet to make. */
const ahead = (call) =>
  call.runningParts.filter((part) => isLive(call) && !(part === "arrival" && isHere(call)));

const movement = (call, part) => [part, `The ${part} of ${nameFor(call, part)}`];

/** A train that ends here is reported gone only if something keeps it at its platform. */
const mayHaveLeft = (call) =>
  call.stay.start <= now() &&
  (call.scheduled.departure !== null || isHeld(call) || call.stands_until !== null);

const reportOf = (part, button) => ({
  button,
  title: `Report the ${part}`,
  // A movement that the planner only presumes may still need its report, or a corrected one.
  offered: (call) => !call.cancelled && (part === "arrival" || mayHaveLeft(call)),
  fields: (call) => [
    timeField("Time", "time", {
      value: clock(Math.min(call.stay[part] ?? now(), now())),
      required: true,
    }),
    platformField(call.platform),
  ],
  step: (call, { time, platform }) =>
    steps.report(call, part, soon(time, now() - 12 * HOUR), platform),
});

function pinRemark(call, platform) {
  const list = state.options?.call === call.id && state.options.complete && state.options.list;
  return list && !list.some((option) => option.platform === platform) ? " ▲ not advised" : "";
}

export const TRAIN_ACTIONS = {
  delay: {
    button: "Delay",
    title: "Give an estimate",
    offered: (call) => !call.cancelled && call.runningParts.length > 0,
    fields: (call) => [
      choice(
        "Movement",
        "part",
        call.runningParts.map((part) => [part, part]),
        ahead(call)[0] ?? "departure",
      ),
      field(
        "Minutes late",
        html("input", {
          name: "minutes",
          type: "number",
          min: 0,
          max: 1440,
          value: call.minutesLate + 10,
          required: true,
        }),
      ),
    ],
    step: (call, { part, minutes }) => steps.delay(call, part, Number(minutes)),
  },
  hold: {
    button: "Hold",
    title: "Hold the departure",
    offered: (call) => ahead(call).includes("departure"),
    fields: (call) => {
      const departure = call.failed ? now() : Math.max(call.stay.departure, now());
      return timeField("Until", "until", { value: clock(departure + 5 * MINUTE), required: true });
    },
    step: (call, { until }) => steps.hold(call, soon(until)),
  },
  fail: { button: "Failed", offered: (call) => !call.cancelled && !call.failed, step: steps.fail },
  release: {
    button: "Release",
    offered: (call) => isLive(call) && isHeld(call),
    step: steps.release,
  },
  arrived: reportOf("arrival", "Arrived"),
  departed: reportOf("departure", "Departed"),
  retract: {
    button: "Retract",
    title: "Retract a report",
    offered: (call) => call.reportedParts.length > 0,
    fields: (call) =>
      choice(
        "Report",
        "part",
        call.reportedParts.toReversed().map((part) => movement(call, part)),
      ),
    step: (call, { part }) => steps.retract(call, part),
  },
  refuse: {
    button: "Refuse the move",
    offered: (call) => canMove(call) && (call.moved || call.provisional) && !call.pinned,
    step: (call) => steps.refuse(call, call.platform),
  },
  pin: {
    button: "Pin",
    title: "Pin it to a platform",
    offered: canMove,
    fields: (call) => platformField(call.platform, (platform) => pinRemark(call, platform)),
    step: (call, { platform }) => steps.pin(call, platform),
  },
  unpin: {
    button: "Unpin",
    offered: (call) => call.pinned && canMove(call),
    step: (call) => steps.pin(call),
  },
  cancel: {
    button: "Cancel train",
    title: "Cancel the train",
    offered: (call) => ahead(call).length > 0,
    fields: (call) => {
      const each = ahead(call).map((part) => movement(call, part));
      const both = each.length > 1 ? [["arrival departure", "Arrival and departure"]] : [];
      return choice("What", "parts", [...both, ...each]);
    },
    step: (call, { parts }) => steps.cancel(call, parts.split(" ")),
  },
  reinstate: {
    button: "Reinstate",
    offered: (call) => call.cancelledParts.length > 0,
    step: steps.reinstate,
  },
};

export const STATION_ACTIONS = {
  close: {
    button: "Close a platform",
    title: "Close a platform",
    fields: (call) => [
      platformField(call?.platform),
      timeField("From", "from", { placeholder: "now" }),
      timeField("Until", "until", { placeholder: "reopened" }),
    ],
    step: (_, { platform, from, until }) =>
      steps.close(platform, soon(from), soon(until, soon(from) ?? now())),
  },
  add: {
    button: "Add a train",
    title: "Add a train",
    fields: () => [
      field("Train", html("input", { name: "train", maxlength: 80, required: true })),
      timeField("Arrives", "arrival", { placeholder: "starts here" }),
      timeField("Departs", "departure", { placeholder: "ends here" }),
      platformField(),
      lineField("From line", "entry"),
      lineField("To line", "exit"),
    ],
    step: (_, values) => {
      const arrival = soon(values.arrival);
      const departure = soon(values.departure, arrival && arrival - MINUTE);
      return steps.addTrain({ ...values, arrival, departure });
    },
  },
};
