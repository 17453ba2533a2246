"""LDM's unit."""

from typing import Literal

from torch import Tensor, nn

Convolution = Literal["separable", "pseudo-3d", "full"]


class InvertedResidual(nn.Module):
    def __init__(self, planes: int, expansion: int, convolution: Convolution) -> None:
        super().__init__()
        wide = planes * expansion
        self.layers = nn.Sequential(
            nn.BatchNorm3d(planes),
            nn.ReLU(),
            nn.Conv3d(planes, wide, 1, bias=False),
            nn.BatchNorm3d(wide),
            nn.ReLU(),
            nn.Conv3d(wide, wide, 3, padding=1, groups=wide, bias=False),
            nn.Conv3d(wide, planes, 1),
        )

    def forward(self, values: Tensor) -> Tensor:
        return values + self.layers(values)
