"""Command lines on POSIX and on Windows."""

import shutil
import subprocess

import pytest

from simplexcheck.samplers.shell import quote_word, split_words

WORDS = ["x1 * x2 <= 0.1", "it's", "", "$HOME `id` !", 'say "hi"', "C:\\My Tools\\gen.exe", "end\\", "@a", "{n}", "é"]


@pytest.mark.parametrize(
    ("text", "platform", "words"),
    [
        (
            r'C:\R\bin\Rscript.exe "C:\My Files\" .\{n}',
            "win32",
            ["C:\\R\\bin\\Rscript.exe", "C:\\My Files\\", ".\\{n}"],
        ),
        (r"\\server\share\gen.exe 'a b'", "win32", ["\\\\server\\share\\gen.exe", "a b"]),
        (r"tools\gen.exe a\ b \; c\\d", "linux", ["tools\\gen.exe", "a b", ";", "c\\d"]),
    ],
)
def test_paths_keep_their_backslashes(text, platform, words):
    assert split_words(text, platform) == words


@pytest.mark.skipif(not shutil.which("sh"), reason="there is no POSIX shell")
def test_a_real_shell_reads_the_words_back():
    line = " ".join(quote_word(word, "linux") for word in WORDS)
    printed = subprocess.run(["sh", "-c", f"printf '%s\\n' {line}"], capture_output=True, text=True).stdout
    assert printed.splitlines() == split_words(line, "linux") == WORDS


@pytest.mark.parametrize("word", ["x1 * x2 <= 0.1", 'say "hi" now', "C:\\My Tools\\", "a $b", "it's so"])
def test_windows_gets_the_quotes_of_its_own_runtime(word):
    assert quote_word(word, "win32") == subprocess.list2cmdline([word])


def test_most_words_are_quoted_alike_everywhere():
    assert quote_word("x1<=x2", "linux") == quote_word("x1<=x2", "win32") == '"x1<=x2"'
