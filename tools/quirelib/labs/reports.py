"""Grades as text, as JUnit XML and as Gradescope's results.json."""
from __future__ import annotations

import json
import textwrap
from xml.etree import ElementTree

from .description import FORMAT_VERSION
from .grader import Grade, Outcome, printable


def explanation(grade: Grade, outcome: Outcome) -> str:
    if not outcome.problem:
        return ""
    commands = [f"{use}: {command}" for use, command in grade.commands(outcome.test).items()]
    hint = [] if grade.error else [textwrap.fill(f"hint: {outcome.test.hint}", 88)]
    return printable("\n".join([outcome.problem, *hint, *commands]))


def total(grade: Grade) -> str:
    return printable(f"{grade.score}/{grade.possible}  {grade.lab.name}  {grade.tree}")


def as_text(grade: Grade) -> str:
    lines = [printable(f"Lab {grade.lab.name}, in {grade.tree}"), grade.error]
    for outcome in grade.outcomes:
        lines += [f"  {'FAIL' if outcome.problem else 'pass'}  "
                  f"{outcome.score:>3}/{outcome.test.points:<3} {outcome.test.name}",
                  textwrap.indent(explanation(grade, outcome), " " * 8)]
    return "\n".join(filter(None, [*lines, f"Score: {grade.score}/{grade.possible}"]))


def add_properties(parent: ElementTree.Element, **values: int) -> None:
    properties = ElementTree.SubElement(parent, "properties")
    for name, value in values.items():
        ElementTree.SubElement(properties, "property", name=name, value=str(value))


def as_junit(grades: list[Grade]) -> bytes:
    """A suite for each folder. A tree that does not build has errors, and not failures."""
    root = ElementTree.Element("testsuites", name=grades[0].lab.name)
    for grade in grades:
        failed = str(sum(bool(outcome.problem) for outcome in grade.outcomes))
        suite = ElementTree.SubElement(
            root, "testsuite", name=printable(str(grade.tree)), tests=str(len(grade.outcomes)),
            failures="0" if grade.error else failed, errors=failed if grade.error else "0",
            time=f"{sum(outcome.seconds for outcome in grade.outcomes):.3f}")
        add_properties(suite, version=FORMAT_VERSION, score=grade.score, max_score=grade.possible)
        for outcome in grade.outcomes:
            case = ElementTree.SubElement(suite, "testcase", classname=grade.lab.name,
                                          name=outcome.test.name, time=f"{outcome.seconds:.3f}")
            add_properties(case, score=outcome.score, max_score=outcome.test.points)
            if outcome.problem:
                failure = ElementTree.SubElement(
                    case, "error" if grade.error else "failure",
                    message=(grade.error or outcome.problem).partition("\n")[0])
                failure.text = f"{grade.error}\n{explanation(grade, outcome)}".strip()
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def as_gradescope(grade: Grade) -> bytes:
    tests = [{"name": outcome.test.name, "score": outcome.score, "max_score": outcome.test.points,
              "status": "failed" if outcome.problem else "passed", "visibility": "visible",
              "output": explanation(grade, outcome)} for outcome in grade.outcomes]
    return json.dumps({
        "version": FORMAT_VERSION, "score": grade.score, "output": grade.error, "tests": tests,
        "execution_time": round(sum(outcome.seconds for outcome in grade.outcomes)),
    }, indent=2).encode() + b"\n"
