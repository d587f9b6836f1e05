"""Writes a run as JSON, a step at a time, since there may be millions."""
from __future__ import annotations

import json
from typing import TextIO

from .references import WRITE_MARK, page_of
from .results import Detail, Result, Step

JSON_VERSION = 1


def frames_of(result: Result, step: Step) -> list[dict[str, object]]:
    return [{"frame": result.frame_in(resident.frame), "page": resident.page,
             "r": int(resident.referenced), "m": int(resident.modified), "hand": resident.hand,
             "state": resident.state}
            for resident in step.residents]


def step_fields(result: Result, step: Step) -> dict[str, object]:
    fields: dict[str, object] = {"fault": result.counts(step), "loaded": step.fault,
                                 "evicted": step.evicted, "written": step.written}
    if result.policy.uses_ticks:
        fields["tick"] = step.tick
    if result.setup.explain:
        fields["reasons"] = step.reasons
    if result.setup.detail == Detail.TABLE:
        fields["frames"] = frames_of(result, step)
    return fields


def heading(result: Result) -> dict[str, object]:
    setup, totals, policy = result.setup, result.totals, result.policy
    fields: dict[str, object] = {
        "version": JSON_VERSION, "policy": policy.name,
        "frames": setup.frames if policy.fixed else None,
        "window": setup.window if policy.uses_window else None,
        "tick": setup.tick if policy.uses_ticks else None, "seed": setup.seed,
        "references": totals.references, "faults": result.faults,
        "hits": totals.references - totals.faults, "write_backs": totals.write_backs,
        "most_resident": totals.most_resident, "policy_errors": totals.policy_errors,
    }
    if totals.mean_resident:
        fields["mean_resident"] = totals.mean_resident
    if any(result.references.processes):
        fields["scope"] = "local" if setup.local else "global"
        fields["processes"] = {
            process: {"faults": faults, "references": references,
                      "frames": setup.share_of(process) if setup.local and policy.fixed else None}
            for process, (faults, references) in result.faults_by_process().items()}
    if setup.detail != Detail.TOTALS:
        fields["evicted"] = result.evicted
    if result.start and setup.detail == Detail.TABLE:
        fields["preload"] = frames_of(result, result.start)
    return fields


def write_json(result: Result, output: TextIO) -> None:
    if result.setup.detail == Detail.TOTALS:
        print(json.dumps(heading(result)), file=output)
        return
    output.write(json.dumps(heading(result))[:-1] + ', "steps": [')
    words, first = result.references.words(), result.references.first_time
    word_texts = {word: json.dumps({"page": page_of(word), "write": word.endswith(WRITE_MARK)})
                  for word in set(words)}
    step_texts: dict[int, str] = {}  # Steps that did the same thing are the same object.
    for time, (word, step) in enumerate(zip(words, result.steps), first):
        if id(step) not in step_texts:
            step_texts[id(step)] = json.dumps(step_fields(result, step))
        output.write(f'{"," * (time > first)}\n{{"time": {time}, {word_texts[word][1:-1]}, '
                     f'{step_texts[id(step)][1:]}')
    output.write("\n]}\n")
