"""Write the top of each env's page from the code: python docs/refresh.py [ID ...]"""

import inspect
import json
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from lendgym.baselines.catalogue import baselines_of, bounds_of
from lendgym.envs.core.settings import make_problem
from lendgym.envs.registry import PROBLEMS, named_parts, problem_class
from lendgym.envs.scenarios import scenarios_of
from lendgym.eval.leaderboard.field import successor_of
from lendgym.train.presets import preset_of

MARKER = "<!-- Above this line, docs/refresh.py writes from the code. -->"
OURS = (
    "*Ours* marks what lendgym added. Numbered equations and abbreviated names are the paper's, "
    "and the [glossary](../glossary.md) explains words such as LP."
)
LONGEST_VALUE = 40  # In characters. `lendgym list` gives a scenario's longer ones.


def page_path(env_id: str) -> Path:
    return Path(__file__).with_name("envs") / f"{PROBLEMS[env_id]}.md"


def first_words(function: Any) -> str:
    text = inspect.getdoc(function) or inspect.getdoc(inspect.getmodule(function)) or ""
    return " ".join(text.split("\n\n")[0].split())


def keywords(settings: Mapping[str, Any]) -> str:
    def written(value: Any) -> str:
        text = json.dumps(value) if isinstance(value, str) else repr(value)
        return text if len(text) <= LONGEST_VALUE else "[...]"

    return ", ".join(f"`{key}={written(value)}`" for key, value in settings.items())


def metrics(env_id: str) -> list[str]:
    return [f"`{each.name}`: {each.meaning}" for each in problem_class(env_id).metrics]


def rules(env_id: str) -> list[str]:
    def item(name: str, rule: str) -> str:
        marked = re.fullmatch(r"(`\w+`|(?:`\w+`, )?ours): (.*)", rule)
        return f"{name} ({marked[1]}): {marked[2]}" if marked else f"{name}: {rule}"

    baselines, last = [], ""
    for name, each in baselines_of(env_id).items():
        baselines.append(item(f"`{name}`", each.rule.replace("the same, but", f"`{last}`, but")))
        last = name
    bounds = [item(f"bound `{name}`", each.rule) for name, each in bounds_of(env_id).items()]
    return baselines + bounds


def scenarios(env_id: str) -> list[str]:
    return [
        f"`{name}`: {each.about}" + (f" ({keywords(each.settings)})" if each.settings else "")
        for name, each in scenarios_of(env_id).items()
    ]


def helps(env_id: str) -> list[str]:
    """What the presets show, pay and train with. Scenarios that differ from the first are named."""
    views = named_parts(env_id, "views", object)
    found: dict[str, dict[str, list[str]]] = {}
    for name, scenario in scenarios_of(env_id).items():
        preset = preset_of(env_id, make_problem(env_id, scenario.settings))
        view, shaper = views.get(preset.view), preset.shaped_reward or preset.shaped_step
        trained = keywords({"discount": preset.discount, **preset.training_settings})
        if preset.credit_opening:
            trained += ", but the first decision is judged by the whole episode"
        texts = {
            '`observation="priced"`': first_words(view)
            if view
            else f"The {preset.view} observation.",
            "`shaping=True`": first_words(shaper) if shaper else "Pays the true reward.",
            "The settings of our `ppo`": f"{trained}.",
        }
        for label, text in texts.items():
            found.setdefault(label, {}).setdefault(text, []).append(f"`{name}`")
    items = []
    for label, by_text in found.items():
        usual, *others = by_text
        items.append(f"{label}: {usual}")
        items += [f"{label} in {', '.join(by_text[text])}: {text}" for text in others]
    return items


def section(env_id: str, title: str, items_of: Callable[[str], list[str]], lead: str = "") -> str:
    """A superseded env lists only what its successor lacks."""
    items = items_of(env_id)
    if successor := successor_of(env_id):
        items = [item for item in items if item not in items_of(successor)]
        same = f"As in `{successor}`" + (", apart from these." if items else ".")
        lead = f"{same} {lead}".strip()
    listed = "\n".join(f"- {item}" for item in items)
    return "\n\n".join(filter(None, [f"## {title}", lead, listed]))


def generated(env_id: str) -> str:
    question, manual = inspect.cleandoc(problem_class(env_id).__doc__ or "").split("\n\n", 1)
    # A manual that begins with a quoted warning has it moved to the top of the page.
    *warning, manual = manual.split("\n\n", 1) if manual.startswith("> ") else [manual]
    parts = [
        f"# {env_id}",
        *warning,
        question,
        f"![Our `ppo` agent plays {env_id}]({PROBLEMS[env_id]}.gif)",
        f'```python\nenv = gym.make("lendgym:{env_id}")\n```',
        manual,
        section(env_id, "Metrics", metrics),
        section(env_id, "Baselines and bounds", rules, OURS),
        section(env_id, "Scenarios", scenarios),
        section(env_id, "[Help for a learner](../training.md#help-for-your-own-learner)", helps),
        MARKER,
    ]
    return "\n\n".join(parts)


if __name__ == "__main__":
    for env_id in sys.argv[1:] or PROBLEMS:
        path = page_path(env_id)
        own = path.read_text(encoding="utf-8").split(MARKER)[-1] if path.exists() else "\n"
        path.write_text(generated(env_id) + own, encoding="utf-8")
