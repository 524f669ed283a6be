"""The report: one HTML page that works offline, drawn from results alone."""

from html import escape

from hted.results import Results


def render_report(results: Results) -> str:
    tables = "".join(f"<h2>{escape(name)}</h2>{table.head(60).to_html()}" for name, table in results.tables.items())
    return f"<!doctype html><meta charset=utf-8><h1>{escape(results.summary['name'])}</h1>{tables}"
