// Package workbook reads the cells of an Excel workbook (.xlsx), as ECMA-376 lays them out.
package workbook

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// MaxUnpacked bounds the XML that is parsed. It holds about three million numbers.
const MaxUnpacked = 96 << 20

// Sheet is a visible sheet that has content.
type Sheet struct {
	Name string
	Rows [][]string // from the first, with the empty ones; each ends at its last value
}

// Is reports whether content begins as a zip archive, which a workbook is.
func Is(content []byte) bool { return bytes.HasPrefix(content, []byte("PK\x03\x04")) }

// book is an open workbook, with what its sheets share.
type book struct {
	parts     map[string]*zip.File
	unpacked  uint64
	cellsLeft int

	texts    []string
	formats  []string // of each style
	from1904 bool
	// uncalculated means that the program which wrote the file asks for its formulas to be worked out on opening.
	uncalculated bool
}

// Read returns at least one sheet. It refuses more than mostCells, counting the empty ones before a row's last.
func Read(content []byte, mostCells int) ([]Sheet, error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, damaged(err)
	}
	b := &book{parts: map[string]*zip.File{}, cellsLeft: mostCells}
	for _, part := range archive.File {
		b.parts[partKey(part.Name)] = part
	}
	main, err := b.mainPart()
	if err != nil {
		return nil, err
	}
	listed, err := b.readShared(main)
	if err != nil {
		return nil, err
	}
	var sheets []Sheet
	for _, entry := range listed {
		rows, err := b.readSheet(entry.part)
		if err != nil {
			return nil, err
		}
		if rows != nil {
			sheets = append(sheets, Sheet{entry.name, rows})
		}
	}
	if sheets == nil {
		return nil, errors.New("is a workbook without any cell in its visible sheets; check that it is the right file")
	}
	return sheets, nil
}

func damaged(cause error) error {
	return fmt.Errorf("is a damaged spreadsheet or archive (%.100s); save or copy it again", cause.Error())
}

// open counts a part against the limit before any of it is unpacked. The archive holds it to that size.
func (b *book) open(name string) (io.ReadCloser, error) {
	part := b.parts[partKey(name)]
	if part == nil {
		return nil, damaged(fmt.Errorf("it lacks %s", name))
	}
	b.unpacked += min(part.UncompressedSize64, MaxUnpacked+1)
	if b.unpacked > MaxUnpacked {
		return nil, fmt.Errorf("unpacks to more than the %d MiB that a workbook may have; save the table as text", MaxUnpacked>>20)
	}
	content, err := part.Open()
	if err != nil {
		return nil, damaged(err)
	}
	return content, nil
}

// each visits the elements of a part at any depth, but not those within one that visit decodes.
func (b *book) each(name string, visit func(*xml.Decoder, xml.StartElement) error) error {
	content, err := b.open(name)
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }()
	decoder := xml.NewDecoder(content)
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if start, is := token.(xml.StartElement); is {
			err = visit(decoder, start)
		}
		if errors.Is(err, errTooManyCells) {
			return err
		}
		if err != nil {
			return damaged(err)
		}
	}
}

func (b *book) decode(name string, into any) error {
	return b.each(name, func(d *xml.Decoder, root xml.StartElement) error { return d.DecodeElement(into, &root) })
}

// listing is a sheet's name, and the part that has its cells.
type listing struct{ name, part string }

// readShared reads the shared texts and the styles, and lists the visible worksheets.
func (b *book) readShared(part string) (sheets []listing, err error) {
	var main struct {
		XMLName     xml.Name
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			Link  string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := b.decode(part, &main); err != nil {
		return nil, err
	}
	if main.XMLName.Local != "workbook" {
		return nil, errNoWorkbook
	}
	links, err := b.relationships(part)
	if err != nil {
		return nil, err
	}
	b.from1904, b.uncalculated = main.Properties.From1904, main.Calculation.OnLoad
	worksheets := map[string]string{}
	for _, link := range links {
		switch link.kind {
		case "worksheet":
			worksheets[link.id] = link.part
		case "sharedStrings":
			err = b.readTexts(link.part)
		case "styles":
			err = b.readFormats(link.part)
		}
		if err != nil {
			return nil, err
		}
	}
	for _, sheet := range main.Sheets {
		hidden := sheet.State != "" && sheet.State != "visible"
		if part := worksheets[sheet.Link]; part != "" && !hidden {
			sheets = append(sheets, listing{sheet.Name, part})
		}
	}
	return sheets, nil
}

func (b *book) readTexts(part string) error {
	return b.each(part, func(d *xml.Decoder, start xml.StartElement) error {
		if start.Name.Local != "si" {
			return nil
		}
		var text richText
		err := d.DecodeElement(&text, &start)
		b.texts = append(b.texts, text.String())
		return err
	})
}

func (b *book) readFormats(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Own  []format `xml:"numFmts>numFmt"`
		Each []format `xml:"cellXfs>xf"`
	}
	if err := b.decode(part, &styles); err != nil {
		return err
	}
	codes := map[int]string{}
	for _, id := range builtInDates {
		codes[id] = dateFormat
	}
	for _, id := range builtInTimes {
		codes[id] = timeFormat
	}
	for _, own := range styles.Own {
		codes[own.ID] = plainFormat(own.Code)
	}
	for _, style := range styles.Each {
		b.formats = append(b.formats, codes[style.ID])
	}
	return nil
}
