//go:build !linux

package folder

import (
	"errors"
	"os"
)

func syncAll(*os.File) error { return errors.ErrUnsupported }

func startSync(string) {}
