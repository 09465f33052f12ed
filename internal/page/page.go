// Package page draws views as HTML pages. Each is one file that needs no
// network: its style, script and data are inside it.
package page

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/json"
	"errors"
	"html/template"
	"strconv"
	"sync"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/view"
)

//go:embed assets
var assets embed.FS

// colours are the scripts'.
var colours = map[string]any{
	"palette": view.Palette, "warm": view.Warm, "cool": view.Cool, "diverging": view.Diverging,
}

// About is what every page says of itself.
type About struct {
	Title    string
	Facts    []string // short, shown under the title
	Warnings []string
	Notices  []string
	Command  string
	Settings any // anything that is an object in JSON
	// Methods is a paragraph for a paper, and References are what it cites.
	Methods    string
	References []string
	Study      string // the URL of the page that this one belongs to, if any
}

// aboutResult takes what a result says of itself.
func aboutResult(p *result.Provenance, facts []string) About {
	_, settings := p.Recorded()
	return About{
		Title: cmp.Or(p.Title, "fmrica result"), Facts: facts, Warnings: p.Warnings, Notices: p.Notices,
		Command: p.Command, Settings: settings, Methods: p.Methods, References: p.References,
	}
}

// layout is a page's template with its style and its scripts.
type layout struct {
	*template.Template
	style, code string
}

// layouts has a function for each name, which makes its layout once: a study has a page for each run.
var layouts sync.Map

func newLayout(name string, scripts []string) (l layout, err error) {
	l.Template, err = template.New("layout.html").Funcs(template.FuncMap{"setting": setting}).
		ParseFS(assets, "assets/layout.html", "assets/viewer.html", "assets/"+name+".html")
	if err != nil {
		return l, err
	}
	var code []byte
	for _, script := range append(append([]string{"dom"}, scripts...), name) {
		text, err := assets.ReadFile("assets/" + script + ".js")
		if err != nil {
			return l, err
		}
		code = append(code, text...)
	}
	style, err := assets.ReadFile("assets/style.css")
	l.style, l.code = string(style), string(code)
	return l, err
}

// render fills the layout with the page called name, which uses its own script and always the same others.
func render(name string, about About, data any, scripts ...string) ([]byte, error) {
	once, _ := layouts.LoadOrStore(name, sync.OnceValues(func() (layout, error) { return newLayout(name, scripts) }))
	t, err := once.(func() (layout, error))()
	if err != nil {
		return nil, err
	}
	var settings map[string]json.RawMessage
	if text, err := json.Marshal(about.Settings); err != nil || json.Unmarshal(text, &settings) != nil {
		return nil, errors.New("the settings cannot be written as a JSON object")
	}
	encoded, err := json.Marshal(data) // which escapes <, > and &, so that no text can end the script
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	out.Grow(len(encoded) + len(t.code) + len(t.style) + 16<<10)
	err = t.Execute(&out, map[string]any{
		"About": about, "Settings": settings, "Version": version.String(), "View": data, "Data": template.JS(encoded),

		"Style": template.CSS(t.style), "Script": template.JS(t.code), "Colours": colours,
	})
	return out.Bytes(), err
}

// setting shows a value as summary.json has it, without quotes.
func setting(text json.RawMessage) string {
	if s, err := strconv.Unquote(string(text)); err == nil {
		return s
	}
	return string(text)
}
