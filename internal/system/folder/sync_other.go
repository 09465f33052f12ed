//go:build !linux

package folder

import "errors"

func syncsAll(string) bool { return false }

func syncAll(string) error { return errors.ErrUnsupported }

func startSyncs(string, []string) {}
