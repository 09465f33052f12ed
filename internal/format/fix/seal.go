package fix

import (
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// seal begins the first line of a file that is not in a result, with a checksum of all that
// follows. Like ownFolder, it is a step down and up again, so the path leads where it did.
const seal = "./checksum-%08x/../"

// Sealed returns a file in which any edit shows. folder is the way from the file to its components.
func Sealed(folder string, labels []Label) []byte {
	folder = strings.TrimPrefix(filepath.ToSlash(folder), "./")
	if strings.ContainsAny(folder, ",\r\n") { // FSLeyes would not take it for a path
		folder = "."
	}
	rest := encode(folder, labels)
	return append(fmt.Appendf(nil, seal, crc32.ChecksumIEEE(rest)), rest...)
}

// Unedited reports whether a file is as Sealed made it.
func Unedited(path string) bool {
	const largest = 1 << 20 // so that a run of that name is not read
	if info, err := os.Stat(path); err != nil || info.Size() > largest {
		return false
	}
	text, _ := table.ReadBytes(path) // what cannot be read is not
	start := min(len(fmt.Sprintf(seal, 0)), len(text))
	return string(text[:start]) == fmt.Sprintf(seal, crc32.ChecksumIEEE(text[start:]))
}
