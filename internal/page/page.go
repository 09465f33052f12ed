// Package page writes fmrica's HTML pages. Each is one file that needs no
// network: its style, script and data are inside it.
package page

import (
	"bytes"
	"embed"
	"encoding/json"
	"errors"
	"html/template"
	"math"
	"strconv"

	"github.com/fmrica/fmrica/internal/system/version"
)

//go:embed assets
var assets embed.FS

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
}

// Number is a float64 that has six digits in JSON, and is null there if it is not finite.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !(math.Abs(float64(n)) <= math.MaxFloat64) {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, float64(n), 'g', 6, 64), nil
}

// Numbers converts a slice.
func Numbers(values []float64) []Number {
	numbers := make([]Number, len(values))
	for i, v := range values {
		numbers[i] = Number(v)
	}
	return numbers
}

// render fills the layout with the page called name, which uses its own script and the others given.
func render(name string, about About, data any, scripts ...string) ([]byte, error) {
	t, err := template.New("layout.html").Funcs(template.FuncMap{"setting": setting}).
		ParseFS(assets, "assets/layout.html", "assets/viewer.html", "assets/"+name+".html")
	if err != nil {
		return nil, err
	}
	style, err := assets.ReadFile("assets/style.css")
	if err != nil {
		return nil, err
	}
	var code []byte
	for _, script := range append(append([]string{"dom"}, scripts...), name) {
		text, err := assets.ReadFile("assets/" + script + ".js")
		if err != nil {
			return nil, err
		}
		code = append(code, text...)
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
	out.Grow(len(encoded) + 2*len(code) + 64<<10)
	err = t.Execute(&out, map[string]any{
		"About": about, "Settings": settings, "Version": version.String(), "Data": template.JS(encoded),
		"Style": template.CSS(style), "Script": template.JS(code),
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
