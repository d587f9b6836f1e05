"""`quire quiz`: the same seed gives the same exercises, and each key is the kernel's answer."""
import json
import re

import pytest

from harness import cli
from policy_models import MODELS
from quirelib.quiz import fit, paper, refs, translate
from quirelib.quiz.question import make_questions

KINDS = {"refs": (refs.kind_for(None), len(refs.VARIETIES)), "fit": (fit.KIND, len(fit.VARIETIES)),
         "translate": (translate.KIND, len(translate.VARIETIES))}


@pytest.fixture(scope="module", params=KINDS)
def quiz(request):
    """One question of each variety."""
    kind, count = KINDS[request.param]
    return request.param, make_questions(kind, seed=7, count=count)


def output(*arguments):
    done = cli(*arguments)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def check_refs(question):
    *_, policy, _, frames, string = question.command
    faults, victims = (part.answer for part in question.parts)
    assert len(victims.split()) >= 3 and int(faults) <= len(string.split()) - 2
    if len(question.command) == 6:  # It starts from empty frames.
        steps = MODELS[policy](int(frames)).run(string.split())
        assert [victim for _, evicted in steps for victim in evicted] == victims.split()


def check_gift(text, questions):
    """Moodle's rules: blank lines part the questions, and its control characters are escaped."""
    comment, *blocks = text.strip().split("\n\n")
    parts = [part for question in questions for part in question.parts]
    assert comment.startswith("//") and len(blocks) == len(parts)
    plain = r"(?:\\[~=#{}:\\]|[^~=#{}:\\\n])+"
    for block, part in zip(blocks, parts):
        found = re.fullmatch(rf"::{plain}::\[html\]({plain})\{{(#\d+|(?:[=~]{plain})+)\}}", block)
        assert found and "Conventions" in found[1], block
        assert re.search(rf"[#=]{re.escape(part.answer)}( [=~]|$)", found[2].replace("\\", ""))


def test_a_quiz(quiz):
    name, questions = quiz
    assert len({str(question.statement) for question in questions}) == len(questions)
    assert all(question.conventions for question in questions)
    for question in questions if name == "refs" else ():
        check_refs(question)

    shorter = json.loads(output("quiz", name, "--seed", 7, "--count", 2, "--answers", "--json"))
    assert shorter["questions"] == paper.as_json("", questions[:2], answers=True)["questions"]

    check_gift(paper.as_gift("Quiz", questions), questions)
    for format_ in ("text", "markdown", "latex"):
        assert "Answer 2" in paper.as_paper("Quiz", questions, True, format_)
        assert "Answer" not in paper.as_paper("Quiz", questions, False, format_)


def test_each_questions_command_gives_its_key(quiz):
    name, questions = quiz
    question = next((each for each in questions if each.table), questions[0])
    answer = json.loads(output(*question.command, "--json"))
    if name == "refs":
        assert " ".join(answer["evicted"]) == question.parts[1].answer
    elif name == "fit":
        assert str(*(each["largest"] for each in answer["strategies"].values())) == (
            question.parts[-1].answer)
    else:
        assert answer["results"][0]["working"]["physical"] == question.parts[0].answer


def test_a_draft_that_rests_on_a_tie_is_dropped():
    setup = refs.Setup("opt", 3, detail=refs.Detail.TABLE)
    drafts = [refs.Draft(string, setup, []) for string in (
        "1 2 3 4 1 2 5 1 2 3 4 5", "1 2 3 4 1 2 5 1 2 3 5 2")]
    tied, good = (refs.pose(draft, answer) for draft, answer in zip(drafts, refs.run(drafts)))
    assert tied is None and good.parts[1].answer == "3 4 1"
