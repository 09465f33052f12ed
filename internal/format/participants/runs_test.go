package participants

import (
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// joinPaths has each run's rows, and then its subject. A run is first called r0, r1, ….
func joinPaths(t *testing.T, rows, paths, idColumn string) (*Link, string, error) {
	var runs []Unit
	for n, path := range strings.Fields(paths) {
		runs = append(runs, Unit{Subject: "r" + string(rune('0'+n)), File: path})
	}
	l, _, err := tableOf(t, rows).JoinUnnamed(runs, idColumn)
	if err != nil {
		return nil, "", err
	}
	got := rowsOf(l, len(runs)) + " as"
	for _, u := range runs {
		got += " " + u.Subject
	}
	return l, got, nil
}

func TestRunsAreJoinedByWhatTheirPathsSay(t *testing.T) {
	const (
		abide = "d/NYU_0050952_rois_cc200.1D d/UM_1_0050272_rois_cc200.1D d/NYU_0050953_rois_cc200.1D"
		hcp   = "h/100307/R/REST1_LR/REST1_LR.nii h/100307/R/REST1_RL/REST1_RL.nii h/100408/R/REST1_7T_LR/REST1_7T_LR.nii"
	)
	for _, c := range []struct{ rows, paths, idColumn, want string }{
		{"id x, r1 a, r0 b, P07 c", "P07.txt P08.txt", "", "1 0 as r0 r1"},
		{"id x, P08 a, P07 b", "signals_P07.txt signals_P08.txt", "", "1 0 as P07 P08"},
		{"id x, P08 a, P07 b", "signals-P07.txt signals-P08.txt signals-P09.txt", "", "1 0 - as P07 P08 P09"},
		{"SITE_ID SUB_ID, UM 50272, NYU 50953, NYU 50952", abide, "", "2 0 1 as 0050952 0050272 0050953"},
		{"FILE_ID x, no_filename a, UM_1_0050272 a, no_filename b, NYU_0050952 b", abide, "", "3 1 - as NYU_0050952 UM_1_0050272 NYU_0050953"},
		{"FILE_ID SUB_ID, NYU_0050953 50953, no_filename 50952, UM_1_0050272 50272", abide, "", "1 2 0 as 0050952 0050272 0050953"},
		{"FILE_ID SUB_ID, NYU_0050953 50953, no_filename 50952, UM_1_0050272 50272", abide, "FILE_ID", "- 2 0 as NYU_0050952 UM_1_0050272 NYU_0050953"},
		{"Subject x, 100408 a, 100307 b, 100000 c", hcp, "", "1 1 0 as 100307 100307 100408"},
		{"id x, NDAR_B a, NDAR_A b", "NDAR_A/a/r.nii NDAR_A/b/r.nii NDAR_B/a/r.nii", "", "1 1 0 as NDAR_A NDAR_A NDAR_B"},
		{"id x, 1 a, 2 b, 3 c, 17 d, 25 e", "17_run_1.nii 17_run_2.nii 25_run_1.nii 31_run_2.nii", "", "3 3 4 - as 17 17 25 31"},
		{"file id, b.txt Ann, a.txt Bo, c.txt Ann", "x/a.txt x/b.txt x/c.txt x/d.txt", "", "1 0 2 - as Bo Ann Ann r3"},
	} {
		l, got, err := joinPaths(t, c.rows, c.paths, c.idColumn)
		if err != nil || got != c.want || l.Warnings != nil {
			t.Errorf("%s: %s, %v, %v", c.rows, got, err, l)
		}
	}
	l, got, _ := joinPaths(t, "id x, 2 a, 1 b, 3 c", "run_1.txt run_2.txt run_3.txt", "")
	Mentions(t, l.Warnings, "only count", "add a column file")
	Mentions(t, got, "1 0 2 as 1 2 3")
	for _, c := range [][3]string{
		{"id x, 1 a, 2 b, 3 c", "ann_1.txt ann_2.txt bo_1.txt cy_1.txt", "no column names the subjects"},
		{"id x, 11 a, 52 b, 53 c", "s_11.txt s_12.txt s_13.txt", "no column names the subjects"},
		{"id x, P07 a, P07 b, P08 c", "s_P07.txt s_P08.txt", `"P07" is there twice`},
	} {
		_, _, err := joinPaths(t, c[0], c[1], "")
		Mentions(t, err, c[2])
	}
}

func TestRowsOfNobodyMayRepeat(t *testing.T) {
	l := Must(tableOf(t, "id session x, none a 1, 01 b 2, none a 3, 7 a 4, 07 a 5, 02 b 6").Join(unitsOf("01/a 02/b"), ""))
	if got := rowsOf(l, 2); got != "1 5" || strings.Join(l.Spare, " ") != "none 7 07" {
		t.Error(got, l.Spare)
	}
}
