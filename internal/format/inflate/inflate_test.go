package inflate_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/fmrica/fmrica/internal/format/inflate"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// content has noise, rare bytes with long codes, and repeats at every kind of distance.
func content(size int, seed uint64) (b []byte) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for len(b) < size {
		distance, kind := 1+rng.IntN(1<<rng.IntN(16)), rng.IntN(4)
		for range rng.IntN(1 << rng.IntN(11)) {
			switch {
			case kind == 0 && distance <= len(b):
				b = append(b, b[len(b)-distance])
			case kind == 1 && seed%2 == 0:
				b = append(b, byte(rng.Uint32()))
			default:
				b = append(b, byte(8*bits.LeadingZeros32(rng.Uint32())+rng.IntN(8)))
			}
		}
	}
	return b[:size]
}

func zipped(b []byte, level int) []byte {
	var out bytes.Buffer
	w := Must(gzip.NewWriterLevel(&out, level))
	w.Name, w.Comment, w.Extra = "name", "comment", []byte{1, 2, 3}
	Must(w.Write(b))
	Must(0, w.Close())
	return out.Bytes()
}

func TestEveryLevelSizeAndMember(t *testing.T) {
	for _, level := range []int{gzip.HuffmanOnly, 0, 1, 6, 9} {
		for seed, size := range []int{0, 1, 40, 5000, 256 << 10, 900_000} {
			want := content(size, uint64(seed))
			stream := slices.Concat(zipped(want, level), zipped(nil, 6), zipped(want, 1), make([]byte, seed))
			for _, from := range []io.Reader{bytes.NewReader(stream), iotest.OneByteReader(bytes.NewReader(stream))} {
				if got, err := io.ReadAll(inflate.NewReader(from)); err != nil || !bytes.Equal(got, slices.Concat(want, want)) {
					t.Errorf("level %d, %d bytes: %d come back, and %v", level, size, len(got), err)
				}
			}
		}
	}
}

// agree checks a stream against the standard library.
func agree(t *testing.T, stream []byte) {
	const most = 1 << 22
	got, err := io.ReadAll(io.LimitReader(inflate.NewReader(bytes.NewReader(stream)), most))
	var want []byte
	r, theirs := gzip.NewReader(bytes.NewReader(stream))
	if theirs == nil {
		r.Multistream(false)
		want, theirs = io.ReadAll(io.LimitReader(r, most))
	}
	if errors.Is(theirs, gzip.ErrHeader) || bytes.Count(stream, []byte(inflate.Magic)) > 1 { // it limits names, and has read one member
		return
	}
	if (err == nil) != (theirs == nil) || err == nil && !bytes.Equal(got, want) {
		t.Fatalf("%d bytes and %v, want %d and %v", len(got), err, len(want), theirs)
	}
}

func TestEveryCutAndFlipIsNoticed(t *testing.T) {
	for _, stream := range [][]byte{zipped(content(900, 1), 6), zipped(content(30, 2), 6), zipped(content(30, 2), 0)} {
		for at := 3; at < len(stream); at++ {
			if _, err := io.ReadAll(inflate.NewReader(bytes.NewReader(stream[:at]))); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Fatalf("cut at %d of %d: %v", at, len(stream), err)
			}
			for bit := range 8 {
				changed := slices.Clone(stream)
				changed[at] ^= 1 << bit
				agree(t, changed)
			}
		}
	}
}

func TestRealRuns(t *testing.T) { agree(t, Must(os.ReadFile(Data(t, "forrest/bold.nii.gz")))) }

func FuzzAgainstTheStandardLibrary(f *testing.F) {
	for level := range 3 {
		f.Add(zipped(content(600, uint64(level)), 3*level))
	}
	f.Fuzz(agree)
}

func BenchmarkInflate(b *testing.B) {
	for _, name := range []string{"forrest", "faces"} {
		b.Run(name, func(b *testing.B) {
			stream := Must(os.ReadFile(Data(b, name+"/bold.nii.gz")))
			for b.Loop() {
				b.SetBytes(Must(io.Copy(io.Discard, inflate.NewReader(bytes.NewReader(stream)))))
			}
		})
	}
}
