import pkgutil
from importlib import import_module
from itertools import product
from types import SimpleNamespace

from dots_viewer.ui import commands
from dots_viewer.ui.commands import solve, view
from dots_viewer.ui.commands.command import Command
from dots_viewer.ui.commands.menu_bar import COMMANDS


def test_every_command_is_offered_once():
    modules = [
        import_module(f"{commands.__name__}.{m.name}") for m in pkgutil.iter_modules(commands.__path__)
    ]
    written = {each for module in modules for each in vars(module).values() if isinstance(each, Command)}
    assert written <= set(COMMANDS)
    assert len(COMMANDS) == len(set(COMMANDS)) >= len(written) > 40


def test_no_two_commands_that_can_run_together_share_a_key(qapp):
    escapes = solve.stop, solve.cancel_task, view.stop_presenting
    keys = [key.toString() for each in COMMANDS if each not in escapes[1:] for key in each.shortcuts]
    assert len(keys) == len(set(keys))
    for busy, solving, presenting in product((False, True), repeat=3):
        state = SimpleNamespace(busy=busy, solving=solving, presenting=presenting, stamping=False)
        assert sum(each.is_enabled(state) for each in escapes) == (busy or solving or presenting)
