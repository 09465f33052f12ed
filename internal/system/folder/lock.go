package folder

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// Lock waits until it alone holds a file, which it makes. On a file system without locks it does not wait.
func Lock(ctx context.Context, path string) (unlock func(), err error) {
	const pause = 50 * time.Millisecond
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, inputs.Explain(path, err)
	}
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, inputs.Explain(path, err)
	}
	unlock = func() { _ = f.Close() }
	for ctx.Err() == nil {
		if held, supported := tryLock(f); held || !supported {
			return unlock, nil
		}
		time.Sleep(pause)
	}
	unlock()
	return nil, ctx.Err()
}
