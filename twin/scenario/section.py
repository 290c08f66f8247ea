"""What every section of a scenario shares: strict keys, and a choice among kinds."""

from typing import Any, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from ..errors import suggestion


class KeyProblem(ValueError):
    """A mistake in one key of the section that is being read."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise KeyProblem(key, f"unknown key. {suggestion(key, cls.model_fields)}")
        if not isinstance(data, dict):
            return data
        return {
            key: _as_spelt(value, cls.model_fields[key].annotation) for key, value in data.items()
        }


def _as_spelt(value: Any, kind: Any) -> Any:
    """Return one of a field's choices, however it was capitalised."""
    words = [word for each in (kind, *get_args(kind)) for word in get_args(each)]
    spelt = {word.lower(): word for word in words if isinstance(word, str)}
    return spelt.get(value.strip().lower(), value) if isinstance(value, str) else value


def choose(key: str, value: Any, choices: Any) -> str:
    """Return the one of `choices` that `value` is, however it was capitalised."""
    spelt = {choice.lower(): choice for choice in choices}
    if not isinstance(value, str) or value.strip().lower() not in spelt:
        raise KeyProblem(key, f"{value!r} is not known. {suggestion(str(value), choices)}")
    return spelt[value.strip().lower()]


def one_of(
    key: str, kinds: dict[str, type[Section]], default: str | None = None
) -> BeforeValidator:
    """Read a section as whichever of `kinds` its `key` names."""

    def read(data: Any, info: ValidationInfo) -> Section:
        if not isinstance(data, dict):
            raise ValueError("this should be a section, with keys of its own")
        if key not in data and default is None:
            known = {name for kind in kinds.values() for name in kind.model_fields}
            for stray in data.keys() - known:
                raise KeyProblem(stray, f"unknown key. {suggestion(stray, sorted(known))}")
            raise KeyProblem(key, f"this key is needed. Choose from: {', '.join(kinds)}.")
        name = choose(key, data.get(key, default), kinds)
        return kinds[name].model_validate(data | {key: name}, context=info.context)

    return BeforeValidator(read)


def explain(failure: ValidationError) -> str:
    error = failure.errors()[0]
    location, cause = list(error["loc"]), error.get("ctx", {}).get("error")
    message = str(cause or error["msg"].replace("Input should", "it should"))
    if isinstance(cause, KeyProblem) and cause.key:
        location.append(cause.key)
    if error["type"] == "missing":
        too_few = isinstance(location[-1], int)
        message = "the list has too few values" if too_few else "this key is needed"
    elif error["type"] == "literal_error":
        choices = error["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        message = f"{error['input']!r} is not known. {suggestion(str(error['input']), choices)}"
    elif error["type"] == "model_type":
        message = "this should be a section, with keys of its own"
    elif error["type"] in ("tuple_type", "list_type"):
        message = "this should be a list, in square brackets"
    elif error["type"] == "too_long":
        message = f"the list should have at most {error['ctx']['max_length']} values"
    elif cause is None:
        message += f", not {error['input']!r}"
    # An index says which of several sections; within a list of values it would only clutter.
    while location and isinstance(location[-1], int):
        location.pop()
    return f"{'.'.join(map(str, location))}: {message}".removeprefix(": ")
