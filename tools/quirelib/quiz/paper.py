"""Writes a quiz: as a paper with its key, as JSON, or for Moodle to import."""
from __future__ import annotations

import html
import re
from collections.abc import Iterator
from dataclasses import replace
from string import ascii_lowercase

from ..refs.formats import WRITERS, Document, from_lists
from .question import Part, Question

JSON_VERSION = 1
KEY_TITLE = "Answer key, from runs on the kernel"


def conventions_of(question: Question) -> str:
    return "Conventions: " + " ".join(question.conventions)


def lettered(texts: list[str]) -> list[str]:
    return [f"({letter}) {text}" for letter, text in zip(ascii_lowercase, texts)]


def sheet(number: int, question: Question) -> list[Document]:
    given = from_lists(f"Exercise {number}: {question.topic}", question.table, [])
    return [replace(given, preamble=question.statement),
            Document("", [], lettered([part.text for part in question.parts]),
                     [conventions_of(question)])]


def key(number: int, question: Question) -> Document:
    answers = "; ".join(lettered([part.answer for part in question.parts]))
    return replace(question.working, title=f"Answer {number}: {question.working.title}",
                   preamble=[answers])


def as_paper(title: str, questions: list[Question], answers: bool, format_: str) -> str:
    def written(documents: list[Document]) -> str:
        return "\n".join(WRITERS[format_](each).rstrip("\n") + "\n" for each in documents)

    def kept_together(documents: list[Document]) -> str:
        text = written(documents)
        if format_ != "latex":
            return text
        return f"\\noindent\\begin{{minipage}}{{\\linewidth}}\n{text}\\end{{minipage}}\\bigskip\n"

    parts = [written([Document(title, [], [])]),
             *(kept_together(sheet(number, each)) for number, each in enumerate(questions, 1))]
    if answers:
        parts += ["\\newpage\n"] * (format_ == "latex") + [written([Document(KEY_TITLE, [], [])])]
        parts += [kept_together([key(number, each)]) for number, each in enumerate(questions, 1)]
    body = "\n".join(parts)
    if format_ != "latex":
        return body
    return f"\\documentclass{{article}}\n\\begin{{document}}\n{body}\\end{{document}}\n"


def as_json(title: str, questions: list[Question], answers: bool) -> dict[str, object]:
    return {"version": JSON_VERSION, "title": title, "questions": [
        {"topic": each.topic, "statement": each.statement, "table": each.table,
         "conventions": each.conventions, "command": each.command,
         "parts": [{"question": part.text, **({"answer": part.answer} if answers else {})}
                   for part in each.parts]} for each in questions]}


def gift_escaped(text: str) -> str:
    return re.sub(r"[~=#{}:\\]", r"\\\g<0>", text)


def gift_answer(part: Part) -> str:
    """A choice; a number; or else a short answer, where words and numbers may both be right."""
    if part.choices:
        return " ".join(("=" if choice == part.answer else "~") + gift_escaped(choice)
                        for choice in part.choices)
    if not part.hint:
        return f"#{part.answer}"
    return " ".join("=" + gift_escaped(text) for text in dict.fromkeys((part.answer, *part.also)))


def gift_html(question: Question, part: Part) -> Iterator[str]:
    yield from (f"<p>{html.escape(text, quote=False)}</p>" for text in question.statement)
    if question.table:
        yield "<table>"
        for at, row in enumerate(question.table):
            tag = "td" if at else "th"
            yield f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in row)}</tr>"
        yield "</table>"
    for text in (conventions_of(question), f"{part.text} {part.hint}".strip()):
        yield f"<p>{html.escape(text, quote=False)}</p>"


def as_gift(title: str, questions: list[Question]) -> str:
    """Each part is a question of its own. The format always holds the answers."""
    blocks = [f"// {title}"]
    for number, question in enumerate(questions, 1):
        for letter, part in zip(ascii_lowercase, question.parts):
            name = gift_escaped(f"{title}, {number}{letter}")
            text = gift_escaped("".join(gift_html(question, part)))
            blocks.append(f"::{name}::[html]{text}{{{gift_answer(part)}}}")
    return "\n\n".join(blocks) + "\n"
