import pkgutil
from importlib import import_module

from dots_viewer.ui import commands
from dots_viewer.ui.commands import solve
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
    keys = [key.toString() for each in COMMANDS if each is not solve.cancel_task for key in each.shortcuts]
    assert len(keys) == len(set(keys))
