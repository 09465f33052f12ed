//go:build unix

package scripts_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/md5"
	"crypto/sha256"
	"debug/buildinfo"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func archive(subject string) []byte {
	var out bytes.Buffer
	zip := gzip.NewWriter(&out)
	files := tar.NewWriter(zip)
	for _, name := range []string{"bold.nii.gz", "labels.txt", "mask4_vt.nii.gz"} {
		content := fmt.Sprint(Random(20, 20, 1).RawMatrix().Data)
		Must(0, files.WriteHeader(&tar.Header{Name: subject + "/" + name, Size: int64(len(content)), Mode: 0o644}))
		Must(files.Write([]byte(content)))
	}
	Must(0, files.Close())
	Must(0, zip.Close())
	return out.Bytes()
}

// mirror serves the data set's layout on loopback, and logs what is asked of it.
type mirror struct {
	sync.Mutex
	files        map[string][]byte
	requests     []string
	cut, noRange bool
}

func newMirror(t *testing.T) *mirror {
	Program(t, "curl")
	m := &mirror{files: map[string][]byte{"/mask": archive("any gzip")}}
	for _, subject := range []string{"subj1", "subj2"} {
		name := subject + "-2010.01.14.tar.gz"
		m.files["/"+name] = archive(subject)
		m.files["/MD5SUMS"] = fmt.Appendf(m.files["/MD5SUMS"], "%x  %s\n", md5.Sum(m.files["/"+name]), name)
	}
	server := httptest.NewServer(m)
	t.Cleanup(server.Close)
	t.Setenv("HAXBY_URL", server.URL)
	t.Setenv("HAXBY_MASK_URL", server.URL+"/mask")
	t.Setenv("no_proxy", "127.0.0.1")
	return m
}

func (m *mirror) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	m.Lock()
	defer m.Unlock()
	m.requests = append(m.requests, r.URL.Path+" "+r.Header.Get("Range"))
	content := m.files[r.URL.Path]
	switch {
	case m.cut && strings.HasPrefix(r.URL.Path, "/subj"):
		w.Header().Set("Content-Length", fmt.Sprint(len(content)))
		Must(w.Write(content[:1000]))
	case m.noRange:
		_, _ = w.Write(content) // curl hangs up on a reply without its range
	default:
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
	}
}

// fetch returns what the script said, what it asked for, and its exit status.
func (m *mirror) fetch(t *testing.T, args ...string) (said, asked string, status int) {
	m.requests = nil
	cmd := exec.CommandContext(t.Context(), Program(t, "bash"), append([]string{"fetch_haxby.sh"}, args...)...)
	out, _ := cmd.CombinedOutput()
	m.Lock()
	defer m.Unlock()
	return string(out), strings.Join(m.requests, "\n"), cmd.ProcessState.ExitCode()
}

func has(dir, name string) bool {
	_, err := os.Stat(filepath.Join(dir, name))
	return err == nil
}

func TestFetchResumesAndSkips(t *testing.T) {
	m, dir := newMirror(t), filepath.Join(t.TempDir(), "it's here")
	m.cut = true
	if said, _, status := m.fetch(t, dir); status != 1 || has(dir, "subj2") {
		t.Fatal(status, said)
	}
	m.cut = false
	said, asked, status := m.fetch(t, dir)
	if Mentions(t, asked, "tar.gz bytes=1000-"); status != 0 || !has(dir, "subj2/mask4_vt.nii.gz") || !has(dir, "mask.nii.gz") || strings.Contains(asked, "/mask") {
		t.Fatal(status, said, asked)
	}
	lines := strings.Split(strings.TrimSpace(said), "\n")
	Mentions(t, Output(t, "bash", "-c", `fmrica() { printf '[%s]' "$@"; }; `+lines[len(lines)-1]), "[compare]["+dir+"/subj2/bold.nii.gz][--mask]", "[--chunk][0]")
	if _, asked, status := m.fetch(t, dir); status != 0 || asked != "" {
		t.Error("a second call asked for", asked)
	}

	File(t, dir, "subj1-2010.01.14.tar.gz.part", "not its beginning")
	m.noRange = true
	if said, _, status := m.fetch(t, dir, "2", "1"); status != 0 || !has(dir, "subj1/bold.nii.gz") {
		t.Error(status, said)
	}
}

func TestFetchRefuses(t *testing.T) {
	m, dir := newMirror(t), t.TempDir()
	m.files["/subj2-2010.01.14.tar.gz"][50] ^= 1
	for cause, subject := range map[string]string{"checksum is wrong": "2", "no line for subj3": "3", "from 1 to 6": "7"} {
		said, _, status := m.fetch(t, dir, subject)
		if Mentions(t, said, cause); status == 0 || has(dir, "subj"+subject) {
			t.Error(status, said)
		}
	}
}

func TestAReleaseRunsTheDemo(t *testing.T) {
	if os.Getenv("FMRICA_REQUIRE") == "" {
		t.Skip("builds for six systems, which takes minutes: set FMRICA_REQUIRE")
	}
	dir := t.TempDir()
	Output(t, Program(t, "bash"), "release.sh", "9.8.7", dir)
	sums := strings.Split(strings.TrimSpace(string(Must(os.ReadFile(filepath.Join(dir, "SHA256SUMS"))))), "\n")
	for _, line := range sums {
		if sum, name, _ := strings.Cut(line, "  "); fmt.Sprintf("%x", sha256.Sum256(Must(os.ReadFile(filepath.Join(dir, name))))) != sum || len(sums) != 6 {
			t.Error(line)
		}
	}
	t.Chdir(dir)
	name := "fmrica_9.8.7_" + runtime.GOOS + "_" + runtime.GOARCH
	Output(t, "tar", "-xzf", name+".tar.gz")
	Mentions(t, Output(t, "./"+name+"/fmrica", "--version"), "9.8.7")
	Mentions(t, string(Must(os.ReadFile(name+"/LICENSE-font"))), "SIL OPEN FONT LICENSE")
	Mentions(t, string(Must(os.ReadFile(name+"/INSTALL.txt"))), "PATH", "macOS", "Windows")
	notices := string(Must(os.ReadFile(name + "/THIRD-PARTY-NOTICES.txt")))
	Mentions(t, notices, "The Go Authors", "The FreeType Project LICENSE", "The Gonum Authors", "SIL OPEN FONT LICENSE")
	linked := Must(buildinfo.ReadFile(name + "/fmrica")).Deps
	for _, module := range linked {
		Mentions(t, notices, "\n"+module.Path+" "+module.Version+"\n")
	}
	if len(linked) == 0 || strings.Contains(notices, "chromedp") {
		t.Error("the notices are not those of the linked modules")
	}
	if Mentions(t, Output(t, "./"+name+"/fmrica", "demo"), "rises in task", "-0.9"); !has(dir, "fmrica-demo/report.html") {
		t.Error("the demo wrote no report")
	}
}

// Even package net has C in it, and makes the binary dynamic wherever a C compiler is installed.
func TestAPlainBuildIsStatic(t *testing.T) {
	t.Setenv("CGO_ENABLED", "1")
	if withC := Output(t, Program(t, "go"), "list", "-deps", "-f", "{{if .CgoFiles}}{{.ImportPath}} {{end}}", "../cmd/fmrica"); withC != "" {
		t.Error("fmrica depends on packages with cgo:", withC)
	}
}
