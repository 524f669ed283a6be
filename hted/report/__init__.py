"""The report: one HTML page that works offline, drawn from results alone."""

from hted.results import Results


def render_report(results: Results) -> str:
    """The same results, fresh or loaded from their folder, give the same page."""
    # Imported here, so that the terminal can share `wording` without loading the rest.
    from hted.report.page import page_html
    from hted.report.sections import sections_of, subtitle_of

    return page_html(results.summary["name"], subtitle_of(results.summary), sections_of(results))
