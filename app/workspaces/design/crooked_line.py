"""Editing a crooked line on the map."""

import numpy as np

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.display.diagram import joined
from shearfold.core.project.plan import Plan
from shearfold.core.survey.layout import layout_of
from shearfold.core.tasks.fold.crooked import LineCourse, Vertices, course_of, with_vertex
from shearfold.widgets import theme
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.plain import plain_label
from shearfold.widgets.map_view import MapView
from shearfold.widgets.plotting.handles import Handles

_HINT = (
    "Drag a point of the line to move it, click to add one, and right-click one to remove it.\n\n"
    "Sources are red and receivers blue. Reflection points are green, or grey if left out."
)


class CrookedPane(FormPane):
    needs_traces = False

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, ("smoothing", "crossline_limit"))
        self.course: LineCourse | None = None
        self.map = MapView()
        self.map.points.setZValue(-1)
        self.limits = self.map.add_curve(theme.PICKED, 1, dashed=True)
        self.line = self.map.add_curve(theme.PICKED, 2)
        self.handles = Handles(self.map, theme.PICKED)
        self.pages.addWidget(self.map)
        self.follow = push_button(
            "Follow the receivers",
            "Lays a smoothed line through the receivers, in place of any drawn one.",
            lambda: document.change(crooked="auto"),
        )
        self.straighten = push_button(
            "Straight line", "Bins along a straight line.", lambda: document.change(crooked=None)
        )
        self.add_tools(self.follow, self.straighten, self.summary)
        self.column.insertWidget(1, plain_label(_HINT, wrap=True))
        self.map.clicked.connect(self._add)
        self.map.hovered.connect(lambda x, y: self.readout.emit(f"{x:.1f}, {y:.1f}"))
        self.handles.moved.connect(
            lambda at, x, y: self._replace(at, ((round(x, 2), round(y, 2)),))
        )
        self.handles.removed.connect(lambda at: self._replace(at, ()))

    def reset(self) -> None:
        self.course = None
        self.summary.setText("")

    def refresh_for(self, plan: Plan) -> None:
        survey = plan.study.survey
        is_line = not layout_of(survey).is_3d
        for button in (self.follow, self.straighten):
            button.setEnabled(is_line)
        if not is_line:
            self.say("This survey is 3-D, so it has no one line to follow.")
            return

        def show(course: LineCourse) -> None:
            self.map.show_survey(survey, refit=self.course is None)
            self.course = course
            shades = np.array([theme.rgba(c)[:3] for c in (theme.MUTED, theme.SERIES[0])], np.uint8)
            self.map.points.show_points(*course.points, shades[course.kept.astype(np.int64)])
            self.line.setData(*course.line)
            self.limits.setData(*joined(course.limits))
            self.handles.show_points(course.vertices)
            self.summary.setText(
                f"{course.kept.sum() / max(len(course.kept), 1):.0%} of the reflection points are "
                f"binned, {course.scatter:,.0f} {survey.units} RMS from the line"
            )
            self.pages.setCurrentWidget(self.map)

        self.request(plan, "Drawing the line", lambda _: course_of(plan), show)

    def _vertices(self) -> Vertices:
        """Those in force, which during a quick series of edits are ahead of those drawn."""
        plan = self.document.plan
        return plan.grid.frame.vertices if plan else ()

    def _add(self, x: float, y: float) -> None:
        if vertices := self._vertices():
            self.document.change(crooked=with_vertex(vertices, x, y))
        else:
            self.document.refused.emit("The line is straight. Choose 'Follow the receivers' first.")

    def _replace(self, at: int, points: Vertices) -> None:
        vertices = self._vertices()
        self.document.change(crooked=vertices[:at] + points + vertices[at + 1 :])
        self.start_again()  # A point whose move was refused goes back
