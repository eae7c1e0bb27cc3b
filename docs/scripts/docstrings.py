"""Fits the package's docstrings to what mkdocstrings expects."""

from typing import Any

import griffe


class Examples(griffe.Extension):
    """Only "Examples" is shown as code. Under "Example", >>> would start a quotation."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")
