"""The parser that every command starts from. It raises on a mistake, where argparse would exit."""

import argparse
from typing import NoReturn

from core.errors import SettingsError


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, epilog: str, purpose: str = "") -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(prog, None, description, epilog, formatter_class=formatter, allow_abbrev=False)
        self.purpose = purpose

    def error(self, message: str) -> NoReturn:
        raise SettingsError(f"{message}. See '{self.prog} --help'.")


def command_parser(name: str, purpose: str, *examples: str) -> Parser:
    lines = "".join(f"\n  dots-viewer {name} {example}".rstrip() for example in examples)
    return Parser(f"dots-viewer {name}", f"{purpose.capitalize()}.", f"examples:{lines}", purpose)
