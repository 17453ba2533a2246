"""Which channels of a recording are scalp electrodes, and what they are called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from searchlab.config.data import DataConfig
from searchlab.data.electrodes import Position, canonical_name, standard_position
from searchlab.data.recording import Recording
from searchlab.errors import InputError

_NOT_SCALP = {
    "an eye channel": r".*eog.*|(loc|roc|so|io|lo)[12]?(-\w+)?|.*eye.*",
    "a heart channel": r".*(ecg|ekg|pleth|pulse|ppg|bvp|spo2|sao2|heart).*|hr",
    "a muscle channel": r".*emg.*|chin.*",
    "another body signal": r".*(gsr|resp|temp|airflow|thorax|abdom|snore).*|eda|erg(o.*|\d)",
    "a motion sensor": r".*(accel|gyro).*|(acc|mag)[\W_]*[xyz\d]?",
    "a trigger or marker": r".*(trig|marker|event|annotation|photic).*|status|sti(m.*|[\W_]*\d*)|mk",
    "an auxiliary input": r"(.*[\W_])?aux.*|exg[1-8]|(misc|dc)[\W_]*\d*|(analog|digital|battery).*",
    "an ear or reference electrode": r"[am][12](-([am][12]|ref|le|avg?))?|(re)?ref([\W_].*|\d|erence)?|gnd|cms|drl",
}
_PREFIX = re.compile(r"^eeg[\s._-]*", re.I)


@dataclass(frozen=True)
class Electrodes:
    rows: list[int]
    """Into the recording's channels."""
    names: list[str]
    positions: list[Position | None]
    left_out: dict[str, str]
    """Channel and reason."""


def spelling_key(name: str) -> str:
    """Equal for two spellings of one channel."""
    return " ".join(canonical_name(name).casefold().split())


def why_not_scalp(name: str) -> str | None:
    """What a channel's name says that it is, unless that may be scalp EEG.

    >>> why_not_scalp("EEG A2-A1"), why_not_scalp("EXG Channel 0")
    ('an ear or reference electrode', None)
    """
    bare = _PREFIX.sub("", name.strip()).rstrip(". ")
    return next((kind for kind, pattern in _NOT_SCALP.items() if re.fullmatch(pattern, bare, re.I)), None)


def renamed(channels: Sequence[str], data: DataConfig) -> list[str]:
    """The user's names, else the file's."""
    new_names = {spelling_key(old): new for old, new in data.rename.items()}
    return [data.rename.get(name) or new_names.get(spelling_key(name), name.strip()) for name in channels]


def name_electrodes(recording: Recording, data: DataConfig, title: str) -> Electrodes:
    names = renamed(recording.channels, data)
    # BioSemi's large caps count in lettered banks, where A1 is no ear and C3 is not the 10-20 system's.
    in_banks = {"A3", "B1", "B2"} <= set(names)
    keep, drop = ({spelling_key(name) for name in typed} for typed in (data.keep_channels, data.drop_channels))
    found = Electrodes([], [], [], {})
    for row, (original, name) in enumerate(zip(recording.channels, names, strict=True)):
        spellings = {spelling_key(original), spelling_key(name)}
        if spellings & drop:
            reason: str | None = "listed in data.drop_channels"
        elif keep:
            reason = None if spellings & keep else "not listed in data.keep_channels"
        elif original in recording.bad and data.bad_channels == "drop":
            reason = "marked bad; data.bad_channels: keep would use it"
        elif in_banks and name in ("A1", "A2"):
            reason = None
        else:
            reason = (recording.not_eeg.get(original) if name == original.strip() else None) or why_not_scalp(name)
        if reason:
            found.left_out[original.strip()] = reason
            continue
        standard = canonical_name(name)
        if in_banks and re.fullmatch(r"[A-I]\d+", name):
            standard, position = name, None
        else:
            position = standard_position(standard)
        if standard in found.names:
            other = recording.channels[found.rows[found.names.index(standard)]]
            raise InputError(
                f"{title}: the channels '{other}' and '{original}' are both {standard}. "
                "Give one of them another name with data.rename."
            )
        found.rows.append(row)
        found.names.append(standard)
        found.positions.append(position or recording.positions.get(original))
    return found
