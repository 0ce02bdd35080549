package model

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// pathOf returns the file that spec names, with or without a :NAME, or "".
func pathOf(spec string) string {
	for _, path := range []string{spec, spec[:max(strings.LastIndexByte(spec, ':'), 0)]} {
		// What follows a variable's name is the rest of an expression.
		if _, err := os.Stat(path); err == nil && !strings.ContainsAny(spec[len(path):], "*,)") {
			return path
		}
	}
	return ""
}

// Replaces reports whether writing to path would replace the file that spec
// names. The spec "-" names the one, if any, that stdin comes from.
func Replaces(path, spec string, stdin io.Reader) bool {
	target, err := os.Stat(path)
	if err != nil || !target.Mode().IsRegular() {
		return false
	}
	source, err := os.Stat(pathOf(spec))
	if f, ok := stdin.(*os.File); ok && spec == "-" {
		source, err = f.Stat()
	}
	return err == nil && os.SameFile(source, target)
}

// Reads reports whether path is a file that the problem came from. That of the
// start counts only if it holds more than the start: see [Model.StartsFrom].
func (m *Model) Reads(path string) bool {
	return slices.ContainsFunc(append([]string{m.spec.File}, m.files.specs...), func(spec string) bool {
		return Replaces(path, spec, m.spec.Options.Stdin)
	})
}

// StartsFrom reports whether path is the file of the start, which only a new x may replace.
func (m *Model) StartsFrom(path string) bool {
	return Replaces(path, m.spec.Start, m.spec.Options.Stdin)
}

// Notes says how a file was understood: what was taken as header, labels and
// target, and what was left out.
type Notes struct {
	Name  string   `json:"name"`
	Notes []string `json:"notes"`
}

// NotesOn returns those of the matrix that was read from spec.
func NotesOn(spec string, m *file.Matrix) Notes {
	if spec == "-" {
		spec = "standard input"
	}
	return Notes{spec, m.Notes()}
}

func (n Notes) String() string { return fmt.Sprintf("%s: %s", n.Name, strings.Join(n.Notes, "; ")) }

// Notes returns those of each file read so far that has any.
func (m *Model) Notes() []Notes { return m.files.notes }

// Float32 returns the name of a file of A or b that has its numbers rounded to float32, or "".
func (m *Model) Float32() string { return m.float32 }

// Media is the depth of b if that is an image or a sound, and a sound's rate.
func (m *Model) Media() file.Media { return m.media }
