"""Tipping times and phase portraits as tables, JSON, text and figures."""
