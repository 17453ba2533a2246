"""The `data` and `window` sections of a study."""

from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field

from searchlab.config.section import Section


class DataConfig(Section):
    """What every format shares. Any other key is a setting of the format's reader, which checks it."""

    model_config = ConfigDict(extra="allow")

    format: str = Field(default="files", description="The reader: files, bids, deap, seed, eegmat, simulated, ...")
    path: Path | None = Field(default=None, description="The manifest, file or folder, relative to the study file")
    resample: float | None = Field(default=None, gt=0, description="Bring every recording to this rate, in Hz")

    @property
    def reader_settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class WindowConfig(Section):
    length: float | None = Field(
        default=None, gt=0, description="Seconds. Default: 4, or the shortest EEG trial if less"
    )
    step: float | None = Field(
        default=None, gt=0, description="Seconds from one window to the next. Default: the length"
    )
