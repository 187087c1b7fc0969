"""A slider beside its number."""

from tomochrome.app.gui.widgets.numbers import SliderBox


def test_a_quick_drag_gives_every_value_and_the_number_catches_up(qtbot):
    given = []
    control = SliderBox("Energy", 70, 20, 200, lambda: given.append(control.value()), unit="keV")
    qtbot.addWidget(control)
    for position in (10, 11, 12):
        control.slider.setValue(position)
    assert given == [30, 31, 32]
    qtbot.waitUntil(lambda: control.box.text() == "32 keV")


def test_a_typed_number_is_not_overwritten_by_the_end_of_a_drag(qtbot):
    control = SliderBox("Energy", 70, 20, 200)
    qtbot.addWidget(control)
    for position in (10, 11):
        control.slider.setValue(position)
    control.box.setValue(99)
    control.slider.sliderReleased.emit()
    assert (control.value(), control.box.text(), control.slider.value()) == (99, "99", 79)
