// The daemon's HTTP API. Addresses are relative, so the page also works under a proxy's prefix.

const TIMEOUT_MS = 30_000;
const WAIT_S = 5;
/** The daemon writes to a stream at least every 5 s. */
const SILENCE_MS = 12_000;

/** The daemon answered, and said no. */
export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/** Why a request failed, in words for the page. */
export const causeOf = (error) =>
  error instanceof Refusal ? error.message.replace(/^event \d+: /, "") : "platformd did not answer";

export const token = {
  get: () => sessionStorage.getItem("platformd-token"),
  set: (value) => sessionStorage.setItem("platformd-token", value),
};

export const listStations = (signal) => get("v1/stations", signal);

export const whatIf = (station, events) => post(`${stationPath(station)}/what-if`, events);

/** Answers once the daemon has applied them, with any that it rejected. */
export const postEvents = (events) => post(`v1/events?wait_s=${WAIT_S}`, events);

export function getOptions(station, call, limit, signal) {
  const query = limit ? `?limit=${limit}` : "";
  return get(`${stationPath(station)}/calls/${encodeURIComponent(call)}/options${query}`, signal);
}

export const getSavings = (station) => get(`${stationPath(station)}/savings`);

export const getJournal = (station) => get(`${stationPath(station)}/journal`);

export const getRejections = () => get("v1/rejections");

/** Why the daemon cannot plan, if it cannot, and the time on its clock. */
export async function readiness(signal) {
  const response = await fetch("readyz", { cache: "no-store", signal: within(SILENCE_MS, signal) });
  const text = (await response.text()).trim();
  // Any other failure is a proxy's, which may well keep the probes to itself.
  const trouble = response.status === 503 ? text.slice(0, 200) : null;
  return { trouble, time: Date.parse(response.headers.get("Date")) };
}

/** Yields each plan, and null for other signs of life. EventSource could not send the token. */
export async function* plans(station, signal) {
  const silence = new AbortController();
  const watch = () => setTimeout(() => silence.abort(), SILENCE_MS);
  let watchdog = watch();
  try {
    const response = await send(`${stationPath(station)}/plans`, {
      signal: AbortSignal.any([signal, silence.signal]),
    });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let pending = "";
    for (let read = { value: "" }; !read.done; read = await reader.read()) {
      clearTimeout(watchdog);
      watchdog = watch();
      const lines = (pending + read.value).split("\n");
      pending = lines.pop();
      const latest = lines.findLast((line) => line.startsWith("data: "));
      if (latest) yield JSON.parse(latest.slice("data: ".length));
      else if (lines.some((line) => line.startsWith(":"))) yield null;
    }
  } finally {
    clearTimeout(watchdog);
    silence.abort();
  }
}

const stationPath = (station) => `v1/stations/${encodeURIComponent(station)}`;

const within = (ms, signal) => AbortSignal.any([AbortSignal.timeout(ms), signal].filter(Boolean));

const get = async (path, signal) => (await request(path, { signal })).json();

async function post(path, events) {
  const headers = { "Content-Type": "application/json" };
  return (await request(path, { method: "POST", headers, body: JSON.stringify(events) })).json();
}

const request = (path, options) =>
  send(path, { ...options, signal: within(TIMEOUT_MS, options.signal) });

async function send(path, options) {
  const headers = { ...options.headers };
  if (token.get()) {
    // A header holds bytes, and the daemon compares them as UTF-8.
    headers.Authorization = `Bearer ${String.fromCharCode(...new TextEncoder().encode(token.get()))}`;
  }
  const response = await fetch(path, { ...options, headers, cache: "no-store" });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  throw new Refusal(response.status, detail ?? `the answer was HTTP ${response.status}`);
}
