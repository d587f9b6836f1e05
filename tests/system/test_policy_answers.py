"""The policies' answers to reference strings, from real faults in the booted kernel."""
import json
import random
from dataclasses import replace

import pytest

from harness import check, cli, machine
from policy_models import MODELS
from quirelib.refs import catalogue
from quirelib.refs.parse import parse_string
from quirelib.refs.results import Detail, Setup
from quirelib.refs.runner import run_strings

POLICIES = catalogue.policies()

LETTERS = ("c a* d b* e b a* b c d", "a b c d")
WORKING_SET = ("c c d b c e c e a d", "e d a")
DIGITS = ("0 2 4 3 2 3 0 1 0 3 0 2", "")
CAPITALS = ("A B C A B D A D B C", "")
TWENTY = ("7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1", "")
TWELVE = ("2 3 2 1 5 2 4 5 3 2 5 2", "")
BELADY = ("1 2 3 4 1 2 5 1 2 3 4 5", "")

# From published course material: the string and its preload, the set-up, faults, and victims.
KNOWN_ANSWERS = [
    (LETTERS, Setup("fifo", 4), 5, "a b c d e"),
    (LETTERS, Setup("opt", 4), 2, "d a"),
    (LETTERS, Setup("lru", 4), 3, "c d e"),
    (LETTERS, Setup("clock", 4), 4, "a c d e"),
    (LETTERS, Setup("cyclic", 4), 3, "c d b"),
    (LETTERS, Setup("nru", 4, tick="fault", ties_first=True), 3, "c d e"),
    (WORKING_SET, Setup("ws-exact", window=4), 5, "e a d b"),
    (WORKING_SET, Setup("pff", window=2), 5, "a e b d"),
    (DIGITS, Setup("opt", 3), 6, None),
    (DIGITS, Setup("fifo", 3), 7, None),
    (DIGITS, Setup("lfu", 3), 7, None),
    (DIGITS, Setup("lru", 3), 7, None),
    (DIGITS, Setup("rnu", 3, window=2), 7, None),
    (CAPITALS, Setup("lru", 3), 5, None),
    (TWENTY, Setup("fifo", 3), 15, None),
    (TWENTY, Setup("lru", 3), 12, None),
    (TWENTY, Setup("opt", 3), 9, None),
    (TWENTY, Setup("clock", 3), 14, None),
    (TWENTY, Setup("clock", 3, load_clear=True), 11, None),
    (TWELVE, Setup("fifo", 3), 9, None),
    (TWELVE, Setup("lru", 3), 7, None),
    (TWELVE, Setup("opt", 3), 6, None),
    (TWELVE, Setup("clock", 3), 8, None),
    (BELADY, Setup("fifo", 3), 9, None),
    (BELADY, Setup("fifo", 4), 10, None),
    (BELADY, Setup("lru", 3), 10, None),
    (BELADY, Setup("lru", 4), 8, None),
    (BELADY, Setup("opt", 3), 7, None),
    (BELADY, Setup("opt", 4), 6, None),
    (("1 2 3 4 1 2 3 4", ""), Setup("lifo", 2), 7, "2 3 4 2 3"),
]


def boot(runs, **options):
    """Makes every ((string, preload), setup) run in one boot."""
    parsed = {text: parse_string(*text) for text, _ in runs}
    return run_strings([(parsed[text], setup) for text, setup in runs], machine(**options),
                       on_boot=check)


def model_steps(text, setup):
    references, preload = (part.split() for part in text)
    model = MODELS[setup.policy]
    frames = setup.frames if model.fixed_frames else len(references + preload)
    tick = setup.tick or None
    return model(frames, setup.window, setup.handspread).run(references, preload, tick)


def kernel_steps(result):
    return [(step.fault, sorted(step.evicted)) for step in result.steps]


def random_string(generator, pages, length, preloaded=0):
    """Low pages are the popular ones, some references repeat, and a third are writes."""
    names = [f"p{number}" for number in range(pages)]
    references = []
    while len(references) < length:
        name = names[min(generator.randrange(pages), generator.randrange(2 * pages))]
        for _ in range(generator.choice((1, 1, 1, 2))):
            references.append(name + generator.choice(("", "", "*")))
    return " ".join(references), " ".join(generator.sample(names, preloaded))


def random_case(seed):
    generator = random.Random(seed)
    frames = (3, 4, 1, 5, 2, 7, 12, 21)[seed % 8]
    text = random_string(generator, frames + generator.randint(2, frames + 3), 40 + 8 * frames,
                         generator.choice((0, generator.randint(1, frames), frames)))
    return text, Setup("", frames, window=generator.randint(1, 2 * frames + 1), ties_first=True,
                       tick=(3, "fault", 0, 1, 7)[seed % 5], handspread=(0, 1, 3)[seed % 3])


def check_against_models(seeds):
    runs = [(text, replace(setup, policy=name))
            for text, setup in map(random_case, seeds) for name in MODELS]
    for (text, setup), result in zip(runs, boot(runs, swap="ram")):
        assert kernel_steps(result) == model_steps(text, setup), (text, setup)
        assert result.totals.policy_errors == 0


@pytest.mark.pae
def test_known_answers():
    results = boot([(text, setup) for text, setup, _, _ in KNOWN_ANSWERS])
    for (text, setup, faults, victims), result in zip(KNOWN_ANSWERS, results):
        assert result.faults == faults, (text, setup)
        assert victims is None or result.evicted == victims.split(), (text, setup)
        assert setup.load_clear or kernel_steps(result) == model_steps(text, setup), (text, setup)


def test_known_answer_from_the_command_line():
    done = cli("refs", "--policy", "nru", "--frames", 4, "--preload", LETTERS[1], "--tick", "fault",
               "--set", "ties=first", "--json", LETTERS[0])
    answer = json.loads(done.stdout)
    assert (answer["faults"], answer["evicted"]) == (3, ["c", "d", "e"])


def test_every_textbook_policy_has_a_model():
    assert len(MODELS) == 27
    assert all(POLICIES[name].fixed == model.fixed_frames for name, model in MODELS.items())


@pytest.mark.parametrize("first_seed", (0, 8))
def test_policies_agree_with_their_models(first_seed):
    check_against_models(range(first_seed, first_seed + 8))


@pytest.mark.soak
@pytest.mark.parametrize("first_seed", range(16, 256, 24))
def test_policies_agree_with_their_models_at_length(first_seed):
    check_against_models(range(first_seed, first_seed + 24))


def test_searches_are_exact_beyond_the_size_of_a_sample():
    text = random_string(random.Random(1), 130, 400, preloaded=80)
    runs = [(text, Setup(name, 80, window=90, tick=25, ties_first=True))
            for name in ("mfu", "aging", "nru", "ws", "wsclock", "enhanced-clock")]
    for (_, setup), result in zip(runs, boot(runs, swap="ram")):
        assert kernel_steps(result) == model_steps(text, setup), setup


def test_no_policy_with_fixed_frames_beats_opt():
    names = [name for name, policy in POLICIES.items() if policy.fixed]
    texts = {frames: random_string(random.Random(frames), 2 * frames, 80) for frames in (2, 4, 8)}
    results = boot([(text, Setup(name, frames, detail=Detail.TOTALS))
                    for frames, text in texts.items() for name in names], swap="ram")
    for frames in texts:
        faults = {run.setup.policy: run.faults for run in results if run.setup.frames == frames}
        assert faults["opt"] == min(faults.values()) < faults["lru"], faults


def test_clock_pro_keeps_part_of_a_loop():
    short, long = ("1..9 " * 5, ""), ("1..70 " * 57, "")
    runs = [(short, "clock-pro", 4), (short, "opt", 4), (long, "clock-pro", 25), (long, "opt", 25)]
    faults = [result.faults for result in boot(
        [(text, Setup(name, frames, detail=Detail.TOTALS)) for text, name, frames in runs],
        swap="ram")]
    assert faults[0] <= 37 and faults[1:] == [30, 2646, 2622]


def test_lru_and_opt_have_no_anomaly():
    texts = [BELADY, *(random_string(random.Random(seed), 8, 60) for seed in range(4))]
    sizes = range(1, 9)
    results = boot([(text, Setup(name, frames, detail=Detail.TOTALS))
                    for text in texts for name in ("lru", "opt") for frames in sizes], swap="ram")
    for start in range(0, len(results), len(sizes)):
        faults = [result.faults for result in results[start:start + len(sizes)]]
        assert faults == sorted(faults, reverse=True) and faults[0] > faults[-1]


def test_random_choices_follow_the_seed():
    text = random_string(random.Random(0), 10, 60)
    runs = [(text, Setup(name, 5, tick=0, seed=seed))
            for name in ("random", "nru", "ws") for seed in (1, 2)]
    first = [result.evicted for result in boot(runs)]
    assert first == [result.evicted for result in boot(runs[::-1], mem=48)][::-1]
    assert all(one != two for one, two in zip(first[::2], first[1::2]))


def test_every_victim_is_explained():
    text = random_string(random.Random(0), 7, 30)
    for result in boot([(text, Setup(name, 3, window=1, explain=True, detail=Detail.TABLE))
                        for name in POLICIES]):
        reasons = [reason for step in result.steps for reason in step.reasons]
        assert reasons and all(reasons), result.setup
