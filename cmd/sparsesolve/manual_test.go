package main

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// manualPage returns a page of docs/.
func manualPage(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", "..", "docs", name))
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// listing returns the first block of code in the language after a heading.
func listing(t *testing.T, page, heading, language string) string {
	t.Helper()
	_, rest, _ := strings.Cut(page, "# "+heading+"\n")
	_, rest, _ = strings.Cut(rest, "```"+language+"\n")
	code, _, found := strings.Cut(rest, "```")
	if !found {
		t.Fatalf("there is no %s code under %q", language, heading)
	}
	return code
}

// launch runs a program for this machine in a folder, and returns what it prints.
func launch(t *testing.T, folder, name string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skip(err)
	}
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir, cmd.Env = folder, append(cmd.Environ(), "GOARCH=", "GOFLAGS="+os.Getenv("GOFLAGS")+" -buildvcs=false")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
	return string(out)
}

func matches(t *testing.T, pattern, text string) {
	t.Helper()
	if !regexp.MustCompile(pattern).MatchString(text) {
		t.Errorf("want a match of %s in:\n%s", pattern, text)
	}
}

func TestTheManualsProgramsRunAsWritten(t *testing.T) {
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("the recipes need a build of the command, and a POSIX shell")
	}
	recipes, bin := manualPage(t, "recipes.md"), t.TempDir()
	launch(t, ".", "go", "build", "-o", bin, ".")
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))

	for heading, limit := range map[string]float64{"Compressed sensing of a signal": 0.05, "Filling in an image": 0.03, "Spike deconvolution": 0.03} {
		t.Run(heading, func(t *testing.T) {
			t.Parallel()
			out := launch(t, t.TempDir(), "sh", "-ec", listing(t, recipes, heading, "sh"))
			_, figure, _ := strings.Cut(out, "relative error")
			if miss, err := strconv.ParseFloat(strings.TrimSpace(figure), 64); err != nil || !(miss <= limit) {
				t.Errorf("want an error of at most %g in:\n%s", limit, out)
			}
		})
	}
	t.Run("Variable selection", func(t *testing.T) {
		t.Parallel()
		out := launch(t, t.TempDir(), "sh", "-ec", listing(t, recipes, "Variable selection", "sh"))
		matches(t, `of x\n +v7 .*\n +v50 +-.*\n +v123 `, out)
	})
	t.Run("A custom operator", func(t *testing.T) {
		t.Parallel()
		program := filepath.Join(t.TempDir(), "main.go")
		if err := os.WriteFile(program, []byte(listing(t, recipes, "A custom operator", "go")), 0o666); err != nil {
			t.Fatal(err)
		}
		matches(t, `converged\na jump of 2.0 at 40\na jump of -3.0 at 150\na jump of 1.5 at 220\n$`, launch(t, ".", "go", "run", program))
	})
	t.Run("From Python", func(t *testing.T) {
		t.Parallel()
		named := os.Getenv("SPARSESOLVE_PYTHON")
		python := cmp.Or(named, "python3")
		if err := exec.Command(python, "-c", "import scipy").Run(); err != nil && named == "" {
			t.Skip("python3 has no SciPy; SPARSESOLVE_PYTHON names another interpreter")
		} else if err != nil {
			t.Fatalf("%s cannot import SciPy: %v", python, err)
		}
		out := launch(t, t.TempDir(), python, "-c", listing(t, manualPage(t, "python.md"), "From Python", "python"))
		matches(t, `^(converged 20 error 0\.0[0-4]\d*\n){2}$`, out)
	})
}
