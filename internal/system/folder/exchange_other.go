//go:build !linux && !darwin

package folder

import "errors"

var exchange = func(_, _ string) error { return errors.ErrUnsupported }
