// Package version names this build.
package version

// number is set by scripts/release.sh.
var number = "0.5.0"

// String returns the version.
func String() string { return number }
