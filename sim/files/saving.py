"""Workbooks as bytes."""

import io
import zipfile
from datetime import datetime

from openpyxl import Workbook
from openpyxl.writer.excel import ExcelWriter


def timeless_bytes(book: Workbook) -> bytes:
    """With a fixed date wherever the format wants one, so that the same cells give the same bytes."""
    book.properties.creator = "omicp"
    book.properties.created = book.properties.modified = datetime(2000, 1, 1)
    stamped, fixed = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(stamped, "w")).save()
    with zipfile.ZipFile(stamped) as old, zipfile.ZipFile(fixed, "w") as new:
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), old.read(name), zipfile.ZIP_DEFLATED)
    return fixed.getvalue()
