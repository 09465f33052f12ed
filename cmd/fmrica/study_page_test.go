//go:build unix

package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestAStudysPagesInABrowser(t *testing.T) {
	const hostile = `<img src=x onerror=alert(1)>`
	b, study, downloads := newBrowser(t), simulatedStudy(t, 14), t.TempDir()
	count := func(selector string) int {
		return eval[int](b, fmt.Sprintf("document.querySelectorAll(%q).length", selector))
	}
	File(t, study, "truth_maps.txt", "visual\n"+hostile+"\nmotor\nauditory\nsalience\n")
	for n := range 14 { // patients move more
		name := fmt.Sprintf("sub-%02d/func/sub-%02[1]d_task-rest_desc-confounds_timeseries.tsv", n+1)
		Jitter(t, study, name, 120, float64(5+10*(n%2)+n%3)/100)
	}
	group := resultOf(t, "group", study, "-k=5", "--method=infomax", "--networks", study+"/truth_maps.nii.gz", "--underlay", study+"/mask.nii.gz")
	b.open(group, "report.html")
	b.until("document.body.dataset.gallery")
	Mentions(t, b.text("gallery"), "visual (r = .", hostile, "reproducibility 0.")
	Mentions(t, b.text("motion-note"), "QC-FC: across 14 subjects", "chance gives 0.20")
	b.click(`#connectivity [data-pair="ic02 ic04"]`)
	b.until("document.querySelectorAll('#pair canvas').length === 6")
	b.click("#pair [data-component=ic04]")
	b.shows("ic04")
	if count("#gallery .card") != 5 || count("#runs tbody a") != 14 || count("img") > 0 {
		t.Error("the gallery or the runs are not whole, or a name became markup")
	}

	// What is labelled noise in the page is left out of the tests.
	b.do(chromedp.KeyEvent("n"))
	b.allowDownloads(downloads)
	b.click("#save")
	File(t, group, "labels.txt", downloadedLabels(t, downloads))
	b.do(chromedp.Navigate(eval[string](b, "document.querySelector('#runs a').href")))
	b.until("document.body.dataset.showing")

	people := strings.NewReplacer("\tpatient", "\t"+hostile, "sub-03\tcontrol", "sub-03\tn/a").Replace(snapshot(study)["participants.tsv"])
	glm := resultOf(t, "glm", group, "--participants", File(t, study, "people.tsv", people), "--model=group + age", "--test=group", "--test=age", "--permutations=300")
	b.open(glm, "report.html")
	Mentions(t, eval[string](b, "document.body.innerText"), "4 components", hostile+" > control", "Nothing passed", "looks larger", "Winkler")
	Mentions(t, b.text("balance"), "mean_fd goes with group too", "in "+hostile)
	Mentions(t, b.text("test-note"), "300 permutations and 300 sign flips", "the larger")
	Mentions(t, b.text("left-out"), "03", "group")
	b.click("#clusters tbody tr")
	b.until("document.getElementById('chosen').textContent.includes('maps') && document.querySelectorAll('#plot circle').length === 13")
	b.click(`#matrix [data-pair="ic01 ic02"]`)
	b.until("document.getElementById('chosen').textContent.includes('connectivity')")
	if b.painted("axial").Count == 0 || count("img") > 0 {
		t.Error("the cluster is not drawn, or a level became markup")
	}
	b.click("#overview tbody tr:nth-child(5)")
	b.until("document.body.dataset.showing === 'age'")
}
