"""Writes the text of the bundled lessons into lessons.md. Their scenario files are its one source.

Each lesson's console block is kept as it stands in the page. Usage: python docs/lessons.py
"""

import re
import textwrap
from pathlib import Path

from sccagents import Scenario
from sccagents.files import write_whole
from sccagents.scenario.bundled import bundled

PAGE = Path(__file__).with_name("lessons.md")
CONSOLE_BLOCK = re.compile(r"^```console\n\$ sccagents run ([\w-]+).*?^```$", re.MULTILINE | re.DOTALL)


def paragraph(text: str) -> str:
    return textwrap.fill(text, 120, break_on_hyphens=False)


def section(scenario: Scenario, console_block: str) -> str:
    lesson = scenario.lesson
    assert lesson
    parts = [
        f"## {lesson.heading(scenario.name)}",
        console_block,
        paragraph(f"**Watch:** {lesson.watch}"),
        paragraph(f"**Question:** {lesson.question}"),
        f"<details><summary>Answer</summary>\n\n{paragraph(lesson.answer)}\n\n</details>",
    ]
    if lesson.what_if:
        parts.append(paragraph(f"**Try:** {lesson.what_if}"))
    return "\n\n".join(parts)


def rewritten(page: str) -> str:
    """Give the page with its introduction as it is, and a section for each lesson."""
    blocks = {match[1]: match[0] for match in CONSOLE_BLOCK.finditer(page)}
    scenarios = {name: Scenario.load(file) for name, file in bundled().items()}
    lessons = {scenario.lesson.number: name for name, scenario in scenarios.items() if scenario.lesson}
    sections = [section(scenarios[name], blocks[name]) for _, name in sorted(lessons.items())]
    return "\n\n".join([page.partition("\n\n## ")[0], *sections]) + "\n"


if __name__ == "__main__":
    write_whole(PAGE, rewritten(PAGE.read_text("utf-8")))
