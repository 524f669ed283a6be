"""Every key of a case, declared once with its unit, default and meaning."""
