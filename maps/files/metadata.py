"""The words that travel with a layer's values in every file format."""

from complemap.maps.layer import Layer


def describe(layer: Layer) -> dict[str, str]:
    """The layer's own tags, then its title, subtitle, credit, warnings (one a line) and synthetic mark."""
    words = {
        "title": layer.title,
        "subtitle": layer.full_subtitle,
        "credit": layer.credit,
        "warnings": "\n".join(layer.all_warnings),
        "synthetic": "true" if layer.synthetic else "false",
    }
    return {**layer.tags, **{key: text for key, text in words.items() if text}}
