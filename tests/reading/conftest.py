import pytest
from openpyxl import Workbook


@pytest.fixture
def save(tmp_path):
    """Writes lines, bytes, or a dict of sheets, and returns the path."""

    def save(content, name="acme.csv", encoding="utf-8"):
        path = tmp_path / name
        if isinstance(content, dict):
            book = Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path := path.with_suffix(".xlsx"))
        else:
            text = content if isinstance(content, bytes) else "\n".join(content).encode(encoding)
            path.write_bytes(text)
        return path

    return save
