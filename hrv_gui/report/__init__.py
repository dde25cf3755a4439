"""Reports: sections make one document, and a writer turns it into HTML, PDF, XLSX or CSV."""

from hrv_gui.report.output import REPORT_SUFFIXES, ReportOptions, write_document

__all__ = ["REPORT_SUFFIXES", "ReportOptions", "write_document"]
