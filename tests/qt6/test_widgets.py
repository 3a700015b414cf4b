"""The windows, widgets and conversions that need no part of QGIS, run on real PyQt6."""

import sys
from datetime import date, datetime

import pytest
from PyQt6.QtCore import QByteArray, QDate, QEventLoop, QObject, Qt, QTimer
from PyQt6.QtGui import QColor
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QDialog, QDockWidget, QMainWindow, QWidget
from qt6.without_qgis import load
from tooling.wheels import wheel

from waterwright.engine.model.requirements import REQUIREMENTS, Requirement


@pytest.fixture(scope="module", autouse=True)
def application():
    yield (made := QApplication.instance() or QApplication([]))
    assert "PyQt5" not in sys.modules and made


@pytest.fixture(autouse=True)
def errors_in_slots_and_painting(monkeypatch):
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: errors.append(error))
    yield
    assert errors == []


def colours(widget):
    image = widget.grab().toImage()
    return {image.pixel(x, y) for x in range(image.width()) for y in range(image.height())}


def wait_until(is_done):
    loop, timer = QEventLoop(), QTimer(interval=20)
    timer.timeout.connect(lambda: is_done() and loop.quit())
    timer.start()
    QTimer.singleShot(120_000, loop.quit)
    loop.exec()
    assert is_done()


def test_the_manual_shows_the_tutorial_as_formatted_text():
    manual = load("plugin.manual").Manual()
    text = manual.pages.toPlainText()
    assert "Waterwright" in text and not text.startswith("#")


def test_the_installer_runs_pip_in_its_thread(tmp_path, monkeypatch):
    monkeypatch.setattr(load("processing_provider.packages"), "root", lambda: tmp_path / "profile")
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setitem(REQUIREMENTS, "ww_solver", Requirement("ww_solver", "1"))
    wheel(tmp_path, "ww_solver", "1.0")
    module = load("plugin.installer.dialog")
    dialog = module.InstallerDialog()
    dialog.show()
    assert dialog.install_button.isEnabled()
    dialog.start(module.PackageSource(tmp_path))
    wait_until(lambda: dialog._worker is None)
    assert dialog.status.text() == "Waterwright is ready.", dialog.log.toPlainText()


def test_the_panels_small_widgets_are_laid_out_painted_and_clicked():
    widgets, page, clicks = load("plugin.panel.widgets"), QWidget(), []
    choice, box = widgets.Choice(), widgets.MessageBox()
    press = widgets.button("Run", lambda: clicks.append(1))
    choice.addItem("A long name for a short list", "key")
    choice.setItemData(0, "Brief", choice.BRIEF)
    layout = widgets.stack(page, widgets.row(choice, press), widgets.note("<b>", True), box)
    area = widgets.scrolling(page)
    area.show()
    box.show_text("A long message. " * 200, is_error=True)
    choice.showPopup()
    choice.hidePopup()
    QTest.mouseClick(press, Qt.MouseButton.LeftButton)
    assert clicks == [1] and choice.needed_width() > 100 and len(colours(choice)) > 2
    assert box.height() == box.MOST_LINES * box.fontMetrics().lineSpacing()
    widgets.empty(layout)
    assert layout.count() == 0


def test_the_chart_of_costs_and_the_profile_are_painted():
    module = load("plugin.panel.best_so_far")
    chart = module.CostChart()
    chart.set_history([(0.0, 900.0), (2.0, 700.0)])
    assert QColor(module.symbols.BLUE).rgb() in colours(chart)
    picture = load("plugin.panel.profile_window").SvgPicture()
    picture.resize(40, 40)
    svg = b'<svg viewBox="0 0 9 9"><rect width="9" height="9" fill="#f00"/></svg>'
    picture.picture.load(QByteArray(svg))
    assert QColor("red").rgb() in colours(picture)


def test_a_background_task_reports_on_the_main_thread():
    owner, ended = QObject(), []
    task = load("plugin.panel.background").BackgroundTask("Sum", lambda progress: 6 * 7, owner)
    task.ended.connect(lambda *given: ended.append(given))
    task.start()
    wait_until(lambda: bool(ended))
    assert ended == [(42, None)]


def test_dates_pass_to_qt_and_back():
    values, noon = load("processing_provider.layers.values"), datetime(2030, 1, 2, 12)
    stored = values.to_qgis(noon, datetime)
    assert stored.offsetFromUtc() == 0 and values.to_python(stored) == noon
    assert values.to_python(QDate(2030, 1, 2)) == date(2030, 1, 2)
    assert values.to_python(QDate()) is None


def test_an_algorithms_dialog_is_enlarged_by_its_window_but_never_in_a_dock():
    show_dialog = load("processing_provider.open_dialogs").show_dialog
    main, holder, dock = QMainWindow(), QDialog(), QDockWidget()
    main.resize(300, 200)
    holder.resize(300, 200)
    show_dialog(QWidget(holder), main)
    dock.setWidget(docked := QWidget())
    main.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
    show_dialog(docked, main)
    assert holder.width() > 700 and main.width() == 300
