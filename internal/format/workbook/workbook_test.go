package workbook_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/format/workbook"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// shared adds texts and styles to a workbook. The styles are plain, a date, padding, a unit, and an own date.
func shared(parts map[string]string) map[string]string {
	const links = `<Relationship Type="x/sharedStrings" Target="/xl/Texts.xml"/><Relationship Type="x/styles" Target="styles.xml"/></Relationships>`
	parts["xl/_rels/workbook.xml.rels"] = strings.Replace(parts["xl/_rels/workbook.xml.rels"], "</Relationships>", links, 1)
	parts["xl/texts.xml"] = `<sst count="-1"><si><t>患者</t><rPh><t>カンジャ</t></rPh></si><si><r><t>con</t></r><r><t>trol_x000D_</t></r></si></sst>`
	parts["xl/styles.xml"] = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000"/><numFmt numFmtId="165" formatCode="[Red]0.0&quot; days&quot;"/>
		<numFmt numFmtId="166" formatCode="yyyy"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
		<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="166"/></cellXfs></styleSheet>`
	return parts
}

func read(parts map[string]string) (string, error) {
	sheets, err := workbook.Read(Zip(parts), 100)
	return fmt.Sprintf("%q", sheets), err
}

func TestCells(t *testing.T) {
	for cell, want := range map[string]string{
		`<c t="s"><v>0</v></c>`:                                        "患者",
		`<c t="s" s="1"><v>1</v></c>`:                                  "control\r",
		`<c t="inlineStr"><is><r><t>a</t></r><r><t>b</t></r></is></c>`: "ab",
		`<c><v>20.100000000000001</v></c>`:                             "20.1",
		`<c t="n"><v>1.2345678E7</v></c>`:                              "12345678",
		`<c><v>1E+20</v></c>`:                                          "1e+20",
		`<c s="2"><v>7</v></c>`:                                        "007",
		`<c s="3"><v>7.25</v></c>`:                                     "7.25",
		`<c s="5"><v>7</v></c>`:                                        "7",
		`<c s="1"><v>45292</v></c>`:                                    "2024-01-01",
		`<c s="4"><v>45292.5</v></c>`:                                  "2024-01-01T12:00:00",
		`<c s="1"><v>-9999</v></c>`:                                    "-9999",
		`<c t="b"><v>0</v></c>`:                                        "FALSE",
		`<c t="b"><v>1</v></c>`:                                        "TRUE",
		`<c t="e"><f>1/0</f><v>#N/A</v></c>`:                           "#N/A",
		`<c><f>1+1</f><v>2</v></c>`:                                    "2",
		`<c><f>1+1</f><v></v></c>`:                                     "(unsaved formula)",
		`<c t="str"><f>""</f><v></v></c>`:                              "",
		`<c s="1"/>`:                                                   "",
	} {
		got, err := read(shared(WorkbookParts("<row>" + cell + "<c><v>1</v></c></row>")))
		if err != nil || got != fmt.Sprintf(`[{"S1" [[%q "1"]]}]`, want) {
			t.Errorf("%s: %s, %v", cell, got, err)
		}
	}
	parts := shared(WorkbookParts(`<row><c s="1"><v>1</v></c></row>`))
	parts["xl/workbook.xml"] = strings.Replace(parts["xl/workbook.xml"], "<sheets>", `<workbookPr date1904="1"/><sheets>`, 1)
	Mentions(t, Must(read(parts)), "1904-01-02")
}

func TestPlaces(t *testing.T) {
	const sheet = `<row r="2"><c r="B2"><v>1</v></c><c><v>2</v></c></row><row><c><v>3</v></c></row><row r="5"><c r="AB5"><v>4</v></c></row>
		<mergeCells><mergeCell ref="B2:C4"/><mergeCell ref="A1:A2"/><mergeCell ref="AB5:AB900"/><mergeCell ref="A9:A10"/></mergeCells>`
	parts := WorkbookParts("<row><c><v>9</v></c></row>", "<row/>", sheet)
	parts["xl/workbook.xml"] = strings.Replace(parts["xl/workbook.xml"], `name="S1"`, `name="S1" state="hidden"`, 1)
	want := `[{"S3" [[] ["" "1" "2"] ["3" "1"] ["" "1"] [` + strings.Repeat(`"" `, 27) + `"4"]]}]`
	if got := Must(read(parts)); got != want {
		t.Error(got)
	}
}

func TestMergedCellsInTheCorner(t *testing.T) {
	const sheet = `<row><c><v>1</v></c></row><row><c/><c><v>2</v></c></row><mergeCell ref="A1:A2"/>`
	Mentions(t, Must(read(WorkbookParts(sheet))), `[["1"] ["1" "2"]]`)
}

func TestRefusals(t *testing.T) {
	for sheet, cause := range map[string]string{
		`<row><c><v>1</v></c></row><row><c>`:       "damaged",
		`<row><c r="A1" t="s"><v>-1</v></c></row>`: "A1 has a text that is not there",
		`<row><c r="A1" t="s"><v>2</v></c></row>`:  "A1 has a text that is not there",
		`<row><c r="XFE1"><v>1</v></c></row>`:      "outside its sheet",
		`<row r="-2"><c><v>1</v></c></row>`:        "outside its sheet",
		`<row><c r="CV1"><v>1</v></c></row>`:       "more cells than",
		`<row><c r="A100"><v>1</v></c></row>`:      "more cells than",
		`<row/>`:                                   "without any cell",
		strings.Repeat(" ", workbook.MaxUnpacked):  "more than the 96 MiB",
	} {
		_, err := read(shared(WorkbookParts(sheet)))
		Mentions(t, err, cause)
	}
	Must(read(WorkbookParts(`<row><c r="CU1"><v>1</v></c></row>`)))
	_, err := read(map[string]string{"content.xml": ""})
	Mentions(t, err, "no Excel workbook")
	parts := WorkbookParts("")
	delete(parts, "xl/sheet1.xml")
	_, err = read(parts)
	Mentions(t, err, "lacks xl/sheet1.xml")
}

func TestAWorkbookOfOpenpyxl(t *testing.T) {
	path := t.TempDir() + "/p.xlsx"
	Python(t, "openpyxl", File(t, t.TempDir(), "w.py", `
import datetime, sys, openpyxl
book = openpyxl.Workbook()
book.active.append(["id", "score", "seen", "ill"])
book.active.append(["sub-é", 1 / 8, datetime.date(2020, 2, 29), True])
book.active.append([2, None, "a < b"])
book.save(sys.argv[1])`), path)
	got := fmt.Sprintf("%q", Must(workbook.Read(Must(os.ReadFile(path)), 100))[0].Rows)
	if got != `[["id" "score" "seen" "ill"] ["sub-é" "0.125" "2020-02-29" "TRUE"] ["2" "" "a < b"]]` {
		t.Error(got)
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(`<row r="2"><c r="B2" t="s" s="1"><v>1</v></c></row><mergeCell ref="B2:B3"/>`)
	f.Fuzz(func(t *testing.T, sheet string) {
		if sheets, err := workbook.Read(Zip(shared(WorkbookParts(sheet))), 100); err == nil && len(sheets[0].Rows) > 100 {
			t.Error(len(sheets[0].Rows))
		}
	})
}

func TestTimesAndDurations(t *testing.T) {
	for _, c := range []struct{ id, code, days, want string }{
		{"46", "", "1.5", "36:00:00"}, {"45", "", "0.000960648148148", "0:01:23"}, {"47", "", "-0.0000144675926", "-0:00:01.250"},
		{"22", "", "1.5", "1899-12-31T12:00:00"}, {"164", "[h]", "0.5", "12:00:00"}, {"164", "[mm]:ss", "0.25", "6:00:00"},
		{"164", "H:MM AM/PM", "0.75", "18:00:00"}, {"164", "mmm", "45292", "2024-01-01"}, {"164", "d h:mm", "45292", "2024-01-01"},
	} {
		parts := shared(WorkbookParts(`<row><c s="1"><v>` + c.days + `</v></c></row>`))
		parts["xl/styles.xml"] = fmt.Sprintf(`<styleSheet><numFmts><numFmt numFmtId="164" formatCode="%s"/></numFmts>
			<cellXfs><xf/><xf numFmtId="%s"/></cellXfs></styleSheet>`, c.code, c.id)
		Mentions(t, Must(read(parts)), fmt.Sprintf("[[%q]]", c.want))
	}
}

func TestFormulasThatAreYetToBeWorkedOut(t *testing.T) {
	parts := WorkbookParts(`<row><c><f>A9</f><v>0</v></c><c><v>0</v></c><c><f>A9</f><v>2</v></c><c t="str"><f>A9</f><v></v></c></row>`)
	Mentions(t, Must(read(parts)), `[["0" "0" "2"]]`)
	parts["xl/workbook.xml"] = strings.Replace(parts["xl/workbook.xml"], "</sheets>", `</sheets><calcPr fullCalcOnLoad="1"/>`, 1)
	Mentions(t, Must(read(parts)), fmt.Sprintf(`[[%q "0" "2" %[1]q]]`, workbook.Unsaved))
}

func TestPartsAreFoundByTheirRelationships(t *testing.T) {
	usual := WorkbookParts("<row><c><v>7</v></c></row>")
	naming := func(main string) string {
		return `<Relationships><Relationship Type="x/officeDocument" Target="` + main + `"/><Relationship Type="x/app" Target="app.xml"/></Relationships>`
	}
	for target, names := range map[string][3]string{
		"xl/workbook2.xml":     {"xl/workbook2.xml", "xl/_rels/workbook2.xml.rels", "xl/sheet1.xml"},
		"/book.xml":            {"book.xml", "_rels/book.xml.rels", "sheet1.xml"},
		"./a/My%20Book/wb.xml": {`a\my book\wb.xml`, "a/My Book/_rels/wb.xml.rels", "/a/My%20Book/sheet1.xml"},
	} {
		Mentions(t, Must(read(map[string]string{
			"_rels/.rels": naming(target), "xl/workbook.xml": "<workbook/>",
			names[0]: usual["xl/workbook.xml"], names[1]: usual["xl/_rels/workbook.xml.rels"], names[2]: usual["xl/sheet1.xml"],
		})), `[["7"]]`)
	}
	for main, content := range map[string]string{"word/document.xml": "<document/>", "xl/workbook.bin": "\x83\x01"} {
		_, err := read(map[string]string{"_rels/.rels": naming(main), main: content})
		Mentions(t, err, "no Excel workbook")
	}
}
