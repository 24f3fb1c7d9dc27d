"""A study as one HTML file that needs no script and no network."""

from monitor.display import Display
from monitor.service.page import study_drawing
from monitor.service.page.rendering import STATIC, render
from monitor.studies import wording
from monitor.studies.result import StudyResult

_STYLES = ("base.css", "verdicts.css", "report.css", "study.css")


def render_study(result: StudyResult, display: Display) -> str:
    styles = "".join((STATIC / "styles" / name).read_text(encoding="utf-8") for name in _STYLES)
    return render("study.html", display, result=result, styles=styles, drawing=study_drawing, wording=wording)
