package glm

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

const (
	// sessionLevel is that of a finding. A large change between sessions has the very p that their shares have.
	sessionLevel = 0.05
	// fewestAttending is how many rows must have a session for it to be a visit of the study, and not somebody's date.
	fewestAttending = 3
)

// unevenSessions returns the first session whose share of a row's runs or maps goes with a tested term, or nil.
// Where a model does not allow for the sessions, a change between them passes for an effect of that term.
func unevenSessions(c Call, rows []Row, t formula.Test, d formula.Design) *formula.Confound {
	bySession := rows[0].Session != "" && d.Visits != nil && d.Visits.Columns != nil
	if t.Within || t.OfMean || bySession || holds(c.Model, "session") {
		return nil
	}
	for _, session := range commonSessions(rows) {
		share := shareOf(session).in(rows)
		share.Usual, share.Level = 1, sessionLevel
		if confound := t.Confounded(d, share); confound != nil {
			return confound
		}
	}
	return nil
}

func sessionKey(label string) string { return bids.LooseLabel(study.BySession, label) }

// commonSessions lists those that several rows have, the last first, since that is the one that people miss.
func commonSessions(rows []Row) (labels []string) {
	spelling, attending := map[string]string{}, map[string]int{}
	for _, row := range rows {
		seen := map[string]bool{"": true}
		for _, s := range slices.Concat(row.scans, row.lessScans) {
			if key := sessionKey(s.session); !seen[key] {
				seen[key], spelling[key] = true, cmp.Or(spelling[key], s.session)
				attending[key]++
			}
		}
	}
	for _, key := range slices.Backward(slices.Sorted(maps.Keys(attending))) {
		if attending[key] >= fewestAttending {
			labels = append(labels, spelling[key])
		}
	}
	return labels
}

func shareOf(session string) covariate {
	return covariate{name: "the share of ses-" + session, of: meanOf(func(s scan) float64 {
		if sessionKey(s.session) == sessionKey(session) {
			return 1
		}
		return 0
	})}
}
