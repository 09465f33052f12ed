package fix_test

import (
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/format/fix"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestAFurtherLabelIsAName(t *testing.T) {
	for line, want := range map[string]string{
		"Signal, Salience, False": "Salience", "Default mode, Signal, False": "Default mode", "Signal, False": "",
		"Signal, Left, Motor, False": "Left, Motor", "Unknown, DMN?, False": "DMN?", "Salience, False": "Salience",
		"Signal, Unknown, False": "", "Signal, Unclassified noise, False": "", "Movement, Jerk, True": "",
		"Signal, 17, False, 0.98": "17", "Signal, Visual, 0.98": "Visual", "keep, Visual": "Visual",
		"Network, Signal, False": "Network", "Signal, Label of component, False": "Label of component",
	} {
		path := File(t, t.TempDir(), "labels.txt", "1, Signal, False\n2, "+line+"\n")
		if got := Must(fix.Read(path, 2)).Names; got[0] != "" || got[1] != want {
			t.Errorf("%s: %q", line, got)
		}
	}
	for text, want := range map[string]string{
		"component,label,name\n1,signal,Visual\n2,noise,Jerk\n": "Visual|", "1, Visual\n2, Jerk\n[2]\n": "Visual|",
		"component,label,name\n1,signal,n/a\n2,unknown,DMN\n": "|DMN",
	} {
		if got := strings.Join(Must(fix.Read(File(t, t.TempDir(), "labels.txt", text), 2)).Names, "|"); got != want {
			t.Errorf("%q: %q", text, got)
		}
	}
}
