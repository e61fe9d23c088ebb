import numpy as np
import pypdf
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication
from scipy import ndimage

from core.engine.working import Grid, Sorted, Table


def cell(board, grid, x, y):
    return board.places[grid].map(QPointF(x + 0.5, y + 0.5)).toPoint()


def parts(app, kind):
    return [part for part in app.page.board.lesson.explanation.parts if isinstance(part, kind)]


def test_from_the_welcome_page_to_a_pdf_of_an_exercise(app):
    numbers = np.arange(25).reshape(5, 5) ** 2 % 11
    app.type_numbers(";".join(" ".join(map(str, row)) for row in numbers))
    assert app.editor.pages.current == "explain"
    app.click_filter("Library masks", "Gradients", "Sobel x")
    board = app.page.board
    board.repaint()
    app.click(board, cell(board, "output", 0, 1))
    wanted = ndimage.sobel(numbers, 1, mode="nearest")
    assert np.array_equal(board.lesson.after.values, wanted)
    assert board.lesson.before.outside.sum() == 7 * 7 - 5 * 5
    assert board.lesson.window == (0, -1, 3, 2)

    app.keys("Ctrl+Shift+F")
    app.type("Exercise <b>3</b>")
    [page] = pypdf.PdfReader(app.save_figure("sheet.pdf")).pages
    words = "".join(page.extract_text().split()).replace("−", "-")
    assert "Exercise<b>3</b>" in words and f"g(0,1)={wanted[1, 0]}" in words
    assert "".join(map(str, wanted.ravel())) in words


def test_a_sobel_is_played_across_an_image_in_full_screen(app, grey):
    app.open(grey)
    app.add("gradient")
    app.keys("Ctrl+5")
    board = app.page.board
    board.repaint()
    beside_the_board = app.window.height() - board.height()
    app.choose(app.page.pace, "Fast")
    app.keys("F11")
    assert not app.window.menuBar().isVisible()
    assert app.window.isFullScreen() and app.window.height() - board.height() < beside_the_board
    app.keys("Space")
    app.until(lambda: board.lesson.pixel[0] >= 33)
    app.keys("Space", "Down")
    x, y = board.lesson.pixel
    slopes = [ndimage.sobel(grey.astype(float), axis)[y, x] for axis in (0, 1)]
    assert y == 21 and board.lesson.explanation.result == pytest.approx(np.hypot(*slopes))
    app.keys("Esc")
    assert not app.window.isFullScreen() and app.window.menuBar().isVisible()


def test_a_typed_exercise_is_checked_pixel_by_pixel(app):
    app.type_numbers("1 2 3; 4 5 6; 7 8 x")
    assert app.dialog.problem.text().startswith("Row 3, cell 3")
    app.keys("Backspace", "Backspace", "9", "Ctrl+Return")
    app.add("gradient")
    page = app.page
    assert page.board.lesson.explanation.result == pytest.approx(np.hypot(8, 24))
    app.keys("Alt+1", "Left")
    values, _, products = parts(app, Grid)[:3]
    assert values.values.tolist() == [[1, 1, 2], [4, 4, 5], [7, 7, 8]]
    assert products.values.sum() == 4
    as_text, as_latex = page.copy.menu().actions()
    as_text.trigger()
    written = "gx: (-1) × 1 + 1 × 2 + (-2) × 4 + 2 × 5 + (-1) × 7 + 1 × 8 → 4"
    assert written in QApplication.clipboard().text()
    assert written in page.board.accessibleDescription()
    as_latex.trigger()
    assert r"1 & 1 & 2 \\ 4 & 4 & 5" in QApplication.clipboard().text()
    app.click(page.back)
    assert page.board.lesson.pixel == (2, 0)


def test_a_small_result_is_copied_as_a_table_and_rounded_if_it_is_shown_so(app):
    app.type_numbers("0 0; 0 4")
    app.add("average")
    app.keys("Ctrl+Shift+T")
    assert QApplication.clipboard().text().split()[0].startswith("0.444")
    app.tick(app.page.rounded)
    app.command("table markdown")
    assert QApplication.clipboard().text().splitlines()[2:] == ["|   0 |   1 |", "|   1 |   2 |"]
    app.command("table latex")
    assert r"$1$ & $2$ \\ \hline" in QApplication.clipboard().text()
    assert app.result[0, 0] == pytest.approx(4 / 9)


def test_every_kind_of_working_is_drawn(app, colour):
    app.open(colour)
    app.keys("Ctrl+5")
    board = app.page.board
    searches = "median", "adaptive median", "gamma", "equalise", "compass", "canny", "rotate"
    for search in searches:
        app.add(search)
        x, y = board.lesson.pixel
        assert board.lesson.explanation.result == pytest.approx(app.result[y, x].flat[0], abs=0.51)
        assert len(set(bytes(board.grab().toImage().constBits()))) > 20, search
        if search == "median":
            [ordered] = parts(app, Sorted)
            assert ordered.values.tolist() == sorted(colour[19:22, 29:32, 0].ravel())
        app.keys("Alt+1", "Ctrl+Z")


def test_equalisation_shows_the_textbook_s_table(app):
    app.click_example("3-bit equalisation")
    [table] = parts(app, Table)
    columns = dict(zip(table.headings, np.transpose(table.rows).tolist(), strict=True))
    assert columns["n"] == [12, 16, 13, 10, 5, 4, 2, 2]
    assert columns["7 × share"][:2] == [7 * 12 / 64, 7 * 28 / 64]
    assert columns["s"] == [1, 3, 4, 6, 6, 7, 7, 7]
    assert "round(0.4375 × 7)" in app.page.board.accessibleDescription()


def test_the_type_grows_with_the_window(app):
    app.click_example("A Sobel exercise")
    board = app.page.board
    board.repaint()
    small = board.places["input"].m22(), board.scale
    app.window.resize(1920, 1050)
    app.wait()
    board.repaint()
    assert board.places["input"].m22() > 1.4 * small[0] and board.scale > 1.3 * small[1]


def test_a_pixel_picked_on_the_picture_is_the_one_explained(app, grey):
    app.open(grey)
    app.add("median")
    app.keys("F7")
    app.click(app.canvas.viewport(), app.at(7.5, 9.5))
    app.keys("Ctrl+5")
    assert app.page.board.lesson.pixel == (7, 9)


def test_panels_that_were_asked_for_stay_through_a_visit_to_another_layout(app, grey):
    app.open(grey)
    app.add("median")
    app.keys("Ctrl+5")
    assert not app.form.isVisible()
    app.keys("F4", "Ctrl+3", "Ctrl+5")
    assert app.form.isVisible() and app.editor.filters.isVisible()


def test_equalising_a_typed_table_hands_on_the_textbook_s_whole_levels(app):
    app.keys("Ctrl+N")
    app.choose(app.dialog.bits, "3 (0 to 7)")
    app.dialog.text.setFocus()
    app.keys("Ctrl+A")
    app.type_numbers("0 1 1; 1 2 7")
    app.add("equalise")
    # 7 × 1/6, 4/6, 5/6 and 1, rounded.
    assert app.result.tolist() == [[1, 5, 5], [5, 6, 7]]
