"""Option types that analyses share, and the checking of options against a signature."""

import difflib
import inspect
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    create_model,
)
from pydantic.fields import FieldInfo

from contagraph.errors import UsageError
from contagraph.store.reading import DEFAULT_OUTBREAK
from contagraph.times import parse_moment
from contagraph_loaders.durations import parse_duration

DAY = timedelta(days=1)


def _longer_than_zero(length: timedelta) -> timedelta:
    if length <= timedelta(0):
        raise ValueError("must be longer than zero")
    return length


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else list(value)


Duration = Annotated[timedelta, BeforeValidator(parse_duration)]
PositiveDuration = Annotated[Duration, AfterValidator(_longer_than_zero)]
Moment = Annotated[datetime, BeforeValidator(parse_moment)]
Id = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Ids = Annotated[tuple[Id, ...], BeforeValidator(_as_list)]
"""A repeatable option. On the command line, @FILE stands for the lines of a file."""
Probability = Annotated[float, Field(ge=0, le=1)]
Step = Annotated[PositiveDuration, Field(description="The length of one time step.")]

STRICT = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class Scope(BaseModel):
    """The options of every analysis."""

    model_config = STRICT

    outbreak: Id = Field(DEFAULT_OUTBREAK, description="The outbreak to analyse.")
    start: Moment | None = Field(
        None, description="Start of the window, in UTC unless it has an offset. Default: all data."
    )
    end: Moment | None = Field(None, description="End of the window, exclusive.")
    seed: int = Field(0, ge=0, lt=2**63, description="Random seed: one seed, one result.")


def flag_of(option: str) -> str:
    """An option as the command line spells it."""
    special = {"k": "-k", "start": "--from", "end": "--to"}
    return special.get(option, "--" + option.replace("_", "-"))


class Options:
    """The options of a function `(run, positional, *, keyword)`, with those of Scope.

    A parameter whose type is a pydantic model is spread out into that model's fields.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        hints = get_type_hints(function, include_extras=True)
        parameters = list(inspect.signature(function).parameters.values())[1:]
        self.positional = [one.name for one in parameters if one.kind is not one.KEYWORD_ONLY]
        self.groups: dict[str, type[BaseModel]] = {}
        own: dict[str, Any] = {}
        for parameter in parameters:
            hint = hints[parameter.name]
            bare = get_args(hint)[0] if get_origin(hint) is Annotated else hint
            if isinstance(bare, type) and issubclass(bare, BaseModel):
                self.groups[parameter.name] = bare
            else:
                required = parameter.default is parameter.empty
                own[parameter.name] = (hint, ... if required else parameter.default)
        self.own: type[BaseModel] = create_model(function.__name__, __config__=STRICT, **own)
        self.fields: dict[str, FieldInfo] = {}
        models: list[type[BaseModel]] = [self.own, Scope, *self.groups.values()]
        for model in models:
            if twice := self.fields.keys() & model.model_fields.keys():
                raise TypeError(f"{function.__name__} has two options named {twice}")
            self.fields |= model.model_fields

    def check(
        self, given: Mapping[str, Any], spell: Callable[[str], str] = str
    ) -> tuple[dict[str, Any], Scope]:
        """The function's arguments and the scope. `spell` names an option in messages."""
        flat = dict(given)
        for name, group in self.groups.items():
            if isinstance(flat.get(name), group):
                flat = {**flat.pop(name).model_dump(exclude_unset=True), **flat}
        reject_unknown(flat, self.fields)

        def build(model: Any) -> Any:
            mine = {name: flat[name] for name in model.model_fields if flat.get(name) is not None}
            return validated(model, mine, spell)

        groups = {name: build(group) for name, group in self.groups.items()}
        return {**dict(build(self.own)), **groups}, build(Scope)


def flatten(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Checked arguments as the options that would give them again."""
    flat: dict[str, Any] = {}
    for name, value in arguments.items():
        flat |= dict(value) if isinstance(value, BaseModel) else {name: value}
    return flat


def reject_unknown(given: Iterable[str], known: Iterable[str]) -> None:
    names = list(known)
    for name in given:
        if name not in names:
            near = difflib.get_close_matches(name, names, n=1)
            hint = f'Did you mean "{near[0]}"?' if near else f"Choose from {', '.join(names)}."
            raise UsageError(f'There is no option "{name}". {hint}')


def validated(model: Any, given: Mapping[str, Any], spell: Callable[[str], str] = str) -> Any:
    """An instance of a pydantic model, or a UsageError that names each option at fault."""
    reject_unknown(given, model.model_fields)
    try:
        return model(**given)
    except ValidationError as error:
        raise UsageError(" ".join(_sentence(one, spell) for one in error.errors())) from None


def _sentence(problem: Any, spell: Callable[[str], str]) -> str:
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if not problem["loc"]:
        return f"{message}."
    option = spell(str(problem["loc"][0]))
    if problem["type"] == "missing":
        return f"{option} is required."
    if message.startswith("Input "):
        return f"{option} {message.removeprefix('Input ')}, not {problem['input']}."
    return f"{option}: {message}."
