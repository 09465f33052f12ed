package methods

import (
	"testing"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func cleaned(c Cleaning) string {
	var p Paragraph
	p.Cleaning(c)
	text, _ := p.Text()
	return text
}

func TestCleaningSaysOnlyWhatWasDone(t *testing.T) {
	plain := Cleaning{Noun: "region", Scale: clean.None, Joined: Exactly(1)}
	if got := cleaned(plain); got != "The mean was regressed out of each region." {
		t.Error(got)
	}
	first := Cleaning{Noun: "voxel", FWHM: 6, HighPass: 128, Scale: clean.Variance, Confounds: Exactly(6), Joined: Exactly(2)}
	second := first
	second.Censored, second.Joined = Exactly(3), Exactly(1)
	const want = "Volumes were smoothed within the mask (Gaussian, FWHM 6 mm). The mean, cosine drifts slower than 128 s, " +
		"6 confounds and 0 to 3 censored volumes were regressed out of each voxel, in each of 1 to 2 runs, " +
		"and each voxel was scaled to unit variance."
	if got := cleaned(Cleaning{}.With(first).With(second)); got != want {
		t.Error(got)
	}
	second.HighPass, first.OnSurface, first.Scale = 0, true, clean.Noise
	Mentions(t, cleaned(first.With(second)), "along the surface", "The mean, 6 confounds", "divided by the standard deviation")
}

func TestWhatIsNamedIsCited(t *testing.T) {
	var p Paragraph
	p.Significance(threshold.DefaultSignificance)
	p.Significance(threshold.Rule{Kind: threshold.Mixture, Level: 0.5})
	p.Sayf("By %s and %s.", p.SubjectMaps(result.Dual), p.SubjectMaps(result.Guided))
	text, references := p.Text()
	for n, cited := range []string{"Hochberg, 1995", "Smith, 2004", "al., 2017", "Fan, 2013"} {
		Mentions(t, text, cited)
		Mentions(t, references[n], "("+cited[len(cited)-4:]+")")
	}
}
