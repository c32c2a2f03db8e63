"""Rules by name, as a configuration gives them: "late_acceptance", or "late_acceptance(lookback=50)"."""

import ast
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from maintenance.errors import InputError, find

Rules = Mapping[str, Callable[..., Any]]


def make_rule(text: str, rules: Rules, *leading: Any) -> Any:
    """A new rule, with nothing remembered. `leading` are the arguments that the search gives."""
    name, bracket, rest = text.strip().partition("(")
    name = find("rule", name.strip().lower().replace("-", "_").replace(" ", "_"), rules)
    parameters = list(inspect.signature(rules[name]).parameters.values())[len(leading) :]
    try:
        call: Any = ast.parse(f"rule({rest if bracket else ')'}", mode="eval").body
        arguments = list(map(ast.literal_eval, call.args))
        keywords = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
        return rules[name](*leading, *arguments, **keywords)
    except InputError as error:
        raise InputError(f"{name}: its argument {error}") from None
    except (SyntaxError, ValueError, TypeError, AttributeError, RecursionError):
        usage = ", ".join(str(parameter.replace(annotation=parameter.empty)) for parameter in parameters)
        raise InputError(f"write {text!r} as {name}({usage})") from None
