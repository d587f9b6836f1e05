// The lines above and below the panels: what the run was, the buttons, and the keys.
import {element, setText} from "./dom.js";
import {counted, eventNumber, grouped} from "./numbers.js";

/** @typedef {import("./run.js").Run} Run */

const KEY_HELP = [
  ["Space", "play"], ["← →", "event"], ["f", "fault"], ["m", "major fault"], ["e", "eviction"],
  ["h", "hand"], ["r", "reference"], ["Shift", "back"], [", .", "frame"],
  ["PgUp PgDn Home End", "scrub"], ["+ − 0", "zoom"], ["[ ]", "speed"],
];

/** @type {(key: string, text: string, description?: string) => HTMLButtonElement} */
const keyButton = (key, text, description) =>
  element("button", {"data-key": key, "aria-label": description ?? false}, text);

/** A reference string's totals are the launcher's own words. @param {Run} run */
function summaryOf({history, exercise, ending}) {
  const {policy, watchPolicy, cap, totals} = history;
  const counts = exercise ? [exercise.table.summary] : [
    `${counted(totals.faults, "fault")} (${grouped(totals.major)} major)`,
    totals.hits && counted(totals.hits, "hit"), counted(totals.evictions, "eviction"),
    ending?.status !== undefined && `status ${ending.status}`,
  ];
  const setting = watchPolicy ? `watched under ${watchPolicy}`
                              : policy && `${policy} in ${counted(cap, "frame")}`;
  return [setting, ...counts].filter(Boolean).join(" · ");
}

/** @param {Run} run */
function warningOf({trace, ending, isLive}) {
  if (isLive) return "";
  if (!ending) return "This trace is cut short: the run went on after its last event.";
  if (ending.dropped)
    return `The last ${counted(ending.dropped, "event")} of this run did not fit in trace_limit: ` +
           "dropped.";
  return trace.count ? "" : "This trace has no events.";
}

export class Controls {
  title = element("span", {id: "title"});
  summary = element("p", {id: "summary"});
  warning = element("p", {id: "warning", role: "alert"});
  play = element("button", {id: "play", "data-key": " "});
  replay = keyButton("p", "Replay");
  previous = keyButton("R", "← Reference", "Previous reference");
  next = keyButton("r", "Reference →", "Next reference");
  scrub = element("input", {id: "scrub", type: "range", "aria-label": "Event"});
  position = element("span", {id: "position"});
  speed = element("span", {id: "speed"});

  /** @param {Run} run @param {(event: number) => void} seek */
  constructor(run, seek) {
    this.run = run;
    this.scrub.oninput = () => seek(this.scrub.valueAsNumber);
    this.top = [
      element("header", {}, element("h1", {}, "Quire ", this.title), this.summary),
      this.warning,
      element("nav", {"aria-label": "Playback"}, this.play, this.replay,
        keyButton("ArrowLeft", "←", "Previous event"), keyButton("ArrowRight", "→", "Next event"),
        this.previous, this.next, keyButton("f", "Fault"), keyButton("m", "Major fault"),
        keyButton("e", "Eviction"), this.scrub, this.position),
    ];
    this.footer = element("footer", {}, ...KEY_HELP.map(([keys, meaning]) => element("span", {},
      ...keys.split(" ").map(key => element("kbd", {}, key)), meaning)));
    this.footer.lastElementChild?.append(": ", this.speed);
  }

  /**
   * @param {number} cursor @param {import("./viewer.js").Mode} mode
   * @param {boolean} isAwaiting @param {number} speed
   */
  draw(cursor, mode, isAwaiting, speed) {
    const {trace, history, exercise, isLive, title} = this.run;
    setText(this.title, exercise?.table.title ?? title);
    setText(this.summary, summaryOf(this.run));
    setText(this.warning, warningOf(this.run));
    setText(this.play, mode !== "paused" ? "Pause" : isLive ? "Resume" : "Play");
    setText(this.speed, `${grouped(speed)} events a second`);
    this.replay.hidden = !isLive;
    this.previous.hidden = this.next.hidden = !exercise && !history.totals.hits;
    Object.assign(this.scrub, {min: trace.first, max: trace.last, value: cursor});
    setText(this.position, !trace.count ? "no events yet" : [
      `event ${eventNumber(cursor)} of ${grouped(trace.count)}`,
      `${(trace.time(cursor) / 1000).toFixed(3)} ms`,
      trace.first && `the first ${grouped(trace.first)} are forgotten`,
      isAwaiting && "running until there is one",
    ].filter(Boolean).join(" · "));
  }
}
