"""Writes book.xlsx, with XlsxWriter."""
from datetime import datetime

import xlsxwriter

book = xlsxwriter.Workbook("book.xlsx", {"date_1904": True})
book.add_worksheet("README").write(0, 0, "Synthetic data")

data = book.add_worksheet("Data")
data.merge_range("A1:G1", "A title", book.add_format())
data.write_row("A2", ["Waves", 3])
data.write_row("A4", ["date", "share", "flag", "saved", "failed", "unsaved", "zero"])
dates = [datetime(2020, 1, 1), datetime(2020, 1, 2, 6), datetime(1969, 12, 31)]
data.write_column("A5", dates, book.add_format({"num_format": "[$-409]mmm\\-yy;@"}))
data.write_column("B5", [0.1234567890123456, 1.234, 2], book.add_format({"num_format": '0% "a day"'}))
data.write_column("C5", [True, False, True])
for row in (5, 6, 7):
    data.write_formula(f"D{row}", "=ROW()+2", None, row + 2)
    data.write_formula(f"E{row}", f"=1/C{row}", None, "#DIV/0!" if row == 6 else 1)
    data.write_formula(f"F{row}", f"=B{row}*2", None, "")
    data.write_formula(f"G{row}", f"=B{row}*3")
data.write("A9", "Source: none")

panel = book.add_worksheet("Panel")
panel.write_row("B2", ["g", "y"])
panel.merge_range("B3:B4", "ZA", book.add_format())
panel.merge_range("B5:B6", "NA", book.add_format())
panel.write_column("C3", [1, 2, 3, 4])
book.close()
