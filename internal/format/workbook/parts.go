package workbook

import (
	"errors"
	"net/url"
	"path"
	"strings"
)

var errNoWorkbook = errors.New("is an archive, or a spreadsheet that is no Excel workbook; unpack it, or save it as .xlsx or as text")

// partKey is the same for every spelling of a part's name, in the archive or in a relationship.
func partKey(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

// relationship is a link from one part to another, as the Open Packaging Conventions have it.
type relationship struct{ id, kind, part string }

// relationships lists those of a part, or of the whole package for "".
func (b *book) relationships(of string) (all []relationship, err error) {
	var links struct {
		Each []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	dir, name := path.Split(of)
	if err := b.decode(dir+"_rels/"+name+".rels", &links); err != nil {
		return nil, err
	}
	for _, link := range links.Each {
		part, absolute := strings.CutPrefix(strings.ReplaceAll(link.Target, `\`, "/"), "/")
		if !absolute {
			part = path.Join(dir, part)
		}
		all = append(all, relationship{link.ID, path.Base(link.Type), part})
	}
	return all, nil
}

// mainPart is the one that the package names. Where it names none, it is the one of the usual name.
func (b *book) mainPart() (string, error) {
	part := "xl/workbook.xml"
	links, _ := b.relationships("")
	for _, link := range links {
		if link.kind == "officeDocument" {
			part = link.part
		}
	}
	if b.parts[partKey(part)] == nil || strings.EqualFold(path.Ext(part), ".bin") {
		return "", errNoWorkbook
	}
	return part, nil
}
