//go:build !linux

package atomicfile

import "os"

// copyExtended does nothing: only Linux keeps an ACL where a program without cgo can read it.
func copyExtended(*os.File, string) error { return nil }
