"""The form that a parameter class gives."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, Generic, TypeVar

from ....formats.model.scan import Scan
from ....formats.runtime.parameters import Parameters, describe
from ..workbench import Workbench
from .controls import Fields
from .editors import make_editor

P = TypeVar("P", bound=Parameters)


class ParameterForm(Fields, Generic[P]):
    """A labelled control for each field.

    Args:
        changed: called after each edit by the user.
        only: the fields to show, in this order. By default all.
        omit: fields to leave out, because the panel supplies them or they do not apply in the window.
    """

    def __init__(
        self,
        bench: Workbench,
        parameters: type[P],
        changed: Callable[[], object] = lambda: None,
        *,
        only: Sequence[str] | None = None,
        omit: Collection[str] = (),
    ) -> None:
        super().__init__()
        self._class = parameters
        declared = {parameter.name: parameter for parameter in describe(parameters)}
        names = [name for name in (declared if only is None else only) if name not in omit]
        self.editors = {name: make_editor(bench, declared[name], changed) for name in names}
        self._hidden: set[str] = set()
        for name, editor in self.editors.items():
            self.add("" if declared[name].kind is bool else declared[name].label, editor.widget)

    def control(self, name: str) -> Any:
        """The widget of the field `name`."""
        return self.editors[name].widget

    def values(self) -> dict[str, Any]:
        """What the visible controls hold, by field name and not yet checked."""
        return {name: editor.get() for name, editor in self.editors.items() if name not in self._hidden}

    def parameters(self, **others: Any) -> P:
        """The parameter object. A bad entry raises `TomochromeError`; hidden fields keep their defaults."""
        return self._class.from_data(self.values() | others)

    def set_values(self, **values: Any) -> None:
        """Show values without calling `changed`."""
        for name, value in values.items():
            self.editors[name].put(value)

    def set_scan(self, scan: Scan, band: int = 0) -> None:
        """Offer the bands of `scan`, and show its unit."""
        for editor in self.editors.values():
            editor.fit(scan, min(band, scan.shape[0] - 1))

    def show_fields(self, **visible: bool) -> None:
        """Show or hide fields by name."""
        for name, shown in visible.items():
            (self._hidden.discard if shown else self._hidden.add)(name)
            self.show_field(self.editors[name].widget, shown)
