package stored

import (
	"cmp"
	"io"
	"os"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// Create writes a new file. It never replaces one, and leaves none if it fails. Its errors begin with the path.
func Create(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return inputs.Explain(path, err)
	}
	if err = cmp.Or(write(file), file.Close()); err != nil {
		_ = os.Remove(path)
		return inputs.Explain(path, err)
	}
	return nil
}
