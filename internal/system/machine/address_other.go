//go:build !linux && !darwin

package machine

// AddressSpace is Unlimited where there is no ulimit.
func AddressSpace() Bytes { return Unlimited }
