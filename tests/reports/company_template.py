"""A template with everything that a load and save in openpyxl loses."""

import io
import zipfile
from pathlib import Path

import xlsxwriter
import xlwings
from PIL import Image

from xlsrgm.reports.filling.package import RELATIONSHIPS, Package, child

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_NO_LINKS = b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'
_PIVOT_CACHE = f"""<pivotCacheDefinition {_MAIN} saveData="0"><cacheSource type="worksheet">
<worksheetSource ref="{{ref}}" sheet="{{sheet}}"/></cacheSource><cacheFields count="2">
<cacheField name="Team" numFmtId="0"><sharedItems count="2"><s v="UI"/><s v="API"/></sharedItems></cacheField>
<cacheField name="People" numFmtId="0"><sharedItems containsSemiMixedTypes="0" containsString="0" containsNumber="1"/>
</cacheField></cacheFields></pivotCacheDefinition>"""
_PIVOT_TABLE = f"""<pivotTableDefinition {_MAIN} name="Staff" cacheId="1" dataCaption="Values">
<location ref="E1:F4" firstHeaderRow="1" firstDataRow="1" firstDataCol="1"/><pivotFields count="2">
<pivotField axis="axisRow"><items count="3"><item x="0"/><item x="1"/><item t="default"/></items></pivotField>
<pivotField dataField="1"/></pivotFields><rowFields count="1"><field x="0"/></rowFields>
<dataFields count="1"><dataField name="Sum of People" fld="1"/></dataFields></pivotTableDefinition>"""


def build(path, pivot_source=("Staff", "A1:B3")):
    book = xlsxwriter.Workbook(path)
    with zipfile.ZipFile(Path(xlwings.__file__).with_name("quickstart_standalone.xlsm")) as stock:
        book.add_vba_project(io.BytesIO(stock.read("xl/vbaProject.bin")), is_stream=True)
    report, numbers, derived, staff = (
        book.add_worksheet(name) for name in ("Our report", "Numbers", "Derived", "Staff")
    )
    logo = io.BytesIO()
    Image.new("RGB", (60, 30), "navy").save(logo, "PNG")
    report.insert_image("F1", "logo.png", {"image_data": logo})
    report.set_column("A:B", 22)
    report.write("A1", "{{project}}")
    report.write_rich_string(
        "A2", "Ship after {{rel", book.add_format({"bold": True}), "ease}} weeks", " at {{ cost:,.2f }}."
    )
    report.write("B3", "{{Release}}")
    report.write_blank("B4", None, book.add_format({"num_format": "#,##0 €"}))
    report.write("B5", "{{release_date}}", book.add_format({"num_format": "d mmm yyyy"}))
    report.write("B6", "{{maintenance_end}}")
    report.write("B7", 1)
    book.define_name("cost", "='Our report'!$B$4")
    book.define_name("srgm_maintenance", "='Our report'!$B$7")
    book.define_name("tax", "=Staff!$B$2")
    report.conditional_format("B3:B4", {"type": "data_bar", "data_bar_2010": True})
    report.data_validation("B8", {"validate": "list", "source": ["draft", "final"]})
    report.add_sparkline("A8", {"range": "Numbers!B2:B13"})
    report.insert_textbox("A10", "Keep the team {{maintenance}} weeks")
    report.insert_textbox("D10", "old", {"textlink": "='Our report'!$B$3"})
    report.set_header("&C{{project}}")
    numbers.write("A1", "{{data}}")
    numbers.set_column("D:D", 12)
    numbers.add_table("G1:G3", {"columns": [{"header": "Model"}], "name": "Ranking"})
    numbers.write("G2", "{{comparison.model}}")
    book.define_name("forecast", "=Numbers!$J$1")
    chart = book.add_chart({"type": "line"})
    chart.add_series({"categories": "=Numbers!$A$2:$A$4", "values": "=Numbers!$C$2:$C$4"})
    chart.set_title({"name": "Faults of {{project}}"})
    report.insert_chart("A17", chart)
    for row, formula in enumerate(
        ["=cost*tax", "=A1+1", "=SUM(Numbers!B:B)", "=COUNTA(Ranking[Model])", "=INDIRECT(\"'Our report'!B3\")"]
    ):
        derived.write_formula(row, 0, formula, None, 999)
    derived.write_array_formula("B1:B2", "{=A1:A2*2}", None, 999)
    derived.write_formula("C1", "=tax*2", None, 6)
    for row, values in enumerate([["Team", "People"], ["UI", 3], ["API", 4]]):
        staff.write_row(row, 0, values)
    staff.write_formula("B5", "=SUM(B2:B3)", None, 7)
    staff.insert_textbox("H1", "A shape with no field")
    own = book.add_chart({"type": "pie"})
    own.add_series({"values": "=Staff!$B$2:$B$3"})
    staff.insert_chart("A8", own)
    book.close()
    _add_pivot(path, *pivot_source)
    return path


def _add_pivot(path, sheet, ref):
    package = Package(path.read_bytes(), path.name)
    cache, table = "xl/pivotCache/pivotCacheDefinition1.xml", "xl/pivotTables/pivotTable1.xml"
    package.parts |= {
        cache: _PIVOT_CACHE.format(sheet=sheet, ref=ref).encode(),
        table: _PIVOT_TABLE.encode(),
        "xl/pivotTables/_rels/pivotTable1.xml.rels": _NO_LINKS,
    }
    for part, kind in ((cache, "pivotCacheDefinition"), (table, "pivotTable")):
        package.declare(part, f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml")
    package.link(table, cache, "pivotCacheDefinition")
    package.link("xl/worksheets/sheet4.xml", table, "pivotTable")
    entry = child(child(package.tree("xl/workbook.xml"), "pivotCaches"), "pivotCache", cacheId="1")
    entry.set(f"{{{RELATIONSHIPS}}}id", package.link("xl/workbook.xml", cache, "pivotCacheDefinition"))
    package.changed("xl/workbook.xml")
    path.write_bytes(package.content())


def form(path, height=2, ready=1):
    """A form of merged fields, each `height` rows high, of which `ready` rows are drawn."""
    book = xlsxwriter.Workbook(path)
    sheet = book.add_worksheet("Form")
    sheet.set_column("A:N", 6)
    sheet.set_column("O:O", 14)
    sheet.fit_to_pages(1, 1)
    box = {"border": 1, "align": "center", "valign": "vcenter"}
    heading = book.add_format({**box, "bold": True, "bg_color": "#DDE5F0"})
    sheet.merge_range("A1:M1", "Test record: release after {{release}} periods", heading)
    sheet.write("A2", "Cost of a fix")
    sheet.write("E2", 250)
    last = 6 + ready * height
    fields = [
        ("A", "B", "To come", "=$E$4-J7", "0"),
        ("C", "D", "Period", "{{data.period}}", "0"),
        ("E", "F", "Faults", "{{data.faults}}", "0"),
        ("G", "I", "Cost", "=E7*$E$2", "#,##0 €"),
        ("J", "K", "So far", "=SUM(E$7:E7)", "0"),
        ("L", "M", "Share", "=J7/SUM($E$7:$E$7)", "0%"),
    ]
    for left, right, title, content, pattern in fields:
        look = book.add_format({**box, "num_format": pattern})
        sheet.merge_range(f"{left}6:{right}6", title, heading)
        for top in range(7, last + 1, height):
            sheet.merge_range(f"{left}{top}:{right}{top + height - 1}", content if top == 7 else "", look)
        if title in ("Faults", "Cost"):
            sheet.merge_range(f"{left}4:{right}4", f"=SUM({left}7:{right}{last})", look)
    sheet.write("A4", "Total")
    sheet.write("O6", "Dearest period", heading)
    sheet.write("O7", "=MAX(G7:G7)", book.add_format(box))
    sheet.conditional_format(
        f"G7:I{6 + height}", {"type": "top", "value": 3, "format": book.add_format({"bold": True})}
    )
    book.close()
    return path
