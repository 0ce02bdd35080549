//go:build !linux

package mem

func zeroed(size int) []byte { return make([]byte, size) }
