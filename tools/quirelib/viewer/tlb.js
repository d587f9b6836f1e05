// The software TLB, for a run that has one. The processor's own cannot be read.
import {element, lacking, panel, setText} from "./dom.js";
import {counted, eventNumber, range} from "./numbers.js";
import {sentence} from "./sentences.js";

const MOST_TLB_ENTRIES_SHOWN = 64;

export class TlbPanel {
  totals = element("span", {id: "tlb-totals", class: "note"});
  entries = element("ol", {id: "tlb"});
  detail = element("p", {id: "tlb-detail", class: "detail"});
  section = panel("Software TLB", [this.totals], this.entries, this.detail);

  /** @param {import("./run.js").Run} run */
  constructor(run) { this.run = run; }

  draw() {
    const {run} = this, {history, trace, machine: {tlb}} = run;
    this.section.hidden = !history.hasTlb && !history.hasTlbMisses;
    setText(this.totals, !tlb ? "" : [
      counted(tlb.size, "entry", "entries") + (tlb.sets > 1 ? ` in ${tlb.sets} sets` : ""),
      counted(tlb.hits, "hit"), counted(tlb.soft, "soft miss", "soft misses"),
      counted(tlb.hard, "hard miss", "hard misses"),
    ].join(" · "));
    setText(this.detail, !history.hasTlb ? lacking("the TLB's entries")
      : !tlb ? "There is no software TLB at this moment."
      : tlb.latest < trace.first ? ""
      : `Event ${eventNumber(tlb.latest)}: ${sentence(run, tlb.latest)}`);
    this.entries.replaceChildren(...tlb ? this.cards(tlb) : []);
  }

  /** Of a large TLB, the part with the entry last used. @param {import("./machine.js").Tlb} tlb */
  cards({size, sets, index: current}) {
    const first = Math.max(current, 0) - Math.max(current, 0) % MOST_TLB_ENTRIES_SHOWN;
    return range(first, Math.min(first + MOST_TLB_ENTRIES_SHOWN, size)).map(index => {
      const entry = this.run.machine.tlbEntries.get(index);
      const set = sets > 1 ? `, set ${Math.floor(index * sets / size)}` : "";
      return element("li", {"aria-current": index === current},
        element("span", {class: "note"}, `${index === current ? "► " : ""}entry ${index}${set}`),
        element("b", {}, entry ? this.run.pageName(entry.page) : "empty"),
        element("span", {}, entry ? `frame ${entry.frame}` : "\u00a0"));
    });
  }
}
