//go:build !linux && !darwin && !windows

package machine

func physical() Bytes { return 0 }
