package jobs

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"os"

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/version"
)

// Digest is a fingerprint in the making: of facts, and of the content of files. So a copy
// or a touch changes nothing, and an edit that keeps a file's size and date is noticed.
type Digest struct{ hash hash.Hash }

// NewDigest starts one.
func NewDigest() Digest { return Digest{sha256.New()} }

// NewQuickDigest starts one that is many times as fast. Its two CRCs tell any accident, which is enough for scratch files.
func NewQuickDigest() Digest {
	return Digest{twoCRCs{crc32.New(crc32.MakeTable(crc32.Castagnoli)), crc32.NewIEEE()}}
}

type twoCRCs struct {
	hash.Hash
	second hash.Hash
}

func (c twoCRCs) Write(p []byte) (int, error) {
	_, _ = c.second.Write(p) // a hash takes everything
	return c.Hash.Write(p)
}

func (c twoCRCs) Sum(b []byte) []byte { return c.second.Sum(c.Hash.Sum(b)) }

// Add takes in facts that JSON can hold, and then files, and returns the fingerprint of all so far.
func (d Digest) Add(ctx context.Context, files []string, facts ...any) (string, error) {
	if err := json.NewEncoder(d.hash).Encode(facts); err != nil {
		return "", err
	}
	for _, path := range files {
		if err := d.addFile(ctx, path); err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(d.hash.Sum(nil)), nil
}

func (d Digest) addFile(ctx context.Context, path string) error {
	const part = 16 << 20 // between two looks at ctx
	f, err := os.Open(path)
	if err != nil {
		return inputs.Explain(path, err)
	}
	defer func() { _ = f.Close() }()
	for size := int64(0); ctx.Err() == nil; {
		n, err := folder.Feed(d.hash, io.LimitReader(f, part))
		size += n
		if err != nil {
			return inputs.Explain(path, err)
		}
		if n < part {
			_, err = fmt.Fprintln(d.hash, size)
			return err
		}
	}
	return ctx.Err()
}

// Fingerprint is that of some facts for this version of fmrica, whose scratch files no other reads.
func Fingerprint(facts ...any) string {
	digest := sha256.New()
	facts = append(facts, version.String())
	if json.NewEncoder(digest).Encode(facts) != nil { // a NaN must not give all facts one fingerprint
		_, _ = fmt.Fprintf(digest, "%#v", facts)
	}
	return hex.EncodeToString(digest.Sum(nil))
}

// Key is a short file name that stands for any text.
func Key(text string) string { return fmt.Sprintf("%.10x", sha256.Sum256([]byte(text))) }
