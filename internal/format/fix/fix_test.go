package fix_test

import (
	"testing"

	"github.com/fmrica/fmrica/internal/format/fix"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func initials(labels []fix.Label) (text string) {
	for _, label := range labels {
		text += string(label[0])
	}
	return text
}

func TestEveryPackagesLabelsAreRead(t *testing.T) {
	for text, want := range map[string]string{
		"filtered_func_data.ica\n1, Signal, False\n2, Unclassified Noise, True\n3, Unknown, False\n4, Cardiac, Movement, True\n[2, 4]\n": "snun",
		".\r\n1, Signal, False, 0.9\r\n4, Unclassified noise, True, 0.01\r\n[4]\r\n":                                                     "suun",
		"/data/a, b.ica\n1, Movement, Signal, False\n2, signal\n[]":                                                                      "ssuu",
		"1, Signal, False\n3, Respiratory, True":                                                                                         "sunu",
		"[2, 3]\n":                                                                                                                       "unnu",
		"x.ica\n[1]":                                                                                                                     "nuuu",
		"2,4":                                                                                                                            "unun",
		"3\n":                                                                                                                            "uunu",
		"":                                                                                                                               "uuuu",
	} {
		if f, err := fix.Read(File(t, t.TempDir(), "l.txt", text), 4); err != nil || initials(f.Labels) != want {
			t.Errorf("%q: %+v, %v", text, f, err)
		}
	}
	for text, cause := range map[string]string{
		".\n1, Signal, False\n[1]": "line 2 labels component 1 as signal", ".\n2, Noise, True\n[]": "disagrees", "[5]": `no component "5"`, "0,1": `no component "0"`,
		".\n1, Signal, True\n[1]": "contradicts itself", ".\n1, Signal, False\n1, Signal, False": "has a line already", "1\n2, Noise": "must come last",
		"hello": "neither", ".\nrest 0\n": "line 2",
	} {
		_, err := fix.Read(File(t, t.TempDir(), "l.txt", text), 4)
		Mentions(t, err, "l.txt: ", cause)
	}
}

func TestWhatIsWrittenIsFSLeyesForm(t *testing.T) {
	text := fix.Encode("ab12", []fix.Label{fix.Noise, fix.Signal, fix.Unknown, fix.Noise})
	if string(text) != "./fmrica-ab12/..\n1, Unclassified noise, True\n2, Signal, False\n3, Unknown, False\n4, Unclassified noise, True\n[1, 4]\n" {
		t.Errorf("%s", text)
	}
	if f := Must(fix.Read(File(t, t.TempDir(), "l.txt", text), 4)); f.ID != "ab12" || f.Folder != "" || initials(f.Labels) != "nsun" {
		t.Errorf("%+v", f)
	}
}

func TestTheListsAndTablesOfPeopleAndOtherProgramsAreRead(t *testing.T) {
	for text, want := range map[string]string{
		"1, accepted\n2, rejected\n3, accepted\n4, ignored\n": "snsu",
		"1\tgood\n2\tArtifact\n":                              "snuu",
		"ic02: noise\nIC 3: keep":                             "unsu",
		"1, Blink, True\n2, Visual, False":                    "nuuu",
		".\n1, Blink\n2, Visual\n[1]":                         "nuuu",
		"2\n4\n":                                              "unun",
		"ic02; ic03":                                          "unnu",
		"2-4":                                                 "unnn",
		"Component\tkappa\tclassification\nICA_00\t9\taccepted\nICA_01\t2\trejected\nICA_02\t2\trejected\nICA_03\t5\tignored\n": "snnu",
		"IC\tMotion/noise\tmaximum RP correlation\n1\tFalse\t0.2\n2\tTrue\t0.9\n3\tFalse\t0.1\n4\tTrue\t0.8\n":                  "unun",
		"component;label\nic01;Signal\nic04;Noise\n": "suun",
	} {
		if f, err := fix.Read(File(t, t.TempDir(), "l.txt", text), 4); err != nil || initials(f.Labels) != want {
			t.Errorf("%q: %+v, %v", text, f, err)
		}
	}
}

func TestAWordThatIsNotUnderstoodNeverRemoves(t *testing.T) {
	for text, cause := range map[string]string{
		"1, Signal\n2, Visual\n": `line 2: the label "Visual"`, "1, not noise": `"not noise"`, "component,label\n1,sginal": `"sginal"`,
		"keep:\n1, 2": "components to keep", "1 1\n2 1\n3 1": "could be a list or a table",
		"component\tlabel\nICA_01\trejected": "from 0 or from 1",
	} {
		_, err := fix.Read(File(t, t.TempDir(), "l.txt", text), 4)
		Mentions(t, err, "l.txt: ", cause)
	}
}

func TestATableThatLostItsLabelsRemovesNothing(t *testing.T) {
	_, err := fix.Read(File(t, t.TempDir(), "labels.tsv", "component\nic01\nic02\nic03\n"), 3)
	Mentions(t, err, "no labels")
}
