"""Grades as text, as JUnit XML, as Gradescope's results.json and as a spreadsheet."""
from __future__ import annotations

import csv
import io
import json
import re
import textwrap
import time
from xml.etree import ElementTree

from .description import FORMAT_VERSION
from .grader import Grade
from .judge import Outcome, printable

# A spreadsheet would take these for a formula, or for a number, a date or a truth value.
NOT_TEXT = re.compile(r"\s*[=+\-@']|[\d\s.,:/%eE+-]*\d[\d\s.,:/%eE+-]*$|(?i:true|false)$")


def hints(grade: Grade, outcome: Outcome) -> list[str]:
    """What the failure's own text suggests, and then what the test is about."""
    clues = [clue.hint for clue in grade.lab.clues if re.search(clue.seen, outcome.problem)]
    return [] if grade.error else [*clues[:2], (outcome.part or outcome.test).hint]


def explanation(grade: Grade, outcome: Outcome) -> str:
    if not outcome.problem:
        return ""
    commands = [f"{use}: {command}"
                for use, command in grade.commands(outcome.part or outcome.test).items()]
    advice = [textwrap.fill(f"hint: {hint}", 88) for hint in hints(grade, outcome)]
    return printable("\n".join([outcome.problem, *advice, *commands]))


def remarks(grade: Grade) -> str:
    """What concerns the submission as a whole."""
    outside = f"edited outside the lab's files: {', '.join(grade.outside)}" if grade.outside else ""
    return printable("\n".join(filter(None, [*grade.notes, outside, grade.error])))


def total(grade: Grade) -> str:
    return printable(f"{grade.score}/{grade.possible}  {grade.lab.name}  {grade.tree}")


def as_text(grade: Grade) -> str:
    lines = [printable(f"Lab {grade.lab.name}, in {grade.tree}"), remarks(grade)]
    for outcome in grade.outcomes:
        lines += [f"  {'FAIL' if outcome.problem else 'pass'}  "
                  f"{outcome.score:>3}/{outcome.test.points:<3} {outcome.test.name}",
                  textwrap.indent(explanation(grade, outcome), " " * 8)]
    return "\n".join(filter(None, [*lines, f"Score: {grade.score}/{grade.possible}"]))


def add_suite(root: ElementTree.Element, grade: Grade) -> None:
    """A tree that does not build has errors, and not failures."""
    failed = str(sum(bool(outcome.problem) for outcome in grade.outcomes))
    suite = ElementTree.SubElement(
        root, "testsuite", name=printable(str(grade.tree)), package=grade.lab.name,
        id=str(len(root)), hostname="localhost", timestamp=time.strftime("%Y-%m-%dT%H:%M:%S"),
        tests=str(len(grade.outcomes)), failures="0" if grade.error else failed,
        errors=failed if grade.error else "0",
        time=f"{sum(outcome.seconds for outcome in grade.outcomes):.3f}")
    values = {"version": FORMAT_VERSION, "score": grade.score, "max_score": grade.possible}
    for outcome in grade.outcomes:
        values[f"score.{outcome.test.name}"] = outcome.score
        values[f"max_score.{outcome.test.name}"] = outcome.test.points
    properties = ElementTree.SubElement(suite, "properties")
    for name, value in values.items():
        ElementTree.SubElement(properties, "property", name=name, value=str(value))
    for outcome in grade.outcomes:
        case = ElementTree.SubElement(suite, "testcase", classname=grade.lab.name,
                                      name=outcome.test.name, time=f"{outcome.seconds:.3f}")
        if outcome.problem:
            failure = ElementTree.SubElement(
                case, "error" if grade.error else "failure",
                type="not run" if grade.error else "failed",
                message=(grade.error or outcome.problem).partition("\n")[0])
            failure.text = f"{grade.error}\n{explanation(grade, outcome)}".strip()
    ElementTree.SubElement(suite, "system-out").text = remarks(grade)
    ElementTree.SubElement(suite, "system-err")


def as_junit(grades: list[Grade]) -> bytes:
    """A suite for each submission, in the form that Apache Ant's schema asks for."""
    root = ElementTree.Element("testsuites")
    for grade in grades:
        add_suite(root, grade)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def as_gradescope(grade: Grade) -> bytes:
    tests = [{"name": outcome.test.name, "score": outcome.score, "max_score": outcome.test.points,
              "status": "failed" if outcome.problem else "passed",
              "visibility": outcome.test.visibility, "output": explanation(grade, outcome)}
             for outcome in grade.outcomes]
    return json.dumps({
        "version": FORMAT_VERSION, "score": grade.score, "output": remarks(grade), "tests": tests,
        "stdout_visibility": "hidden",  # Our standard output reports the hidden tests too.
        "execution_time": round(sum(outcome.seconds for outcome in grade.outcomes)),
    }, indent=2).encode() + b"\n"


def cell(text: str) -> str:
    """An apostrophe tells a spreadsheet that what follows is text."""
    text = printable(text).partition("\n")[0]
    return f"'{text}" if NOT_TEXT.match(text) else text


def as_csv(grades: list[Grade], names: list[str]) -> bytes:
    """Excel needs a byte-order mark to read anything but ASCII."""
    sheet = io.StringIO()
    writer = csv.writer(sheet, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["name", "lab", "score", "max_score",
                     *(cell(test.name) for test in grades[0].lab.tests),
                     "edited_outside", "error", "version"])
    for name, grade in zip(names, grades):
        scores = {outcome.test.name: outcome.score for outcome in grade.outcomes}
        writer.writerow([cell(name), grade.lab.name, grade.score, grade.possible,
                         *(scores.get(test.name, "") for test in grade.lab.tests),
                         " ".join(grade.outside), cell(grade.error), FORMAT_VERSION])
    return sheet.getvalue().encode("ascii" if sheet.getvalue().isascii() else "utf-8-sig")
