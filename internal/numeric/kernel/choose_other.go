//go:build !(amd64 || arm64) || purego

package kernel

func vectorRoutines() []routines { return nil }
