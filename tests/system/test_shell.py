"""The shell, the small utilities and the programs that show the kernel's state."""
import re
import subprocess

import pytest

from harness import built, quire


def shell(script, **keywords):
    return quire("sh", "-c", script, **keywords)


@pytest.mark.core
def test_quoting_pipelines_and_lists():
    result = shell(r"""echo 'a  $?' "b \" $?" c\ d '' | cat | cat; cat </data # no more
                       cat /none || echo $? && cd /folder && ls; exit 7; echo late""",
                   files={"/data": b"data\n", "/folder/b": b"", "/folder/a": b""}, status=7)
    assert result.text == 'a  $? b " 0 c d \ndata\n1\na\nb\n'
    assert b"cat: /none: no such file" in result.stderr


@pytest.mark.core(soak=True)
def test_redirections_are_as_in_the_hosts_shell(tmp_path):
    script = """echo long line > a; echo one>a; echo two >> a; >>b echo 2 '2'>>b; cat a b
        cat < a > 'c d' | cat; cat "c d"; > a; cat a; echo x > a > b; cat a b
        cat none 2> e; grep -c none e; cat none 2>> e; grep -c none e; cat none 2>&1 | grep -c .
        cat b none > e 2>&1; grep -c . e; echo lost 2>/dev/null >&2
        echo x > none/a || echo failed; cd . > . || echo failed; cd .. > made; cd data; ls"""
    (tmp_path / "data").mkdir()
    result = shell(f"cd /data; {script}", files={"/data/b": b""})
    assert result.stdout == subprocess.run(["sh", "-c", script], cwd=tmp_path / "data",
                                           capture_output=True).stdout
    assert b"none/a: no such file" in result.stderr and b".: is a directory" in result.stderr
    assert result.counters["files_created"] == 4


def test_built_ins_are_redirected_and_lost_output_is_an_error():
    result = shell("help > /list; grep -c Built /list; echo x < /list >&0; echo $?;"
                   "help < /list >&0; echo $?")
    assert result.text == "1\n1\n1\n" and result.stderr.count(b"cannot write") == 2


def test_a_script_as_editors_save_it():
    script = "echo one > /a\necho two >> /a\ncat /a\n"
    files = {"/windows": script.replace("\n", "\r\n").encode("utf-8-sig"),
             "/wide": script.encode("utf-16"), "/old": script.replace("\n", "\r").encode()}
    result = shell("".join(f"sh {name}; echo $?\n" for name in files), files=files)
    assert result.text == "one\ntwo\n0\n2\n2\n"
    assert b"UTF-16" in result.stderr and b"carriage returns" in result.stderr


def test_it_prompts_and_leaves_input_for_its_programs():
    result = quire(stdin=b"echo one\r\n\nhelp | cat\ncat\nthe rest")
    assert result.text.startswith("quire$ one\nquire$ quire$ Built in")
    assert result.text.endswith("quire$ the restquire$ \n")


def test_a_line_with_a_mistake_is_not_run():
    lines = ["echo ran; echo 'open", "echo ran | | cat", "echo ran >", "echo ran <",
             "echo ran >> | cat", "echo ran 2>&x", "echo ran 3> file", "echo ran" + " > file" * 9,
             "echo " + "x " * 2000, "echo " + "x" * 20000, "echo ran" + " | cat" * 40]
    result = quire(stdin="".join(f"{line}\necho $?\n" for line in lines).encode())
    assert result.text.replace("quire$", "").split() == ["2"] * len(lines)
    assert result.stderr.count(b"sh: ") == len(lines)


@pytest.mark.core(soak=True)
def test_background_jobs_and_signals():
    result = shell("sleep 100 & ps; kill -KILL $!; wait $!; echo $?; sleep .05 & wait;"
                   "nonesuch; echo $?; /bin; echo $?")
    assert result.text.split()[-3:] == ["137", "127", "126"]
    assert b"killed (signal 9)" in result.stderr and b"nonesuch: not found" in result.stderr


def test_set_changes_the_running_kernel():
    result = shell("set policy=fifo; free; set policy=nonesuch", status=1)
    assert "policy fifo" in result.text and "clock" in result.log


def test_state_programs():
    result = shell("free; vmstat; ps; pmap; pmap $$; buddyinfo; slabinfo; pmap 99", status=1)
    for pattern in (r"RAM +\d+", r"faults_minor +[1-9]", r" ps\b", r"pmap\[\d+\]", r"sh\[1\]",
                    r"0x08048000-\w+ r-x", r"free blocks", r"mapping +16 +[1-9]"):
        assert re.search(pattern, result.text), pattern
    assert b"99: no such process" in result.stderr


def test_demo_accounts_for_its_passes():
    result = quire("demo", 2, frames=128)
    passes = re.findall(r"(?m)^(?:write|check \w+)(?: +\d+){3} +(\d+) +(\d+)$", result.text)
    written, read = (sum(map(int, column)) for column in zip(*passes))
    assert len(passes) == 3 and "All 2 MiB verified" in result.text
    assert 512 - 128 <= written <= result.counters["swap_pages_out"]
    assert 2 * (512 - 128) <= read <= result.counters["swap_pages_in"]


def test_help_lists_every_command_and_each_explains_itself():
    programs = sorted(path.name for path in (built() / "root/bin").iterdir())
    names = ["cd", "exit", "help", "history", "set", "wait", *programs]
    result = shell("help; " + "".join(f"echo; {name} --help && help {name} || exit; "
                                      for name in names), files={"/bin/stranger": b"\xff" * 99})
    listing, *answers = result.text.split("\n\n")
    summaries = dict(re.findall(r"(?m)^  (\w+) +(.+)$", listing.partition("Syntax")[0]))
    assert summaries.pop("stranger") == "(has no description)"
    assert list(summaries) == names and len(answers) == len(names) and not result.stderr
    for name, answer in zip(names, answers):
        assert answer.count(f"{name}: {summaries[name]}\nusage: {name}") == 2
    assert max(map(len, listing.splitlines())) < 80


def test_help_is_an_option_only_when_it_is_alone():
    result = shell("echo --help me; help nonesuch", status=1)
    assert result.text == "--help me\n" and b"nothing is known of nonesuch" in result.stderr
