"""A person at the window: real mouse and key events, and eyes."""

import time

import numpy as np
from PySide6.QtCore import QCoreApplication, QEvent, QEventLoop, QPoint, Qt, QTimer
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLineEdit

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def wait_until(condition, seconds=180):
    """Unlike QTest.qWait, this lets Python's other threads run."""
    loop, timer, end = QEventLoop(), QTimer(interval=5), time.monotonic() + seconds
    timer.timeout.connect(loop.quit)
    timer.start()
    while not condition():
        assert time.monotonic() < end, "it never happened"
        loop.exec()
    timer.stop()


def pause(seconds):
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() >= end)


def click(widget):
    assert widget.isVisible()
    assert widget.isEnabled()
    QTest.mouseClick(widget, LEFT)


def button(parent, text):
    return next(
        each
        for each in parent.findChildren(QAbstractButton)
        if each.isVisible() and each.text().replace("&", "") == text
    )


def pressing(text):
    return lambda dialog: click(button(dialog, text))


def type_into(field, text):
    field.setFocus()
    QTest.keySequence(field, QKeySequence.StandardKey.SelectAll)
    QTest.keyClicks(field, str(text))


def naming(path):
    def answer(dialog):
        assert isinstance(dialog, QFileDialog)
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setText(str(path))
        QTest.keyClick(field, Qt.Key.Key_Return)

    return answer


def to_array(image):
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]


class User:
    def __init__(self, window, answers):
        self.window, self.document, self.canvas = window, window.document, window.viewport.canvas
        self._answers, self._watch = list(answers), QTimer(interval=10)
        self._watch.timeout.connect(self._answer)
        self._watch.start()
        self._free_at = time.monotonic()
        assert QTest.qWaitForWindowExposed(window)

    @property
    def project(self):
        return self.document.project

    @property
    def message(self):
        return self.window.banner.message.text()

    def will_answer(self, *answers):
        """Each is called with the next modal dialog."""
        self._answers += answers
        self._free_at = time.monotonic()  # Long work on this thread is no dialog that waits.

    def _answer(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            self._free_at = time.monotonic()
        elif time.monotonic() - self._free_at > 20:
            dialog.close()
            raise AssertionError(f"nobody answered {dialog}")
        elif self._answers and not dialog.property("answered"):
            dialog.setProperty("answered", True)
            try:
                self._answers.pop(0)(dialog)
            except BaseException:
                dialog.close()
                raise

    def settle(self):
        pause(0)
        wait_until(lambda: not (self._answers or self.document.busy or self.document.solving))
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def press(self, keys):
        if not self.window.isActiveWindow():
            self.window.activateWindow()
            wait_until(self.window.isActiveWindow)
        QTest.keySequence(self.window.windowHandle(), QKeySequence(keys))

    def click(self, text):
        click(button(self.window, text))

    def choose_kind(self, name):
        """From the list in the side panel."""
        click(choice := self.window.problem_panel.kind)
        view = choice.view()
        entry = view.visualRect(view.model().index(choice.findText(name), 0)).center()
        # A move over a widget uses the X server's pointer, and is lost while another window grabs that.
        popup, place = view.window().windowHandle(), view.viewport().mapTo(view.window(), entry)
        QTest.mouseMove(popup, place)
        pause(QApplication.doubleClickInterval() / 1000)  # Until then the list ignores a release.
        QTest.mouseClick(popup, LEFT, pos=place)

    def stamp(self, word=""):
        """Up to where it shows on the surface. Returns its panel."""
        self.press("T")
        wait_until((panel := self.window.stamp_panel).word.hasFocus)
        if word:
            QTest.keyClicks(panel.word, word)
            wait_until(panel.frame.isVisible)
        return panel

    def unfold(self):
        for panel in self.window.solve_panel, self.window.look_panel:
            if panel.fold.isHidden() and panel.fold.handle.isVisible():
                click(panel.fold.handle)
        pause(0.02)

    def choose(self, command):
        """From the menu bar."""
        action = self.window.commands[command]
        assert action.isEnabled()
        menu = next(owner for owner in action.associatedObjects() if owner.inherits("QMenu"))
        menu.popup(self.window.pos() + QPoint(20, 20))
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())

    def open(self, path, *answers):
        self.will_answer(naming(path), *answers)
        self.press("Ctrl+O")
        self.settle()

    def pixel_of(self, point):
        """Where VTK, not our camera, says that a point of the shown shape is drawn."""
        self.canvas.grabFramebuffer()  # Qt would put off a repaint that comes soon after another.
        mesh, renderer = self.project.shown.surface, self.canvas.renderer
        renderer.SetWorldPoint(*(np.array(point) - mesh.vertices[mesh.triangles[0, 0]]) / mesh.scale, 1)
        renderer.WorldToDisplay()
        x, y, _ = np.divide(renderer.GetDisplayPoint(), self.canvas.devicePixelRatioF())
        return QPoint(round(x), round(self.canvas.height() - y))

    def drag(self, *places, button=LEFT, keys=NO_KEY, releases=True):
        """Through points of the mesh or pixels of the view; through one place, it is a click."""
        pixels = [
            self.canvas.mapTo(self.window, place if isinstance(place, QPoint) else self.pixel_of(place))
            for place in places
        ]
        self.drag_in_window(pixels, button, keys, releases)

    def drag_in_window(self, pixels, button=LEFT, keys=NO_KEY, releases=True):
        handle = self.window.windowHandle()
        QTest.mousePress(handle, button, keys, pixels[0])
        for pixel in pixels[1:]:
            QTest.mouseMove(handle, pixel)
        if releases:
            QTest.mouseRelease(handle, button, keys, pixels[-1])

    def hover(self, point):
        QTest.mouseMove(self.window.windowHandle(), self.canvas.mapTo(self.window, self.pixel_of(point)))

    def look(self):
        return to_array(self.canvas.grabFramebuffer())

    def leave(self):
        self._watch.stop()
        while dialog := QApplication.activeModalWidget():
            dialog.close()
        self.window.close_unasked()
