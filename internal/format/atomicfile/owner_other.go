//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

// copyOwner does nothing: on these systems a file takes its rights from its folder.
func copyOwner(*os.File, fs.FileInfo) error { return nil }
