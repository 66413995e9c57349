"""What each layer carries under a standing seat load."""

from collections.abc import Sequence

from permway.track.support import Support
from permway_analyses.output import tables
from permway_models.layer import LayerLoad
from permway_models.quantities import kinds

TABLE = tables.Rows("layers", "name deflection force pressure", whole=True)


def under(support: Support, force: float | None) -> list[LayerLoad]:
    if force is None:
        return []
    return [
        LayerLoad(
            name=name,
            deflection=force / float(layer.secant(force)),
            force=force,
            pressure=layer.pressure(force),
        )
        for name, layer in zip(support.names, support.layers, strict=True)
    ]


def rows(layers: Sequence[LayerLoad]) -> list[tuple[str, str]]:
    """For a headline. One spring says nothing new."""
    return [
        (
            f"Layer: {layer.name}",
            f"{kinds.DEFLECTION.show(layer.deflection)} under {kinds.FORCE.show(layer.force)}"
            + (f", or {kinds.PRESSURE.show(layer.pressure)}" if layer.pressure else ""),
        )
        for layer in layers
        if len(layers) > 1
    ]
