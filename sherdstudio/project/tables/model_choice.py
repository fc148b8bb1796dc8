"""The model that a project has chosen. A copy is kept in the project, so that it travels along."""

import json

from sherdstudio.errors import InputError
from sherdstudio.models import Model, current_model, model_from_bytes, shipped_model
from sherdstudio.project.records import to_json
from sherdstudio.project.storage.database import Database
from sherdstudio.project.storage.images import ImageStore


class ModelChoice:
    def __init__(self, database: Database, images: ImageStore) -> None:
        self._database, self._images = database, images
        self._loaded: tuple[str, Model] | None = None

    def choose(self, model: Model | None) -> None:
        """Set the project's model. None, or the shipped model, goes back to the default.

        Rankings and links that another model made become out of date.
        """
        choice = {}
        if model is not None and model is not shipped_model():
            choice = {"file": self._images.add(model.to_bytes(), ".npz"), "label": model.label}
        if choice != self._choice():
            row = {"name": "model", "value": to_json(choice)}
            self._database.write(lambda: self._database.insert("settings", row))

    def chosen(self) -> Model | None:
        """None if the project uses the default model."""
        if not (choice := self._choice()):
            return None
        if self._loaded is None or self._loaded[0] != choice["file"]:
            if not self._images.is_whole(choice["file"]):
                raise InputError(
                    f"the project's copy of its model, {choice['label']}, is missing or damaged. "
                    "Choose that model again, or another."
                )
            path = self._images.folder / choice["file"]
            self._loaded = choice["file"], model_from_bytes(path.read_bytes(), path)
        return self._loaded[1]

    def in_use(self) -> Model:
        return self.chosen() or current_model()

    def label(self) -> str:
        """The label of the model in use. It needs no model file, so stored results always show."""
        return self._choice().get("label") or current_model().label

    def _choice(self) -> dict[str, str]:
        rows = self._database.rows("SELECT value FROM settings WHERE name = 'model'")
        return dict(json.loads(rows[0][0])) if rows else {}
