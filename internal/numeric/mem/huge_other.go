//go:build !linux

package mem

func zeroed(size, _ int) []byte { return make([]byte, size) }
