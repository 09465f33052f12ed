package prose

import "testing"

func TestAShareClaimsNoMoreThanIsKnown(t *testing.T) {
	got := [...]string{Share(1, 99), Share(7.0/9, 9), Share(1, 100), Share(0.9999, 10000), Share(0.5514, 100)}
	if got != [...]string{"99 of 99", "7 of 9", "100.0%", "99.9%", "55.1%"} {
		t.Error(got)
	}
}
