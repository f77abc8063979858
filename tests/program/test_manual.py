"""The manual says what the program does."""

import re
import sys

from support import ROOT, WEIR, ProgramTest, example


def blocks(page):
    """Its fenced blocks that have no language: the case files."""
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    return "".join(text for language, text in fenced if not language)


class Manual(ProgramTest):
    def test_the_parameter_reference_is_current(self):
        printed = self.execute([sys.executable, ROOT / "scripts/parameter-reference", WEIR]).stdout
        self.assertEqual(printed, (ROOT / "doc/parameters.md").read_text())

    def test_the_cases_in_the_text_are_the_examples(self):
        for page, name in ("doc/tutorial.md", "site"), ("README.md", "stirred-blob"):
            self.assertEqual(blocks(page).split(), re.sub("#.*", "", example(name).read_text()).split())

    def test_links_lead_somewhere(self):
        for page in [*ROOT.glob("*.md"), *ROOT.glob("doc/*.md")]:
            for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page}: {target}")
