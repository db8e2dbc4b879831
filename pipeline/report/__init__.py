"""Formats findings as tables, figures, a page and a workbook. It computes no statistics."""
