"""Help in groups. Typer groups only in boxes, which are slow to draw and narrow to read."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup

# In the order of the work.
_COMMANDS = {
    "Cluster": ("run", "survey", "report"),
    "Follow up": ("followup", "stage", "match", "efficiency"),
    "Use a service": ("submit", "list", "fetch", "cancel"),
    "Operate a service": ("serve", "token", "admin"),
    "Check and tune": ("rerun", "doctor", "simulate", "evaluate", "tune"),
}


class GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        placed = {name for names in _COMMANDS.values() for name in names}
        others = tuple(name for name in self.commands if name not in placed)
        width = max(map(len, self.commands))
        for heading, names in (_COMMANDS | {"Other commands": others}).items():
            rows = [(n.ljust(width), self.commands[n].get_short_help_str(200)) for n in names]
            _write_section(formatter, heading, rows)


class GroupedOptions(TyperCommand):
    """An option's `rich_help_panel` is its heading."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict[str, list[tuple[str, str]]](list, Arguments=[], Options=[])
        for one in self.get_params(ctx):
            usual = "Arguments" if one.param_type_name == "argument" else "Options"
            if row := one.get_help_record(ctx):
                sections[getattr(one, "rich_help_panel", None) or usual].append(row)
        for heading, rows in sections.items():
            _write_section(formatter, heading, rows)


def _write_section(formatter: Any, heading: str, rows: list[tuple[str, str]]) -> None:
    if rows:
        with formatter.section(heading):
            formatter.write_dl(rows)
